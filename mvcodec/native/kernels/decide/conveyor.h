/* Pictures that wait to be coded, and that any number of threads take from without leaving C.
 * `layout.py` mirrors both structs. */
#ifndef MVCODEC_CONVEYOR_H
#define MVCODEC_CONVEYOR_H

#include "picture.h"

enum { MAX_BANDS = 32 };

/* One picture. It is decided in bands of rows, and written by the thread that ends the last. */
typedef struct task {
    const picture *pic;
    const plan *plan;
    const effort *effort;
    block_levels *levels; /* room for every block; or NULL, where nobody wants them afterwards */
    int32_t rows;         /* in each band */
    int32_t write;
    const struct task *after[2]; /* those of its references that may not be done, or NULL */
    _Atomic int32_t dropped;     /* set if it is no longer wanted, or memory has run out */

    /* The rest starts as zeros. */
    _Atomic int32_t done;
    int32_t size;         /* of `data`, in bytes */
    int32_t qscale_total; /* over its macroblocks, as they were written */
    uint8_t *data;
    block_levels *own_levels;
    struct task *next;
    int32_t taken;
    uint32_t decided;          /* a bit for each band */
    int32_t blocks[MAX_BANDS]; /* that each has coded; in the end, the first counts all */
} task;

typedef struct {
    _Atomic int32_t locked;
    task *first; /* of those that have a band left to take, in coding order */
} conveyor;

#endif
