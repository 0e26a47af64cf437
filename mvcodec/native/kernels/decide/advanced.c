/* Proposes what MPEG-4 Advanced Simple Profile adds: quarter-pel vectors, and direct mode. */
#include "decide/decide.h"

INLINE vector halved(vector v) { return make_vector(v.x >> 1, v.y >> 1); }

/* The eight taps are dear, so the way to the nearest half-pel is found by plain averaging. */
match search_quarter_pel(const search *s, const vector *starts, int count, compare_fn *compare,
                         int rounds)
{
    search coarse = *s;
    coarse.vector_bits = s->half_pel_bits, coarse.half_pel_bits = NULL;
    coarse.low = halved(s->low), coarse.high = halved(s->high);
    coarse.predictor = halved(s->predictor);
    vector halves[MAX_STARTS];
    for (int i = 0; i < count; i++)
        halves[i] = halved(starts[i]);
    match best = search_whole_pel(&coarse, halves, count);
    best = search_half_pel(&coarse, best, dsp.sad[s->size], rounds >= 0);
    best.mv = make_vector(2 * best.mv.x, 2 * best.mv.y);
    best.cost = match_cost(s, best.mv, compare);
    for (int i = 0; i < 2 && rounds >= 0;
         i++) /* the predictor and the hint, whose quarters were dropped */
        if (!same_vector(starts[i], best.mv))
            try_half_pel(s, &best, starts[i], compare);
    return search_half_pel(s, best, compare, rounds + 1);
}

/* Decoders agree on a block only while it lies near the picture; see `starts_in_picture`. */
bool usable_directly(const site *at, int layer, vector delta)
{
    const picture *pic = at->coder->pic;
    int shift = 1 + !!pic->quarter_sample, left = 16 * at->x, top = 16 * at->y;
    if (wrap_vector(delta.x, 32) != delta.x || wrap_vector(delta.y, 32) != delta.y)
        return false;
    const macroblock *later = colocated(pic, at->address, layer);
    for (int i = 0; i < (later->kind == KIND_FOUR ? 8 : 2); i++) {
        vector v = direct_vector(pic, later, delta, i & 1, i >> 1);
        int x = left + (v.x >> shift), y = top + (v.y >> shift);
        int across = left + 8 < pic->width ? 8 : 0, down = top + 8 < pic->height ? 8 : 0;
        if (x < -16 || y < -16 || x + across >= pic->width || y + down >= pic->height)
            return false;
    }
    return true;
}

candidate *propose_direct(site *at, int layer, vector delta)
{
    macroblock mb = direct_macroblock(at->coder->pic, at->address, layer, delta);
    return propose(at, &mb);
}

/* From no delta, or from the one that leads to the searched vector, in the smallest steps. */
void search_delta(site *at, vector forward)
{
    const coder *c = at->coder;
    const candidate *best = at->candidates, *end = best + at->candidate_count;
    while (best < end && best->mb.layer != at->layer)
        best++;
    if (best == end || best->mb.motion != MOTION_DIRECT)
        return;
    float least = estimate(at, best);
    vector deltas[4] = {make_vector(forward.x - best->mb.mv[0].x, forward.y - best->mb.mv[0].y)};
    for (int round = 0, count = 1; round <= c->effort->joint_rounds; round++, count = 4) {
        const candidate *centre = best;
        for (int i = 0; i < count; i++) {
            const candidate *next = propose_direct(at, at->layer, deltas[i]);
            float cost = next ? estimate(at, next) : least;
            if (cost < least)
                least = cost, best = next;
        }
        if (round && best == centre)
            return;
        for (int i = 0; i < 4; i++)
            deltas[i] = moved(best->mb.mv[DELTA], i, 1);
    }
}
