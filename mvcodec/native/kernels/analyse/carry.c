/* Carries an amount for each macroblock back along its vector. */
#include "picture.h"

/* To the up to four macroblocks that a whole-pel vector makes this one overlap. */
INLINE void carry(float *totals, float amount, vector v, int row, int column, int rows, int columns)
{
    int x = clamp(16 * column + v.x, 0, 16 * (columns - 1));
    int y = clamp(16 * row + v.y, 0, 16 * (rows - 1));
    float right = (float)(x & 15) / 16, lower = amount * (float)(y & 15) / 16;
    float upper = amount - lower, *cell = totals + (y >> 4) * columns + (x >> 4);
    int across = (x & 15) != 0, down = y & 15 ? columns : 0;
    cell[0] += upper * (1 - right);
    cell[across] += upper * right;
    cell[down] += lower * (1 - right);
    cell[down + across] += lower * right;
}

EXPORT void mv_carry(float *totals, const float *amounts, const vector *vectors, int rows,
                     int columns)
{
    for (int row = 0; row < rows; row++)
        for (int column = 0; column < columns; column++)
            carry(totals, *amounts++, *vectors++, row, column, rows, columns);
}

/* One of a chain of anchors; `Link` in carrying.py explains it. */
typedef struct {
    float *totals;
    const float *own, *owed_back, *shares;
    const vector *vectors;
} link;

/* From the last to the first. `owed` is room for one grid. */
EXPORT void mv_sweep(const link *const *chain, int count, float *owed, int rows, int columns)
{
    size_t size = sizeof *owed * (size_t)(rows * columns);
    memset(owed, 0, size);
    while (count--) {
        const link *l = chain[count];
        for (int i = 0; i < rows * columns; i++)
            l->totals[i] = l->own[i] + owed[i];
        memcpy(owed, l->owed_back, size);
        for (int row = 0, i = 0; row < rows && l->shares; row++)
            for (int column = 0; column < columns; column++, i++)
                carry(owed, l->shares[i] * l->totals[i], l->vectors[i], row, column, rows, columns);
    }
}
