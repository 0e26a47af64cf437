/* Prediction along quarter-pel vectors, and in direct mode. */
#include "predict/advanced.h"

void predict_finely(uint8_t *out, ptrdiff_t stride, const plane *reference, int x, int y, vector mv,
                    int size)
{
    uint8_t spare[17 * 17];
    ptrdiff_t in_stride;
    const uint8_t *in =
        window_at(reference, x + (mv.x >> 2), y + (mv.y >> 2), (16 >> size) + 1, spare, &in_stride);
    if ((mv.x | mv.y) & 3)
        dsp.interpolate_finely[size](out, stride, in, in_stride, mv.x & 3, mv.y & 3,
                                     reference->flags);
    else
        dsp.interpolate[size](out, stride, in, in_stride, reference->flags);
}

/* A whole macroblock's component in half-pels, on its way to being chroma's. */
INLINE int in_half_pels(const picture *pic, int quarters)
{
    if (pic->quirks & QUIRK_TABLED_CHROMA)
        return (quarters >> 1) + (0x8C >> (quarters & 7) & 1);
    return pic->quirks & QUIRK_HALVED_CHROMA ? quarters >> 1 | (quarters & 1) : quarters / 2;
}

/* Along one vector, or along one for each luma block. */
INLINE void predict_along(const target *out, const picture *pic, const frame *from,
                          const vector *mv, bool four, int mb_x, int mb_y, int flags)
{
    plane luma = plane_of(pic, from, 0);
    luma.flags |= flags;
    int sum_x = 0, sum_y = 0, size = four ? SIZE_8 : SIZE_16;
    for (int block = 0; block < (four ? 4 : 1); block++) {
        int x = 8 * (block & 1), y = 8 * (block >> 1);
        uint8_t *to = out->start[0] + y * out->luma_stride + x;
        vector v = mv[block];
        if (pic->quarter_sample) {
            predict_finely(to, out->luma_stride, &luma, 16 * mb_x + x, 16 * mb_y + y, v, size);
            v = four ? make_vector(v.x / 2, v.y / 2)
                     : make_vector(in_half_pels(pic, v.x), in_half_pels(pic, v.y));
        } else {
            predict_block(to, out->luma_stride, &luma, 16 * mb_x + x, 16 * mb_y + y, v, size);
        }
        sum_x += (four ? 1 : 4) * v.x, sum_y += (four ? 1 : 4) * v.y;
    }
    predict_chroma(out, pic, from, sum_x, sum_y, mb_x, mb_y, flags);
}

/* The eight taps are mirrored at each block's edge, so four blocks differ from one even where
 * their vectors do not; unless those are whole pixels. */
static void predict_directly(const target *out, const picture *pic, const macroblock *mb, int mb_x,
                             int mb_y)
{
    const macroblock *later = colocated(pic, mb_y * pic->mb_width + mb_x, mb->layer);
    bool alike = later->kind != KIND_FOUR;
    for (int d = FORWARD; d <= BACKWARD; d++) {
        vector mv[4], first = mb->mv[d];
        for (int block = 0; block < 4; block++)
            mv[block] = alike ? first : direct_vector(pic, later, mb->mv[DELTA], d, block);
        bool four = !alike || (pic->quarter_sample && (first.x | first.y) & 3);
        predict_along(out, pic, reference_of(pic, mb->layer, d), mv, four, mb_x, mb_y,
                      d == BACKWARD ? AVERAGE : 0);
    }
}

void predict_advanced(const target *out, const picture *pic, const macroblock *mb, int mb_x,
                      int mb_y)
{
    if (mb->motion == MOTION_GLOBAL)
        predict_globally(out, pic, mb_x, mb_y);
    else if (mb->motion == MOTION_DIRECT)
        predict_directly(out, pic, mb, mb_x, mb_y);
    else
        for (int d = FORWARD; d <= BACKWARD; d++)
            if (uses(mb, d))
                predict_along(out, pic, reference_of(pic, mb->layer, d), mb->mv + d,
                              mb->kind == KIND_FOUR, mb_x, mb_y,
                              d && uses(mb, FORWARD) ? AVERAGE : 0);
}
