/* Decides how each macroblock of a picture is coded, and reconstructs the result. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "decide/decide.h"

static void add_qscale(site *at, int qscale)
{
    const beam *b = &at->coder->beam;
    if (at->coder->syntax->b_vop) /* towards the one in force, to a step that can be sent */
        qscale -= (qscale - b->paths[b->best].ctx.qscale) % 2;
    for (int i = 0; i < at->qscale_count; i++)
        if (at->qscales[i] == qscale)
            return;
    if (qscale >= 1 && qscale <= MAX_QSCALE && at->qscale_count < MAX_QSCALES)
        at->qscales[at->qscale_count++] = qscale;
}

/* Changing the quantiser costs five bits or more, so one already in force competes with the
 * planned one, and stands in for it where the two are close. */
void choose_qscales(site *at)
{
    const coder *c = at->coder;
    int planned = planned_qscale(c->plan, at->address), trials = c->effort->qscale_trials;
    int in_force = c->beam.paths[c->beam.best].ctx.qscale, gap = abs(in_force - planned);
    int low = in_force - c->syntax->max_qscale_step, high = in_force + c->syntax->max_qscale_step;
    bool close = c->plan->free_qscale &&
                 (trials ? 2 * gap <= max_int(in_force, planned) : 4 * gap <= planned);
    if (close)
        add_qscale(at, in_force);
    if (!close || trials)
        add_qscale(at, clamp(planned, low, high));
    if (c->plan->free_qscale && trials > 1) {
        add_qscale(at, clamp(planned + 1 + planned / 6, low, high));
        add_qscale(at, clamp(planned - 1 - planned / 8, low, high));
        for (int i = 0; i < c->beam.count; i++)
            add_qscale(at, c->beam.paths[i].ctx.qscale);
    }
}

/* The layer to the left is taken from the best path, which is exact where there is only one. */
static void price_layers(site *at)
{
    static const float no_choice[MASK_SYMBOLS];
    const coder *c = at->coder;
    const beam *b = &c->beam;
    at->layers = 1, at->layer_bits = no_choice;
    if (!c->plan->layers)
        return;
    const picture *pic = c->pic;
    int before = at->address - 1, over = at->address - pic->mb_width, left = 0, above = 0;
    if (at->x)
        left = mask_symbol(pic, before, &b->steps[(at->x - 1) * b->width + b->best].choice.mb);
    if (at->y)
        above = mask_symbol(pic, over, &pic->macroblocks[over]);
    at->layers = c->plan->layers[at->address], at->layer_bits = c->plan->mask_bits[left][above];
}

/* All that the rough decision needs. */
INLINE void arrive(site *at, int x, int y)
{
    const coder *c = at->coder;
    at->x = x, at->y = y, at->address = y * c->pic->mb_width + x;
    at->lambda = limited(c->plan->lambda[at->address], 1e-3f, 1e12f);
    at->bits_per_error = 1 / at->lambda;
    prefetch_next_row(c->pic, at->address);
    prefetch_macroblock(c->pic, &c->plan->source, at->address + c->pic->mb_width);
    load_tile(&at->source, c->pic, &c->plan->source, x, y);
    for (int d = 0; d < c->pic->type - PICTURE_I; d++) {
        search *s = &at->search[d];
        s->x = 16 * x, s->y = 16 * y;
        bound_search(s, c->limit[d] >> !!s->half_pel_bits, c->syntax->overhang);
        if (s->half_pel_bits)
            s->low = make_vector(2 * s->low.x, 2 * s->low.y),
            s->high = make_vector(2 * s->high.x, 2 * s->high.y);
    }
}

static void visit(site *at, int x, int y)
{
    const coder *c = at->coder;
    arrive(at, x, y);
    at->permit = c->plan->permit[at->address] & ~(c->syntax->four_vectors ? 0 : 1 << KIND_FOUR);
    at->candidate_count = at->qscale_count = 0;
    price_layers(at);
    at->emphasis = c->plan->emphasis ? c->plan->emphasis[at->address] : NULL;
    for (int block = 0; at->emphasis && block < BLOCKS; block++)
        weigh_frequencies(at->weights[block], at->emphasis[block]);
    if (c->syntax->b_vop)
        at->permit &= left_out(c->pic, at->address) ? 0 : ~(1 << KIND_INTRA);
}

/* What only a search needs, which most macroblocks of most pictures never reach. */
static void prepare_to_search(site *at)
{
    at->bit_cost = 1.5f * sqrtf(at->lambda);
    for (int d = 0; d < at->coder->pic->type - PICTURE_I; d++) {
        at->search[d].predictor = predictor_on(at, at->coder->beam.best, &(macroblock){0}, d);
        at->search[d].bit_cost = sixteenths(at->bit_cost);
    }
}

/* Once a skip comes within a few bits' worth of the floor, searching cannot pay. */
static bool settled(const site *at, float bits)
{
    const coder *c = at->coder;
    if (!c->beam.extended_count)
        return false;
    float excess = (float)leading_option(&c->beam)->mb.error - (float)error_floor(at);
    return bits > 0 && excess * at->bits_per_error < bits;
}

/* Codes the residuals of the most promising candidates. Returns the best one's estimate. */
static float offer_finalists(site *at)
{
    for (int i = 0; i < at->candidate_count; i++)
        at->candidates[i].estimate = estimate(at, &at->candidates[i]);
    float least = INFINITY;
    for (int rank = 0; rank < at->coder->effort->finalists; rank++) {
        candidate *next = NULL;
        for (candidate *c = at->candidates; c < at->candidates + at->candidate_count; c++)
            if (!c->coded && (!next || c->estimate < next->estimate))
                next = c;
        if (!next || next->estimate > 1.25f * least)
            break;
        if (!rank)
            least = next->estimate;
        offer_residual(at, next);
    }
    return least;
}

/* Walks the leading option's vectors in half-pel steps, judging each step by its true cost. */
static void refine_leader(site *at)
{
    static const vector steps[4] = {{-1, 0}, {1, 0}, {0, -1}, {0, 1}};
    const beam *b = &at->coder->beam;
    for (int round = 0; round < at->coder->effort->refine_rounds; round++) {
        macroblock centre = leading_option(b)->mb;
        bool direct = centre.motion == MOTION_DIRECT;
        for (int d = 0; d < 4 && centre.motion != MOTION_GLOBAL; d++)
            for (int i = 0; i < 4 && (direct ? d == DELTA : has_vector(&centre, d)); i++) {
                macroblock mb = centre;
                mb.mv[d] = make_vector(mb.mv[d].x + steps[i].x, mb.mv[d].y + steps[i].y);
                candidate *c = direct ? propose_direct(at, mb.layer, mb.mv[d]) : propose(at, &mb);
                if (c && centre.pattern)
                    offer_residual(at, c);
            }
        if (same_prediction(&centre, &leading_option(b)->mb))
            return;
    }
}

/* An intra macroblock takes 20 bits at the very least, and seldom wins unless its own detail
 * is about as small as the best prediction's mismatch. */
static bool intra_may_win(const site *at, float inter_estimate)
{
    if (!permits(at, KIND_INTRA) || leading_cost(&at->coder->beam) < 20)
        return false;
    return (float)detail_of(at->source.sample, SIZE_16) < 1.3f * inter_estimate;
}

/* Only in B pictures: others inherit what an anchor's vectors leave. */
static bool guessed_well(site *at)
{
    const coder *c = at->coder;
    bool wanted = c->effort->guess_bits > 0 && c->pic->type == PICTURE_B;
    if (!wanted || !(at->permit & PERMIT_SEARCH) || c->plan->layers)
        return false;
    propose_guessed(at);
    return settled(at, c->effort->guess_bits);
}

static void decide_macroblock(site *at)
{
    const beam *b = &at->coder->beam;
    bool predictable =
        at->permit & (1 << KIND_FORWARD | 1 << KIND_BACKWARD | 1 << KIND_BOTH | 1 << KIND_FOUR);
    if (at->coder->pic->type != PICTURE_I && predictable) {
        propose_inherited(at);
        if (at->candidate_count &&
            !(at->permit & (PERMIT_SEARCH | PERMIT_RESIDUAL | PERMIT_HALF_PEL)))
            return; /* left to be skipped */
        if (settled(at, at->coder->effort->settle_bits)) {
            for (int i = 0; i < at->candidate_count; i++)
                offer_residual(at, &at->candidates[i]);
            if (!leading_option(b)->mb.pattern)
                return;
        }
        prepare_to_search(at);
        if (!guessed_well(at))
            propose_searched(at);
    }
    if (!at->candidate_count && at->coder->syntax->b_vop) { /* it has no intra to fall back on */
        at->permit |= 1 << KIND_FORWARD, at->layers |= 1;
        propose(at, &(macroblock){.kind = KIND_FORWARD});
        offer_residual(at, &at->candidates[0]);
        return;
    }
    if (!at->candidate_count) {
        offer_intra(at);
        return;
    }
    float inter_estimate = offer_finalists(at);
    if (at->permit & PERMIT_SEARCH)
        refine_leader(at);
    if (intra_may_win(at, inter_estimate))
        offer_intra(at);
}

/* An inactive macroblock repeats the earlier reference, and is taken to keep its error: none of
 * its samples is read. False if it must be decided after all. */
static bool repeated(coder *c)
{
    const plan *wanted = c->plan;
    int address = c->beam.address;
    if (!wanted->active || wanted->active[address] || c->pic->type == PICTURE_I ||
        !(wanted->permit[address] & 1 << KIND_FORWARD))
        return false;
    option o;
    o.mb = (macroblock){.kind = KIND_FORWARD,
                        .error = wanted->reference_macroblocks[FORWARD][address].error};
    o.cost = 0;
    return offer(&c->beam, &o) < FLT_MAX;
}

void prepare_to_decide(coder *c, site *at, const picture *pic, const plan *wanted,
                       const effort *how)
{
    c->pic = pic, c->plan = wanted, c->effort = how, c->syntax = syntax_of(pic);
    c->quantisers_made[0] = c->quantisers_made[1] = 0;
    for (int pattern = 0; pattern <= ALL_BLOCKS; pattern++)
        c->pattern_bits[pattern] = (uint8_t)c->syntax->pattern_bits(pattern);

    c->rough = c->effort->rough && pic->format != FORMAT_MPEG4 && !c->plan->emphasis;

    at->coder = c;
    for (int block = 0; block < BLOCKS; block++)
        weigh_frequencies(at->weights[block], (stiffness){1});
    at->compare = c->effort->satd ? dsp.satd[SIZE_16] : dsp.sad[SIZE_16];
    for (int d = 0; d < pic->type - PICTURE_I; d++) {
        uint8_t *bits = c->vector_bits[d] + 2 * MAX_VECTOR;
        int limit = vector_limit(pic, d);
        c->limit[d] = min_int(limit, (pic->quarter_sample ? 4 : 2) * c->effort->range);
        c->limit[d] = min_int(c->limit[d], MAX_VECTOR);
        for (int difference = -2 * c->limit[d]; difference <= 2 * c->limit[d]; difference++) {
            bit_writer w = {.counting = true};
            put_vector_difference(&w, c->syntax->motion_codes, difference, pic->f_code[d], limit);
            bits[difference] = (uint8_t)w.position;
        }
        uint8_t *halves = pic->quarter_sample ? c->half_pel_bits[d] + MAX_VECTOR : NULL;
        for (int difference = -c->limit[d]; halves && difference <= c->limit[d]; difference++)
            halves[difference] = bits[2 * difference];
        at->search[d] = (search){.block = at->source.sample,
                                 .half_pel_bits = halves,
                                 .size = SIZE_16,
                                 .vector_bits = bits,
                                 .reference = plane_of(pic, &pic->reference[d], 0)};
    }
}

/* Records the choices that the beam holds, and returns where the next coded block goes. */
static block_levels *commit(coder *c, int y, block_levels *levels)
{
    const picture *pic = c->pic;
    const option *choices[MAX_MB_WIDTH];
    int count = c->beam.column, address = c->beam.address - count;
    finish_row(&c->beam, choices);
    for (int i = 0; i < count; i++, address++) {
        const option *o = choices[i];
        pic->macroblocks[address] = o->mb;
        if (pic->decoded.plane[0])
            reconstruct(pic, &o->mb, address - y * pic->mb_width, y, o->levels);
        for (int block = 0, rest = o->mb.pattern; rest; block++, rest &= rest - 1)
            memcpy(levels++, o->levels[block], sizeof(block_levels));
    }
    return levels;
}

INLINE bool goes_roughly(const coder *c)
{
    const plan *wanted = c->plan;
    int address = c->beam.address;
    return c->rough && (wanted->permit[address] | 1 << KIND_FOUR) == PERMIT_ALL &&
           (!wanted->active || wanted->active[address]);
}

static block_levels *decide_row(site *at, int y, block_levels *levels)
{
    coder *c = at->coder;
    for (int x = 0; x < c->pic->mb_width; x++) {
        if (goes_roughly(c)) {
            levels = c->beam.column ? commit(c, y, levels) : levels;
            arrive(at, x, y);
            levels += blocks_in(decide_roughly(at, &c->beam.paths[0].ctx, levels)->pattern);
            c->beam.address++;
            continue;
        }
        if (!repeated(c)) {
            visit(at, x, y);
            decide_macroblock(at);
        }
        next_macroblock(&c->beam);
    }
    return commit(c, y, levels);
}

/* A band below the first starts from a guess at the context. That only misprices a few bits: the
 * writer spells each choice in the context that it really has. */
int decide_band(site *at, int top, int bottom, step *steps, block_levels *levels)
{
    coder *c = at->coder;
    int width = c->pic->mb_width;
    block_levels *end = levels;
    start_beam(&c->beam, c->pic, c->syntax, c->effort->paths, steps);
    c->beam.address = top * width, at->top = top;
    for (int y = top; y < bottom; y++) {
        if (c->syntax->slice_per_row || (top && y == top))
            c->beam.paths[0].ctx = slice_context(planned_qscale(c->plan, y * width));
        end = decide_row(at, y, end);
    }
    return (int)(end - levels);
}
