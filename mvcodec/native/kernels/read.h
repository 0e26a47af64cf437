/* How a macroblock reader reports back. */
#ifndef MVCODEC_READ_H
#define MVCODEC_READ_H

#include "bits.h"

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
    FAULT_SURPLUS,
} fault;

/* Where reading stopped. */
typedef struct {
    int64_t byte;
    int32_t address; /* of the first macroblock not decoded */
} read_position;

/* The zeros past the end spell no code, so a cut shows up as some other fault first. */
INLINE int stopped_at(read_position *stop, const bit_reader *r, int address, fault f)
{
    size_t byte = r->position / 8;
    *stop = (read_position){(int64_t)(byte < r->size ? byte : r->size), address};
    return (int)(f && byte + 2 >= r->size ? FAULT_TRUNCATED : f);
}

#endif
