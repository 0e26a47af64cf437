/* Reads and reconstructs the slices of an MPEG-1 picture. Nothing in the data is trusted. */
#include "mpeg12.h"
#include "read.h"
#include "reconstruct.h"

static vlc address_vlc, type_vlc[3], pattern_vlc, motion_vlc, dc_size_vlc[2], coefficient_vlc;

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
        add_to_vlc(&coefficient_vlc, i, coefficient_codes[i].code);
}

typedef struct {
    const picture *pic;
    bit_reader bits;
    context ctx;
    int address; /* of the next macroblock */
} reader;

/* ---- Block ---- */

INLINE int get_escaped_level(bit_reader *r)
{
    int level = (int8_t)get_bits(r, 8);
    if (level == 0)
        return (int)get_bits(r, 8);
    return level == -128 ? (int)get_bits(r, 8) - 256 : level;
}

INLINE fault get_coefficients(bit_reader *r, block_levels levels, bool intra)
{
    int position = intra;
    if (!intra && peek_bits(r, 1)) /* dct_coeff_first's short form */
        levels[position++] = get_bits(r, 2) & 1 ? -1 : 1;
    for (int symbol; (symbol = get_symbol(r, &coefficient_vlc)) != END_OF_BLOCK;) {
        int level;
        if (symbol == INVALID)
            return FAULT_COEFFICIENT;
        if (symbol == COEFFICIENT_ESCAPE) {
            position += (int)get_bits(r, 6);
            level = get_escaped_level(r);
        } else {
            position += coefficient_codes[symbol].run;
            level = coefficient_codes[symbol].level * (1 - 2 * (int)get_bits(r, 1));
        }
        if (position > 63)
            return FAULT_COEFFICIENT;
        levels[zigzag[position++]] = (int16_t)level;
    }
    return FAULT_NONE;
}

INLINE fault get_dc(reader *in, int block, int16_t *level)
{
    int component = component_of(block), size = get_symbol(&in->bits, &dc_size_vlc[component > 0]);
    if (size == INVALID)
        return FAULT_COEFFICIENT;
    int value = in->ctx.dc[component] + get_dc_difference(&in->bits, size);
    if (value < -256 || value > 511) /* old encoders overshoot 0..255 a little */
        return FAULT_COEFFICIENT;
    in->ctx.dc[component] = (int16_t)value;
    *level = (int16_t)clamp(value, -256, 255);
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
            f = get_coefficients(&in->bits, levels[block], intra);
    }
    return f;
}

/* ---- Macroblock ---- */

INLINE bool get_vector_component(reader *in, int direction, int predictor, int16_t *component)
{
    const picture *pic = in->pic;
    int scale = pic->full_pel[direction] ? 2 : 1;
    *component = (int16_t)(predictor / scale);
    bool valid = get_vector_difference(&in->bits, &motion_vlc, pic->f_code[direction],
                                       vector_limit(pic, direction), component);
    *component = (int16_t)(*component * scale);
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
        return FAULT_NONE;
    }
    mb->kind = type & TYPE_MOTION ? type & TYPE_MOTION : KIND_FORWARD;
    for (int d = FORWARD; d <= BACKWARD; d++)
        if (type >> d & 1 && !(get_vector_component(in, d, in->ctx.predictor[d].x, &mb->mv[d].x) &&
                               get_vector_component(in, d, in->ctx.predictor[d].y, &mb->mv[d].y)))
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
    reconstruct(pic, mb, in->address % pic->mb_width, in->address / pic->mb_width, levels);
    leave_macroblock(&in->ctx, mb);
    in->address++;
}

INLINE fault skip_macroblocks(reader *in, int count)
{
    macroblock mb;
    if (!skip_prediction(in->pic, &in->ctx, &mb))
        return FAULT_ADDRESS;
    mb.skipped = true;
    while (count--)
        store_macroblock(in, &mb, NULL);
    return FAULT_NONE;
}

/* The first macroblock of a slice counts its increment from the start of `slice_row`. */
INLINE fault get_macroblock(reader *in, int slice_row)
{
    size_t start = in->bits.position;
    int origin = slice_row == INVALID ? in->address : slice_row * in->pic->mb_width;
    int increment = get_increment(&in->bits, in->pic->mb_width * in->pic->mb_height - origin);
    int gap = origin + increment - 1 - in->address;
    if (increment == INVALID || gap < 0)
        return FAULT_ADDRESS;
    fault f = FAULT_NONE;
    if (gap)
        f = slice_row == INVALID ? skip_macroblocks(in, gap) : FAULT_MISSING;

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

INLINE fault get_slice(reader *in, int row)
{
    in->ctx = slice_context((int)get_bits(&in->bits, 5));
    if (!in->ctx.qscale)
        return FAULT_QSCALE;
    while (get_bits(&in->bits, 1)) /* extra_bit_slice */
        in->bits.position += 8;
    fault f;
    do {
        f = get_macroblock(in, row);
        row = INVALID;
    } while (!f && peek_bits(&in->bits, 23));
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
    fault f = FAULT_NONE;
    while (!f && in.address < pic->mb_width * pic->mb_height) {
        int vertical_position = next_start_code(&in.bits);
        f = vertical_position < 1 ? FAULT_TRUNCATED : get_slice(&in, vertical_position - 1);
    }
    return stopped_at(stop, &in.bits, in.address, f);
}
