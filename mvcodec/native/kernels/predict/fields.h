/* Reconstruction with MPEG-2's tools for interlace: 13818-2, 6.1.3 and 7.6.
 *
 * A macroblock that is not MOTION_PLAIN has two parts. In a frame picture they are its top and
 * bottom fields; in a field picture, its upper and lower halves, which are alike unless it is
 * MOTION_16X8. Part r has the vector `mv[2 * r + direction]`, in half-pels of a field. Dual prime
 * is forward only, and keeps the vectors into the opposite parity where backward ones would be. */
#ifndef MVCODEC_FIELDS_H
#define MVCODEC_FIELDS_H

#include "predict/reconstruct.h"

INLINE bool is_field(const picture *pic) { return pic->structure != STRUCTURE_FRAME; }

/* Of a field picture: 0 for the top field, and 1 for the bottom. */
INLINE int parity_of(const picture *pic) { return pic->structure == STRUCTURE_BOTTOM; }

/* As `reconstruct`. In a field picture, `mb_y` counts the field's own rows. */
void reconstruct_interlaced(const picture *pic, const macroblock *mb, int mb_x, int mb_y,
                            const block_levels *levels);

#endif
