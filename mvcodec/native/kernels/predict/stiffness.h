/* How much an error in a block matters at each frequency, given who copies it and how. */
#ifndef MVCODEC_STIFFNESS_H
#define MVCODEC_STIFFNESS_H

#include "dsp/dsp.h"

INLINE bool is_flat(const stiffness by_phase)
{
    return by_phase[HALF_X] + by_phase[HALF_Y] + by_phase[HALF_X | HALF_Y] <= 0;
}

/* Averaging two samples keeps cos^2(k pi / 16) of the energy at frequency k. A block that lies off
 * the grid leaks some of every frequency into the others, so the table is a little flatter. */
INLINE void weigh_frequencies(float weights[64], const stiffness by_phase)
{
    static const float kept[8] = {1, 0.93f, 0.8f, 0.64f, 0.46f, 0.3f, 0.18f, 0.12f};
    for (int y = 0; y < 8; y++) {
        float whole = by_phase[0] + kept[y] * by_phase[HALF_Y];
        float halved = by_phase[HALF_X] + kept[y] * by_phase[HALF_X | HALF_Y];
        for (int x = 0; x < 8; x++)
            weights[8 * y + x] = whole + kept[x] * halved;
    }
}

#endif
