/* Reconstructs many macroblocks of a row: first all their predictions, and then all their blocks.
 * Each loop then has little to choose between, and its branches are foreseen. */
#include "predict/residual.h"

INLINE void average_samples(uint8_t *restrict out, const uint8_t *a, const uint8_t *b, int count)
{
    UNROLLED(1)
    for (int x = 0; x < count; x++)
        out[x] = (uint8_t)((a[x] + b[x] + 1) >> 1);
}

/* Of `count` squares that lie side by side. */
INLINE void average_rows(uint8_t *restrict out, const uint8_t *a, const uint8_t *b,
                         ptrdiff_t stride, int side, int count)
{
    for (int y = 0; y < side; y++, out += stride, a += stride, b += stride)
        if (a == b && count > 8)
            memcpy(out, a, (size_t)(side * count));
        else
            for (ptrdiff_t start = 0; start < side * count; start += side)
                average_samples(out + start, a + start, b + start, side);
}

static void predict_still(const picture *pic, const macroblock *mb, int mb_x, int mb_y, int count)
{
    target out = in_frame(pic, &pic->decoded, mb_x, mb_y);
    target a = in_frame(pic, &pic->reference[!uses(mb, FORWARD)], mb_x, mb_y);
    target b = in_frame(pic, &pic->reference[uses(mb, BACKWARD)], mb_x, mb_y);
    average_rows(out.start[0], a.start[0], b.start[0], out.luma_stride, 16, count);
    for (int c = 1; c < 3; c++)
        average_rows(out.start[c], a.start[c], b.start[c], out.chroma_stride, 8, count);
}

/* Whether it is of this kind, and does not move. */
INLINE bool is_still(const macroblock *mb, int kind)
{
    uint64_t vectors;
    memcpy(&vectors, mb->mv, sizeof vectors);
    return !(vectors | (uint64_t)(mb->kind ^ kind));
}

/* How many of `count` are still in the same way, if that is enough to be worth taking at once. */
INLINE int still_run(const macroblock *mbs, int count)
{
    int kind = mbs->kind, run = 3;
    if (count < run ||
        is_still(mbs, kind) + is_still(mbs + 1, kind) + is_still(mbs + 2, kind) < run)
        return 0;
    while (run < count && is_still(mbs + run, kind))
        run++;
    return run;
}

INLINE void predict_moving(const picture *pic, const macroblock *mb, int mb_x, int mb_y)
{
    target out = in_frame(pic, &pic->decoded, mb_x, mb_y);
    int first = uses(mb, FORWARD) ? FORWARD : BACKWARD;
    predict_from(&out, pic, &pic->reference[first], mb->mv[first], mb_x, mb_y, 0);
    if (mb->kind == KIND_BOTH)
        predict_from(&out, pic, &pic->reference[BACKWARD], mb->mv[BACKWARD], mb_x, mb_y, AVERAGE);
}

static void predict_row(const picture *pic, const macroblock *mbs, int mb_x, int mb_y, int count)
{
    for (int i = 0, run; i < count; i += max_int(run, 1)) {
        run = still_run(mbs + i, count - i);
        if (mbs[i].kind == KIND_INTRA)
            continue;
        if (run)
            predict_still(pic, &mbs[i], mb_x + i, mb_y, run);
        else
            predict_moving(pic, &mbs[i], mb_x + i, mb_y);
    }
}

/* Each stretch of intra macroblocks, or of others, takes one call. */
static void add_row(const picture *pic, const macroblock *mbs, int mb_x, int mb_y, int count,
                    const block_levels *levels)
{
    uint8_t coded[MAX_MB_WIDTH];
    int total = 0;
    for (int i = 0; i < count; i++)
        coded[total] = (uint8_t)i, total += !!mbs[i].pattern;
    for (int k = 0; k < total;) {
        coded_block blocks[MAX_CODED_BLOCKS + BLOCKS], *end = blocks;
        bool intra = mbs[coded[k]].kind == KIND_INTRA;
        for (; k < total && (mbs[coded[k]].kind == KIND_INTRA) == intra; k++) {
            target out = in_frame(pic, &pic->decoded, mb_x + coded[k], mb_y);
            end = list_blocks(end, &out, pic, &mbs[coded[k]], false);
        }
        add_blocks(pic, blocks, levels, (int)(end - blocks), intra);
        levels += end - blocks;
    }
}

void reconstruct_row(const picture *pic, int mb_x, int mb_y, int count, const block_levels *levels)
{
    const macroblock *mbs = pic->macroblocks + mb_y * pic->mb_width + mb_x;
    predict_row(pic, mbs, mb_x, mb_y, count);
    add_row(pic, mbs, mb_x, mb_y, count, levels);
}
