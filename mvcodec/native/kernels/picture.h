/* The data that crosses between Python and C. `layout.py` mirrors every struct here. */
#ifndef MVCODEC_PICTURE_H
#define MVCODEC_PICTURE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "platform.h"

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

enum { PICTURE_I = 1, PICTURE_P, PICTURE_B };
enum { FORMAT_MPEG1, FORMAT_MPEG2, FORMAT_MPEG4 };
enum { FORWARD, BACKWARD };

/* How a macroblock is predicted. Bit d is set where direction d is used. */
enum { KIND_INTRA, KIND_FORWARD, KIND_BACKWARD, KIND_BOTH, KIND_FOUR = 5 };

/* How its vectors are applied. All but the first have a file of their own in predict/. */
enum { MOTION_PLAIN, MOTION_FIELD, MOTION_16X8, MOTION_DUAL_PRIME, MOTION_DIRECT, MOTION_GLOBAL };
enum { STRUCTURE_FRAME, STRUCTURE_TOP, STRUCTURE_BOTTOM };

/* What a macroblock of a sprite shot is predicted from; `Layer` in layout.py explains them. */
enum { LAYER_PREVIOUS, LAYER_SPRITE, LAYERS = 4 };
enum { MASK_SYMBOLS = 2 * LAYERS }; /* a layer, plus LAYERS if the macroblock is skipped */
enum { BLOCKS = 6, ALL_BLOCKS = 63, MAX_QSCALE = 31, MAX_VECTOR = 1024, MAX_MB_WIDTH = 256 };

/* In half-pels, from a block to where its prediction lies in the reference. */
typedef struct {
    int16_t x, y;
} vector;

/* What a macroblock means, whichever codes spell it. Unused vectors are zero. */
typedef struct {
    vector mv[4]; /* by direction; for KIND_FOUR, by luma block */
    uint8_t kind;
    uint8_t qscale;
    uint8_t pattern; /* coded_block_pattern: bit 5 is block 0 */
    uint8_t skipped; /* set by the writer and the reader, as is `bits` */
    uint8_t layer;   /* which of a sprite shot's references it uses; 0 anywhere else */
    uint8_t motion;
    uint8_t field_select; /* bit k is set where vector k points into a bottom field */
    uint8_t field_dct;
    uint32_t bits;
    uint32_t error; /* squared error against the source; known to the encoder only */
} macroblock;

/* 4:2:0 planes of whole macroblocks, each with a stride equal to its width. */
typedef struct {
    uint8_t *plane[3];
    _Atomic int32_t *rows_done; /* of macroblocks, while it is being decoded; or NULL */
} frame;

/* What an MPEG-4 intra block leaves for the blocks to its right and below it. */
typedef struct {
    int16_t dc; /* dequantised */
    int16_t qscale;
    int16_t row[7], column[7];
} block_edges;

/* Makes a picture, one macroblock wide, a piece of a sprite: its macroblocks are predicted from
 * their neighbours there, in this piece or an earlier one. */
typedef struct {
    const int32_t *places;        /* each macroblock's address in the sprite, or NULL */
    block_edges (*edges)[BLOCKS]; /* by that address; the quantiser is 0 until it is sent */
    int32_t mb_width;
} placement;

/* MPEG-4's global motion: sample (x, y) comes from origin + x * across + y * down. Places are in
 * units of 2^-(accuracy + 1) samples, with GLOBAL_BITS more that are then dropped. */
enum { GLOBAL_BITS = 20 };
typedef struct {
    int64_t origin[2][2]; /* [luma, chroma][x, y] */
    int64_t across[2], down[2];
    int32_t accuracy;
    int32_t present; /* 0 outside an S-VOP; else one more than its warping points */
} global_motion;

/* Where old MPEG-4 encoders depart from the standard; `Quirk` in layout.py explains them. */
enum { QUIRK_HALVED_CHROMA = 1, QUIRK_TABLED_CHROMA = 2, QUIRK_TRUE_EDGE = 4, QUIRK_LARGE_DC = 8 };

/* Where a reader notes each coded block, for inspection. Others are left as they are. */
typedef struct {
    uint8_t *prediction[3];              /* laid out as a `frame`; or NULL, to note nothing */
    int16_t (*levels)[BLOCKS][64];       /* by macroblock, as the records are */
    int16_t (*coefficients)[BLOCKS][64]; /* the same, dequantised */
} trace;

typedef struct {
    int32_t format, type;
    int32_t width, height;
    int32_t mb_width, mb_height;
    int32_t qscale; /* in force before the first macroblock */
    int32_t f_code[2];
    int32_t full_pel[2];
    int32_t vertical_f_code[2]; /* MPEG-2 has its own */
    int32_t intra_dc_precision, q_scale_type, intra_vlc_format, alternate_scan;
    int32_t concealment_motion_vectors;
    int32_t structure, second_field, top_field_first;
    int32_t field_modes; /* the opposite of frame_pred_frame_dct */
    int32_t round_down;  /* vop_rounding_type */
    int32_t intra_dc_vlc_thr, data_partitioned, resync_markers, time_increment_bits;
    int32_t quarter_sample; /* every vector is then in quarter-pels */
    int32_t mpeg_quant, short_header, quirks;
    int32_t trb, trd; /* the ticks from the earlier anchor to this B-VOP, and to the later one */
    int32_t conceal;  /* whether a reader goes on after damage, leaving what it misses as it is */
    int32_t masked_skips;  /* whether a sprite shot's mask stands in for each skip's first bit */
    uint8_t matrix[2][64]; /* non-intra, intra; in raster order */
    frame decoded;
    frame reference[2 * LAYERS]; /* see `reference_of` */
    macroblock *macroblocks;
    placement piece;
    const macroblock *later;     /* in a B picture, those of the later anchor */
    const int16_t *skip_penalty; /* in bits, what not coding each costs the B-VOPs; or NULL */
    global_motion global;
    trace trace;
} picture;

/* Quantised coefficients of one block, in raster order. */
typedef int16_t block_levels[64];

/* What an error in a block counts for, by the half-pel phase at which it is seen. */
typedef float stiffness[4];

/* Bit k of a plan's `permit` allows macroblock kind k. */
enum {
    PERMIT_HALF_PEL = 1 << 4,
    PERMIT_SEARCH = 1 << 6,
    PERMIT_RESIDUAL = 1 << 7,
    PERMIT_ALL = 255
};

/* What the encoder is asked to do; the arrays have one entry per macroblock. */
typedef struct {
    frame source;
    const float *qp;     /* the quantiser, before rounding */
    const float *lambda; /* the squared error that one bit is worth */
    const uint8_t *permit;
    const vector *hint[2];
    const vector (*block_hint)[4]; /* or NULL */
    const macroblock *reference_macroblocks[2];
    const uint8_t *layers; /* bit k allows layer k; NULL outside sprite shots */
    const float (*mask_bits)[MASK_SYMBOLS][MASK_SYMBOLS]; /* [left][above][here] */
    const stiffness (*emphasis)[BLOCKS]; /* or NULL, where all error counts alike */
    const uint8_t *active;               /* or NULL, where all are */
    int32_t free_qscale; /* whether another quantiser may stand in where it costs less */
} plan;

/* How hard the encoder tries. `mvcodec.config.schema` documents the fields. */
typedef struct {
    int32_t range;
    int32_t satd;
    int32_t half_pel_rounds;
    int32_t four_vectors;
    int32_t mixed_pairs;
    int32_t joint_rounds;
    int32_t trellis;
    int32_t finalists;
    int32_t paths;
    int32_t refine_rounds;
    int32_t qscale_trials;
    float dead_zone;
    float settle_bits;
    float empty_block_bits;
    float guess_bits;
    int32_t rough;
} effort;

INLINE int min_int(int a, int b) { return a < b ? a : b; }
INLINE int max_int(int a, int b) { return a > b ? a : b; }
INLINE int clamp(int value, int low, int high) { return min_int(max_int(value, low), high); }

INLINE bool same_vector(vector a, vector b) { return !memcmp(&a, &b, sizeof a); }
INLINE bool is_zero(vector v) { return !v.x && !v.y; }
INLINE vector make_vector(int x, int y) { return (vector){(int16_t)x, (int16_t)y}; }

INLINE bool uses(const macroblock *mb, int direction) { return mb->kind >> direction & 1; }
INLINE bool has_vector(const macroblock *mb, int slot)
{
    return mb->kind == KIND_FOUR || (slot < 2 && uses(mb, slot));
}
INLINE int block_bit(int block) { return 32 >> block; }

INLINE bool same_prediction(const macroblock *a, const macroblock *b)
{
    return a->kind == b->kind && a->layer == b->layer && a->motion == b->motion &&
           !memcmp(a->mv, b->mv, sizeof a->mv);
}

INLINE const frame *reference_of(const picture *pic, int layer, int direction)
{
    return &pic->reference[2 * layer + direction];
}

INLINE int component_of(int block) { return max_int(0, block - 3); }

/* Whether levels stand half a step further from zero, which leaves a dead zone. */
INLINE int level_bias(const picture *pic, bool intra)
{
    return !intra || (pic->format == FORMAT_MPEG4 && !pic->mpeg_quant);
}

/* What one step of an intra block's DC level is worth: MPEG-4's dc_scaler, or as a rule 8. */
INLINE int dc_step(const picture *pic, int qscale, int block)
{
    if (pic->format != FORMAT_MPEG4 || qscale < 5 || pic->short_header)
        return 8 >> pic->intra_dc_precision;
    if (block < 4)
        return qscale < 9 ? 2 * qscale : qscale < 25 ? qscale + 8 : 2 * qscale - 16;
    return qscale < 25 ? (qscale + 13) / 2 : qscale - 6;
}

#endif
