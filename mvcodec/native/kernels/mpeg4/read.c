/* Reads and reconstructs the macroblocks of a VOP. Nothing in the data is trusted.
 *
 * Data partitioning only reorders a macroblock's fields, so each field has one function, which
 * the combined and the partitioned packet call in their own orders. */
#include "mpeg4/reader.h"

enum { DC_MARKER = 0x6B001, DC_MARKER_BITS = 19, MOTION_MARKER = 0x1F001, MOTION_MARKER_BITS = 17 };
enum { STUFFING_BITS = 9 };

vlc mvd_vlc, tcoef_vlc[2];
static vlc mcbpc_vlc[2], cbpy_vlc, dc_size_vlc[2];

glance_table tcoef_glances[2];
stretch stretches[2][1 << STRETCH_BITS];

/* `window` has 16 bits, of which the first STRETCH_BITS count. */
static stretch stretch_of(unsigned window, bool intra)
{
    int length = 0, advance = 0;
    for (bool last = false; !last;) {
        vlc_entry found = tcoef_vlc[intra].entry[vlc_index((uint16_t)(window << length))];
        if (!found.length || found.symbol == TCOEF_ESCAPE || length + found.length >= STRETCH_BITS)
            break;
        event_code c = tcoef_codes[intra][found.symbol];
        if (advance + c.run >= 64)
            break;
        last = c.last, length += found.length + 1, advance += c.run + 1 + last * STRETCH_LAST;
    }
    return (stretch){(uint8_t)length, (uint8_t)advance};
}

void prepare_mpeg4_reader(void)
{
    build_vlc(&cbpy_vlc, cbpy_codes, COUNT(cbpy_codes));
    build_vlc(&mvd_vlc, mvd_codes, COUNT(mvd_codes));
    for (int i = 0; i < 2; i++) {
        build_vlc(&mcbpc_vlc[i], mcbpc_codes[i], MCBPC_STUFFING);
        build_vlc(&dc_size_vlc[i], dct_dc_size_codes[i], COUNT(dct_dc_size_codes[i]));
        for (int symbol = 0; symbol <= TCOEF_ESCAPE; symbol++)
            add_to_vlc(&tcoef_vlc[i], symbol, tcoef_codes[i][symbol].code);
        build_glances(&tcoef_glances[i], take_event, i);
        for (unsigned window = 0; window < 1 << STRETCH_BITS; window++)
            stretches[i][window] = stretch_of(window << (16 - STRETCH_BITS), i);
    }
}

/* ---- Intra block ---- */

INLINE fault get_dc(bit_reader *r, int block, fields *f)
{
    int size = get_symbol(r, &dc_size_vlc[block >= 4]);
    if (size == INVALID)
        return FAULT_COEFFICIENT;
    bit_window w = window_of(r);
    f->dc_difference[block] = (int16_t)take_dc_difference(&w, size);
    r->position = w.position;
    r->position += size > 8; /* marker_bit */
    return FAULT_NONE;
}

static fault get_intra_block(reader *in, int address, int block, fields *f, block_levels *out)
{
    int16_t *levels = *out;
    int qscale = in->pic->macroblocks[address].qscale;
    intra_prediction p = predict_intra(&in->memory, address, block, qscale);
    if (f->separate_dc && !in->pic->data_partitioned && get_dc(&in->bits, block, f))
        return FAULT_COEFFICIENT;
    levels[0] = f->dc_difference[block];
    if (f->pattern & block_bit(block) &&
        get_events(&in->bits, out, 1, f->ac_pred_flag ? p.scan : zigzag, true, f->separate_dc))
        return FAULT_COEFFICIENT;
    levels[0] = (int16_t)clamp(levels[0] + p.dc, -2048, 2047);
    for (int i = 0; i < 7 && f->ac_pred_flag; i++) {
        int16_t *level = &levels[(i + 1) * p.stride];
        *level = (int16_t)clamp(*level + p.ac[i], -2048, 2047);
    }
    remember_intra(&in->memory, address, block, qscale, levels);
    return FAULT_NONE;
}

/* ---- The fields of a macroblock ---- */

typedef fault field_fn(reader *in, int address, fields *f);

/* not_coded, mcbpc and mcsel. */
static inline fault get_type(reader *in, int address, fields *f)
{
    macroblock *mb = &in->pic->macroblocks[address];
    *f = (fields){0};
    bool skipped = in->pic->type == PICTURE_P &&
                   (in->pic->masked_skips ? mb->skipped : get_bits(&in->bits, 1));
    *mb = (macroblock){.kind = KIND_FORWARD, .skipped = skipped, .layer = mb->layer};
    if (skipped) {
        mb->motion = in->pic->global.present ? MOTION_GLOBAL : MOTION_PLAIN;
        return FAULT_NONE;
    }
    int mcbpc = get_symbol(&in->bits, &mcbpc_vlc[in->pic->type - 1]), type = mcbpc >> 2;
    if (mcbpc == INVALID)
        return FAULT_TYPE;
    mb->kind = type >= MB_INTRA ? KIND_INTRA : type == MB_INTER_4V ? KIND_FOUR : KIND_FORWARD;
    f->has_dquant = type == MB_INTER_Q || type == MB_INTRA_Q;
    f->pattern = mcbpc & 3;
    if (in->pic->global.present && mb->kind == KIND_FORWARD && get_bits(&in->bits, 1))
        mb->motion = MOTION_GLOBAL;
    return FAULT_NONE;
}

/* ac_pred_flag and cbpy. */
static inline fault get_pattern(reader *in, int address, fields *f)
{
    macroblock *mb = &in->pic->macroblocks[address];
    bool intra = mb->kind == KIND_INTRA;
    if (mb->skipped)
        return FAULT_NONE;
    f->ac_pred_flag = intra && !in->pic->short_header && get_bits(&in->bits, 1);
    int cbpy = get_symbol(&in->bits, &cbpy_vlc);
    if (cbpy == INVALID)
        return FAULT_PATTERN;
    f->pattern |= (uint8_t)((intra ? cbpy : cbpy ^ 15) << 2);
    mb->pattern = intra ? ALL_BLOCKS : f->pattern;
    return FAULT_NONE;
}

/* dquant; and where the data is partitioned, the DC differences that follow it. */
static inline fault get_quantiser(reader *in, int address, fields *f)
{
    static const int8_t steps[4] = {-1, -2, 1, 2}, thresholds[8] = {32, 13, 15, 17, 19, 21, 23, 0};
    macroblock *mb = &in->pic->macroblocks[address];
    f->separate_dc =
        mb->kind == KIND_INTRA && in->qscale < thresholds[in->pic->intra_dc_vlc_thr & 7];
    if (f->has_dquant)
        in->qscale = clamp(in->qscale + steps[get_bits(&in->bits, 2)], 1, MAX_QSCALE);
    mb->qscale = (uint8_t)in->qscale;
    for (int block = 0; block < BLOCKS && f->separate_dc && in->pic->data_partitioned; block++)
        if (get_dc(&in->bits, block, f))
            return FAULT_COEFFICIENT;
    return FAULT_NONE;
}

static inline fault get_vectors(reader *in, int address, fields *f)
{
    (void)f;
    const picture *pic = in->pic;
    macroblock *mb = &pic->macroblocks[address];
    const macroblock *before = address ? mb - 1 : mb;
    vector left[2] = {block_vector(before, 1), block_vector(before, 3)};
    if (mb->motion == MOTION_GLOBAL) {
        mb->mv[0] = global_macroblock(pic, address % pic->mb_width, address / pic->mb_width).mv[0];
        return FAULT_NONE;
    }
    for (int block = 0; block < 4 && !mb->skipped && has_vector(mb, block); block++) {
        mb->mv[block] = median_predictor(pic, in->memory.packet_start, address, left, mb, block);
        if (!get_vector(&in->bits, pic->f_code[FORWARD], &mb->mv[block]))
            return FAULT_VECTOR;
    }
    return FAULT_NONE;
}

/* Overwrites what lies past the picture's true size with its last column and row. */
static void extend_true_edge(const picture *pic, int mb_x, int mb_y)
{
    target out = in_frame(pic, &pic->decoded, mb_x, mb_y);
    for (int c = 0; c < 3; c++) {
        int side = c ? 8 : 16, stride = (int)(c ? out.chroma_stride : out.luma_stride);
        int width = clamp((pic->width >> !!c) - side * mb_x, 1, side);
        int height = clamp((pic->height >> !!c) - side * mb_y, 1, side);
        for (int y = 0; y < side; y++)
            for (int x = y < height ? width : 0; x < side; x++)
                out.start[c][y * stride + x] =
                    out.start[c][min_int(y, height - 1) * stride + min_int(x, width - 1)];
    }
}

inline fault finish_macroblock(reader *in, const block_levels *levels)
{
    const picture *pic = in->pic;
    int address = in->decoded;
    const macroblock *mb = &pic->macroblocks[address];
    if (overrun(&in->bits))
        return FAULT_TRUNCATED;
    in->decoded++;
    if (!has_pixels(pic))
        return FAULT_NONE;
    place at = move_to(&in->at, pic, address);
    if (mb->motion == MOTION_GLOBAL)
        await_lines(pic, FORWARD, global_reach(pic, at.x, at.y));
    reconstruct_in_step(pic, mb, at, levels);
    if (pic->quirks & QUIRK_TRUE_EDGE)
        extend_true_edge(pic, at.x, at.y);
    return FAULT_NONE;
}

/* Levels are neither kept nor predicted. */
INLINE fault pass_texture(reader *in, const macroblock *mb, fields *f)
{
    bool intra = mb->kind == KIND_INTRA, has_dc = f->separate_dc && !in->pic->data_partitioned;
    if (!intra && pass_blocks(&in->bits, mb->pattern, false, 0))
        return FAULT_COEFFICIENT;
    for (int block = 0; intra && block < BLOCKS; block++)
        if ((has_dc && get_dc(&in->bits, block, f)) ||
            pass_blocks(&in->bits, f->pattern & (unsigned)block_bit(block), true, f->separate_dc))
            return FAULT_COEFFICIENT;
    return finish_macroblock(in, NULL);
}

/* The blocks, after which the macroblock is whole. */
static inline fault get_texture(reader *in, int address, fields *f)
{
    const picture *pic = in->pic;
    const macroblock *mb = &pic->macroblocks[address];
    if (!has_pixels(pic))
        return pass_texture(in, mb, f);
    int count = blocks_in(mb->pattern);
    block_levels *levels = take_levels(&in->supply, count);
    if (mb->kind != KIND_INTRA && get_events(&in->bits, levels, count, zigzag, false, false))
        return FAULT_COEFFICIENT;
    for (int block = 0; mb->kind == KIND_INTRA && block < BLOCKS; block++)
        if (get_intra_block(in, address, block, f, &levels[block]))
            return FAULT_COEFFICIENT;
    return finish_macroblock(in, (const block_levels *)levels);
}

/* Reads the fields in `order`, which ends with NULL. */
INLINE fault get_fields(reader *in, int address, fields *f, field_fn *const *order)
{
    size_t start = in->bits.position;
    fault failure = FAULT_NONE;
    while (*order && !failure)
        failure = (*order++)(in, address, f);
    in->pic->macroblocks[address].bits += (uint32_t)(in->bits.position - start);
    return failure;
}

/* ---- Video packet ---- */

INLINE void skip_stuffing_macroblocks(reader *in)
{
    int length = STUFFING_BITS + (in->pic->type == PICTURE_P);
    while (in->pic->type != PICTURE_B && peek_bits(&in->bits, length) == 1)
        in->bits.position += (size_t)length;
}

INLINE int resync_marker_bits(const picture *pic)
{
    if (pic->type == PICTURE_B)
        return 16 + max_int(max_int(pic->f_code[FORWARD], pic->f_code[BACKWARD]), 2);
    return pic->type == PICTURE_I ? 17 : 16 + pic->f_code[FORWARD];
}

/* Moves past the first resync_marker after bit `from`, if there is one. */
static bool find_resync_marker(reader *in, size_t from)
{
    bit_reader *r = &in->bits;
    for (size_t byte = from / 8 + 1; byte < r->size && in->pic->resync_markers; byte++) {
        r->position = 8 * byte;
        if (get_bits(r, resync_marker_bits(in->pic)) == 1)
            return true;
    }
    return false;
}

INLINE int number_bits(const picture *pic)
{
    return max_int(1, bit_length(pic->mb_width * pic->mb_height - 1));
}

/* Moves past the stuffing and a resync_marker, if they come next. */
INLINE bool get_resync_marker(reader *in)
{
    int stuffing = 8 - (int)(in->bits.position & 7);
    int marker_bits = resync_marker_bits(in->pic);
    uint32_t expected = ((1u << (stuffing - 1)) - 1) << marker_bits | 1;
    if (!in->pic->resync_markers || peek_bits(&in->bits, stuffing + marker_bits) != expected)
        return false;
    bit_reader after = in->bits;
    after.position += (size_t)(stuffing + marker_bits);
    /* A B-VOP's packet may end in macroblocks that take no bits. */
    if (in->pic->type == PICTURE_B && (int)peek_bits(&after, number_bits(in->pic)) > in->decoded) {
        await_rows(in->pic, BACKWARD, in->decoded / in->pic->mb_width + 1);
        if (left_out(in->pic, in->decoded))
            return false;
    }
    in->bits = after;
    return true;
}

/* The VOP header over again. */
static void skip_header_extension(reader *in)
{
    const picture *pic = in->pic;
    bit_reader *r = &in->bits;
    while (get_bits(r, 1))
        ;
    r->position += (size_t)(pic->time_increment_bits + 7);
    for (int i = 0; i < 2 * (pic->global.present - 1); i++) { /* sprite_trajectory */
        int size = (int)get_bits(r, 2);
        size = size ? 2 * size - 1 + (int)get_bits(r, 1) : 0;
        for (bool more = size == 6; more && size < 14; size += more)
            more = get_bits(r, 1);
        r->position += (size_t)size + 1;
    }
    r->position += (size_t)(3 * (pic->type - PICTURE_I));
}

static fault get_packet_header(reader *in)
{
    const picture *pic = in->pic;
    int number = (int)get_bits(&in->bits, number_bits(pic));
    if (pic->conceal && number < pic->mb_width * pic->mb_height)
        in->decoded = number;
    if (number != in->decoded)
        return number > in->decoded ? FAULT_MISSING : FAULT_ADDRESS;
    in->memory.packet_start = number;
    memset(in->predictor, 0, sizeof in->predictor);
    if (!(in->qscale = (int)get_bits(&in->bits, 5)))
        return FAULT_QSCALE;
    if (get_bits(&in->bits, 1))
        skip_header_extension(in);
    return FAULT_NONE;
}

fault get_macroblock_header(reader *in, fields *f)
{
    static field_fn *const order[] = {get_type, get_pattern, get_quantiser, get_vectors, NULL};
    skip_stuffing_macroblocks(in);
    return get_fields(in, in->decoded, f, order);
}

/* The usual order, spelt out so that it is all one function. */
INLINE fault get_combined(reader *in)
{
    int address = in->decoded;
    size_t start = in->bits.position;
    fields f;
    fault failure;
    if (!(failure = get_type(in, address, &f)) && !(failure = get_pattern(in, address, &f)) &&
        !(failure = get_quantiser(in, address, &f)) && !(failure = get_vectors(in, address, &f)))
        failure = get_texture(in, address, &f);
    in->pic->macroblocks[address].bits += (uint32_t)(in->bits.position - start);
    return failure;
}

static fault get_partitioned(reader *in, fields *all)
{
    static field_fn *const partitions[2][3][3] = {
        [PICTURE_I - 1] = {{get_type, get_quantiser}, {get_pattern}, {get_texture}},
        [PICTURE_P - 1] = {{get_type, get_vectors}, {get_pattern, get_quantiser}, {get_texture}},
    };
    bool intra = in->pic->type == PICTURE_I;
    int marker_bits = intra ? DC_MARKER_BITS : MOTION_MARKER_BITS, start = in->decoded, end = start;
    fault f = FAULT_NONE;
    do {
        if (end == in->pic->mb_width * in->pic->mb_height)
            return FAULT_ADDRESS;
        f = get_fields(in, end, &all[end], partitions[!intra][0]);
        end++;
        skip_stuffing_macroblocks(in);
    } while (!f && peek_bits(&in->bits, marker_bits) != (intra ? DC_MARKER : MOTION_MARKER));
    in->bits.position += (size_t)marker_bits;
    for (int partition = 1; partition < 3; partition++)
        for (int address = start; address < end && !f; address++)
            f = get_fields(in, address, &all[address], partitions[!intra][partition]);
    return f;
}

/* The macroblocks start `first_bit` bits into `data`. Returns -1 without the memory to work in. */
EXPORT int mv_read_mpeg4(const picture *pic, const uint8_t *data, size_t size, int first_bit,
                         read_position *stop)
{
    int count = pic->mb_width * pic->mb_height;
    bool two_way = pic->type == PICTURE_B, partitioned = pic->data_partitioned && !two_way;
    fields *all = partitioned ? malloc(sizeof(fields) * (size_t)count) : NULL;
    if (partitioned && !all)
        return -1;
    reader in;
    in.pic = in.memory.pic = pic, in.qscale = pic->qscale, in.decoded = in.memory.packet_start = 0;
    in.bits = (bit_reader){data, size, (size_t)first_bit};
    in.at = (place){0, 0},
    in.supply.taken = MAX_CODED_BLOCKS; /* so that they are cleared when they are first wanted */
    fault f = pic->short_header ? get_short_header_picture(&in) : FAULT_NONE;
    for (size_t packet = in.bits.position; !f && in.decoded < count;) {
        skip_stuffing_macroblocks(&in);
        if (in.decoded && get_resync_marker(&in)) {
            packet = in.bits.position, f = get_packet_header(&in);
            skip_stuffing_macroblocks(&in);
        }
        if (!f)
            f = all       ? get_partitioned(&in, all)
                : two_way ? get_b_macroblock(&in)
                          : get_combined(&in);
        while (f && pic->conceal && find_resync_marker(&in, packet))
            packet = in.bits.position, f = get_packet_header(&in);
    }
    free(all);
    return stopped_at(stop, &in.bits, in.decoded, f);
}
