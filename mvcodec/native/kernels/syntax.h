/* What the macroblock decision needs to know about a syntax. */
#ifndef MVCODEC_SYNTAX_H
#define MVCODEC_SYNTAX_H

#include "quantise.h"

/* What one macroblock's codes leave behind for the next. */
typedef struct {
    vector predictor[2];
    int16_t dc[3];
    uint8_t kind;
    uint8_t qscale;
    int32_t skip_run;
} context;

typedef struct {
    context (*start)(const picture *pic);
    /* The bits a macroblock takes apart from its runs and levels. Advances `ctx` past it. */
    int (*side_bits)(const picture *pic, context *ctx, int address, const macroblock *mb,
                     const block_levels *levels);
    /* The prediction that skipping would mean here; false where nothing can be skipped. */
    bool (*skip_prediction)(const picture *pic, const context *ctx, macroblock *mb);
    int (*vector_bits)(int difference, int f_code);
    int (*pattern_bits)(int pattern);
    const coefficient_prices *prices[2]; /* non-intra, intra */
} syntax;

/* Vector components run from minus this to one less than this. */
INLINE int vector_limit(int f_code) { return 8 << f_code; }

/* Vector arithmetic is modulo the range. */
INLINE int wrap_vector(int component, int f_code)
{
    int limit = vector_limit(f_code);
    return ((component + limit) & (2 * limit - 1)) - limit;
}

extern const syntax mpeg12_syntax;

#endif
