/* Global motion compensation: an affine warp of the reference, interpolated bilinearly. */
#include "predict/advanced.h"

/* One axis of a block's places: `whole` samples, plus what the other three make of (x, y). The
 * binding has bounded the steps, so that sum fits 32 bits. */
typedef struct {
    int whole;
    int32_t start, across, down;
} axis;

/* Its places are counted from each sample's own, so they hardly change within a block. */
INLINE axis axis_of(const global_motion *g, int chroma, int which, int x, int y)
{
    int shift = GLOBAL_BITS + g->accuracy + 1;
    int64_t one = (int64_t)1 << shift;
    int64_t place = g->origin[chroma][which] + x * g->across[which] + y * g->down[which];
    return (axis){(int)(place >> shift), (int32_t)(place & (one - 1)),
                  (int32_t)(g->across[which] - (which == 0) * one),
                  (int32_t)(g->down[which] - (which == 1) * one)};
}

/* In the units that the accuracy sets. */
INLINE int offset_at(axis a, int x, int y)
{
    return (int)(((int64_t)a.start + (int64_t)x * a.across + (int64_t)y * a.down) >> GLOBAL_BITS);
}

/* Whether every sample of a square lies within the same whole sample of its own place. */
INLINE bool stays_within(axis a, int side, int bits)
{
    int last = side - 1;
    return !((offset_at(a, last, 0) | offset_at(a, 0, last) | offset_at(a, last, last)) >> bits);
}

INLINE int mix(int a, int b, int sixteenths) { return 16 * a + sixteenths * (b - a); }

/* The usual case, which compilers vectorise: only the weights change from sample to sample. */
INLINE void warp_evenly(uint8_t *restrict out, ptrdiff_t stride, const plane *in, axis h, axis v,
                        int bits, int half)
{
    uint8_t spare[9 * 9];
    ptrdiff_t next;
    const uint8_t *restrict row = window_at(in, h.whole, v.whole, 9, spare, &next);
    int32_t across[8], down[8];
    for (int x = 0; x < 8; x++)
        across[x] = h.start + x * h.across, down[x] = v.start + x * v.across;
    for (int y = 0; y < 8; y++, out += stride, row += next)
        UNROLLED(1)
        for (int x = 0; x < 8; x++) {
            uint16_t right = (uint16_t)((across[x] + y * h.down) >> GLOBAL_BITS << (4 - bits));
            uint16_t lower = (uint16_t)((down[x] + y * v.down) >> GLOBAL_BITS << (4 - bits));
            uint16_t top = (uint16_t)mix(row[x], row[x + 1], right);
            uint16_t bottom = (uint16_t)mix(row[x + next], row[x + next + 1], right);
            out[x] = (uint8_t)((uint16_t)(mix(top, bottom, lower) + half) >> 8);
        }
}

static void warp_block(uint8_t *out, ptrdiff_t stride, const picture *pic, int component, int left,
                       int top)
{
    const global_motion *g = &pic->global;
    plane in = plane_of(pic, &pic->reference[FORWARD], component);
    axis h = axis_of(g, component > 0, 0, left, top), v = axis_of(g, component > 0, 1, left, top);
    int bits = g->accuracy + 1, half = 128 - !!pic->round_down;
    if (stays_within(h, 8, bits) && stays_within(v, 8, bits)) {
        warp_evenly(out, stride, &in, h, v, bits, half);
        return;
    }
    for (int y = 0; y < 8; y++, out += stride)
        for (int x = 0; x < 8; x++) {
            int dx = offset_at(h, x, y) * (16 >> bits), dy = offset_at(v, x, y) * (16 >> bits);
            int column = h.whole + x + (dx >> 4), row = v.whole + y + (dy >> 4);
            int a = clamp(column, 0, in.width - 1), b = clamp(column + 1, 0, in.width - 1);
            const uint8_t *upper = sample_at(&in, 0, clamp(row, 0, in.height - 1));
            const uint8_t *lower = sample_at(&in, 0, clamp(row + 1, 0, in.height - 1));
            int sum =
                mix(mix(upper[a], upper[b], dx & 15), mix(lower[a], lower[b], dx & 15), dy & 15);
            out[x] = (uint8_t)((sum + half) >> 8);
        }
}

void predict_globally(const target *out, const picture *pic, int mb_x, int mb_y)
{
    for (int y = 0; y < 16; y += 8)
        for (int x = 0; x < 16; x += 8)
            warp_block(out->start[0] + y * out->luma_stride + x, out->luma_stride, pic, 0,
                       16 * mb_x + x, 16 * mb_y + y);
    for (int component = 1; component < 3; component++)
        warp_block(out->start[component], out->chroma_stride, pic, component, 8 * mb_x, 8 * mb_y);
}

static int mean_component(const picture *pic, int which, int mb_x, int mb_y)
{
    int left = 16 * mb_x, top = 16 * mb_y, bits = pic->global.accuracy + 1;
    axis a = axis_of(&pic->global, 0, which, left, top);
    int64_t sum = 0;
    for (int y = 0; y < 16; y++) {
        int64_t first = (int64_t)a.start + (int64_t)y * a.down;
        int32_t rest = (int32_t)(first & ((1 << GLOBAL_BITS) - 1)), row = 0;
        for (int x = 0; x < 16; x++)
            row += (rest + x * a.across) >> GLOBAL_BITS;
        sum += row + 16 * (first >> GLOBAL_BITS);
    }
    sum += (int64_t)(a.whole - (which ? top : left)) * (256 << bits);
    int shift = 7 + bits - !!pic->quarter_sample, limit = 16 << pic->f_code[FORWARD];
    return clamp((int)((sum + (1 << (shift - 1)) - (sum <= 0)) >> shift), -limit, limit - 1);
}

macroblock global_macroblock(const picture *pic, int mb_x, int mb_y)
{
    vector mean =
        make_vector(mean_component(pic, 0, mb_x, mb_y), mean_component(pic, 1, mb_x, mb_y));
    return (macroblock){.kind = KIND_FORWARD, .motion = MOTION_GLOBAL, .mv = {mean}};
}

int global_reach(const picture *pic, int mb_x, int mb_y)
{
    axis v = axis_of(&pic->global, 0, 1, 16 * mb_x, 16 * mb_y);
    int most = max_int(max_int(offset_at(v, 0, 0), offset_at(v, 16, 0)),
                       max_int(offset_at(v, 0, 16), offset_at(v, 16, 16)));
    return v.whole + 22 + (most >> (pic->global.accuracy + 1));
}
