/* Per-block measurements of source pictures, on which modes and the look-ahead decide. */
#include "analyse/search.h"

/* A block matching job over a plane of whole blocks. Mirrored in layout.py. */
typedef struct {
    plane current, reference;
    int32_t size;
    int32_t limit; /* half-pels, even and at most MAX_VECTOR */
    int32_t half_pel;
    float bit_cost;
    uint32_t good_enough;  /* a match this cheap is not searched further */
    const uint8_t *active; /* or NULL, where all are. The rest are not searched. */
    const vector *hints;
    vector *vectors;
    uint32_t *costs;           /* SATD, without the vector's rate */
    _Atomic int32_t *progress; /* the blocks that are done in each row */
    _Atomic int32_t rows_taken, rows_done;
} matching;

INLINE bool is_active(const uint8_t *active, int index) { return !active || active[index]; }

INLINE void load_block(tile *out, const plane *from, int x, int y, int size)
{
    dsp.interpolate[size](out->sample, TILE_STRIDE, sample_at(from, x, y), from->width, 0);
}

static vector match_block(const matching *job, const search *s, const vector *starts, int count)
{
    compare_fn *sad = dsp.sad[job->size];
    uint32_t unchanged = in_bounds(s, s->predictor) ? match_cost(s, s->predictor, sad) : UINT32_MAX;
    if (unchanged < job->good_enough)
        return s->predictor;
    match best = search_predictively(s, starts, count, 16 >> job->size);
    best = job->half_pel ? step_roughly(s, best) : best;
    return unchanged <= best.cost ? s->predictor : best.mv;
}

/* `s` is set for block `i`. */
static vector best_vector(const matching *job, search *s, int i, int columns)
{
    int side = 16 >> job->size;
    bool last_column = s->x + side == job->current.width;
    bound_search(s, job->limit, 0);
    vector zero = {0, 0}, above = s->y ? job->vectors[i - columns] : zero;
    s->predictor = s->x ? job->vectors[i - 1] : above;
    vector starts[] = {s->predictor,
                       zero,
                       job->hints[i],
                       above,
                       s->y && !last_column ? job->vectors[i - columns + 1] : zero,
                       job->hints[s->y + side < job->current.height ? i + columns : i]};
    return match_block(job, s, starts, COUNT(starts));
}

/* It follows the row above, and tells the one below of its progress, a few blocks at a time. */
static void match_row(const matching *job, int row)
{
    enum { STRIDE = 4 };
    tile block, predicted;
    int side = 16 >> job->size, columns = job->current.width / side;
    search s = {.block = block.sample,
                .reference = job->reference,
                .y = row * side,
                .size = job->size,
                .vector_bits = golomb_bits,
                .bit_cost = sixteenths(job->bit_cost)};
    for (int column = 0, i = row * columns; column < columns; column++, i++) {
        if (row && column % STRIDE == 0)
            await_count(&job->progress[row - 1], min_int(column + STRIDE + 1, columns));
        s.x = column * side;
        prefetch_block(&job->current, i + columns, side);
        prefetch_block(&job->reference, i + 2 * columns, side);
        load_block(&block, &job->current, s.x, s.y, s.size);
        vector v = is_active(job->active, i) ? best_vector(job, &s, i, columns) : (vector){0, 0};
        predict_block(predicted.sample, TILE_STRIDE, &s.reference, s.x, s.y, v, s.size);
        job->vectors[i] = v;
        job->costs[i] = dsp.satd[s.size](block.sample, predicted.sample, TILE_STRIDE);
        if (column % STRIDE == 0 || column + 1 == columns)
            atomic_store_explicit(&job->progress[row], column + 1, memory_order_release);
    }
}

/* Matches rows until none is left, in a wavefront with any other thread that does the same. The
 * one that is to `wait` returns once all are done. */
EXPORT void mv_match_blocks(matching *job, int wait)
{
    int rows = job->current.height >> (4 - job->size), row;
    while ((row = atomic_fetch_add(&job->rows_taken, 1)) < rows) {
        match_row(job, row);
        atomic_fetch_add(&job->rows_done, 1);
    }
    if (wait)
        await_count(&job->rows_done, rows);
}

/* The SATD of each active 8x8 block against the mean of its predictions from two references. */
EXPORT void mv_blend_costs(uint32_t *costs, const plane *current, const plane references[2],
                           const vector *forward, const vector *backward, const uint8_t *active)
{
    tile block, both;
    plane second = references[1];
    second.flags = AVERAGE;
    for (int y = 0, i = 0; y < current->height; y += 8)
        for (int x = 0; x < current->width; x += 8, i++) {
            costs[i] = 0;
            if (!is_active(active, i))
                continue;
            load_block(&block, current, x, y, SIZE_8);
            predict_block(both.sample, TILE_STRIDE, &references[0], x, y, forward[i], SIZE_8);
            predict_block(both.sample, TILE_STRIDE, &second, x, y, backward[i], SIZE_8);
            costs[i] = dsp.satd[SIZE_8](block.sample, both.sample, TILE_STRIDE);
        }
}

/* Each active macroblock's squared error against the mean of two others, which may be the same. */
EXPORT void mv_errors(uint32_t *errors, const picture *pic, const frame *wanted,
                      const uint8_t *active)
{
    for (int y = 0, i = 0; y < pic->mb_height; y++)
        for (int x = 0; x < pic->mb_width; x++, i++) {
            errors[i] = 0;
            if (!is_active(active, i))
                continue;
            tile source, mean;
            uint32_t blocks[BLOCKS];
            load_tile(&source, pic, wanted, x, y);
            predict_tile(&mean, pic, &(macroblock){.kind = KIND_BOTH}, x, y);
            dsp.block_errors(blocks, &source, &mean);
            errors[i] = blocks[0] + blocks[1] + blocks[2] + blocks[3] + blocks[4] + blocks[5];
        }
}

/* The sum of each 8x8 block's squared differences from its own mean. */
EXPORT void mv_energies(uint32_t *energies, const plane *current)
{
    for (int y = 0; y < current->height; y += 8)
        for (int x = 0; x < current->width; x += 8) {
            const uint8_t *block = sample_at(current, x, y);
            uint32_t sum = dsp.sad[SIZE_8](black_tile.sample, block, current->width);
            *energies++ =
                dsp.ssd[SIZE_8](black_tile.sample, block, current->width) - sum * sum / 64;
        }
}

/* The least number of bits that holds (|c| + margin) / unit for all components c but `outliers`. */
EXPORT int mv_vector_bits(const int16_t *components, int count, int margin, int unit, int outliers)
{
    for (int bits = 0; (unit << bits) < INT16_MAX; bits++) {
        int16_t limit = (int16_t)((unit << bits) - margin);
        int beyond = 0;
        for (int i = 0; i < count; i++)
            beyond += (components[i] >= limit) | (components[i] <= -limit);
        if (beyond <= outliers)
            return bits;
    }
    return 16;
}

/* Shrinks a plane of whole macroblocks to half its width and height, and gives the SATD of each 8x8
 * block of that against its own mean. */
EXPORT void mv_halve(uint8_t *out, uint32_t *details, const plane *in)
{
    plane half = {out, in->width / 2, in->height / 2, 0};
    for (int top = 0; top < half.height; top += 8) {
        for (int y = top; y < top + 8; y++, out += half.width)
            dsp.halve_row(out, sample_at(in, 0, 2 * y), sample_at(in, 0, 2 * y + 1), half.width);
        for (int x = 0; x < half.width; x += 8) {
            tile block;
            load_block(&block, &half, x, top, SIZE_8);
            *details++ = detail_of(block.sample, SIZE_8);
        }
    }
}
