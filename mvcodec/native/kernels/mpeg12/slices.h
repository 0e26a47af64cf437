/* Reads the slices and blocks of an MPEG-1 or MPEG-2 picture. No data is trusted.
 *
 * Progressive and interlaced pictures differ only in the three steps declared below. A file
 * that includes this one defines them, and so has a reader that never asks which kind it reads. */
#ifndef MVCODEC_MPEG12_SLICES_H
#define MVCODEC_MPEG12_SLICES_H

#include "mpeg12/mpeg12.h"
#include "syntax/read.h"

typedef struct {
    vlc address, type[3], pattern, motion, dc_size[2], coefficient[2];
} mpeg12_vlc_set;

extern HIDDEN mpeg12_vlc_set mpeg12_vlcs;

typedef struct {
    const picture *pic;
    bit_reader bits;
    context ctx;
    vector second_predictor[2]; /* by direction, for a macroblock's second field or half */
    int address;                /* of the next macroblock */
    int count;                  /* of macroblocks in the picture */
} reader;

/* Everything between a macroblock's address and its blocks. */
INLINE fault get_header(reader *in, macroblock *mb);
/* Both record and reconstruct, update the predictors, and advance the address. */
INLINE void store_macroblock(reader *in, const macroblock *mb, const block_levels *levels);
INLINE fault skip_macroblocks(reader *in, int count);

/* ---- Block ---- */

INLINE int get_escaped_level(bit_reader *r, const picture *pic)
{
    if (pic->format == FORMAT_MPEG2)
        return (int)(get_bits(r, 12) ^ 0x800) - 0x800;
    int level = (int8_t)get_bits(r, 8);
    if (level == 0)
        return (int)get_bits(r, 8);
    return level == -128 ? (int)get_bits(r, 8) - 256 : level;
}

/* This is where the time goes, so each code and its sign are taken with a single look. */
INLINE fault get_coefficients(bit_reader *bits, const picture *pic, block_levels levels, bool intra)
{
    const vlc *codes = &mpeg12_vlcs.coefficient[intra && pic->intra_vlc_format];
    const uint8_t *scan = pic->alternate_scan ? vertical_scan : zigzag;
    bit_reader r = *bits;
    int position = intra;
    if (!intra && peek_bits(&r, 1)) /* dct_coeff_first's short form */
        levels[position++] = get_bits(&r, 2) & 1 ? -1 : 1;
    for (;; position++) {
        uint32_t window = peek_bits(&r, 32);
        vlc_entry found = codes->entry[vlc_index(window >> 16)];
        int level;
        r.position += found.length;
        if (LIKELY(found.length && found.symbol < RUN_LEVEL_CODES)) {
            int sign = (int32_t)(window << found.length) >> 31;
            position += coefficient_codes[found.symbol].run;
            level = (coefficient_codes[found.symbol].level ^ sign) - sign;
            r.position++;
        } else if (found.symbol == COEFFICIENT_ESCAPE) {
            position += (int)get_bits(&r, 6);
            level = get_escaped_level(&r, pic);
        } else {
            *bits = r;
            return found.length ? FAULT_NONE : FAULT_COEFFICIENT;
        }
        if (position > 63)
            return FAULT_COEFFICIENT;
        levels[scan[position]] = (int16_t)level;
    }
}

INLINE fault get_dc(reader *in, int block, int16_t *level)
{
    int component = component_of(block),
        size = get_symbol(&in->bits, &mpeg12_vlcs.dc_size[component > 0]);
    if (size == INVALID)
        return FAULT_COEFFICIENT;
    /* The predictors count from 128 at any precision. */
    int value = in->ctx.dc[component] + get_dc_difference(&in->bits, size);
    int range = 256 << in->pic->intra_dc_precision, whole = value - 128 + range / 2;
    if (whole < -range || whole >= 2 * range) /* old encoders overshoot the range a little */
        return FAULT_COEFFICIENT;
    in->ctx.dc[component] = (int16_t)value;
    *level = (int16_t)min_int(whole, range - 1);
    return FAULT_NONE;
}

INLINE fault get_blocks(reader *in, const macroblock *mb, block_levels *levels)
{
    bool intra = mb->kind == KIND_INTRA;
    fault f = FAULT_NONE;
    for (int block = 0, rest = mb->pattern; rest && !f; block++, rest &= rest - 1) {
        memcpy(levels[block], black_tile.sample, sizeof(block_levels));
        if (intra)
            f = get_dc(in, block, &levels[block][0]);
        if (!f)
            f = get_coefficients(&in->bits, in->pic, levels[block], intra);
    }
    return f;
}

/* ---- Macroblock ---- */

/* Returns macroblock_address_increment, or INVALID if it is more than `limit`. */
INLINE int get_increment(bit_reader *r, int limit)
{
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
    ALIGNED block_levels levels[BLOCKS];
    if (f || (f = get_header(in, &mb)) || (f = get_blocks(in, &mb, levels)))
        return f;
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
    return f;
}

/* Moves past the next start code and returns its last byte, or INVALID at the end. */
INLINE int next_start_code(bit_reader *r)
{
    for (size_t i = (r->position + 7) / 8; i + 3 < r->size; i++)
        if (!r->data[i] && !r->data[i + 1] && r->data[i + 2] == 1) {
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
    reader in = {.pic = pic, .bits = bits, .count = count};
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
