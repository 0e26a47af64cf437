/* Writes and prices the macroblocks of a B-VOP. */
#include "mpeg4/mpeg4.h"

INLINE void put_vector(bit_writer *w, vector v, vector predictor, int f_code)
{
    put_vector_difference(w, mvd_codes, v.x - predictor.x, f_code, 16 << f_code);
    put_vector_difference(w, mvd_codes, v.y - predictor.y, f_code, 16 << f_code);
}

INLINE void put_header(bit_writer *w, const picture *pic, context *ctx, int address,
                       const macroblock *mb)
{
    if (address % pic->mb_width == 0)
        memset(ctx->predictor, 0, sizeof ctx->predictor);
    if (left_out(pic, address))
        return;
    bool direct = mb->motion == MOTION_DIRECT;
    bool skip = is_skip(pic, address, mb);
    if (!pic->masked_skips)
        put_bits(w, skip, 1); /* modb */
    if (skip)
        return;
    put_bits(w, !mb->pattern, 1);
    put_bits(w, 1, 1 + (direct ? B_DIRECT : B_INTERPOLATE + KIND_BOTH - mb->kind));
    if (mb->pattern)
        put_bits(w, mb->pattern, 6);
    if (direct) {
        put_vector(w, mb->mv[DELTA], (vector){0, 0}, 1);
        return;
    }
    if (mb->pattern) {
        int dbquant = mb->qscale - ctx->qscale;
        put_bits(w, dbquant ? 2 + (dbquant > 0) : 0, dbquant ? 2 : 1);
        ctx->qscale = mb->qscale;
    }
    for (int d = FORWARD; d <= BACKWARD; d++)
        if (uses(mb, d)) {
            put_vector(w, mb->mv[d], ctx->predictor[d], pic->f_code[d]);
            ctx->predictor[d] = mb->mv[d];
        }
}

void write_b_header(bit_writer *w, const picture *pic, context *ctx, int address,
                    const macroblock *mb)
{
    put_header(w, pic, ctx, address, mb);
}

static int side_bits(const picture *pic, context *ctx, int address, const macroblock *mb,
                     const block_levels *levels)
{
    (void)levels;
    int step = abs(mb->qscale - ctx->qscale);
    if (mb->pattern && step && (step != 2 || mb->motion == MOTION_DIRECT))
        return ILLEGAL;
    bit_writer w = {.counting = true};
    put_header(&w, pic, ctx, address, mb);
    return (int)w.position;
}

/* Its cheapest prediction is direct mode's, which the decision proposes for itself. */
static bool skip_prediction(const picture *pic, const context *ctx, macroblock *mb)
{
    (void)pic, (void)ctx, (void)mb;
    return false;
}

static vector predict_vector(const picture *pic, const context *ctx, int address,
                             const macroblock *mb, int direction)
{
    (void)mb;
    return address % pic->mb_width ? ctx->predictor[direction] : (vector){0, 0};
}

static int pattern_bits(int pattern) { return pattern ? 6 : 0; }

const syntax mpeg4_b_syntax = {
    .write = mv_write_mpeg4,
    .side_bits = side_bits,
    .skip_prediction = skip_prediction,
    .predict_vector = predict_vector,
    .pattern_bits = pattern_bits,
    .prices = {&mpeg4_prices[0], &mpeg4_prices[1]},
    .motion_codes = mvd_codes,
    .max_qscale_step = 2,
    .b_vop = true,
    .overhang = 16,
};
