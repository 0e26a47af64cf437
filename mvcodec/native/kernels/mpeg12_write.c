/* Writes and prices MPEG-1 macroblocks, in the order of the standard's syntax. */
#include <stdlib.h>

#include "mpeg12.h"

enum { TABLE_RUNS = 32, TABLE_LEVELS = 41 };
static code run_level_codes[TABLE_RUNS][TABLE_LEVELS];
static coefficient_prices inter_prices, intra_prices;

INLINE void put_run_level(bit_writer *w, int run, int level)
{
    int magnitude = abs(level);
    if (run < TABLE_RUNS && magnitude < TABLE_LEVELS && run_level_codes[run][magnitude].length) {
        code c = run_level_codes[run][magnitude];
        put_bits(w, (uint32_t)c.value << 1 | (level < 0), c.length + 1);
        return;
    }
    put_code(w, coefficient_codes[COEFFICIENT_ESCAPE].code);
    put_bits(w, (uint32_t)run, 6);
    if (magnitude >= 128)
        put_bits(w, level < 0 ? 0x80 : 0x00, 8);
    put_bits(w, (uint32_t)level & 0xFF, 8);
}

INLINE void put_coefficients(bit_writer *w, const block_levels levels, bool intra)
{
    uint64_t rest = in_scan_order(nonzero_levels(levels));
    int next = intra;
    if (!intra && abs(levels[0]) == 1) { /* dct_coeff_first's short form */
        put_bits(w, levels[0] < 0 ? 3 : 2, 2);
        next = 1;
    }
    for (rest &= ~(uint64_t)next; rest; rest &= rest - 1) {
        int position = __builtin_ctzll(rest);
        put_run_level(w, position - next, levels[zigzag[position]]);
        next = position + 1;
    }
    put_code(w, coefficient_codes[END_OF_BLOCK].code);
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

INLINE bool can_skip(const picture *pic, const context *ctx, int address, const macroblock *mb)
{
    macroblock implied;
    bool ends_slice = address == 0 || address == pic->mb_width * pic->mb_height - 1;
    return !mb->pattern && !ends_slice && skip_prediction(pic, ctx, &implied) &&
           same_prediction(mb, &implied);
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
            put_vector_difference(w, motion_codes, mb->mv[d].x - ctx->predictor[d].x, f_code, limit);
            put_vector_difference(w, motion_codes, mb->mv[d].y - ctx->predictor[d].y, f_code, limit);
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
        for (int block = 0; block < __builtin_popcount(mb->pattern); block++) {
            if (intra)
                put_dc(w, ctx, block, levels[block][0]);
            if (!w->counting)
                put_coefficients(w, levels[block], intra);
        }
    }
    leave_macroblock(ctx, mb);
}

/* Writes the picture as one slice, which is what costs least. Returns its size in bytes. */
EXPORT int mv_write_mpeg12(const picture *pic, const block_levels *levels, uint8_t *out)
{
    bit_writer w = {.data = out};
    put_bits(&w, 0x101, 32); /* slice_start_code */
    put_bits(&w, (uint32_t)pic->qscale << 1, 6); /* quantizer_scale, extra_bit_slice */
    context ctx = slice_context(pic->qscale);
    for (int address = 0; address < pic->mb_width * pic->mb_height; address++) {
        macroblock *mb = &pic->macroblocks[address];
        size_t start = w.position;
        put_macroblock(&w, pic, &ctx, address, mb, levels);
        levels += __builtin_popcount(mb->pattern);
        mb->bits = (uint32_t)(w.position - start);
        mb->skipped = !mb->bits;
        mb->qscale = ctx.qscale;
    }
    return (int)((w.position + 7) / 8);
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

const syntax mpeg12_syntax = {
    .side_bits = side_bits,
    .skip_prediction = skip_prediction,
    .predict_vector = predict_vector,
    .pattern_bits = pattern_bits,
    .prices = {&inter_prices, &intra_prices},
    .motion_codes = motion_codes,
    .max_qscale_step = MAX_QSCALE,
};

void prepare_mpeg12_writer(void)
{
    for (int i = 0; i < RUN_LEVEL_CODES; i++)
        run_level_codes[coefficient_codes[i].run][coefficient_codes[i].level] = coefficient_codes[i].code;
    int end_bits = coefficient_codes[END_OF_BLOCK].code.length;
    for (int level = 1; level <= PRICED_LEVELS; level++)
        for (int run = 0; run < 64; run++) {
            bit_writer w = {.counting = true};
            put_run_level(&w, run, level);
            inter_prices.bits[level][run][0] = (uint8_t)w.position;
            inter_prices.bits[level][run][1] = (uint8_t)((int)w.position + end_bits);
        }
    inter_prices.max_level = 255;
    intra_prices = inter_prices;
    intra_prices.empty_bits = end_bits;
    inter_prices.leading_one_saving = 1;
}
