/* What the macroblock readers share: how they report back, and keep step with one another. */
#ifndef MVCODEC_READ_H
#define MVCODEC_READ_H

#include "syntax/levels.h"
#include "syntax/syntax.h"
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

/* Each returns a fault. `data` holds all the macroblocks of one picture. */
EXPORT int mv_read_mpeg12(const picture *pic, const uint8_t *data, size_t size, int first_bit,
                          read_position *stop);
/* Or -1, if it is out of memory. */
EXPORT int mv_read_mpeg4(const picture *pic, const uint8_t *data, size_t size, int first_bit,
                         read_position *stop);
/* A frame picture or a field, and then the `second` field unless that is NULL. The first fault is
 * negated if it is the second field's. */
int read_mpeg2_interlaced(const picture *first, const uint8_t *data, size_t size,
                          const picture *second, const uint8_t *second_data, size_t second_size,
                          read_position *stop);

/* Adds the next difference, of at most 19 bits, to `*component`, modulo the range. It takes no
 * branch on a zero or a sign, which could not be foreseen. */
INLINE bool take_component(bit_window *w, const vlc *codes, int f_code, int limit, int *component)
{
    vlc_entry found = next_code(w, codes);
    if (UNLIKELY(!found.length))
        return false;
    int present = (int)(w->bits >> 63) - 1; /* the code of zero is a single one */
    int sign_and_rest = (int)(w->bits << found.length >> (64 - f_code)), unit = 1 << (f_code - 1);
    int sign = -(sign_and_rest >= unit), rest = sign_and_rest & (unit - 1);
    int magnitude = ((found.symbol - 1) * unit + rest + 1) & present;
    drop_bits(w, found.length + (size_t)(f_code & present));
    *component = wrap_vector(*component + (magnitude ^ sign) - sign, limit);
    return true;
}

INLINE bool get_vector_difference(bit_reader *r, const vlc *codes, int f_code, int limit,
                                  int16_t *component)
{
    bit_window w = window_of(r);
    int value = *component;
    bool valid = take_component(&w, codes, f_code, limit, &value);
    r->position = w.position, *component = (int16_t)value;
    return valid;
}

/* See `put_dc_difference`. */
INLINE int take_dc_difference(bit_window *w, int size)
{
    int bits = (int)(w->bits >> 1 >> (63 - size)), negative = (int)(w->bits >> 63) - 1;
    drop_bits(w, (size_t)size);
    return bits - (((1 << size) - 1) & negative);
}

/* Without planes to fill, a reader leaves only the records. */
INLINE bool has_pixels(const picture *pic) { return pic->decoded.plane[0]; }

/* A picture is read while its references still are, by threads that started before it. This waits
 * for so many rows of macroblocks of one, but at least for its first, and at most for all. */
INLINE void await_rows(const picture *pic, int direction, int rows)
{
    _Atomic int32_t *rows_done = pic->reference[direction].rows_done;
    if (rows_done)
        await_count(rows_done, clamp(rows, 1, pic->mb_height));
}

INLINE bool is_whole(const picture *pic, int direction)
{
    _Atomic int32_t *rows_done = pic->reference[direction].rows_done;
    return !rows_done || atomic_load_explicit(rows_done, memory_order_acquire) >= pic->mb_height;
}

INLINE bool has_whole_references(const picture *pic)
{
    return is_whole(pic, FORWARD) && is_whole(pic, BACKWARD);
}

INLINE void await_references(const picture *pic, const macroblock *mb, int mb_y)
{
    if (LIKELY(has_whole_references(pic)))
        return;
    for (int d = FORWARD; d <= BACKWARD; d++) {
        if (!uses(mb, d))
            continue;
        int down = mb->mv[d].y;
        for (int block = 1; block < 4 && mb->kind == KIND_FOUR; block++)
            down = max_int(down, mb->mv[block].y);
        down = pic->quarter_sample ? (down + 1) >> 1 : down; /* in half-pels, rounded downward */
        await_rows(pic, d, mb_y + 1 + ((down + 31) >> 5));
    }
}

INLINE void announce_rows(const picture *pic, int rows)
{
    atomic_store_explicit(pic->decoded.rows_done, rows, memory_order_release);
}

/* A macroblock's column and row. Following it along saves a division for each. */
typedef struct {
    int x, y;
} place;

INLINE place move_to(place *at, const picture *pic, int address)
{
    at->x = address - at->y * pic->mb_width;
    if (UNLIKELY((unsigned)at->x >= (unsigned)pic->mb_width))
        *at = (place){address % pic->mb_width, address / pic->mb_width};
    return *at;
}

/* Reconstructs the macroblock just read, once the rows that it predicts from are there. */
INLINE void reconstruct_in_step(const picture *pic, const macroblock *mb, place at,
                                const block_levels *levels)
{
    if (!at.x)
        announce_rows(pic, at.y);
    prefetch_next_row(pic, at.y * pic->mb_width + at.x);
    await_references(pic, mb, at.y);
    reconstruct(pic, mb, at.x, at.y, levels);
}

#endif
