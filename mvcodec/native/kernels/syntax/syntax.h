/* What the macroblock decision needs to know about a syntax. */
#ifndef MVCODEC_SYNTAX_H
#define MVCODEC_SYNTAX_H

#include <stdlib.h>

#include "syntax/bits.h"
#include "syntax/quantise.h"

/* What one macroblock's codes leave behind for the next. */
typedef struct {
    vector predictor[2]; /* by direction; in MPEG-4, those of its two right-hand blocks */
    int16_t dc[3];
    uint8_t kind;
    uint8_t qscale;
    int32_t skip_run;
} context;

enum { ILLEGAL = -1 };
/* What any syntax takes at most for a coded block, and for the rest of a macroblock. */
enum { MAX_BLOCK_BYTES = 64 * 4, MAX_HEADER_BYTES = 56 };

typedef struct {
    /* A whole picture's macroblocks. Returns their size in bytes. */
    int (*write)(const picture *pic, const block_levels *levels, uint8_t *out);
    /* The bits a macroblock takes apart from its runs and levels, or ILLEGAL. Advances `ctx`. */
    int (*side_bits)(const picture *pic, context *ctx, int address, const macroblock *mb,
                     const block_levels *levels);
    /* The prediction that skipping would mean here; false where nothing can be skipped. */
    bool (*skip_prediction)(const picture *pic, const context *ctx, macroblock *mb);
    /* What `mb->mv[slot]` is coded against. It may depend on the slots before it. */
    vector (*predict_vector)(const picture *pic, const context *ctx, int address,
                             const macroblock *mb, int slot);
    int (*pattern_bits)(int pattern);
    const coefficient_prices *prices[2]; /* non-intra, intra */
    const code *motion_codes;            /* by magnitude, without the sign bit */
    int max_qscale_step;
    bool slice_per_row, four_vectors;
    bool b_vop;   /* with direct mode, no intra, and quantisers that change only by two */
    int overhang; /* how far, in pixels, it pays to let a block leave the picture */
} syntax;

extern const syntax mpeg1_syntax, mpeg2_syntax, mpeg4_syntax, mpeg4_b_syntax;

INLINE const syntax *syntax_of(const picture *pic)
{
    static const syntax *const by_format[] = {&mpeg1_syntax, &mpeg2_syntax, &mpeg4_syntax};
    bool b_vop = pic->format == FORMAT_MPEG4 && pic->type == PICTURE_B;
    return b_vop ? &mpeg4_b_syntax : by_format[pic->format];
}

INLINE context slice_context(int qscale)
{
    return (context){.dc = {128, 128, 128}, .kind = KIND_INTRA, .qscale = (uint8_t)qscale};
}

/* ---- What the syntaxes spell alike ---- */

/* Vector components run from minus this to one less than this. */
INLINE int vector_limit(const picture *pic, int direction)
{
    return (pic->format == FORMAT_MPEG4 ? 16 : 8) << pic->f_code[direction];
}

/* Vector arithmetic is modulo the range. */
INLINE int wrap_vector(int component, int limit)
{
    return ((component + limit) & (2 * limit - 1)) - limit;
}

INLINE void put_vector_difference(bit_writer *w, const code *codes, int difference, int f_code,
                                  int limit)
{
    difference = wrap_vector(difference, limit);
    if (!difference) {
        put_code(w, codes[0]);
        return;
    }
    int r_size = f_code - 1, beyond_one = abs(difference) - 1;
    put_code(w, codes[(beyond_one >> r_size) + 1]);
    put_bits(w, (uint32_t)((difference < 0) << r_size | (beyond_one & ((1 << r_size) - 1))),
             f_code);
}

/* A DC difference is its size in bits, then those bits, complemented if it is negative. */
INLINE int put_dc_difference(bit_writer *w, const code *size_codes, int difference)
{
    int size = bit_length(abs(difference));
    put_code(w, size_codes[size]);
    if (size)
        put_bits(w, (uint32_t)(difference > 0 ? difference : difference + (1 << size) - 1), size);
    return size;
}

#endif
