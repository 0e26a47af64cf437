/* The rough decision, for MPEG-1 and MPEG-2: SAD picks one prediction, whose residual alone is
 * coded, and side information is priced by rule of thumb. */
#include <math.h>
#include <stdlib.h>

#include "decide/decide.h"
#include "mpeg12/mpeg12.h"
#include "predict/residual.h"

/* All in bits. A block or a residual must save this many to be coded, since it may end a skip. */
enum { LEAST_SAVING = 2, QSCALE_BITS = 7 };
/* SAD undervalues two-way prediction, whose residual is the smoother. */
enum { TWO_WAY_BONUS = 5, ONE_WAY_TYPE = 4 };
/* No search descends from a start as cheap as this, and intra never replaces one under the next. */
enum { GOOD_START = 40, LEAST_FOR_INTRA = 100, INTRA_HEADER = 40 };

/* A prediction. Its chroma and its errors are worked out only if they come to be wanted. */
typedef struct {
    tile samples;
    macroblock mb;
    uint32_t errors[BLOCKS];
    uint32_t cost; /* luma SAD, and side information */
    bool whole;
} guess;

/* A macroblock's address and type, by its kind. */
static const uint8_t type_bits[] = {[KIND_FORWARD] = 4, [KIND_BACKWARD] = 4, [KIND_BOTH] = 3};

INLINE int side_bits(const site *at, const context *ctx, const macroblock *mb)
{
    int bits = at->coder->pic->type == PICTURE_P ? 3 : type_bits[mb->kind];
    for (int d = FORWARD; d <= BACKWARD; d++)
        if (uses(mb, d))
            bits += at->search[d].vector_bits[mb->mv[d].x - ctx->predictor[d].x] +
                    at->search[d].vector_bits[mb->mv[d].y - ctx->predictor[d].y];
    return bits;
}

INLINE uint32_t sad_of_bits(const site *at, int bits)
{
    return at->search[FORWARD].bit_cost * (uint32_t)bits >> 4;
}

INLINE void predict_luma(const site *at, guess *g)
{
    int flags = 0;
    for (int d = FORWARD; d <= BACKWARD; d++)
        if (uses(&g->mb, d)) {
            const search *s = &at->search[d];
            vector v = g->mb.mv[d];
            dsp.interpolate[SIZE_16](g->samples.sample, TILE_STRIDE,
                                     sample_at(&s->reference, s->x + (v.x >> 1), s->y + (v.y >> 1)),
                                     s->reference.width, phase_of(&s->reference, v) | flags);
            flags = AVERAGE;
        }
    g->whole = false;
}

INLINE void measure(const site *at, guess *g, int bits)
{
    predict_luma(at, g);
    g->cost =
        dsp.sad[SIZE_16](at->source.sample, g->samples.sample, TILE_STRIDE) + sad_of_bits(at, bits);
}

static void complete(const site *at, guess *g)
{
    const picture *pic = at->coder->pic;
    target out = in_tile(&g->samples);
    for (int d = FORWARD, flags = 0; d <= BACKWARD; d++)
        if (uses(&g->mb, d)) {
            predict_chroma(&out, pic, &pic->reference[d], 4 * g->mb.mv[d].x, 4 * g->mb.mv[d].y,
                           at->x, at->y, flags);
            flags = AVERAGE;
        }
    dsp.block_errors(g->errors, &at->source, &g->samples);
    g->mb.error = 0;
    for (int block = 0; block < BLOCKS; block++)
        g->mb.error += g->errors[block];
    g->whole = true;
}

INLINE bool is_usable(const site *at, const macroblock *mb)
{
    return (!uses(mb, FORWARD) || in_bounds(&at->search[FORWARD], mb->mv[FORWARD])) &&
           (!uses(mb, BACKWARD) || in_bounds(&at->search[BACKWARD], mb->mv[BACKWARD]));
}

/* ---- Residuals ---- */

INLINE int qscale_for(const site *at, const context *ctx)
{
    const plan *wanted = at->coder->plan;
    int planned = planned_qscale(wanted, at->address);
    return wanted->free_qscale && 4 * abs(ctx->qscale - planned) <= planned ? ctx->qscale : planned;
}

/* Gives `g` the blocks that repay their bits, if any do. */
static bool code_residual(site *at, const context *ctx, guess *g, block_levels *levels)
{
    coder *c = at->coder;
    uint32_t negligible = whole_error(at->lambda * c->effort->empty_block_bits);
    int present = 0;
    for (int block = 0; block < BLOCKS; block++)
        present = 2 * present + (g->errors[block] > negligible);
    if (!present)
        return false;
    ALIGNED int16_t coefficients[BLOCKS][64];
    transform_blocks(coefficients, &at->source, &g->samples, present);
    for (int qscale = qscale_for(at, ctx);; qscale++) {
        const quantiser *rule = quantiser_for(c, false, qscale);
        float saved = 0, error = (float)g->mb.error;
        int pattern = 0, count = 0;
        bool clipped = false;
        for (int rest = present; rest; rest ^= 1 << highest_bit((unsigned)rest)) {
            int block = 5 - highest_bit((unsigned)rest);
            quantised q = quantise(at, levels[count], coefficients[block], rule, block);
            float saving = -q.error_change * at->bits_per_error - (float)q.bits;
            clipped |= q.clipped;
            if (saving > LEAST_SAVING)
                pattern |= block_bit(block), count++, saved += saving, error += q.error_change;
        }
        if (clipped && qscale < MAX_QSCALE)
            continue;
        saved -= (float)(c->pattern_bits[pattern] + (qscale == ctx->qscale ? 0 : QSCALE_BITS));
        if (saved <= LEAST_SAVING)
            return false;
        g->mb.pattern = (uint8_t)pattern, g->mb.qscale = (uint8_t)qscale;
        g->mb.error = whole_error(error);
        return true;
    }
}

static void code_intra(site *at, const context *ctx, guess *g, block_levels *levels)
{
    spectrum s;
    g->mb = transform_intra(at, &s);
    macroblock flat = g->mb;
    for (int qscale = qscale_for(at, ctx), bits;
         quantise_intra(at, &g->mb, levels, &bits, &s, qscale) && qscale < MAX_QSCALE; qscale++)
        g->mb = flat;
}

/* ---- Predictions ---- */

static match search_direction(site *at, const context *ctx, int d)
{
    const coder *c = at->coder;
    const vector *hints = c->plan->hint[d] + at->address;
    search *s = &at->search[d];
    s->predictor = ctx->predictor[d];
    vector above = at->y > at->top ? c->pic->macroblocks[at->address - c->pic->mb_width].mv[d]
                                   : hints[at->x + 1 < c->pic->mb_width];
    vector starts[4] = {s->predictor, *hints, above, {0, 0}};
    match found = search_roughly(s, starts, sad_of_bits(at, GOOD_START));
    vector cheapest = s->predictor; /* which the search may have rounded, and walked away from */
    if ((cheapest.x | cheapest.y) & 1 &&
        (abs(found.mv.x - cheapest.x) > 1 || abs(found.mv.y - cheapest.y) > 1))
        try_half_pel(s, &found, cheapest, dsp.sad[SIZE_16]);
    return found;
}

INLINE guess *better(guess *a, guess *b) { return b->cost < a->cost ? b : a; }

/* `spare` is room for two. */
static guess *searched(site *at, const context *ctx, guess *best, guess *spare)
{
    bool two_way = at->coder->pic->type == PICTURE_B;
    match found[2] = {search_direction(at, ctx, FORWARD), {.cost = UINT32_MAX}};
    if (two_way) {
        found[BACKWARD] = search_direction(at, ctx, BACKWARD);
        spare->mb = (macroblock){.kind = KIND_BOTH, .mv = {found[0].mv, found[1].mv}};
        measure(at, spare, side_bits(at, ctx, &spare->mb) - TWO_WAY_BONUS);
        best = better(best, spare++);
    }
    int d = found[BACKWARD].cost < found[FORWARD].cost;
    spare->cost = found[d].cost + sad_of_bits(at, ONE_WAY_TYPE);
    if (spare->cost >= best->cost)
        return best;
    spare->mb = (macroblock){.kind = (uint8_t)(1 << d)};
    spare->mb.mv[d] = found[d].mv;
    predict_luma(at, spare);
    return spare;
}

/* The squared error of 256 samples is seldom less than their SAD squared over 160. */
INLINE bool may_be_within(const guess *g, float error)
{
    return (float)g->cost * (float)g->cost <= 160 * error;
}

INLINE bool is_within(const site *at, guess *g, float error)
{
    if (!may_be_within(g, error))
        return false;
    complete(at, g);
    return (float)g->mb.error < error;
}

INLINE bool intra_wins(const site *at, const guess *g)
{
    if (g->cost < sad_of_bits(at, LEAST_FOR_INTRA))
        return false;
    tile mean;
    uint32_t sum = dsp.sad[SIZE_16](at->source.sample, black_tile.sample, 0);
    memset(mean.sample, (int)(sum + 128) >> 8, 16);
    uint32_t detail = dsp.sad[SIZE_16](at->source.sample, mean.sample, 0);
    return detail - detail / 16 + sad_of_bits(at, INTRA_HEADER) < g->cost;
}

/* The better of `best` and the anchor's motion, as if it were steady. */
INLINE guess *with_steady(const site *at, const context *ctx, guess *best, guess *spare)
{
    spare->mb = steady_macroblock(at);
    if (!is_usable(at, &spare->mb))
        return best;
    measure(at, spare, side_bits(at, ctx, &spare->mb));
    return better(best, spare);
}

/* `guesses` is room for four. */
static guess *decide_inter(site *at, const context *ctx, guess *guesses, block_levels *levels)
{
    const effort *how = at->coder->effort;
    guess *skip = guesses, *best = skip;
    float floor = (float)error_floor(at);
    skip->cost = UINT32_MAX;
    if (skip_prediction(at->coder->pic, ctx, &skip->mb) && is_usable(at, &skip->mb)) {
        measure(at, skip, 0);
        if (is_within(at, skip, floor + how->settle_bits * at->lambda) &&
            !code_residual(at, ctx, skip, levels))
            return skip;
    }
    at->search[FORWARD].bit_cost = at->search[BACKWARD].bit_cost = sixteenths(sqrtf(at->lambda));
    bool guessing = at->coder->pic->type == PICTURE_B && how->guess_bits > 0;
    if (guessing)
        best = with_steady(at, ctx, best, guesses + 3);
    if (!guessing || !may_be_within(best, floor + how->guess_bits * at->lambda))
        best = searched(at, ctx, best, guesses + 1);
    if (best->mb.pattern)
        return best;
    if (intra_wins(at, best)) {
        code_intra(at, ctx, best, levels);
        return best;
    }
    if (!best->whole)
        complete(at, best);
    code_residual(at, ctx, best, levels);
    return best;
}

static void reconstruct_from(const site *at, guess *g, const block_levels *levels)
{
    const picture *pic = at->coder->pic;
    if (g->mb.kind == KIND_INTRA) {
        reconstruct(pic, &g->mb, at->x, at->y, levels);
        return;
    }
    target out = in_tile(&g->samples);
    if (g->mb.pattern)
        add_residual_of(&out, pic, &g->mb, levels);
    store_tile(pic, &g->samples, at->x, at->y);
}

const macroblock *decide_roughly(site *at, context *ctx, block_levels *levels)
{
    const picture *pic = at->coder->pic;
    guess guesses[4], *chosen = guesses;
    if (pic->type == PICTURE_I)
        code_intra(at, ctx, chosen, levels);
    else
        chosen = decide_inter(at, ctx, guesses, levels);
    if (pic->decoded.plane[0])
        reconstruct_from(at, chosen, (const block_levels *)levels);
    if (chosen->mb.pattern)
        ctx->qscale = chosen->mb.qscale;
    leave_macroblock(ctx, &chosen->mb);
    pic->macroblocks[at->address] = chosen->mb;
    return &pic->macroblocks[at->address];
}
