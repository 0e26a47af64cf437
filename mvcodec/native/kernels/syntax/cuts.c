/* Finds where a stream's units begin. */
#include "syntax/bits.h"

/* Puts in `places` where up to `room` start codes lie, from `from` on, and returns their number.
 * Each is two zeros, and then two bytes that are `wanted` in the third and the fourth place. */
EXPORT int mv_find_cuts(int64_t *places, int room, const uint8_t *data, size_t size, size_t from,
                        const uint8_t wanted[2][256])
{
    int count = 0;
    while (count < room && (from = find_two_zeros(data, size, from)) < size) {
        bool cuts = wanted[0][data[from + 2]] && wanted[1][data[from + 3]];
        if (cuts)
            places[count++] = (int64_t)from;
        from += cuts ? 4 : 1;
    }
    return count;
}
