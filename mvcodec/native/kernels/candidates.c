/* Proposes predictions for a macroblock: those that cost few bits, and those that match well. */
#include <math.h>

#include "decide.h"

static bool usable_vector(const site *at, int direction, vector v)
{
    return in_bounds(&at->search[direction], v) &&
           (at->permit & PERMIT_HALF_PEL || !((v.x | v.y) & 1));
}

static bool worth_proposing(const site *at, const macroblock *mb)
{
    if (!permits(at, mb->kind) || at->candidate_count == MAX_CANDIDATES)
        return false;
    for (int d = FORWARD; d <= BACKWARD; d++)
        if (uses(mb, d) && !usable_vector(at, d, mb->mv[d]))
            return false;
    for (int i = 0; i < at->candidate_count; i++)
        if (same_prediction(&at->candidates[i].mb, mb))
            return false;
    return true;
}

candidate *propose(site *at, macroblock mb)
{
    if (!worth_proposing(at, &mb))
        return NULL;
    candidate *c = &at->candidates[at->candidate_count++];
    predict_tile(&c->samples, at->coder->pic, &mb, at->x, at->y);
    dsp.block_errors(c->errors, &at->source, &c->samples);
    mb.pattern = 0;
    mb.error = 0;
    for (int block = 0; block < BLOCKS; block++)
        mb.error += c->errors[block];
    c->mb = mb;
    c->coded = false;

    option uncoded;
    uncoded.mb = mb;
    uncoded.cost = (float)mb.error * at->bits_per_error;
    offer(&at->coder->beam, &uncoded);
    return c;
}

float estimate(const site *at, const candidate *c)
{
    return (float)at->compare(at->source.sample, c->samples.sample, TILE_STRIDE) +
           at->bit_cost * side_cost(&at->coder->beam, &c->mb);
}

static macroblock motion(int kind, vector forward, vector backward)
{
    vector zero = {0, 0};
    return (macroblock){.kind = (uint8_t)kind,
                        .mv = {kind & KIND_FORWARD ? forward : zero, kind & KIND_BACKWARD ? backward : zero}};
}

void propose_inherited(site *at)
{
    const coder *c = at->coder;
    for (int i = 0; i < c->beam.count; i++) {
        macroblock mb;
        if (c->syntax->skip_prediction(c->pic, &c->beam.paths[i].ctx, &mb))
            propose(at, mb);
    }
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
    if (at->y > 0)
        starts[count++] = pic->macroblocks[at->address - pic->mb_width].mv[direction];
    return count;
}

static vector search_direction(const site *at, int direction)
{
    const search *s = &at->search[direction];
    const effort *e = at->coder->effort;
    vector starts[6];
    match best = search_whole_pel(s, starts, gather_starts(at, direction, starts));
    if (!(at->permit & PERMIT_HALF_PEL))
        return best.mv;
    if (e->satd)
        best.cost = match_cost(s, best.mv, at->compare);
    return search_half_pel(s, best, at->compare, e->half_pel_rounds).mv;
}

/* The two best single vectors are seldom the best pair: move each in turn, holding the other. */
static void refine_jointly(const site *at, vector mv[2])
{
    for (int turn = 0; turn < 2 * at->coder->effort->joint_rounds; turn++) {
        int d = turn & 1;
        search s = at->search[d];
        tile held;
        predict_block(held.sample, TILE_STRIDE, &at->search[!d].reference, s.x, s.y, mv[!d], SIZE_16);
        s.partner = held.sample;
        vector moved = search_half_pel(&s, (match){mv[d], match_cost(&s, mv[d], at->compare)}, at->compare, 1).mv;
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
    propose(at, motion(KIND_BOTH, found[FORWARD], inherited[BACKWARD]));
    propose(at, motion(KIND_BOTH, inherited[FORWARD], found[BACKWARD]));
    propose(at, motion(KIND_BOTH, found[FORWARD], found[BACKWARD]));
    propose(at, motion(KIND_BOTH, (vector){0, 0}, (vector){0, 0}));
    propose(at, motion(KIND_FORWARD, inherited[FORWARD], inherited[BACKWARD]));
    propose(at, motion(KIND_BACKWARD, inherited[FORWARD], inherited[BACKWARD]));
}

static void take_best_pair(const site *at, vector mv[2])
{
    float least = INFINITY;
    for (const candidate *c = at->candidates; c < at->candidates + at->candidate_count; c++) {
        float cost = c->mb.kind == KIND_BOTH ? estimate(at, c) : INFINITY;
        if (cost < least)
            least = cost, mv[FORWARD] = c->mb.mv[FORWARD], mv[BACKWARD] = c->mb.mv[BACKWARD];
    }
}

void propose_searched(site *at)
{
    const coder *c = at->coder;
    bool two_way = c->pic->type == PICTURE_B;
    vector found[2] = {search_direction(at, FORWARD)};
    propose(at, motion(KIND_FORWARD, found[0], found[1]));
    for (int i = 0; i < c->beam.count; i++) {
        const vector *inherited = c->beam.paths[i].ctx.predictor;
        propose(at, motion(two_way ? KIND_BOTH : KIND_FORWARD, inherited[0], inherited[1]));
    }
    const macroblock *above = at->y ? &c->pic->macroblocks[at->address - c->pic->mb_width] : NULL;
    if (above && above->kind != KIND_INTRA)
        propose(at, motion(above->kind, above->mv[0], above->mv[1]));
    if (!two_way)
        return;

    found[BACKWARD] = search_direction(at, BACKWARD);
    propose(at, motion(KIND_BACKWARD, found[0], found[1]));
    if (c->effort->mixed_pairs) {
        propose_mixed(at, found);
        take_best_pair(at, found);
    }
    if (at->permit & PERMIT_HALF_PEL)
        refine_jointly(at, found);
    propose(at, motion(KIND_BOTH, found[0], found[1]));
}
