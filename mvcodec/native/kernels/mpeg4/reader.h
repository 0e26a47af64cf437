/* What the readers of I- and P-VOPs, of B-VOPs and of the short header share. */
#ifndef MVCODEC_MPEG4_READER_H
#define MVCODEC_MPEG4_READER_H

#include "mpeg4/mpeg4.h"
#include "syntax/read.h"

extern vlc mvd_vlc, tcoef_vlc[2];
extern HIDDEN glance_table tcoef_glances[2];

/* The fields of a macroblock that its record has no place for. */
typedef struct {
    bool has_dquant, ac_pred_flag, separate_dc;
    uint8_t pattern; /* the blocks with events */
    int16_t dc_difference[BLOCKS];
} fields;

typedef struct {
    const picture *pic;
    bit_reader bits;
    int qscale;
    int decoded;         /* macroblocks so far */
    vector predictor[2]; /* in a B-VOP, by direction */
    place at;
    block_supply supply;
    intra_memory memory;
} reader;

/* ---- Block ---- */

INLINE bool take_event(bit_window *w, int intra, bool first, event *e)
{
    (void)first;
    int symbol = take_symbol(w, &tcoef_vlc[intra]), escape = 0;
    if (symbol == TCOEF_ESCAPE) {
        escape = take_bits(w, 1) ? 2 + take_bits(w, 1) : 1;
        if (escape == 3) {
            int word = take_bits(w, 21); /* last, run, marker, level, marker */
            *e = (event){word >> 20, word >> 14 & 63, ((word >> 1 & 0xFFF) ^ 0x800) - 0x800};
            return true;
        }
        symbol = take_symbol(w, &tcoef_vlc[intra]);
    }
    if (symbol == INVALID || symbol == TCOEF_ESCAPE)
        return false;
    event_code c = tcoef_codes[intra][symbol];
    *e = (event){c.last, c.run + (escape == 2 ? longest_run[intra][c.last][c.level] + 1 : 0),
                 c.level + (escape == 1 ? highest_level[intra][c.last][c.run] : 0)};
    e->level *= 1 - 2 * take_bits(w, 1);
    return true;
}

INLINE bool get_event(bit_reader *r, bool intra, event *e)
{
    bit_window w = window_of(r);
    bool valid = take_event(&w, intra, false, e);
    r->position = w.position;
    return valid;
}

INLINE fault get_events(bit_reader *r, block_levels *levels, int count, const uint8_t *scan,
                        bool intra, bool after_dc)
{
    level_syntax s = {&tcoef_glances[intra], take_event, intra, scan};
    return get_levels(r, s, levels, count, after_dc) ? FAULT_NONE : FAULT_COEFFICIENT;
}

/* ---- Blocks that are passed over, where only the records are wanted ---- */

/* The whole events that start a window of this many bits, up to a block's last. */
enum { STRETCH_BITS = 13, STRETCH_LAST = 128 };
typedef struct {
    uint8_t length;  /* 0 before an escape, or no code at all */
    uint8_t advance; /* of the position, at most 64; plus STRETCH_LAST */
} stretch;

extern stretch stretches[2][1 << STRETCH_BITS];

/* Passes the blocks of a `pattern`, with the faults of `get_events`. It takes several events at a
 * time, and no branch at a block's end, which could not be foreseen. */
INLINE fault pass_blocks(bit_reader *bits, unsigned pattern, bool intra, unsigned position)
{
    bit_reader r = *bits;
    while (pattern) {
        stretch s = stretches[intra][peek_bits(&r, STRETCH_BITS)];
        event e = {s.advance / STRETCH_LAST, s.advance % STRETCH_LAST - 1, 0};
        r.position += s.length;
        if ((!s.length && !get_event(&r, intra, &e)) || (position += (unsigned)(e.run + 1)) > 64)
            break;
        pattern &= pattern - (unsigned)e.last;
        position &= (unsigned)e.last - 1;
    }
    bits->position = r.position;
    return pattern ? FAULT_COEFFICIENT : FAULT_NONE;
}

/* ---- Macroblock ---- */

/* Adds the next difference to `*mv`. */
INLINE bool get_vector(bit_reader *r, int f_code, vector *mv)
{
    return get_vector_difference(r, &mvd_vlc, f_code, 16 << f_code, &mv->x) &&
           get_vector_difference(r, &mvd_vlc, f_code, 16 << f_code, &mv->y);
}

/* Waits for the luma lines above `line` of one reference. */
INLINE void await_lines(const picture *pic, int direction, int line)
{
    await_rows(pic, direction, (line + 15) >> 4);
}

/* Everything of an I- or P-VOP's macroblock that comes before its blocks. */
fault get_macroblock_header(reader *in, fields *f);
/* Reconstructs the macroblock in hand, whose coded blocks these are, and moves past it. */
fault finish_macroblock(reader *in, const block_levels *levels);

fault get_b_macroblock(reader *in);
fault get_short_header_picture(reader *in);

#endif
