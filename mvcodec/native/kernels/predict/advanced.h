/* The predictions that MPEG-4 Advanced Simple Profile adds. */
#ifndef MVCODEC_ADVANCED_H
#define MVCODEC_ADVANCED_H

#include "predict/target.h"

/* ---- quarter.c ---- */

/* As `predict_block`, along a vector in quarter-pels. */
void predict_finely(uint8_t *out, ptrdiff_t stride, const plane *reference, int x, int y, vector mv,
                    int size);

/* Of any macroblock that is not intra, in a picture with quarter-pels or if it is not plain. */
void predict_advanced(const target *out, const picture *pic, const macroblock *mb, int mb_x,
                      int mb_y);

/* ---- Direct mode: the later anchor's vectors, scaled by time, plus a delta in mv[DELTA] ---- */

enum { DELTA = 2 };

INLINE vector block_vector(const macroblock *mb, int block)
{
    return mb->mv[mb->kind == KIND_FOUR ? block : 0];
}

INLINE int direct_component(const picture *pic, int theirs, int delta, int direction)
{
    int forward = theirs * pic->trb / pic->trd + delta;
    return direction == FORWARD ? forward
           : delta              ? forward - theirs
                                : theirs * (pic->trb - pic->trd) / pic->trd;
}

/* In a sprite shot, vectors that are relative to the camera say nothing of those that are not, and
 * the sprite does not move at all. */
INLINE const macroblock *colocated(const picture *pic, int address, int layer)
{
    static const macroblock still = {.kind = KIND_FORWARD};
    const macroblock *later = &pic->later[address];
    bool alike = layer ? layer != LAYER_SPRITE && later->layer > LAYER_SPRITE : !later->layer;
    return alike ? later : &still;
}

INLINE vector direct_vector(const picture *pic, const macroblock *later, vector delta,
                            int direction, int block)
{
    vector theirs = block_vector(later, block);
    return make_vector(direct_component(pic, theirs.x, delta.x, direction),
                       direct_component(pic, theirs.y, delta.y, direction));
}

/* Its first two vectors are those of its first block. */
INLINE macroblock direct_macroblock(const picture *pic, int address, int layer, vector delta)
{
    const macroblock *later = colocated(pic, address, layer);
    return (macroblock){.kind = KIND_BOTH,
                        .layer = (uint8_t)layer,
                        .motion = MOTION_DIRECT,
                        .mv = {direct_vector(pic, later, delta, FORWARD, 0),
                               direct_vector(pic, later, delta, BACKWARD, 0), delta}};
}

/* ---- The skip rule ---- */

/* A B-VOP leaves out, as a copy of the earlier anchor, what the later anchor did not code. */
INLINE bool left_out(const picture *pic, int address)
{
    const macroblock *later = &pic->later[address];
    return later->skipped && later->motion != MOTION_GLOBAL && !pic->masked_skips;
}

/* Whether a P-VOP says not_coded for this macroblock. Where that would cost the B-VOPs more than
 * the few bits that it saves, the same prediction is spelt out. */
INLINE bool goes_uncoded(const picture *pic, int address, const macroblock *mb)
{
    enum { SPELLING_BITS = 5 };
    if (mb->pattern || pic->global.present)
        return !mb->pattern && mb->motion == MOTION_GLOBAL;
    return mb->kind == KIND_FORWARD && is_zero(mb->mv[0]) &&
           !(pic->skip_penalty && pic->skip_penalty[address] >= SPELLING_BITS);
}

/* Whether one bit, or in a sprite shot the mask, says all that there is to say of it. */
INLINE bool is_skip(const picture *pic, int address, const macroblock *mb)
{
    if (pic->type != PICTURE_B)
        return goes_uncoded(pic, address, mb);
    return mb->motion == MOTION_DIRECT && !mb->pattern && is_zero(mb->mv[DELTA]);
}

/* ---- global.c ---- */

void predict_globally(const target *out, const picture *pic, int mb_x, int mb_y);

/* Its vector is the mean of its samples', from which its neighbours' are predicted. */
macroblock global_macroblock(const picture *pic, int mb_x, int mb_y);

/* The row of luma below the lowest that it reads. */
int global_reach(const picture *pic, int mb_x, int mb_y);

#endif
