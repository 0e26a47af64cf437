/* The cheapest ways to code a row of macroblocks so far.
 *
 * A macroblock's error does not depend on its neighbours, but its bits do: through the vector
 * predictors, the quantiser in force and what a skip would mean. So several paths along the
 * row are kept, one for each context they end in, and the best is chosen at the row's end.
 * With one path this is the usual greedy decision. */
#ifndef MVCODEC_BEAM_H
#define MVCODEC_BEAM_H

#include <float.h>

#include "syntax/syntax.h"

enum { MAX_PATHS = 16 };

/* One way to code a macroblock. Costs are in bits: error counts as error / lambda. */
typedef struct {
    macroblock mb;
    float cost; /* error, runs and levels: all that the context leaves unchanged */
    ALIGNED block_levels levels[BLOCKS]; /* the coded blocks only */
} option;

typedef struct {
    option choice;
    int parent; /* the path it extends, which is also that path's slot one column back */
} step;

typedef struct {
    context ctx;
    float cost;
} path;

typedef struct {
    const picture *pic;
    const syntax *syntax;
    int width;
    step *steps; /* [column][width] */
    int address, column;
    path paths[MAX_PATHS], extended[MAX_PATHS];
    int count, extended_count;
    int best, best_extended;
} beam;

/* `steps` has room for `width` steps in every column. */
void start_beam(beam *b, const picture *pic, const syntax *rules, int width, step *steps);

/* Extends every path by `o` and keeps what is among the best. Returns the least total cost. */
float offer(beam *b, const option *o);

/* The least that a path plus the side information of `mb`, left uncoded, would cost. */
float side_cost(const beam *b, const macroblock *mb);

/* The best option offered for this macroblock so far, and the total cost it leads to. */
INLINE const option *leading_option(const beam *b)
{
    return &b->steps[b->column * b->width + b->best_extended].choice;
}

INLINE float leading_cost(const beam *b)
{
    return b->extended_count ? b->extended[b->best_extended].cost : FLT_MAX;
}

void next_macroblock(beam *b);

/* Gives the row's choices, left to right, and goes on from their context alone. */
void finish_row(beam *b, const option **choices);

#endif
