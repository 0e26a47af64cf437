/* Reads the slices and blocks of an MPEG-1 or MPEG-2 picture. No data is trusted.
 *
 * Progressive and interlaced pictures differ only in the four steps declared below. A file
 * that includes this one defines them, and so has a reader that never asks which kind it reads. */
#ifndef MVCODEC_MPEG12_SLICES_H
#define MVCODEC_MPEG12_SLICES_H

#include "mpeg12/mpeg12.h"
#include "syntax/read.h"

typedef struct {
    vlc address, type[3], pattern, motion, dc_size[2], coefficient[2];
    glance_table glances[2]; /* by intra_vlc_format, as `coefficient` is */
} mpeg12_vlc_set;

extern HIDDEN mpeg12_vlc_set mpeg12_vlcs;

typedef struct {
    const picture *pic;
    bit_reader bits;
    context ctx;
    vector second_predictor[2]; /* by direction, for a macroblock's second field or half */
    int address;                /* of the next macroblock */
    int count;                  /* of macroblocks in the picture */
    place at;
    int pending; /* macroblocks before that address that are still to be reconstructed */
    block_supply *supply;
} reader;

/* Everything between a macroblock's address and its blocks. */
INLINE fault get_header(reader *in, macroblock *mb);
/* Both record, update the predictors, and advance the address. They may put off reconstructing. */
INLINE void store_macroblock(reader *in, const macroblock *mb, const block_levels *levels);
INLINE fault skip_macroblocks(reader *in, int count);
/* Reconstructs what has been put off. */
INLINE void catch_up(reader *in);

/* ---- Block ---- */

/* The flags of the `codes` that a block is read by. */
enum { INTRA_CODES = 1, LONG_ESCAPES = 2 };

INLINE int take_escaped_level(bit_window *w, int codes)
{
    if (codes & LONG_ESCAPES)
        return (take_bits(w, 12) ^ 0x800) - 0x800;
    int level = (int8_t)take_bits(w, 8);
    if (level == 0)
        return take_bits(w, 8);
    return level == -128 ? take_bits(w, 8) - 256 : level;
}

INLINE bool take_event(bit_window *w, int codes, bool first, event *e)
{
    if (w->bits >> 63 && first) { /* dct_coeff_first's short form */
        *e = (event){.level = take_bits(w, 2) & 1 ? -1 : 1};
        return true;
    }
    int symbol = take_symbol(w, &mpeg12_vlcs.coefficient[codes & INTRA_CODES]);
    if (symbol == INVALID)
        return false;
    if (symbol == COEFFICIENT_ESCAPE) {
        *e = (event){.run = take_bits(w, 6)};
        e->level = take_escaped_level(w, codes);
    } else if (symbol == END_OF_BLOCK) {
        *e = (event){.last = true, .run = -1};
    } else {
        const run_level_code *c = &coefficient_codes[symbol];
        *e = (event){.run = c->run, .level = c->level * (1 - 2 * take_bits(w, 1))};
    }
    return true;
}

INLINE level_syntax level_syntax_of(const picture *pic, bool intra)
{
    int table = intra && pic->intra_vlc_format;
    return (level_syntax){&mpeg12_vlcs.glances[table], take_event,
                          table | (pic->format == FORMAT_MPEG2 ? LONG_ESCAPES : 0),
                          pic->alternate_scan ? vertical_scan : zigzag};
}

INLINE fault get_dc(reader *in, int block, int16_t *level)
{
    bit_window w = window_of(&in->bits);
    int component = component_of(block),
        size = take_symbol(&w, &mpeg12_vlcs.dc_size[component > 0]);
    if (size == INVALID)
        return FAULT_COEFFICIENT;
    /* The predictors count from 128 at any precision. */
    int value = in->ctx.dc[component] + take_dc_difference(&w, size);
    in->bits.position = w.position;
    int range = 256 << in->pic->intra_dc_precision, whole = value - 128 + range / 2;
    if (whole < -range || whole >= 2 * range) /* old encoders overshoot the range a little */
        return FAULT_COEFFICIENT;
    in->ctx.dc[component] = (int16_t)value;
    *level = (int16_t)min_int(whole, range - 1);
    return FAULT_NONE;
}

INLINE bool get_blocks(reader *in, const macroblock *mb, block_levels *levels, int count)
{
    if (mb->kind != KIND_INTRA)
        return get_levels(&in->bits, level_syntax_of(in->pic, false), levels, count, 0);
    for (int block = 0; block < BLOCKS; block++)
        if (get_dc(in, block, &levels[block][0]) ||
            !get_levels(&in->bits, level_syntax_of(in->pic, true), &levels[block], 1, 1))
            return false;
    return true;
}

/* ---- Macroblock ---- */

/* Returns macroblock_address_increment, or INVALID if it is more than `limit`. */
INLINE int get_increment(bit_reader *r, int limit)
{
    if (peek_bits(r, 1) && limit > 0) {
        r->position++;
        return 1;
    }
    for (int increment = 0; increment < limit;) {
        int symbol = get_symbol(r, &mpeg12_vlcs.address);
        if (symbol == INVALID)
            break;
        if (symbol <= MAX_INCREMENT)
            return increment + symbol <= limit ? increment + symbol : INVALID;
        if (symbol == ADDRESS_ESCAPE)
            increment += MAX_INCREMENT;
    }
    return INVALID;
}

/* The first macroblock of a slice counts its increment from the start of `slice_row`. */
INLINE fault get_macroblock(reader *in, int slice_row)
{
    size_t start = in->bits.position;
    int origin = slice_row == INVALID ? in->address : slice_row * in->pic->mb_width;
    int increment = get_increment(&in->bits, in->count - origin);
    int gap = origin + increment - 1 - in->address;
    if (increment == INVALID)
        return FAULT_ADDRESS;
    fault f = FAULT_NONE;
    if (gap && slice_row == INVALID)
        f = skip_macroblocks(in, gap);
    else if (in->pic->conceal)
        in->address += gap;
    else if (gap)
        f = gap < 0 ? FAULT_ADDRESS : FAULT_MISSING;

    macroblock mb;
    if (f || (f = get_header(in, &mb)))
        return f;
    int count = blocks_in(mb.pattern);
    block_levels *levels = take_levels(in->supply, count);
    if (count && !get_blocks(in, &mb, levels, count))
        return FAULT_COEFFICIENT;
    if (overrun(&in->bits))
        return FAULT_TRUNCATED;
    mb.bits = (uint32_t)(in->bits.position - start);
    store_macroblock(in, &mb, (const block_levels *)levels);
    return FAULT_NONE;
}

/* ---- Slice ---- */

enum { LAST_SLICE_CODE = 0xAF };

INLINE fault get_slice(reader *in, int row)
{
    if (in->pic->format == FORMAT_MPEG2 && in->pic->height > TALL_PICTURE)
        row += (int)get_bits(&in->bits, 3) << 7;
    in->ctx = slice_context((int)get_bits(&in->bits, 5));
    memset(in->second_predictor, 0, sizeof in->second_predictor);
    if (!in->ctx.qscale)
        return FAULT_QSCALE;
    while (get_bits(&in->bits, 1)) /* extra_bit_slice */
        in->bits.position += 8;
    fault f;
    do {
        f = get_macroblock(in, row);
        row = INVALID;
    } while (!f && peek_bits(&in->bits, 23) && in->address < in->count);
    catch_up(in);
    return f;
}

/* Moves past the next start code and returns its last byte, or INVALID at the end. */
INLINE int next_start_code(bit_reader *r)
{
    size_t i = (r->position + 7) / 8;
    for (; (i = find_two_zeros(r->data, r->size, i)) < r->size; i++)
        if (r->data[i + 2] == 1) {
            r->position = 8 * (i + 4);
            return r->data[i + 3];
        }
    r->position = 8 * r->size;
    return INVALID;
}

/* `bits` holds every slice of one picture, which has `rows` of macroblocks. */
INLINE int get_slices(const picture *pic, bit_reader bits, int rows, read_position *stop)
{
    int count = pic->mb_width * rows;
    block_supply supply = {0};
    reader in = {.pic = pic, .bits = bits, .count = count, .supply = &supply};
    fault f = FAULT_NONE;
    for (int value; (!f || pic->conceal) && (value = next_start_code(&in.bits)) != INVALID;) {
        size_t start = in.bits.position;
        if (value < 1 || value > LAST_SLICE_CODE)
            continue;
        if (!f && in.address == count) /* the next picture has lost its header */
            return stopped_at(stop, &in.bits, count - 1, FAULT_SURPLUS);
        if ((f = get_slice(&in, value - 1)) && pic->conceal)
            in.bits.position = start; /* it may have run on into the next slice */
    }
    return stopped_at(stop, &in.bits, in.address, !f && in.address < count ? FAULT_TRUNCATED : f);
}

#endif
