/* Writes and prices MPEG-1 and MPEG-2 macroblocks, in the order of the standard's syntax. */
#include "mpeg12/mpeg12.h"

enum { TABLE_RUNS = 32, TABLE_LEVELS = 41 };
static code run_level_codes[2][TABLE_RUNS][TABLE_LEVELS]; /* by intra_vlc_format */
static coefficient_prices prices[2][2];                   /* [format][intra] */

INLINE void put_run_level(bit_writer *w, int format, int table, int run, int level)
{
    int magnitude = abs(level);
    if (run < TABLE_RUNS && magnitude < TABLE_LEVELS &&
        run_level_codes[table][run][magnitude].length) {
        code c = run_level_codes[table][run][magnitude];
        put_bits(w, (uint32_t)c.value << 1 | (level < 0), c.length + 1);
        return;
    }
    put_code(w, coefficient_codes[COEFFICIENT_ESCAPE].code[table]);
    put_bits(w, (uint32_t)run, 6);
    if (format == FORMAT_MPEG2)
        put_bits(w, (uint32_t)level >> 8 & 15, 4);
    else if (magnitude >= 128)
        put_bits(w, level < 0 ? 0x80 : 0x00, 8);
    put_bits(w, (uint32_t)level & 0xFF, 8);
}

INLINE void put_coefficients(bit_writer *w, const picture *pic, const block_levels levels,
                             bool intra)
{
    uint64_t rest = in_scan_order(nonzero_levels(levels));
    int next = intra, table = intra && pic->intra_vlc_format;
    if (!intra && abs(levels[0]) == 1) { /* dct_coeff_first's short form */
        put_bits(w, levels[0] < 0 ? 3 : 2, 2);
        next = 1;
    }
    for (rest &= ~(uint64_t)next; rest; rest &= rest - 1) {
        int position = lowest_bit(rest);
        put_run_level(w, pic->format, table, position - next, levels[zigzag[position]]);
        next = position + 1;
    }
    put_code(w, coefficient_codes[END_OF_BLOCK].code[table]);
}

INLINE void put_dc(bit_writer *w, context *ctx, int block, int level)
{
    int component = component_of(block);
    put_dc_difference(w, dc_size_codes[component > 0], level - ctx->dc[component]);
    ctx->dc[component] = (int16_t)level;
}

INLINE int macroblock_type(const picture *pic, const context *ctx, const macroblock *mb)
{
    int quant = mb->pattern && mb->qscale != ctx->qscale ? TYPE_QUANT : 0;
    if (mb->kind == KIND_INTRA)
        return TYPE_INTRA | quant;
    if (!mb->pattern)
        return mb->kind;
    bool no_motion = pic->type == PICTURE_P && is_zero(mb->mv[FORWARD]);
    return (no_motion ? 0 : mb->kind) | TYPE_PATTERN | quant;
}

/* A slice is as long as it may be, which is what costs least. */
INLINE int slice_length(const picture *pic)
{
    return pic->mb_width * (pic->format == FORMAT_MPEG2 ? 1 : pic->mb_height);
}

/* Whether `mb` is what `skip_prediction` would give, where a skip is allowed. */
INLINE bool can_skip(const picture *pic, const context *ctx, int address, const macroblock *mb)
{
    if (mb->pattern) /* as any intra macroblock has */
        return false;
    if (pic->type == PICTURE_P ? !is_zero(mb->mv[FORWARD]) : mb->kind != ctx->kind)
        return false;
    for (int d = FORWARD; d <= BACKWARD && pic->type == PICTURE_B; d++)
        if (uses(mb, d) && !same_vector(mb->mv[d], ctx->predictor[d]))
            return false;
    int length = slice_length(pic),
        place = pic->format == FORMAT_MPEG2 ? address % length : address;
    return place != 0 && place != length - 1;
}

INLINE void put_header(bit_writer *w, const picture *pic, context *ctx, const macroblock *mb)
{
    for (; ctx->skip_run >= MAX_INCREMENT; ctx->skip_run -= MAX_INCREMENT)
        put_code(w, address_codes[ADDRESS_ESCAPE]);
    put_code(w, address_codes[ctx->skip_run + 1]);
    ctx->skip_run = 0;

    int type = macroblock_type(pic, ctx, mb);
    put_code(w, type_codes[pic->type - 1][type]);
    if (type & TYPE_QUANT)
        put_bits(w, ctx->qscale = mb->qscale, 5);
    for (int d = FORWARD; d <= BACKWARD; d++)
        if (type >> d & 1) {
            int f_code = pic->f_code[d], limit = vector_limit(pic, d);
            put_vector_difference(w, motion_codes, mb->mv[d].x - ctx->predictor[d].x, f_code,
                                  limit);
            put_vector_difference(w, motion_codes, mb->mv[d].y - ctx->predictor[d].y, f_code,
                                  limit);
        }
    if (type & TYPE_PATTERN)
        put_code(w, pattern_codes[mb->pattern]);
}

/* A counting writer leaves out the runs and levels, which the quantiser has priced. */
INLINE void put_macroblock(bit_writer *w, const picture *pic, context *ctx, int address,
                           const macroblock *mb, const block_levels *levels)
{
    if (can_skip(pic, ctx, address, mb)) {
        ctx->skip_run++;
    } else {
        bool intra = mb->kind == KIND_INTRA;
        put_header(w, pic, ctx, mb);
        for (int block = 0; block < blocks_in(mb->pattern); block++) {
            if (intra)
                put_dc(w, ctx, block, levels[block][0]);
            if (!w->counting)
                put_coefficients(w, pic, levels[block], intra);
        }
    }
    leave_macroblock(ctx, mb);
}

/* The slice starts with the quantiser of its first coded macroblock. */
static context put_slice_header(bit_writer *w, const picture *pic, int start)
{
    const macroblock *first = pic->macroblocks + start, *last = first + slice_length(pic) - 1;
    while (!first->pattern && first < last)
        first++;
    int qscale = first->pattern ? first->qscale : pic->qscale, row = start / pic->mb_width;
    bool tall = pic->format == FORMAT_MPEG2 && pic->height > TALL_PICTURE;
    put_bits(w, (uint32_t)(0x101 + (tall ? row & 127 : row)), 32); /* slice_start_code */
    if (tall)
        put_bits(w, (uint32_t)row >> 7, 3);
    put_bits(w, (uint32_t)qscale << 1, 6); /* quantizer_scale, extra_bit_slice */
    return slice_context(qscale);
}

/* Returns the size in bytes. */
EXPORT int mv_write_mpeg12(const picture *pic, const block_levels *levels, uint8_t *out)
{
    bit_writer w = {.data = out};
    for (int address = 0; address < pic->mb_width * pic->mb_height;) {
        context ctx = put_slice_header(&w, pic, address);
        for (int end = address + slice_length(pic); address < end; address++) {
            macroblock *mb = &pic->macroblocks[address];
            size_t start = w.position;
            put_macroblock(&w, pic, &ctx, address, mb, levels);
            levels += blocks_in(mb->pattern);
            mb->bits = (uint32_t)(w.position - start);
            mb->skipped = !mb->bits;
            mb->qscale = ctx.qscale;
        }
        if (w.position & 7)
            put_bits(&w, 0, 8 - (int)(w.position & 7));
    }
    return (int)(w.position / 8);
}

/* ---- Prices, for the decision ---- */

static int side_bits(const picture *pic, context *ctx, int address, const macroblock *mb,
                     const block_levels *levels)
{
    bit_writer w = {.counting = true};
    put_macroblock(&w, pic, ctx, address, mb, levels);
    return (int)w.position;
}

static vector predict_vector(const picture *pic, const context *ctx, int address,
                             const macroblock *mb, int direction)
{
    (void)pic, (void)address, (void)mb;
    return ctx->predictor[direction];
}

static int pattern_bits(int pattern) { return pattern_codes[pattern].length; }

#define MPEG12_SYNTAX(format)                                                                      \
    {                                                                                              \
        .write = mv_write_mpeg12, .side_bits = side_bits, .skip_prediction = skip_prediction,      \
        .predict_vector = predict_vector, .pattern_bits = pattern_bits,                            \
        .prices = {&prices[format][0], &prices[format][1]}, .motion_codes = motion_codes,          \
        .max_qscale_step = MAX_QSCALE, .slice_per_row = (format) == FORMAT_MPEG2                   \
    }

const syntax mpeg1_syntax = MPEG12_SYNTAX(FORMAT_MPEG1), mpeg2_syntax = MPEG12_SYNTAX(FORMAT_MPEG2);

static void prepare_prices(int format)
{
    coefficient_prices *inter = &prices[format][0], *intra = &prices[format][1];
    int end_bits = coefficient_codes[END_OF_BLOCK].code[0].length;
    for (int level = 1; level <= PRICED_LEVELS; level++)
        for (int run = 0; run < 64; run++) {
            bit_writer w = {.counting = true};
            put_run_level(&w, format, 0, run, level);
            inter->bits[level][run][0] = (uint8_t)w.position;
            inter->bits[level][run][1] = (uint8_t)((int)w.position + end_bits);
        }
    inter->max_level = format == FORMAT_MPEG2 ? 2047 : 255;
    *intra = *inter;
    intra->empty_bits = end_bits;
    inter->leading_one_saving = 1;
}

void prepare_mpeg12_writer(void)
{
    for (int table = 0; table < 2; table++)
        for (const run_level_code *c = coefficient_codes; c < coefficient_codes + RUN_LEVEL_CODES;
             c++)
            run_level_codes[table][c->run][c->level] = c->code[table];
    prepare_prices(FORMAT_MPEG1);
    prepare_prices(FORMAT_MPEG2);
}
