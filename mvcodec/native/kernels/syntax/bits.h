/* Bit strings and variable-length codes, most significant bit first. */
#ifndef MVCODEC_BITS_H
#define MVCODEC_BITS_H

#include <string.h>

#include "picture.h"

typedef struct {
    uint16_t value;
    uint8_t length; /* 0 where a table has no code for a symbol */
} code;

/* ---- Writing ---- */

/* Stores eight bytes at a time, so the buffer needs that much slack. With `counting` set it
 * only counts: pricing a choice and writing it are then the same code. */
typedef struct {
    uint8_t *data;
    uint64_t recent; /* the last 64 bits written */
    size_t position;
    bool counting;
} bit_writer;

/* `value` must fit in `length` bits, from 1 to 32. */
INLINE void put_bits(bit_writer *w, uint32_t value, int length)
{
    if (!w->counting) {
        w->recent = w->recent << length | value;
        uint64_t word = big_endian(w->recent << (64 - length - (int)(w->position & 7)));
        memcpy(w->data + (w->position >> 3), &word, sizeof word);
    }
    w->position += (size_t)length;
}

INLINE void put_code(bit_writer *w, code c) { put_bits(w, c.value, c.length); }

INLINE int bit_length(int magnitude)
{
    return magnitude ? 1 + highest_bit((unsigned)magnitude) : 0;
}

/* ---- Reading ---- */

/* Never reads outside its buffer: past the end lie zeros, and `overrun` tells. */
typedef struct {
    const uint8_t *data;
    size_t size;     /* bytes */
    size_t position; /* bits */
} bit_reader;

INLINE bool overrun(const bit_reader *r) { return r->position > 8 * r->size; }

/* The fewer than eight bytes from `byte` on, and then zeros. */
uint64_t last_word(const uint8_t *data, size_t size, size_t byte);

/* At least the next 57 bits, from the top of the word down. */
INLINE uint64_t peek_word(const bit_reader *r)
{
    size_t byte = r->position >> 3;
    uint64_t word;
    if (UNLIKELY(byte + sizeof word > r->size))
        return last_word(r->data, r->size, byte) << (r->position & 7);
    memcpy(&word, r->data + byte, sizeof word);
    return big_endian(word) << (r->position & 7);
}

/* `length` is from 1 to 32. */
INLINE uint32_t peek_bits(const bit_reader *r, int length)
{
    return (uint32_t)(peek_word(r) >> (64 - length));
}

INLINE uint32_t get_bits(bit_reader *r, int length)
{
    uint32_t value = peek_bits(r, length);
    r->position += (size_t)length;
    return value;
}

/* A reader's next bits, in a register. At most 57 may be taken. */
typedef struct {
    uint64_t bits;
    size_t position;
} bit_window;

INLINE bit_window window_of(const bit_reader *r) { return (bit_window){peek_word(r), r->position}; }

INLINE void drop_bits(bit_window *w, size_t length) { w->bits <<= length, w->position += length; }

/* `length` is from 1 to 32. */
INLINE int take_bits(bit_window *w, int length)
{
    int value = (int)(w->bits >> (64 - length));
    drop_bits(w, (size_t)length);
    return value;
}

/* Where the next start code may be: two zeros, a byte that is not, and one more. Else `size`. */
size_t find_two_zeros(const uint8_t *data, size_t size, size_t from);

/* Decodes codes of up to 16 bits. In every MPEG table those longer than ten bits start with
 * five zeros, so one comparison picks between two flat look-ups. */
enum { VLC_FINE = 1 << 11, VLC_COARSE_SHIFT = 6, INVALID = -1 };
typedef struct {
    uint8_t symbol, length; /* both 0 where there is no code */
} vlc_entry;

typedef struct {
    vlc_entry entry[VLC_FINE + (1 << 10)];
} vlc;

INLINE unsigned vlc_index(unsigned window)
{
    return window < VLC_FINE ? window : VLC_FINE + (window >> VLC_COARSE_SHIFT);
}

INLINE vlc_entry next_code(const bit_window *w, const vlc *v)
{
    if (LIKELY(w->bits >> 48 >= VLC_FINE))
        return v->entry[VLC_FINE + (w->bits >> (48 + VLC_COARSE_SHIFT))];
    return v->entry[w->bits >> 48];
}

/* Returns the next code's index in the table that `v` was built from, or INVALID. */
INLINE int take_symbol(bit_window *w, const vlc *v)
{
    vlc_entry found = next_code(w, v);
    drop_bits(w, found.length);
    return LIKELY(found.length) ? found.symbol : INVALID;
}

INLINE int get_symbol(bit_reader *r, const vlc *v)
{
    bit_window w = window_of(r);
    int symbol = take_symbol(&w, v);
    r->position = w.position;
    return symbol;
}

static inline void add_to_vlc(vlc *v, int symbol, code c)
{
    if (!c.length)
        return;
    unsigned window = (unsigned)c.value << (16 - c.length), end = window + (1u << (16 - c.length));
    for (; window < end; window += window < VLC_FINE ? 1 : 1 << VLC_COARSE_SHIFT) {
        v->entry[vlc_index(window)].symbol = (uint8_t)symbol;
        v->entry[vlc_index(window)].length = c.length;
    }
}

static inline void build_vlc(vlc *v, const code *codes, int count)
{
    for (int symbol = 0; symbol < count; symbol++)
        add_to_vlc(v, symbol, codes[symbol]);
}

#endif
