/* Warping along a mesh, and the measurements from which a better mesh is found. */
#include "predict/reconstruct.h"

/* Fills the `wanted` macroblocks of a luma or chroma plane. `mesh` has a knot for each corner. */
EXPORT void mv_warp(uint8_t *out, const plane *in, const knot *mesh, const uint8_t *wanted,
                    int rows, int columns, int chroma)
{
    ptrdiff_t side = chroma ? 8 : 16, stride = side * columns;
    for (int y = 0; y < rows; y++, mesh++)
        for (int x = 0; x < columns; x++, mesh++)
            if (*wanted++)
                dsp.warp[chroma ? SIZE_8 : SIZE_16](out + side * (y * stride + x), stride, in, mesh,
                                                    mesh + columns + 1);
}

/* Sums over a macroblock of the products of the error `a` - `b` and four times the mean gradient.
 */
typedef struct {
    int32_t xx, xy, yy, xe, ye, ee;
} moments;

/* Its outermost samples have no gradient within it, and are left out. */
INLINE moments block_moments(const uint8_t *a, const uint8_t *b, ptrdiff_t stride)
{
    enum { INNER = 14 };
    int16_t sum[16 * 16], gx[INNER * 16], gy[INNER * 16], error[INNER * 16];
    static const int16_t inner[16] = {0, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, 0};
    for (int y = 0; y < 16; y++)
        for (int x = 0; x < 16; x++)
            sum[16 * y + x] = (int16_t)(a[y * stride + x] + b[y * stride + x]);
    for (int y = 0; y < INNER; y++)
        UNROLLED(1)
        for (int x = 0; x < 16; x++) {
            int i = 16 * y + x;
            gx[i] = (int16_t)((sum[i + 17] - sum[i + 15]) & inner[x]);
            gy[i] = (int16_t)((sum[i + 32] - sum[i]) & inner[x]);
            error[i] = (int16_t)((a[(y + 1) * stride + x] - b[(y + 1) * stride + x]) & inner[x]);
        }
    moments m = {0}; /* each at most 196 * 510^2 */
    for (int i = 0; i < INNER * 16; i++) {
        m.xx += gx[i] * gx[i], m.xy += gx[i] * gy[i], m.yy += gy[i] * gy[i];
        m.xe += gx[i] * error[i], m.ye += gy[i] * error[i], m.ee += error[i] * error[i];
    }
    return m;
}

EXPORT void mv_moments(moments *out, const plane *a, const plane *b)
{
    for (int y = 0; y < a->height; y += 16)
        for (int x = 0; x < a->width; x += 16)
            *out++ = block_moments(sample_at(a, x, y), sample_at(b, x, y), a->width);
}
