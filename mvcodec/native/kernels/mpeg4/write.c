/* Writes and prices MPEG-4 macroblocks, in the order of the standard's syntax. */
#include "mpeg4/mpeg4.h"

enum { TABLE_LEVELS = 28, MAX_LEVEL = 2047 };
static code event_codes[2][2][64][TABLE_LEVELS]; /* [intra][last][run][level] */
coefficient_prices mpeg4_prices[2];

/* ---- Block ---- */

INLINE code code_of(bool intra, bool last, int run, int magnitude)
{
    bool listed = run >= 0 && magnitude > 0 && magnitude < TABLE_LEVELS;
    return listed ? event_codes[intra][last][run][magnitude] : (code){0, 0};
}

/* An event that the table lacks is a listed one with its level or run offset, or is spelt out. */
INLINE void put_event(bit_writer *w, bool intra, bool last, int run, int level)
{
    int magnitude = abs(level);
    code c = code_of(intra, last, run, magnitude);
    if (!c.length) {
        put_code(w, tcoef_codes[intra][TCOEF_ESCAPE].code);
        code by_level = code_of(intra, last, run, magnitude - highest_level[intra][last][run]);
        code by_run = code_of(
            intra, last, run - longest_run[intra][last][min_int(magnitude, 63)] - 1, magnitude);
        if (!by_level.length && !by_run.length) {
            put_bits(w, (uint32_t)(3 << 8 | last << 7 | run << 1 | 1), 10);
            put_bits(w, ((uint32_t)level & 0xFFF) << 1 | 1, 13);
            return;
        }
        bool offset_level =
            by_level.length && (!by_run.length || by_level.length <= by_run.length + 1);
        put_bits(w, offset_level ? 0 : 2, offset_level ? 1 : 2);
        c = offset_level ? by_level : by_run;
    }
    put_bits(w, (uint32_t)c.value << 1 | (level < 0), c.length + 1);
}

/* The scan positions of the levels that events must carry. */
INLINE uint64_t event_positions(const block_levels levels, const uint8_t *scan, bool intra)
{
    uint64_t raster = nonzero_levels(levels) & ~(uint64_t)intra, positions = 0;
    if (scan == zigzag)
        return in_scan_order(raster);
    for (int i = 0; i < 64; i++)
        positions |= (raster >> scan[i] & 1) << i;
    return positions;
}

INLINE void put_events(bit_writer *w, const block_levels levels, const uint8_t *scan, bool intra)
{
    int next = intra;
    for (uint64_t rest = event_positions(levels, scan, intra); rest; rest &= rest - 1) {
        int position = lowest_bit(rest);
        put_event(w, intra, !(rest & (rest - 1)), position - next, levels[scan[position]]);
        next = position + 1;
    }
}

INLINE void put_dc(bit_writer *w, int block, int difference)
{
    if (put_dc_difference(w, dct_dc_size_codes[block >= 4], difference) > 8)
        put_bits(w, 1, 1); /* marker_bit */
}

/* ---- Macroblock ---- */

/* `pattern` has the blocks with events, which in an intra macroblock are not all. */
INLINE void put_header(bit_writer *w, const picture *pic, context *ctx, const macroblock *mb,
                       int pattern, bool ac_pred_flag)
{
    bool intra = mb->kind == KIND_INTRA;
    int dquant = mb->pattern ? mb->qscale - ctx->qscale : 0;
    int type = mb->kind == KIND_FOUR ? MB_INTER_4V : (intra ? MB_INTRA : MB_INTER) + (dquant != 0);
    if (pic->type == PICTURE_P && !pic->masked_skips)
        put_bits(w, 0, 1); /* not_coded */
    put_code(w, mcbpc_codes[pic->type - 1][4 * type + (pattern & 3)]);
    if (pic->global.present && mb->kind == KIND_FORWARD)
        put_bits(w, mb->motion == MOTION_GLOBAL, 1); /* mcsel */
    if (intra)
        put_bits(w, ac_pred_flag, 1);
    put_code(w, cbpy_codes[pattern >> 2 ^ (intra ? 0 : 15)]);
    if (dquant)
        put_bits(w, (uint32_t)(dquant < 0 ? -dquant - 1 : dquant + 1), 2);
    ctx->qscale = (uint8_t)(ctx->qscale + dquant);
}

static vector predict_vector(const picture *pic, const context *ctx, int address,
                             const macroblock *mb, int block)
{
    return median_predictor(pic, 0, address, ctx->predictor, mb, block);
}

/* All of a predicted macroblock but its events. */
INLINE void put_inter(bit_writer *w, const picture *pic, context *ctx, int address,
                      const macroblock *mb)
{
    if (goes_uncoded(pic, address, mb)) {
        if (!pic->masked_skips)
            put_bits(w, 1, 1); /* not_coded */
        return;
    }
    put_header(w, pic, ctx, mb, mb->pattern, false);
    int f_code = pic->f_code[FORWARD], limit = vector_limit(pic, FORWARD);
    for (int block = 0; block < 4 && has_vector(mb, block) && !mb->motion; block++) {
        vector predictor = predict_vector(pic, ctx, address, mb, block);
        put_vector_difference(w, mvd_codes, mb->mv[block].x - predictor.x, f_code, limit);
        put_vector_difference(w, mvd_codes, mb->mv[block].y - predictor.y, f_code, limit);
    }
}

INLINE int blocks_with_events(const block_levels *levels)
{
    int pattern = 0;
    for (int block = 0; block < BLOCKS; block++)
        pattern = pattern << 1 | (nonzero_levels(levels[block]) > 1);
    return pattern;
}

/* Returns false, having written nothing, if prediction leaves a level that no code carries. */
static bool put_intra(bit_writer *w, const picture *pic, context *ctx, const macroblock *mb,
                      const block_levels *levels, const intra_prediction *predictions,
                      bool ac_pred_flag)
{
    block_levels sent[BLOCKS];
    memcpy(sent, levels, sizeof sent);
    for (int block = 0; block < BLOCKS && ac_pred_flag; block++)
        for (int i = 0; i < 7; i++) {
            int16_t *level = &sent[block][(i + 1) * predictions[block].stride];
            *level = (int16_t)(*level - predictions[block].ac[i]);
            if (abs(*level) > MAX_LEVEL)
                return false;
        }
    put_header(w, pic, ctx, mb, blocks_with_events((const block_levels *)sent), ac_pred_flag);
    for (int block = 0; block < BLOCKS; block++) {
        put_dc(w, block, levels[block][0] - predictions[block].dc);
        put_events(w, sent[block], ac_pred_flag ? predictions[block].scan : zigzag, true);
    }
    return true;
}

/* AC prediction changes no level, so it is used wherever it is shorter. */
static void put_shorter_intra(bit_writer *w, intra_memory *memory, context *ctx, int address,
                              const macroblock *mb, const block_levels *levels)
{
    intra_prediction predictions[BLOCKS];
    for (int block = 0; block < BLOCKS; block++) {
        predictions[block] = predict_intra(memory, address, block, mb->qscale);
        remember_intra(memory, address, block, mb->qscale, levels[block]);
    }
    bit_writer plain = {.counting = true}, predicted = {.counting = true};
    put_intra(&plain, memory->pic, &(context){.qscale = ctx->qscale}, mb, levels, predictions,
              false);
    bool possible = put_intra(&predicted, memory->pic, &(context){.qscale = ctx->qscale}, mb,
                              levels, predictions, true);
    put_intra(w, memory->pic, ctx, mb, levels, predictions,
              possible && predicted.position < plain.position);
}

INLINE void leave_macroblock(context *ctx, const macroblock *mb)
{
    ctx->predictor[0] = block_vector(mb, 1);
    ctx->predictor[1] = block_vector(mb, 3);
}

/* Writes the picture as one video packet, stuffed to a whole byte. Returns its size in bytes. */
EXPORT int mv_write_mpeg4(const picture *pic, const block_levels *levels, uint8_t *out)
{
    bit_writer w = {.data = out};
    context ctx = slice_context(pic->qscale);
    intra_memory memory;
    memory.pic = pic, memory.packet_start = 0;
    for (int address = 0; address < pic->mb_width * pic->mb_height; address++) {
        macroblock *mb = &pic->macroblocks[address];
        size_t start = w.position;
        if (mb->kind == KIND_INTRA) {
            put_shorter_intra(&w, &memory, &ctx, address, mb, levels);
            levels += BLOCKS;
        } else {
            if (pic->type == PICTURE_B)
                write_b_header(&w, pic, &ctx, address, mb);
            else
                put_inter(&w, pic, &ctx, address, mb);
            for (int rest = mb->pattern; rest; rest &= rest - 1)
                put_events(&w, *levels++, zigzag, false);
        }
        if (pic->type != PICTURE_B)
            leave_macroblock(&ctx, mb);
        mb->bits = (uint32_t)(w.position - start);
        mb->skipped = mb->bits <= 1;
        mb->qscale = ctx.qscale;
    }
    int stuffing = 8 - (int)(w.position & 7);
    put_bits(&w, (1u << (stuffing - 1)) - 1, stuffing);
    return (int)(w.position / 8);
}

/* ---- Prices, for the decision ---- */

/* The one price that is an estimate: each DC is taken against the block before it. */
INLINE void price_intra(bit_writer *w, const picture *pic, context *ctx, const macroblock *mb,
                        const block_levels *levels)
{
    put_header(w, pic, ctx, mb, blocks_with_events(levels), false);
    for (int block = 0; block < BLOCKS; block++) {
        int step = dc_step(pic, mb->qscale, block);
        int16_t *mean = &ctx->dc[component_of(block)];
        put_dc(w, block, levels[block][0] - (8 * *mean + step / 2) / step);
        *mean = (int16_t)(levels[block][0] * step / 8);
    }
}

static int side_bits(const picture *pic, context *ctx, int address, const macroblock *mb,
                     const block_levels *levels)
{
    if (mb->pattern && abs(mb->qscale - ctx->qscale) > (mb->kind == KIND_FOUR ? 0 : 2))
        return ILLEGAL;
    bit_writer w = {.counting = true};
    if (mb->kind == KIND_INTRA) {
        price_intra(&w, pic, ctx, mb, levels);
    } else {
        put_inter(&w, pic, ctx, address, mb);
        ctx->dc[0] = ctx->dc[1] = ctx->dc[2] = 128;
    }
    leave_macroblock(ctx, mb);
    return (int)w.position;
}

static bool skip_prediction(const picture *pic, const context *ctx, macroblock *mb)
{
    *mb = (macroblock){.kind = KIND_FORWARD, .qscale = ctx->qscale};
    return pic->type == PICTURE_P;
}

static int pattern_bits(int pattern)
{
    return mcbpc_codes[PICTURE_P - 1][pattern & 3].length + cbpy_codes[pattern >> 2 ^ 15].length;
}

const syntax mpeg4_syntax = {
    .write = mv_write_mpeg4,
    .side_bits = side_bits,
    .skip_prediction = skip_prediction,
    .predict_vector = predict_vector,
    .pattern_bits = pattern_bits,
    .prices = {&mpeg4_prices[0], &mpeg4_prices[1]},
    .motion_codes = mvd_codes,
    .max_qscale_step = 2,
    .four_vectors = true,
    .overhang = 16,
};

void prepare_mpeg4_writer(void)
{
    for (int intra = 0; intra < 2; intra++) {
        for (const event_code *e = tcoef_codes[intra]; e < tcoef_codes[intra] + TCOEF_ESCAPE; e++)
            event_codes[intra][e->last][e->run][e->level] = e->code;
        for (int level = 1; level <= PRICED_LEVELS; level++)
            for (int event = 0; event < 128; event++) {
                bit_writer w = {.counting = true};
                put_event(&w, intra, event & 1, event >> 1, level);
                mpeg4_prices[intra].bits[level][event >> 1][event & 1] = (uint8_t)w.position;
            }
        mpeg4_prices[intra].max_level = MAX_LEVEL;
    }
}
