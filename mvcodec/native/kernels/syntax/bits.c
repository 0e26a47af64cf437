#include "syntax/bits.h"

uint64_t last_word(const uint8_t *data, size_t size, size_t byte)
{
    uint64_t word = 0;
    for (int shift = 56; byte < size; shift -= 8)
        word |= (uint64_t)data[byte++] << shift;
    return word;
}

/* Two zeros in a row are rare, and a stretch without any is passed in a few vector operations. */
INLINE bool has_two_zeros(const uint8_t *data, int count)
{
    uint8_t least = UINT8_MAX;
    UNROLLED(1)
    for (int i = 0; i < count; i++) {
        uint8_t both = data[i] | data[i + 1];
        least = both < least ? both : least;
    }
    return !least;
}

size_t find_two_zeros(const uint8_t *data, size_t size, size_t from)
{
    enum { STRETCH = 128 };
    while (from + 3 < size) {
        size_t end = from + STRETCH;
        if (end >= size || has_two_zeros(data + from, STRETCH))
            for (; from < end && from + 3 < size; from++)
                if (!(data[from] | data[from + 1]) && data[from + 2])
                    return from;
        from = end;
    }
    return size;
}
