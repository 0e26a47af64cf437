/* What the readers of I- and P-VOPs, of B-VOPs and of the short header share. */
#ifndef MVCODEC_MPEG4_READER_H
#define MVCODEC_MPEG4_READER_H

#include "mpeg4/mpeg4.h"
#include "syntax/read.h"

extern vlc mvd_vlc, tcoef_vlc[2];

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
    intra_memory memory;
} reader;

/* ---- Block ---- */

typedef struct {
    int last, run, level;
} event;

INLINE bool get_event(bit_reader *r, bool intra, event *e)
{
    int symbol = get_symbol(r, &tcoef_vlc[intra]), escape = 0;
    if (symbol == TCOEF_ESCAPE) {
        escape = get_bits(r, 1) ? 2 + (int)get_bits(r, 1) : 1;
        if (escape == 3) {
            uint32_t word = get_bits(r, 21); /* last, run, marker, level, marker */
            *e = (event){(int)(word >> 20), word >> 14 & 63,
                         (int)((word >> 1 & 0xFFF) ^ 0x800) - 0x800};
            return true;
        }
        symbol = get_symbol(r, &tcoef_vlc[intra]);
    }
    if (symbol == INVALID || symbol == TCOEF_ESCAPE)
        return false;
    event_code c = tcoef_codes[intra][symbol];
    *e = (event){c.last, c.run + (escape == 2 ? longest_run[intra][c.last][c.level] + 1 : 0),
                 c.level + (escape == 1 ? highest_level[intra][c.last][c.run] : 0)};
    e->level *= 1 - 2 * (int)get_bits(r, 1);
    return true;
}

INLINE fault get_events(bit_reader *r, block_levels levels, const uint8_t *scan, bool intra,
                        int position)
{
    for (event e = {0}; !e.last; levels[scan[position++]] = (int16_t)e.level)
        if (!get_event(r, intra, &e) || (position += e.run) > 63)
            return FAULT_COEFFICIENT;
    return FAULT_NONE;
}

/* ---- Macroblock ---- */

/* Adds the next difference to `*mv`. */
INLINE bool get_vector(bit_reader *r, int f_code, vector *mv)
{
    return get_vector_difference(r, &mvd_vlc, f_code, 16 << f_code, &mv->x) &&
           get_vector_difference(r, &mvd_vlc, f_code, 16 << f_code, &mv->y);
}

/* Waits for the luma rows above `row` of one reference. */
INLINE void await_row(const picture *pic, int direction, int row)
{
    macroblock reaching = {.kind = (uint8_t)(1 << direction)};
    reaching.mv[direction].y = (int16_t)(2 * clamp(row - 16, 0, 8192));
    await_references(pic, &reaching, 0);
}

/* Everything of an I- or P-VOP's macroblock that comes before its blocks. */
fault get_macroblock_header(reader *in, fields *f);
/* Reconstructs the macroblock in hand, whose coded blocks these are, and moves past it. */
fault finish_macroblock(reader *in, const block_levels *levels);

fault get_b_macroblock(reader *in);
fault get_short_header_picture(reader *in);

#endif
