/* Proposes predictions for a macroblock: those that cost few bits, and those that match well. */
#include <math.h>

#include "decide/decide.h"

/* FFmpeg misplaces an 8x8 block that starts beyond the picture's true size, so none may. */
static bool starts_in_picture(const site *at, int block, vector v)
{
    const picture *pic = at->coder->pic;
    int shift = 1 + !!pic->quarter_sample;
    return 16 * at->x + 8 * (block & 1) + (v.x >> shift) < pic->width &&
           16 * at->y + 8 * (block >> 1) + (v.y >> shift) < pic->height;
}

static bool usable_vector(const site *at, const macroblock *mb, int slot)
{
    vector v = mb->mv[slot];
    if (!(at->permit & PERMIT_HALF_PEL) && (v.x | v.y) & (at->coder->pic->quarter_sample ? 3 : 1))
        return false;
    if (mb->motion)
        return slot || mb->motion == MOTION_GLOBAL || usable_directly(at, mb->layer, mb->mv[DELTA]);
    if (mb->kind == KIND_FOUR)
        return in_bounds(&at->search[FORWARD], v) && starts_in_picture(at, slot, v);
    return in_bounds(&at->search[slot], v);
}

static bool worth_proposing(const site *at, const macroblock *mb)
{
    if (!permits(at, mb->kind) || !(at->layers >> mb->layer & 1) ||
        at->candidate_count == MAX_CANDIDATES)
        return false;
    for (int slot = 0; slot < (mb->kind == KIND_FOUR ? 4 : 2); slot++)
        if (has_vector(mb, slot) && !usable_vector(at, mb, slot))
            return false;
    for (int i = 0; i < at->candidate_count; i++)
        if (same_prediction(&at->candidates[i].mb, mb))
            return false;
    return true;
}

static uint32_t emphasised_error(const site *at, const candidate *c, int block)
{
    if (is_flat(at->emphasis[block]))
        return whole_error(at->emphasis[block][0] * (float)c->errors[block]);
    ALIGNED int16_t coefficients[64];
    int offset = tile_offset(block);
    dsp.forward_dct(coefficients, at->source.sample + offset, c->samples.sample + offset);
    return whole_error(dsp.weighted_energy(coefficients, at->weights[block]) /
                       (DCT_GAIN * DCT_GAIN));
}

candidate *propose(site *at, const macroblock *mb)
{
    if (!worth_proposing(at, mb))
        return NULL;
    candidate *c = &at->candidates[at->candidate_count++];
    option uncoded;
    predict_tile(&c->samples, at->coder->pic, mb, at->x, at->y);
    c->mb = uncoded.mb = *mb;
    c->mb.pattern = uncoded.mb.pattern = 0;
    c->coded = false;
    dsp.block_errors(c->errors, &at->source, &c->samples);
    uint32_t error = 0;
    for (int block = 0; block < BLOCKS; block++) {
        if (at->emphasis)
            c->errors[block] = emphasised_error(at, c, block);
        error += c->errors[block];
    }
    c->mb.error = uncoded.mb.error = error;
    const picture *pic = at->coder->pic;
    uncoded.cost = (float)error * at->bits_per_error +
                   at->layer_bits[mask_symbol(pic, at->address, &uncoded.mb)];
    if (pic->skip_penalty && goes_uncoded(pic, at->address, &uncoded.mb))
        uncoded.cost += pic->skip_penalty[at->address];
    offer(&at->coder->beam, &uncoded);
    return c;
}

float estimate(const site *at, const candidate *c)
{
    return (float)at->compare(at->source.sample, c->samples.sample, TILE_STRIDE) +
           at->bit_cost * (side_cost(&at->coder->beam, &c->mb) + at->layer_bits[c->mb.layer]);
}

static macroblock motion(int kind, vector forward, vector backward)
{
    vector zero = {0, 0};
    return (macroblock){
        .kind = (uint8_t)kind,
        .mv = {kind & KIND_FORWARD ? forward : zero, kind & KIND_BACKWARD ? backward : zero}};
}

void propose_inherited(site *at)
{
    const coder *c = at->coder;
    for (int layer = 0; c->syntax->b_vop && at->layers >> layer; layer++)
        propose_direct(at, layer, (vector){0, 0});
    if (c->pic->global.present) {
        macroblock mb = global_macroblock(c->pic, at->x, at->y);
        propose(at, &mb);
    }
    for (int i = 0; i < c->beam.count; i++) {
        macroblock mb;
        if (c->syntax->skip_prediction(c->pic, &c->beam.paths[i].ctx, &mb))
            for (; at->layers >> mb.layer; mb.layer++)
                propose(at, &mb);
    }
}

static void propose_in_layer(site *at, macroblock mb)
{
    mb.layer = (uint8_t)at->layer;
    propose(at, &mb);
}

static int gather_starts(const site *at, int direction, vector *starts)
{
    const picture *pic = at->coder->pic;
    const vector *hints = at->coder->plan->hint[direction];
    int count = 0;
    starts[count++] = at->search[direction].predictor;
    starts[count++] = hints[at->address];
    starts[count++] = (vector){0, 0};
    if (at->x + 1 < pic->mb_width)
        starts[count++] = hints[at->address + 1];
    if (at->y + 1 < pic->mb_height)
        starts[count++] = hints[at->address + pic->mb_width];
    if (at->y > at->top)
        starts[count++] = pic->macroblocks[at->address - pic->mb_width].mv[direction];
    return count;
}

/* The best vector near `starts`; where searching is not permitted, near `hint` alone. */
static match search_from(const site *at, const search *s, vector hint, const vector *starts,
                         int count)
{
    const effort *e = at->coder->effort;
    compare_fn *compare = e->satd ? dsp.satd[s->size] : dsp.sad[s->size];
    match best = {
        make_vector(clamp(hint.x, s->low.x, s->high.x), clamp(hint.y, s->low.y, s->high.y)), 0};
    if (at->permit & PERMIT_SEARCH && s->half_pel_bits)
        return search_quarter_pel(s, starts, count, compare,
                                  at->permit & PERMIT_HALF_PEL ? e->half_pel_rounds : -1);
    if (at->permit & PERMIT_SEARCH)
        best = search_whole_pel(s, starts, count);
    if (e->satd || !(at->permit & PERMIT_SEARCH))
        best.cost = match_cost(s, best.mv, compare);
    return search_half_pel(s, best, compare, at->permit & PERMIT_HALF_PEL ? e->half_pel_rounds : 0);
}

static match search_direction(const site *at, int direction)
{
    vector starts[MAX_STARTS], hint = at->coder->plan->hint[direction][at->address];
    return search_from(at, &at->search[direction], hint, starts,
                       gather_starts(at, direction, starts));
}

/* Gives each luma block its own vector, if `whole` leaves enough error to pay for three more. */
static void propose_four(site *at, match whole)
{
    const coder *c = at->coder;
    bool searching = at->permit & PERMIT_SEARCH;
    if (searching && (!c->effort->four_vectors || (float)whole.cost < 100 * at->bit_cost))
        return;
    macroblock mb = {.kind = KIND_FOUR};
    uint32_t cost = 0;
    for (int block = 0; block < 4; block++) {
        search s = at->search[FORWARD];
        s.block += tile_offset(block), s.size = SIZE_8;
        s.x += 8 * (block & 1), s.y += 8 * (block >> 1);
        s.predictor = predictor_on(at, c->beam.best, &mb, block);
        vector hint = c->plan->block_hint ? c->plan->block_hint[at->address][block] : whole.mv;
        vector starts[] = {hint, whole.mv, s.predictor};
        match best = search_from(at, &s, hint, starts, COUNT(starts));
        /* The half-pel steps may miss the two vectors that are likeliest to be right. */
        for (int i = 1; i < COUNT(starts) && searching; i++)
            if (!same_vector(starts[i], best.mv))
                try_half_pel(&s, &best, starts[i],
                             c->effort->satd ? dsp.satd[SIZE_8] : dsp.sad[SIZE_8]);
        mb.mv[block] = best.mv;
        if (searching && (cost += best.cost) > whole.cost)
            return;
    }
    propose_in_layer(at, mb);
}

/* The two best single vectors are seldom the best pair: move each in turn, holding the other. */
static void refine_jointly(const site *at, vector mv[2])
{
    for (int turn = 0; turn < 2 * at->coder->effort->joint_rounds; turn++) {
        int d = turn & 1;
        search s = at->search[d];
        tile held;
        predict_for(&at->search[!d], held.sample, mv[!d]);
        s.partner = held.sample;
        match start = {mv[d], match_cost(&s, mv[d], at->compare)};
        vector moved = search_half_pel(&s, start, at->compare, 1).mv;
        if (turn && same_vector(moved, mv[d]))
            return;
        mv[d] = moved;
    }
}

/* Pairs that spend bits on one vector only, or on neither. */
static void propose_mixed(site *at, const vector found[2])
{
    const beam *b = &at->coder->beam;
    const vector *inherited = b->paths[b->best].ctx.predictor;
    propose_in_layer(at, motion(KIND_BOTH, found[FORWARD], inherited[BACKWARD]));
    propose_in_layer(at, motion(KIND_BOTH, inherited[FORWARD], found[BACKWARD]));
    propose_in_layer(at, motion(KIND_BOTH, found[FORWARD], found[BACKWARD]));
    propose_in_layer(at, motion(KIND_BOTH, (vector){0, 0}, (vector){0, 0}));
    propose_in_layer(at, motion(KIND_FORWARD, inherited[FORWARD], inherited[BACKWARD]));
    propose_in_layer(at, motion(KIND_BACKWARD, inherited[FORWARD], inherited[BACKWARD]));
}

static void take_best_pair(const site *at, vector mv[2])
{
    float least = INFINITY;
    for (const candidate *c = at->candidates; c < at->candidates + at->candidate_count; c++) {
        float cost =
            c->mb.kind == KIND_BOTH && c->mb.layer == at->layer ? estimate(at, c) : INFINITY;
        if (cost < least)
            least = cost, mv[FORWARD] = c->mb.mv[FORWARD], mv[BACKWARD] = c->mb.mv[BACKWARD];
    }
}

/* The vectors that cost least on each path, and those of the macroblock above. */
static void propose_neighbours(site *at, int kind)
{
    const coder *c = at->coder;
    for (int i = 0; i < c->beam.count; i++) {
        macroblock mb = {.kind = (uint8_t)kind};
        for (int d = FORWARD; uses(&mb, d); d++)
            mb.mv[d] = predictor_on(at, i, &mb, d);
        propose_in_layer(at, mb);
    }
    const macroblock *above =
        at->y > at->top ? &c->pic->macroblocks[at->address - c->pic->mb_width] : NULL;
    if (above && above->kind != KIND_INTRA && above->kind != KIND_FOUR)
        propose_in_layer(at, motion(above->kind, above->mv[0], above->mv[1]));
}

INLINE int share_of(int component, int part, int whole)
{
    return (2 * component * part + (component * part < 0 ? -whole : whole)) / (2 * whole);
}

/* As if the later anchor's motion were steady. */
macroblock steady_macroblock(const site *at)
{
    const picture *pic = at->coder->pic;
    vector whole = at->coder->plan->reference_macroblocks[BACKWARD][at->address].mv[FORWARD];
    vector forward =
        make_vector(share_of(whole.x, pic->trb, pic->trd), share_of(whole.y, pic->trb, pic->trd));
    vector backward = make_vector(forward.x - whole.x, forward.y - whole.y);
    return motion(KIND_BOTH, forward, backward);
}

void propose_guessed(site *at)
{
    macroblock mb = steady_macroblock(at);
    if (!at->coder->syntax->b_vop) /* where direct mode has done the same */
        propose(at, &mb);
}

static void search_layer(site *at)
{
    const coder *c = at->coder;
    bool two_way = c->pic->type == PICTURE_B, searching = at->permit & PERMIT_SEARCH;
    match forward = search_direction(at, FORWARD);
    vector found[2] = {forward.mv};
    propose_in_layer(at, motion(KIND_FORWARD, found[0], found[1]));
    if (searching)
        propose_neighbours(at, two_way ? KIND_BOTH : KIND_FORWARD);
    if (permits(at, KIND_FOUR))
        propose_four(at, forward);
    if (!two_way)
        return;

    found[BACKWARD] = search_direction(at, BACKWARD).mv;
    propose_in_layer(at, motion(KIND_BACKWARD, found[0], found[1]));
    if (searching && c->effort->mixed_pairs) {
        propose_mixed(at, found);
        take_best_pair(at, found);
    }
    if (searching && at->permit & PERMIT_HALF_PEL)
        refine_jointly(at, found);
    propose_in_layer(at, motion(KIND_BOTH, found[0], found[1]));
    if (searching && c->syntax->b_vop)
        search_delta(at, found[FORWARD]);
}

/* Of a sprite shot's warped layers, only the one that predicts best as it lies is searched. */
void propose_searched(site *at)
{
    int searched = at->layers & 1;
    const candidate *best = NULL;
    for (const candidate *c = at->candidates; c < at->candidates + at->candidate_count; c++)
        if (c->mb.layer && (!best || c->mb.error < best->mb.error))
            best = c;
    searched |= best ? 1 << best->mb.layer : 0;
    for (at->layer = 0; searched >> at->layer; at->layer++)
        if (searched >> at->layer & 1) {
            for (int d = FORWARD; d <= BACKWARD; d++)
                at->search[d].reference.sample =
                    reference_of(at->coder->pic, at->layer, d)->plane[0];
            search_layer(at);
        }
}
