#include "decide/beam.h"

/* A context can hardly save the macroblocks after it more bits than this. */
static const float HOPELESS_BITS = 14;

void start_beam(beam *b, const picture *pic, const syntax *rules, int width, step *steps)
{
    *b = (beam){.pic = pic, .syntax = rules, .width = width, .steps = steps, .count = 1};
    b->paths[0].ctx = slice_context(pic->qscale);
}

/* The skip run and the DC predictors change too few bits to keep paths apart for. */
INLINE bool same_future(const context *a, const context *b)
{
    return same_vector(a->predictor[0], b->predictor[0]) &&
           same_vector(a->predictor[1], b->predictor[1]) && a->kind == b->kind &&
           a->qscale == b->qscale;
}

/* The slot that a path ending in `ctx` competes for: its twin's, a free one, or the worst. */
INLINE int rival_slot(const beam *b, const context *ctx)
{
    int worst = 0;
    for (int i = 0; i < b->extended_count; i++) {
        if (same_future(&b->extended[i].ctx, ctx))
            return i;
        if (b->extended[i].cost > b->extended[worst].cost)
            worst = i;
    }
    return b->extended_count < b->width ? b->extended_count : worst;
}

INLINE void note_step(beam *b, int slot, const option *o, int parent)
{
    step *s = &b->steps[b->column * b->width + slot];
    s->parent = parent;
    s->choice.mb = o->mb;
    for (int i = 0, rest = o->mb.pattern; rest; i++, rest &= rest - 1)
        memcpy(s->choice.levels[i], o->levels[i], sizeof(block_levels));
}

INLINE void keep_if_good(beam *b, const path *p, const option *o, int parent)
{
    int slot = rival_slot(b, &p->ctx);
    if (slot < b->extended_count && p->cost >= b->extended[slot].cost)
        return;
    if (p->cost < leading_cost(b))
        b->best_extended = slot;
    b->extended_count = max_int(b->extended_count, slot + 1);
    b->extended[slot] = *p;
    note_step(b, slot, o, parent);
}

float offer(beam *b, const option *o)
{
    if (b->width == 1 && !b->extended_count) { /* the commonest case, where nothing competes */
        path *p = &b->extended[0];
        p->ctx = b->paths[0].ctx;
        int bits = b->syntax->side_bits(b->pic, &p->ctx, b->address, &o->mb, o->levels);
        if (bits == ILLEGAL)
            return FLT_MAX;
        b->extended_count = 1, b->best_extended = 0;
        note_step(b, 0, o, 0);
        return p->cost = b->paths[0].cost + o->cost + (float)bits;
    }
    float least = FLT_MAX, slack = b->width > 1 ? HOPELESS_BITS : 0;
    for (int i = 0; i < b->count; i++) {
        path p = b->paths[i];
        p.cost += o->cost;
        if (p.cost - slack > leading_cost(b))
            continue;
        int bits = b->syntax->side_bits(b->pic, &p.ctx, b->address, &o->mb, o->levels);
        if (bits == ILLEGAL)
            continue;
        p.cost += (float)bits;
        if (p.cost < least)
            least = p.cost;
        if (p.cost - slack < leading_cost(b))
            keep_if_good(b, &p, o, i);
    }
    return least;
}

float side_cost(const beam *b, const macroblock *mb)
{
    float least = FLT_MAX;
    for (int i = 0; i < b->count; i++) {
        path p = b->paths[i];
        if (p.cost < least)
            p.cost += (float)b->syntax->side_bits(b->pic, &p.ctx, b->address, mb, NULL);
        if (p.cost < least)
            least = p.cost;
    }
    return least;
}

/* Costs are kept relative to the best path, so that floats stay exact to a fraction of a bit. */
void next_macroblock(beam *b)
{
    step *steps = &b->steps[b->column * b->width];
    float least = leading_cost(b);
    b->count = 0;
    for (int i = 0; i < b->extended_count; i++) {
        if (b->extended[i].cost - least > HOPELESS_BITS)
            continue;
        if (i == b->best_extended)
            b->best = b->count;
        if (i != b->count)
            steps[b->count] = steps[i];
        b->paths[b->count++] = (path){b->extended[i].ctx, b->extended[i].cost - least};
    }
    b->extended_count = 0;
    b->address++;
    b->column++;
}

void finish_row(beam *b, const option **choices)
{
    for (int slot = b->best; b->column > 0;) {
        const step *s = &b->steps[--b->column * b->width + slot];
        choices[b->column] = &s->choice;
        slot = s->parent;
    }
    b->paths[0] = b->paths[b->best];
    b->count = 1;
    b->best = 0;
}
