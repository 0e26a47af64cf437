/* Reads and reconstructs the macroblocks of a Simple Profile VOP. Nothing in the data is trusted.
 *
 * Data partitioning only reorders a macroblock's fields, so each field has one function, which
 * the combined and the partitioned packet call in their own orders. */
#include "mpeg4/mpeg4.h"
#include "syntax/read.h"
#include "predict/reconstruct.h"

enum { DC_MARKER = 0x6B001, DC_MARKER_BITS = 19, MOTION_MARKER = 0x1F001, MOTION_MARKER_BITS = 17 };
enum { STUFFING_BITS = 9 };

static vlc mcbpc_vlc[2], cbpy_vlc, mvd_vlc, dc_size_vlc[2], tcoef_vlc[2];

void prepare_mpeg4_reader(void)
{
    build_vlc(&cbpy_vlc, cbpy_codes, COUNT(cbpy_codes));
    build_vlc(&mvd_vlc, mvd_codes, COUNT(mvd_codes));
    for (int i = 0; i < 2; i++) {
        build_vlc(&mcbpc_vlc[i], mcbpc_codes[i], MCBPC_STUFFING);
        build_vlc(&dc_size_vlc[i], dct_dc_size_codes[i], COUNT(dct_dc_size_codes[i]));
        for (int symbol = 0; symbol <= TCOEF_ESCAPE; symbol++)
            add_to_vlc(&tcoef_vlc[i], symbol, tcoef_codes[i][symbol].code);
    }
}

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
    int decoded; /* macroblocks so far */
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

INLINE fault get_dc(bit_reader *r, int block, fields *f)
{
    int size = get_symbol(r, &dc_size_vlc[block >= 4]);
    if (size == INVALID)
        return FAULT_COEFFICIENT;
    f->dc_difference[block] = (int16_t)get_dc_difference(r, size);
    r->position += size > 8; /* marker_bit */
    return FAULT_NONE;
}

static fault get_intra_block(reader *in, int address, int block, fields *f, block_levels levels)
{
    int qscale = in->pic->macroblocks[address].qscale;
    intra_prediction p = predict_intra(&in->memory, address, block, qscale);
    if (f->separate_dc && !in->pic->data_partitioned && get_dc(&in->bits, block, f))
        return FAULT_COEFFICIENT;
    levels[0] = f->dc_difference[block];
    if (f->pattern & block_bit(block) &&
        get_events(&in->bits, levels, f->ac_pred_flag ? p.scan : zigzag, true, f->separate_dc))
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

/* not_coded and mcbpc. */
static fault get_type(reader *in, int address, fields *f)
{
    macroblock *mb = &in->pic->macroblocks[address];
    *f = (fields){0};
    *mb = (macroblock){.kind = KIND_FORWARD, .layer = mb->layer};
    if (in->pic->type == PICTURE_P && (mb->skipped = (uint8_t)get_bits(&in->bits, 1)))
        return FAULT_NONE;
    int mcbpc = get_symbol(&in->bits, &mcbpc_vlc[in->pic->type - 1]), type = mcbpc >> 2;
    if (mcbpc == INVALID)
        return FAULT_TYPE;
    mb->kind = type >= MB_INTRA ? KIND_INTRA : type == MB_INTER_4V ? KIND_FOUR : KIND_FORWARD;
    f->has_dquant = type == MB_INTER_Q || type == MB_INTRA_Q;
    f->pattern = mcbpc & 3;
    return FAULT_NONE;
}

/* ac_pred_flag and cbpy. */
static fault get_pattern(reader *in, int address, fields *f)
{
    macroblock *mb = &in->pic->macroblocks[address];
    bool intra = mb->kind == KIND_INTRA;
    if (mb->skipped)
        return FAULT_NONE;
    f->ac_pred_flag = intra && get_bits(&in->bits, 1);
    int cbpy = get_symbol(&in->bits, &cbpy_vlc);
    if (cbpy == INVALID)
        return FAULT_PATTERN;
    f->pattern |= (uint8_t)((intra ? cbpy : cbpy ^ 15) << 2);
    mb->pattern = intra ? ALL_BLOCKS : f->pattern;
    return FAULT_NONE;
}

/* dquant; and where the data is partitioned, the DC differences that follow it. */
static fault get_quantiser(reader *in, int address, fields *f)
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

static fault get_vectors(reader *in, int address, fields *f)
{
    (void)f;
    const picture *pic = in->pic;
    macroblock *mb = &pic->macroblocks[address];
    const macroblock *before = address ? mb - 1 : mb;
    vector left[2] = {block_vector(before, 1), block_vector(before, 3)};
    int f_code = pic->f_code[FORWARD], limit = vector_limit(pic, FORWARD);
    for (int block = 0; block < 4 && !mb->skipped && has_vector(mb, block); block++) {
        vector *mv = &mb->mv[block];
        *mv = median_predictor(pic, in->memory.packet_start, address, left, mb, block);
        if (!get_vector_difference(&in->bits, &mvd_vlc, f_code, limit, &mv->x) ||
            !get_vector_difference(&in->bits, &mvd_vlc, f_code, limit, &mv->y))
            return FAULT_VECTOR;
    }
    return FAULT_NONE;
}

/* The blocks, after which the macroblock is whole. */
static fault get_texture(reader *in, int address, fields *f)
{
    const picture *pic = in->pic;
    const macroblock *mb = &pic->macroblocks[address];
    ALIGNED block_levels levels[BLOCKS];
    for (int block = 0, rest = mb->pattern; rest; block++, rest &= rest - 1) {
        memcpy(levels[block], black_tile.sample, sizeof(block_levels));
        if (mb->kind == KIND_INTRA ? get_intra_block(in, address, block, f, levels[block])
                                   : get_events(&in->bits, levels[block], zigzag, false, 0))
            return FAULT_COEFFICIENT;
    }
    if (overrun(&in->bits))
        return FAULT_TRUNCATED;
    reconstruct_in_step(pic, mb, address, (const block_levels *)levels);
    in->decoded++;
    return FAULT_NONE;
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
    while (peek_bits(&in->bits, length) == 1)
        in->bits.position += (size_t)length;
}

INLINE int resync_marker_bits(const picture *pic)
{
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

/* Moves past the stuffing and a resync_marker, if they come next. */
INLINE bool get_resync_marker(reader *in)
{
    int stuffing = 8 - (int)(in->bits.position & 7);
    int marker_bits = resync_marker_bits(in->pic);
    uint32_t expected = ((1u << (stuffing - 1)) - 1) << marker_bits | 1;
    if (!in->pic->resync_markers || peek_bits(&in->bits, stuffing + marker_bits) != expected)
        return false;
    in->bits.position += (size_t)(stuffing + marker_bits);
    return true;
}

static fault get_packet_header(reader *in)
{
    const picture *pic = in->pic;
    int number =
        (int)get_bits(&in->bits, max_int(1, bit_length(pic->mb_width * pic->mb_height - 1)));
    if (pic->conceal && number < pic->mb_width * pic->mb_height)
        in->decoded = number;
    if (number != in->decoded)
        return number > in->decoded ? FAULT_MISSING : FAULT_ADDRESS;
    in->memory.packet_start = number;
    if (!(in->qscale = (int)get_bits(&in->bits, 5)))
        return FAULT_QSCALE;
    if (get_bits(&in->bits, 1)) { /* header_extension_code: the VOP header over again */
        while (get_bits(&in->bits, 1))
            ;
        in->bits.position +=
            (size_t)(pic->time_increment_bits + 7 + (pic->type == PICTURE_P ? 3 : 0));
    }
    return FAULT_NONE;
}

static fault get_combined(reader *in)
{
    static field_fn *const order[] = {get_type,    get_pattern, get_quantiser,
                                      get_vectors, get_texture, NULL};
    fields f;
    return get_fields(in, in->decoded, &f, order);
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
    fields *all = pic->data_partitioned ? malloc(sizeof(fields) * (size_t)count) : NULL;
    if (pic->data_partitioned && !all)
        return -1;
    reader in;
    in.pic = in.memory.pic = pic, in.qscale = pic->qscale, in.decoded = in.memory.packet_start = 0;
    in.bits = (bit_reader){data, size, (size_t)first_bit};
    fault f = FAULT_NONE;
    for (size_t packet = in.bits.position; !f && in.decoded < count;) {
        skip_stuffing_macroblocks(&in);
        if (in.decoded && get_resync_marker(&in))
            packet = in.bits.position, f = get_packet_header(&in);
        skip_stuffing_macroblocks(&in);
        f = f ? f : all ? get_partitioned(&in, all) : get_combined(&in);
        while (f && pic->conceal && find_resync_marker(&in, packet))
            packet = in.bits.position, f = get_packet_header(&in);
    }
    free(all);
    return stopped_at(stop, &in.bits, in.decoded, f);
}
