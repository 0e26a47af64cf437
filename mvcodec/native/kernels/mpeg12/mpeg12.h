/* The macroblock layer of MPEG-1 and MPEG-2: its tables, and the rules both directions share. */
#ifndef MVCODEC_MPEG12_H
#define MVCODEC_MPEG12_H

#include "syntax/bits.h"
#include "syntax/syntax.h"

/* macroblock_type as a set of flags. The two motion flags equal the macroblock kinds. */
enum { TYPE_MOTION = 3, TYPE_PATTERN = 4, TYPE_INTRA = 8, TYPE_QUANT = 16, TYPES = 32 };

/* Symbols 1 to 33 of `address_codes` are increments. */
enum { ADDRESS_ESCAPE = 34, ADDRESS_STUFFING, ADDRESS_CODES, MAX_INCREMENT = 33 };

/* Symbols of the coefficient table past the pairs of run and level. */
enum { RUN_LEVEL_CODES = 111, END_OF_BLOCK = RUN_LEVEL_CODES, COEFFICIENT_ESCAPE };

typedef struct {
    uint8_t run, level;
    code code[2]; /* by intra_vlc_format, without the sign bit */
} run_level_code;

extern const code address_codes[ADDRESS_CODES];
extern const code type_codes[3][TYPES]; /* [picture type - 1] */
extern const code pattern_codes[64];
extern const code motion_codes[17];     /* by magnitude, without the sign bit */
extern const code dc_size_codes[2][12]; /* luminance, chrominance */
extern const run_level_code coefficient_codes[RUN_LEVEL_CODES + 2];

/* Past this height an MPEG-2 slice's row has three more bits. */
enum { TALL_PICTURE = 2800 };

void prepare_mpeg12_writer(void);
void prepare_mpeg12_reader(void);

/* Updates the predictors once a macroblock is done, whether coded or skipped. */
INLINE void leave_macroblock(context *ctx, const macroblock *mb)
{
    ctx->kind = mb->kind;
    if (mb->kind == KIND_INTRA) {
        ctx->predictor[FORWARD] = ctx->predictor[BACKWARD] = (vector){0, 0};
        return;
    }
    ctx->dc[0] = ctx->dc[1] = ctx->dc[2] = 128;
    for (int d = FORWARD; d <= BACKWARD; d++)
        if (uses(mb, d))
            ctx->predictor[d] = mb->mv[d];
}

/* A skip means no motion in a P picture, and the motion of the macroblock before in a B. */
static inline bool skip_prediction(const picture *pic, const context *ctx, macroblock *mb)
{
    *mb = (macroblock){.kind = KIND_FORWARD, .qscale = ctx->qscale};
    if (pic->type != PICTURE_B)
        return pic->type == PICTURE_P;
    mb->kind = ctx->kind;
    for (int d = FORWARD; d <= BACKWARD; d++)
        if (uses(mb, d))
            mb->mv[d] = ctx->predictor[d];
    return ctx->kind != KIND_INTRA;
}

#endif
