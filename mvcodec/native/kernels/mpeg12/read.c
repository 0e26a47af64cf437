/* Reads and reconstructs the slices of an MPEG-1 or MPEG-2 picture. No data is trusted. */
#include "mpeg12/mpeg12.h"
#include "syntax/read.h"
#include "predict/reconstruct.h"

static vlc address_vlc, type_vlc[3], pattern_vlc, motion_vlc, dc_size_vlc[2], coefficient_vlc[2];

void prepare_mpeg12_reader(void)
{
    build_vlc(&address_vlc, address_codes, ADDRESS_CODES);
    build_vlc(&pattern_vlc, pattern_codes, COUNT(pattern_codes));
    build_vlc(&motion_vlc, motion_codes, COUNT(motion_codes));
    for (int i = 0; i < COUNT(type_vlc); i++)
        build_vlc(&type_vlc[i], type_codes[i], TYPES);
    for (int i = 0; i < COUNT(dc_size_vlc); i++)
        build_vlc(&dc_size_vlc[i], dc_size_codes[i], COUNT(dc_size_codes[i]));
    for (int i = 0; i < COUNT(coefficient_codes); i++)
        for (int table = 0; table < 2; table++)
            add_to_vlc(&coefficient_vlc[table], i, coefficient_codes[i].code[table]);
}

typedef struct {
    const picture *pic;
    bit_reader bits;
    context ctx;
    int address; /* of the next macroblock */
} reader;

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
    const vlc *codes = &coefficient_vlc[intra && pic->intra_vlc_format];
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
        if (__builtin_expect(found.length && found.symbol < RUN_LEVEL_CODES, 1)) {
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
    int component = component_of(block), size = get_symbol(&in->bits, &dc_size_vlc[component > 0]);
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

INLINE bool get_vector(reader *in, int direction, vector *mv)
{
    const picture *pic = in->pic;
    int shift = pic->full_pel[direction], across = pic->f_code[direction],
        down = pic->vertical_f_code[direction];
    vector v = make_vector(in->ctx.predictor[direction].x >> shift,
                           in->ctx.predictor[direction].y >> shift);
    bool valid = get_vector_difference(&in->bits, &motion_vlc, across, 8 << across, &v.x) &&
                 get_vector_difference(&in->bits, &motion_vlc, down, 8 << down, &v.y);
    *mv = make_vector(v.x * (1 << shift), v.y * (1 << shift));
    return valid;
}

INLINE fault get_header(reader *in, macroblock *mb)
{
    int type = get_symbol(&in->bits, &type_vlc[in->pic->type - 1]);
    if (type == INVALID)
        return FAULT_TYPE;
    if (type & TYPE_QUANT && !(in->ctx.qscale = (uint8_t)get_bits(&in->bits, 5)))
        return FAULT_QSCALE;
    *mb = (macroblock){.qscale = in->ctx.qscale};
    if (type & TYPE_INTRA) {
        mb->pattern = ALL_BLOCKS;
        bool spare = in->pic->concealment_motion_vectors; /* and then a marker bit */
        return !spare || (get_vector(in, FORWARD, &in->ctx.predictor[FORWARD]) &&
                          get_bits(&in->bits, 1))
                   ? FAULT_NONE
                   : FAULT_VECTOR;
    }
    mb->kind = type & TYPE_MOTION ? type & TYPE_MOTION : KIND_FORWARD;
    for (int d = FORWARD; d <= BACKWARD; d++)
        if (type >> d & 1 && !get_vector(in, d, &mb->mv[d]))
            return FAULT_VECTOR;
    int pattern = type & TYPE_PATTERN ? get_symbol(&in->bits, &pattern_vlc) : 0;
    if (pattern == INVALID)
        return FAULT_PATTERN;
    mb->pattern = (uint8_t)pattern;
    return FAULT_NONE;
}

/* Returns macroblock_address_increment, or INVALID if it is more than `limit`. */
INLINE int get_increment(bit_reader *r, int limit)
{
    for (int increment = 0; increment < limit;) {
        int symbol = get_symbol(r, &address_vlc);
        if (symbol == INVALID)
            break;
        if (symbol <= MAX_INCREMENT)
            return increment + symbol <= limit ? increment + symbol : INVALID;
        if (symbol == ADDRESS_ESCAPE)
            increment += MAX_INCREMENT;
    }
    return INVALID;
}

INLINE void store_macroblock(reader *in, const macroblock *mb, const block_levels *levels)
{
    const picture *pic = in->pic;
    pic->macroblocks[in->address] = *mb;
    reconstruct_in_step(pic, mb, in->address, levels);
    if (mb->kind == KIND_INTRA && pic->concealment_motion_vectors)
        in->ctx.kind = KIND_INTRA; /* which keeps the vector predictors */
    else
        leave_macroblock(&in->ctx, mb);
    in->address++;
}

INLINE fault skip_macroblocks(reader *in, int count)
{
    macroblock mb;
    if (!skip_prediction(in->pic, &in->ctx, &mb))
        return FAULT_ADDRESS;
    mb.skipped = true;
    for (int width = in->pic->mb_width, run; count; count -= run) {
        run = min_int(count, width - in->address % width);
        announce_rows(in->pic, in->address / width);
        await_references(in->pic, &mb, in->address / width);
        reconstruct_run(in->pic, &mb, in->address % width, in->address / width, run);
        for (int i = 0; i < run; i++)
            in->pic->macroblocks[in->address++] = mb;
    }
    leave_macroblock(&in->ctx, &mb);
    return FAULT_NONE;
}

/* The first macroblock of a slice counts its increment from the start of `slice_row`. */
INLINE fault get_macroblock(reader *in, int slice_row)
{
    size_t start = in->bits.position;
    int origin = slice_row == INVALID ? in->address : slice_row * in->pic->mb_width;
    int increment = get_increment(&in->bits, in->pic->mb_width * in->pic->mb_height - origin);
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
    if (!in->ctx.qscale)
        return FAULT_QSCALE;
    while (get_bits(&in->bits, 1)) /* extra_bit_slice */
        in->bits.position += 8;
    fault f;
    do {
        f = get_macroblock(in, row);
        row = INVALID;
    } while (!f && peek_bits(&in->bits, 23) &&
             in->address < in->pic->mb_width * in->pic->mb_height);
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

/* `data` holds every slice of one picture. */
EXPORT int mv_read_mpeg12(const picture *pic, const uint8_t *data, size_t size, int first_bit,
                          read_position *stop)
{
    reader in = {.pic = pic, .bits = {data, size, (size_t)first_bit}};
    int count = pic->mb_width * pic->mb_height;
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
