/* What the macroblock readers share: how they report back, and keep step with one another. */
#ifndef MVCODEC_READ_H
#define MVCODEC_READ_H

#include "syntax/bits.h"
#include "predict/reconstruct.h"

/* `FAULTS` in layout.py gives each its wording. */
typedef enum {
    FAULT_NONE,
    FAULT_TRUNCATED,
    FAULT_MISSING,
    FAULT_ADDRESS,
    FAULT_TYPE,
    FAULT_QSCALE,
    FAULT_VECTOR,
    FAULT_PATTERN,
    FAULT_COEFFICIENT,
    FAULT_SURPLUS,
} fault;

/* Where reading stopped. */
typedef struct {
    int64_t byte;
    int32_t address; /* of the first macroblock not decoded */
} read_position;

/* The zeros past the end spell no code, so a cut shows up as some other fault first. */
INLINE int stopped_at(read_position *stop, const bit_reader *r, int address, fault f)
{
    size_t byte = r->position / 8;
    *stop = (read_position){(int64_t)(byte < r->size ? byte : r->size), address};
    return (int)(f && byte + 2 >= r->size ? FAULT_TRUNCATED : f);
}

/* Without planes to fill, a reader leaves only the records. */
INLINE bool has_pixels(const picture *pic) { return pic->decoded.plane[0]; }

/* A picture is read while its references still are, by threads that started before it. */
INLINE void await_references(const picture *pic, const macroblock *mb, int mb_y)
{
    for (int d = FORWARD; d <= BACKWARD; d++) {
        _Atomic int32_t *rows_done = pic->reference[d].rows_done;
        if (!uses(mb, d) || !rows_done)
            continue;
        int down = mb->mv[d].y;
        for (int block = 1; block < 4 && mb->kind == KIND_FOUR; block++)
            down = max_int(down, mb->mv[block].y);
        down = pic->quarter_sample ? (down + 1) >> 1 : down; /* in half-pels, rounded downward */
        int needed = clamp(mb_y + 1 + ((down + 31) >> 5), 1, pic->mb_height);
        await_count(rows_done, needed);
    }
}

INLINE void announce_rows(const picture *pic, int rows)
{
    atomic_store_explicit(pic->decoded.rows_done, rows, memory_order_release);
}

/* Reconstructs the macroblock just read, once the rows that it predicts from are there. */
INLINE void reconstruct_in_step(const picture *pic, const macroblock *mb, int address,
                                const block_levels *levels)
{
    if (!has_pixels(pic))
        return;
    int x = address % pic->mb_width, y = address / pic->mb_width;
    if (!x)
        announce_rows(pic, y);
    prefetch_next_row(pic, address);
    await_references(pic, mb, y);
    reconstruct(pic, mb, x, y, levels);
}

#endif
