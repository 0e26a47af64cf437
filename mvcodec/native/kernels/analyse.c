/* Per-block measurements of source pictures, on which modes and the look-ahead decide. */
#include <stdlib.h>

#include "bits.h"
#include "search.h"
#include "syntax.h"

/* A block matching job over a plane of whole blocks. Mirrored in layout.py. */
typedef struct {
    plane current, reference;
    int32_t size;
    int32_t limit; /* half-pels, even and at most MAX_VECTOR */
    int32_t half_pel;
    float bit_cost;
    uint32_t good_enough; /* a match this cheap is not searched further */
    uint32_t poor;        /* a match this dear starts a wide search */
    const vector *hints;
    vector *vectors;
    uint32_t *costs; /* SATD, without the vector's rate */
} matching;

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
    match best = search_whole_pel(s, starts, count);
    if (best.cost > job->poor)
        best = search_widely(s, best);
    best = search_half_pel(s, best, sad, job->half_pel);
    return unchanged <= best.cost ? s->predictor : best.mv;
}

EXPORT void mv_match_blocks(const matching *job)
{
    /* No syntax is involved yet, so a vector is priced as an exponential-Golomb code. */
    uint8_t bits[4 * MAX_VECTOR + 1];
    for (int difference = -2 * job->limit; difference <= 2 * job->limit; difference++)
        bits[2 * MAX_VECTOR + difference] = (uint8_t)(2 * bit_length(abs(difference)) + 1);

    tile block, predicted;
    search s = {.block = block.sample, .reference = job->reference, .size = job->size,
                .vector_bits = bits + 2 * MAX_VECTOR, .bit_cost = job->bit_cost};
    int side = 16 >> job->size, columns = job->current.width / side, rows = job->current.height / side;
    for (int row = 0, i = 0; row < rows; row++)
        for (int column = 0; column < columns; column++, i++) {
            s.x = column * side, s.y = row * side;
            load_block(&block, &job->current, s.x, s.y, s.size);
            bound_search(&s, job->limit);
            vector zero = {0, 0}, above = row ? job->vectors[i - columns] : zero;
            s.predictor = column ? job->vectors[i - 1] : above;
            vector starts[] = {s.predictor, zero, job->hints[i], above,
                               row && column + 1 < columns ? job->vectors[i - columns + 1] : zero,
                               job->hints[row + 1 < rows ? i + columns : i]};
            job->vectors[i] = match_block(job, &s, starts, COUNT(starts));
            predict_block(predicted.sample, TILE_STRIDE, &s.reference, s.x, s.y, job->vectors[i], s.size);
            job->costs[i] = dsp.satd[s.size](block.sample, predicted.sample, TILE_STRIDE);
        }
}

/* Shrinks a plane of whole macroblocks to half its width and height. */
EXPORT void mv_halve(uint8_t *out, const plane *in)
{
    for (int y = 0; y < in->height; y += 2, out += in->width / 2)
        dsp.halve_row(out, sample_at(in, 0, y), sample_at(in, 0, y + 1), in->width / 2);
}
