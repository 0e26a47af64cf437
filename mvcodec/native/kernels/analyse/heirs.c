/* The per-block work of solving an anchor for its heirs. engine/lookahead/solver.py has the sums.
 */
#include <math.h>

#include "predict/reconstruct.h"
#include "predict/stiffness.h"

/* Mirrored in layout.py, as is `solving`. */
typedef struct {
    picture pic;       /* its macroblocks; and its references, the anchor's target among them */
    int32_t direction; /* in which the anchor lies */
    frame wanted;
    const float *weights, *tolerances; /* by macroblock */
} heir;

typedef struct {
    picture anchor; /* the next target goes to `decoded` */
    frame source, target;
    const heir *heirs;
    int32_t count;
    int32_t stiffen; /* whether the heirs are to be added to `stiffness` */
    float *pull[3];  /* planes of zeros, and left so */
    float *load[3];  /* the most stiffness that the P picture can add to each sample */
    stiffness (*stiffness)[BLOCKS];
    const uint8_t *active; /* the macroblocks to solve, or NULL for all */
} solving;

/* Steps are found in these fractions of a level, and are no longer than the transform takes. */
enum { FINE = 8, LONGEST_STEP = 510 };

#define EIGHT_OF(x) x, x, x, x, x, x, x, x
static const int16_t ones[64] = {EIGHT_OF(EIGHT_OF(1))};

INLINE vector corner_of(int block, int mb_x, int mb_y)
{
    return block < 4 ? make_vector(16 * mb_x + 8 * (block & 1), 16 * mb_y + 8 * (block >> 1))
                     : make_vector(8 * mb_x, 8 * mb_y);
}

/* A quarter goes to the nearest whole pixel, whose copy is as sharp as the eight taps'. */
INLINE int in_half_pels(int quarters)
{
    return (quarters & 3) == 2 ? quarters >> 1 : 2 * ((quarters + 2) >> 2);
}

/* In half-pels. Direct mode and global motion count as their first vector. */
INLINE vector vector_of(const picture *pic, const macroblock *mb, int direction, int block)
{
    const vector *mv = mb->mv;
    bool four = mb->kind == KIND_FOUR;
    vector v = mv[four ? block & 3 : direction];
    if (block < 4)
        return pic->quarter_sample ? make_vector(in_half_pels(v.x), in_half_pels(v.y)) : v;
    int x = four ? mv[0].x + mv[1].x + mv[2].x + mv[3].x : 4 * v.x;
    int y = four ? mv[0].y + mv[1].y + mv[2].y + mv[3].y : 4 * v.y;
    int shift = !!pic->quarter_sample;
    return make_vector(chroma_component(pic, x >> shift), chroma_component(pic, y >> shift));
}

/* Shares `amount` among the up to four blocks that the one at (left, top) overlaps. */
INLINE void stiffen(const solving *job, int block, int left, int top, int phase, float amount)
{
    int columns = job->anchor.mb_width, right = left & 7, lower = top & 7;
    UNROLLED(4)
    for (int i = 0; i < 4; i++) {
        if (i && !(right | lower))
            return;
        int x = (left + 7 * (i & 1)) >> 3, y = (top + 7 * (i >> 1)) >> 3;
        int area = (i & 1 ? right : 8 - right) * (i & 2 ? lower : 8 - lower);
        float *cell = block < 4
                          ? job->stiffness[(y >> 1) * columns + (x >> 1)][(y & 1) * 2 + (x & 1)]
                          : job->stiffness[y * columns + x][block];
        cell[phase] += amount / 64 * (float)area;
    }
}

/* DCT_GAIN times a block's residual, with each frequency times its u. Returns the mean u.
 * Where the whole error is only a few tolerances, nearly every u is 1 and needs no transform. */
INLINE float tempered(int16_t out[64], const uint8_t *wanted, const uint8_t *predicted, float error,
                      float tolerance)
{
    if (error < 3 * tolerance) {
        dsp.subtract(out, wanted, predicted);
        for (int i = 0; i < 64; i++)
            out[i] *= DCT_GAIN;
        return 1;
    }
    ALIGNED int16_t coefficients[64];
    dsp.forward_dct(coefficients, wanted, predicted);
    int sum = dsp.temper(coefficients, tolerance * DCT_GAIN * DCT_GAIN);
    dsp.inverse_dct(out, coefficients);
    return (float)sum / (64 * 256);
}

/* Adds what one macroblock of an heir wants changed in the anchor. */
static void pull(const solving *job, const heir *h, int mb_x, int mb_y)
{
    static const float per_sample[4] = {1, 0.5f, 0.5f, 0.25f};
    const picture *pic = &h->pic;
    int address = mb_y * pic->mb_width + mb_x;
    const macroblock *mb = &pic->macroblocks[address];
    if (!uses(mb, h->direction))
        return;
    tile wanted, predicted;
    uint32_t errors[BLOCKS];
    prefetch_macroblock(pic, &h->wanted, address + pic->mb_width);
    load_tile(&wanted, pic, &h->wanted, mb_x, mb_y);
    predict_tile(&predicted, pic, mb, mb_x, mb_y);
    dsp.block_errors(errors, &wanted, &predicted);
    float share = mb->kind == KIND_BOTH ? 0.5f : 1, weight = h->weights[address] * share;
    UNROLLED(6)
    for (int block = 0; block < BLOCKS; block++) {
        int component = component_of(block), offset = tile_offset(block);
        plane p = plane_of(pic, &job->source, component);
        vector at = corner_of(block, mb_x, mb_y), mv = vector_of(pic, mb, h->direction, block);
        if (crosses_edge(&p, at.x, at.y, mv, 8))
            continue;
        int left = at.x + (mv.x >> 1), top = at.y + (mv.y >> 1);
        int phase = phase_of(&p, mv) & (HALF_X | HALF_Y);
        ALIGNED int16_t residual[64];
        float u = tempered(residual, wanted.sample + offset, predicted.sample + offset,
                           (float)errors[block], h->tolerances[address]);
        ptrdiff_t start = (ptrdiff_t)top * p.width + left;
        if (errors[block])
            dsp.spread(job->pull[component] + start, p.width, residual,
                       weight * per_sample[phase] / DCT_GAIN, phase);
        if (!job->stiffen)
            continue;
        /* u squared is nearer the logarithm's curvature than u is. */
        bool sharp = pic->quarter_sample && block < 4;
        stiffen(job, block, left, top, sharp ? 0 : phase, weight * share * u * u);
        if (pic->type == PICTURE_P)
            dsp.spread(job->load[component] + start, p.width, ones, weight * per_sample[phase],
                       phase);
    }
}

/* To the nearest whole number within `limit`. A pull is far from overflowing an int. */
INLINE int16_t saturated(float value, int limit)
{
    return (int16_t)clamp((int)(value + copysignf(0.5f, value)), -limit, limit);
}

/* Moves a block of the target by all that pulls on it, over its stiffness at each frequency.
 * That is a mean, so no step passes what the P picture wants: along a chain of anchors, such an
 * overshoot would grow from each to the next. */
static void yield(uint8_t *target, const uint8_t *source, float *pulls, const float *loads,
                  ptrdiff_t stride, const stiffness by_phase)
{
    ALIGNED int16_t step[64], coefficients[64];
    float weights[64], total = by_phase[0] + by_phase[1] + by_phase[2] + by_phase[3];
    float bounds[64];
    for (int y = 0; y < 8; y++, pulls += stride, loads += stride) {
        memcpy(bounds + 8 * y, loads, 8 * sizeof *loads);
        memcpy(weights + 8 * y, pulls, 8 * sizeof *pulls);
        memset(pulls, 0, 8 * sizeof *pulls);
    }
    dsp.subtract(step, source, target);
    for (int i = 0; i < 64; i++) {
        float stiffest = 1 + bounds[i] > total ? 1 + bounds[i] : total;
        step[i] = saturated((weights[i] + step[i]) * FINE / stiffest, LONGEST_STEP);
    }
    if (!is_flat(by_phase)) {
        dsp.transform(coefficients, step);
        weigh_frequencies(weights, by_phase);
        for (int i = 0; i < 64; i++)
            coefficients[i] = saturated(coefficients[i] * (total / DCT_GAIN) / weights[i], 2047);
        dsp.inverse_dct(step, coefficients);
    }
    for (int i = 0; i < 64; i++)
        step[i] = (int16_t)((step[i] + FINE / 2 - (step[i] < 0)) >> 3);
    dsp.add_residual(target, TILE_STRIDE, step);
}

/* An inactive macroblock is not coded, but the one that it repeats must still learn what is wanted
 * of it later. Where the P picture, which is the last heir, stays put and close, the solution is
 * a weighted mean. */
static void hand_back(const solving *job, tile *source, int mb_x, int mb_y)
{
    const heir *h = &job->heirs[job->count - 1];
    int address = mb_y * h->pic.mb_width + mb_x;
    const macroblock *mb = &h->pic.macroblocks[address];
    if (h->pic.type != PICTURE_P || mb->kind != KIND_FORWARD || mb->mv[0].x || mb->mv[0].y)
        return;
    tile wanted;
    load_tile(&wanted, &h->pic, &h->wanted, mb_x, mb_y);
    float error = (float)dsp.ssd[SIZE_16](source->sample, wanted.sample, TILE_STRIDE);
    float tolerance = 256 * h->tolerances[address];
    float weight = h->weights[address] * tolerance / (tolerance + error + 1);
    int16_t share = (int16_t)(128 * weight / (1 + weight));
    for (int i = 0; i < TILE_SIZE; i++) {
        int16_t step = (int16_t)((wanted.sample[i] - source->sample[i]) * share + 64);
        source->sample[i] = (uint8_t)(source->sample[i] + (step >> 7));
    }
}

EXPORT void mv_solve_step(const solving *job)
{
    const picture *pic = &job->anchor;
    for (int y = 0; y < pic->mb_height; y++)
        for (const heir *h = job->heirs; h < job->heirs + job->count; h++)
            for (int x = 0; x < pic->mb_width; x++)
                if (!job->active || job->active[y * pic->mb_width + x])
                    pull(job, h, x, y);
    for (int address = 0; address < pic->mb_width * pic->mb_height; address++) {
        int x = address % pic->mb_width, y = address / pic->mb_width;
        tile source, target;
        load_tile(&source, pic, &job->source, x, y);
        if (job->active && !job->active[address]) {
            hand_back(job, &source, x, y);
            store_tile(pic, &source, x, y);
            continue;
        }
        load_tile(&target, pic, &job->target, x, y);
        for (int block = 0; block < BLOCKS; block++) {
            int component = component_of(block), offset = tile_offset(block);
            ptrdiff_t stride = plane_of(pic, &job->source, component).width;
            vector at = corner_of(block, x, y);
            ptrdiff_t start = at.y * stride + at.x;
            yield(target.sample + offset, source.sample + offset, job->pull[component] + start,
                  job->load[component] + start, stride, job->stiffness[address][block]);
        }
        store_tile(pic, &target, x, y);
    }
}
