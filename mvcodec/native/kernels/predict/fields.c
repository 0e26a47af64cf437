#include "predict/fields.h"
#include "predict/residual.h"

/* Where some lines of a macroblock lie in the picture being decoded. */
typedef struct {
    uint8_t *start[3];
    ptrdiff_t stride; /* of luma; chroma's is half of it */
    int x, y;         /* in luma samples of the frame or field that they belong to */
} area;

/* Every other line of a plane. */
typedef struct {
    const uint8_t *sample;
    ptrdiff_t stride;
    int width, height;
} field;

/* With a `step` of 2 it lies in the field of that `parity`; with 1, in the frame. */
INLINE area area_at(const picture *pic, int x, int y, int step, int parity)
{
    uint8_t *const *planes = pic->decoded.plane;
    ptrdiff_t width = 16 * pic->mb_width;
    ptrdiff_t luma = (y * step + parity) * width + x;
    ptrdiff_t chroma = ((y >> 1) * step + parity) * (width >> 1) + (x >> 1);
    return (area){{planes[0] + luma, planes[1] + chroma, planes[2] + chroma}, step * width, x, y};
}

INLINE field field_of(const picture *pic, const frame *f, int component, int parity)
{
    plane whole = plane_of(pic, f, component);
    return (field){sample_at(&whole, 0, parity), 2 * whole.width, whole.width, whole.height / 2};
}

/* ---- Prediction ---- */

enum { SPARE_SIDE = 17 };

/* No vector may leave the field. If one does all the same, the edges extend for ever. */
static void extend_edges(uint8_t *spare, const field *f, int left, int top)
{
    for (int y = 0; y < SPARE_SIDE; y++)
        for (int x = 0; x < SPARE_SIDE; x++)
            *spare++ = f->sample[clamp(top + y, 0, f->height - 1) * f->stride +
                                 clamp(left + x, 0, f->width - 1)];
}

/* The samples that the block at (x, y) is interpolated from, in the field or in `spare`. */
INLINE const uint8_t *source_of(field f, int x, int y, vector mv, int width, int height,
                                uint8_t *spare, ptrdiff_t *stride)
{
    int left = x + (mv.x >> 1), top = y + (mv.y >> 1);
    *stride = f.stride;
    if ((left | top | (f.width - left - width - (mv.x & 1)) |
         (f.height - top - height - (mv.y & 1))) >= 0)
        return f.sample + top * f.stride + left;
    *stride = SPARE_SIDE;
    extend_edges(spare, &f, left, top);
    return spare;
}

INLINE int half_pel_phase(vector mv) { return (mv.x & 1) * HALF_X | (mv.y & 1) * HALF_Y; }

/* Eight samples in a word. Masks keep each sum's carries out of its neighbour. */
typedef uint64_t octet;
static const octet EACH_BYTE = 0x0101010101010101;

INLINE octet load_octet(const uint8_t *p)
{
    octet samples;
    memcpy(&samples, p, sizeof samples);
    return samples;
}

INLINE octet mean_of_two(octet a, octet b) { return (a | b) - (((a ^ b) & ~EACH_BYTE) >> 1); }

/* The two low bits of the four are summed apart: with the rounding they come to at most 14. */
INLINE octet mean_of_four(octet a, octet b, octet c, octet d)
{
    const octet low = 3 * EACH_BYTE;
    octet lows = (a & low) + (b & low) + (c & low) + (d & low) + 2 * EACH_BYTE;
    octet highs = ((a & ~low) >> 2) + ((b & ~low) >> 2) + ((c & ~low) >> 2) + ((d & ~low) >> 2);
    return highs + (lows >> 2 & low);
}

/* The chroma of half a macroblock, which is smaller than any block of `dsp.interpolate`. */
INLINE void interpolate_8x4(uint8_t *out, ptrdiff_t out_stride, const uint8_t *in,
                            ptrdiff_t in_stride, int phase)
{
    ptrdiff_t next = phase & HALF_Y ? in_stride : phase & HALF_X;
    for (int y = 0; y < 4; y++, in += in_stride, out += out_stride) {
        octet a = load_octet(in), b = load_octet(in + next);
        octet mean = phase & HALF_X && phase & HALF_Y
                         ? mean_of_four(a, b, load_octet(in + 1), load_octet(in + next + 1))
                         : mean_of_two(a, b);
        if (phase & AVERAGE)
            mean = mean_of_two(mean, load_octet(out));
        memcpy(out, &mean, sizeof mean);
    }
}

/* Predicts 8 or 16 `lines` from one field of a frame. */
INLINE void predict_lines(const area *out, const picture *pic, const frame *from, int parity,
                          vector mv, int lines, int flags)
{
    uint8_t spare[2][SPARE_SIDE * SPARE_SIDE];
    ptrdiff_t stride, chroma_stride = out->stride >> 1;
    const uint8_t *luma =
        source_of(field_of(pic, from, 0, parity), out->x, out->y, mv, 16, lines, spare[0], &stride);
    int phase = half_pel_phase(mv) | flags;
    if (lines == 16)
        dsp.interpolate[SIZE_16](out->start[0], out->stride, luma, stride, phase);
    else /* two blocks side by side */
        dsp.interpolate_pair(out->start[0], out->start[0] + 8, out->stride, luma, luma + 8, stride,
                             phase);

    const uint8_t *chroma[2];
    mv = make_vector(mv.x / 2, mv.y / 2);
    phase = half_pel_phase(mv) | flags;
    for (int c = 0; c < 2; c++)
        chroma[c] = source_of(field_of(pic, from, 1 + c, parity), out->x >> 1, out->y >> 1, mv, 8,
                              lines / 2, spare[c], &stride);
    if (lines == 16)
        dsp.interpolate_pair(out->start[1], out->start[2], chroma_stride, chroma[0], chroma[1],
                             stride, phase);
    else
        for (int c = 0; c < 2; c++)
            interpolate_8x4(out->start[1 + c], chroma_stride, chroma[c], stride, phase);
}

/* The second field of an anchor finds the opposite parity in its own frame. */
INLINE const frame *frame_holding(const picture *pic, int direction, int parity)
{
    bool own = pic->second_field && pic->type == PICTURE_P && parity != parity_of(pic);
    return own ? &pic->decoded : &pic->reference[direction];
}

INLINE void predict_part(area out, const picture *pic, const macroblock *mb, int part, int lines)
{
    bool dual = mb->motion == MOTION_DUAL_PRIME;
    int flags = 0;
    for (int d = FORWARD; d <= BACKWARD; d++) {
        if (!dual && !uses(mb, d))
            continue;
        int slot = 2 * part + d, parity = mb->field_select >> slot & 1;
        const frame *from = frame_holding(pic, dual ? FORWARD : d, parity);
        if (from->plane[0] == pic->decoded.plane[0]) /* which may stand in for a missing anchor */
            parity = !parity_of(pic);
        predict_lines(&out, pic, from, parity, mb->mv[slot], lines, flags);
        flags = AVERAGE;
    }
}

INLINE void predict(const area *out, const picture *pic, const macroblock *mb, int mb_x, int mb_y)
{
    if (mb->motion == MOTION_PLAIN) {
        macroblock bare = *mb;
        bare.pattern = 0;
        reconstruct(pic, &bare, mb_x, mb_y, NULL);
    } else if (is_field(pic) && mb->motion != MOTION_16X8) {
        predict_part(*out, pic, mb, 0, 16);
    } else {
        for (int part = 0; part < 2; part++) {
            int y = is_field(pic) ? out->y + 8 * part : 8 * mb_y;
            int parity = is_field(pic) ? parity_of(pic) : part;
            predict_part(area_at(pic, out->x, y, 2, parity), pic, mb, part, 8);
        }
    }
}

void reconstruct_interlaced(const picture *pic, const macroblock *mb, int mb_x, int mb_y,
                            const block_levels *levels)
{
    area out = area_at(pic, 16 * mb_x, 16 * mb_y, 1 + is_field(pic), parity_of(pic));
    if (mb->kind != KIND_INTRA)
        predict(&out, pic, mb, mb_x, mb_y);
    if (mb->pattern) {
        target whole = {{out.start[0], out.start[1], out.start[2]}, out.stride, out.stride >> 1};
        add_residual_of(&whole, pic, mb, levels);
    }
}
