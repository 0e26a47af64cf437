/* Reads the runs and levels of blocks, which is where a decoder's time goes.
 *
 * One look at the data takes up to two levels and the end of their block. A macroblock's blocks
 * share one loop, with no branch at a block's end, which could not be foreseen. */
#ifndef MVCODEC_LEVELS_H
#define MVCODEC_LEVELS_H

#include "dsp/dsp.h"
#include "syntax/bits.h"

/* One code of a block. An end of block that is nothing else has a run of -1 and no level. */
typedef struct {
    int last, run, level;
} event;

/* A syntax's own reading of the next code, which may be the `first` of its block. `codes` is
 * whatever else it needs to know. It takes at most 32 bits, and returns false if there is no such
 * code. */
typedef bool event_fn(bit_window *w, int codes, bool first, event *e);

/* What the whole codes at the start of a window of GLANCE_BITS come to. The long codes start with
 * seven zeros, and such a window is read to LONG_BITS instead. */
enum { GLANCE_BITS = 11, GLANCES = 1 << GLANCE_BITS, TOO_LONG = 128 };
enum { LONG_BITS = 17, LONG_GLANCES = 1 << (LONG_BITS - 7) };
typedef struct {
    _Alignas(8) uint8_t length;
    uint8_t run[2];  /* both from the same position; TOO_LONG if not even one code fits */
    int8_t level[2]; /* a lone level is there twice */
    int8_t ends;     /* all ones at the end of a block, and else 0 */
} glance;

/* The long ones, those within a block, and those at its start. */
typedef struct {
    glance entry[LONG_GLANCES + 2 * GLANCES];
} glance_table;

/* `ended` is all ones at the start of a block, and else 0. */
INLINE const glance *glance_of(const glance_table *table, uint64_t window, size_t ended)
{
    size_t usual = LONG_GLANCES + (ended & GLANCES) + (window >> (64 - GLANCE_BITS));
    size_t longer = window >> (64 - LONG_BITS);
    return &table->entry[longer < LONG_GLANCES ? longer : usual];
}

void build_glances(glance_table *table, event_fn *take_event, int codes);

/* Zeroed blocks to read into. Clearing many at once is much quicker than a few at a time. */
typedef struct {
    ALIGNED block_levels blocks[MAX_CODED_BLOCKS];
    int taken;
} block_supply;

INLINE bool is_low(const block_supply *supply) { return supply->taken > MAX_CODED_BLOCKS - BLOCKS; }

INLINE void restock(block_supply *supply)
{
    memset(supply->blocks, 0, (size_t)supply->taken * sizeof(block_levels));
    supply->taken = 0;
}

/* For one macroblock. They last until it is restocked, which this does if the supply `is_low`. */
INLINE block_levels *take_levels(block_supply *supply, int count)
{
    if (UNLIKELY(is_low(supply)))
        restock(supply);
    supply->taken += count;
    return supply->blocks + supply->taken - count;
}

typedef struct {
    const glance_table *glances;
    event_fn *take_event;
    int codes;
    const uint8_t *scan;
} level_syntax;

/* Fills `count` zeroed blocks, the first from `position` on. False if they make no sense. */
INLINE bool get_levels(bit_reader *bits, level_syntax s, block_levels *blocks, int count,
                       size_t position)
{
    bit_reader r = *bits;
    int16_t *levels = *blocks, *end = levels + 64 * count;
    uint64_t window = peek_word(&r);
    for (size_t ended = position ? 0 : SIZE_MAX; levels != end; levels += ended & 64) {
        const glance *g = glance_of(s.glances, window, ended);
        size_t furthest = position + g->run[1];
        if (LIKELY(furthest < 64)) {
            /* Loaded from before this glance, the next window need not wait for its length. */
            window = peek_word(&r) << g->length;
            r.position += g->length;
            levels[s.scan[position + g->run[0]]] = g->level[0];
            levels[s.scan[furthest]] = g->level[1];
            ended = (size_t)g->ends;
        } else {
            event e;
            bit_window w = {window, r.position};
            bool valid = s.take_event(&w, s.codes, !position, &e);
            r.position = w.position;
            if (!valid || (furthest = position + (size_t)e.run) > 63)
                break;
            if (e.level)
                levels[s.scan[furthest]] = (int16_t)e.level;
            window = peek_word(&r), ended = (size_t)-e.last;
        }
        position = (furthest + 1) & ~ended;
    }
    bits->position = r.position;
    return levels == end;
}

#endif
