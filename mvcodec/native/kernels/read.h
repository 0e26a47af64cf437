/* How a macroblock reader reports back. */
#ifndef MVCODEC_READ_H
#define MVCODEC_READ_H

#include "picture.h"

/* `FAULTS` in layout.py gives each its wording. */
typedef enum {
    FAULT_NONE,
    FAULT_TRUNCATED,
    FAULT_MISSING,
    FAULT_ADDRESS,
    FAULT_TYPE,
    FAULT_QSCALE,
    FAULT_VECTOR,
    FAULT_PATTERN,
    FAULT_COEFFICIENT,
} fault;

/* Where reading stopped. */
typedef struct {
    int64_t byte;
    int32_t address; /* of the first macroblock not decoded */
} read_position;

#endif
