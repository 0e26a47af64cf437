/* Averages a picture with the matching parts of its neighbours in time. */
#include "analyse/search.h"

enum { MAX_NEIGHBOURS = 16, WEIGHT_ONE = 256, WINDOW = 16 + FILTER_TAPS - 1 };

/* Mirrored in layout.py. */
typedef struct {
    int32_t mb_width, mb_height, count;
    frame out, centre, neighbour[MAX_NEIGHBOURS];
    const vector *hints[MAX_NEIGHBOURS];
    const float *weights; /* of a perfect match for each macroblock, whose own weight is 1 */
    float tolerance;      /* the squared error of a block at which its weight is halved */
    float bit_cost;
} denoising;

/* Filters for whole and half pixels. The codec's own averaging would blur the result. */
static const int8_t taps[2][FILTER_TAPS] = {{0, 0, 64, 0, 0, 0}, {2, -10, 40, 40, -10, 2}};

static void interpolate_sharply(tile *out, const search *s, vector mv)
{
    uint8_t spare[WINDOW * WINDOW], rows[WINDOW * TILE_STRIDE];
    ptrdiff_t stride;
    int left = s->x + (mv.x >> 1) - (FILTER_TAPS / 2 - 1),
        top = s->y + (mv.y >> 1) - (FILTER_TAPS / 2 - 1);
    const uint8_t *in = window_at(&s->reference, left, top, WINDOW, spare, &stride);
    dsp.filter_rows(rows, in, stride, 1, taps[mv.x & 1], WINDOW);
    dsp.filter_rows(out->sample, rows, TILE_STRIDE, TILE_STRIDE, taps[mv.y & 1], 16);
}

/* Fills `out` with what a neighbour shows where the centre has the block of `s`. Vectors are
 * priced, as the neighbour's own will be: it inherits along the cheap ones, not the best. */
static void find_match(tile *out, picture *pic, search *s, const frame *neighbour,
                       const vector *hint)
{
    pic->reference[FORWARD] = *neighbour;
    s->reference = plane_of(pic, neighbour, 0);
    bound_search(s, MAX_VECTOR, 0);
    vector starts[] = {s->predictor, *hint, {0, 0}};
    match best =
        search_half_pel(s, search_whole_pel(s, starts, COUNT(starts)), dsp.sad[SIZE_16], 1);
    s->predictor = best.mv;
    predict_tile(out, pic, &(macroblock){.kind = KIND_FORWARD, .mv = {best.mv}}, s->x / 16,
                 s->y / 16);
    if ((best.mv.x | best.mv.y) & 1)
        interpolate_sharply(out, s, best.mv);
}

/* Adds two blocks that lie side by side, each with its own share. */
INLINE void accumulate(uint16_t *restrict sum, const uint8_t *restrict in, const uint16_t share[2])
{
    uint16_t shares[TILE_STRIDE];
    for (int x = 0; x < TILE_STRIDE; x++)
        shares[x] = share[x / 8];
    for (int row = 0; row < 8; row++, sum += TILE_STRIDE, in += TILE_STRIDE)
#pragma GCC unroll 1
        for (int x = 0; x < TILE_STRIDE; x++)
            sum[x] = (uint16_t)(sum[x] + shares[x] * in[x]);
}

/* `tiles` has the centre last; the weighted mean replaces it. */
static void blend(tile *tiles, int count, float weight, float tolerance)
{
    float weights[MAX_NEIGHBOURS][BLOCKS], total[BLOCKS] = {1, 1, 1, 1, 1, 1};
    for (int n = 0; n < count; n++) {
        uint32_t errors[BLOCKS];
        dsp.block_errors(errors, &tiles[count], &tiles[n]);
        for (int block = 0; block < BLOCKS; block++)
            total[block] += weights[n][block] =
                weight * tolerance / (tolerance + (float)errors[block]);
    }
    uint16_t sum[TILE_SIZE] = {0}, shares[BLOCKS], given[BLOCKS] = {0};
    for (int n = 0; n <= count; n++) {
        for (int block = 0; block < BLOCKS; block++)
            given[block] += shares[block] =
                (uint16_t)(n < count ? WEIGHT_ONE * weights[n][block] / total[block]
                                     : (float)(WEIGHT_ONE - given[block]));
        for (int block = 0; block < BLOCKS; block += 2)
            accumulate(sum + tile_offset(block), tiles[n].sample + tile_offset(block),
                       shares + block);
    }
    for (int i = 0; i < TILE_SIZE; i++)
        tiles[count].sample[i] = (uint8_t)((uint16_t)(sum[i] + WEIGHT_ONE / 2) / WEIGHT_ONE);
}

EXPORT void mv_denoise(const denoising *job)
{
    picture pic = {.mb_width = job->mb_width, .mb_height = job->mb_height, .decoded = job->out};
    tile tiles[MAX_NEIGHBOURS + 1], *centre = &tiles[job->count];
    search searches[MAX_NEIGHBOURS];
    for (int n = 0; n < job->count; n++)
        searches[n] = (search){.block = centre->sample,
                               .size = SIZE_16,
                               .bit_cost = job->bit_cost,
                               .vector_bits = golomb_bits};
    for (int y = 0, address = 0; y < job->mb_height; y++)
        for (int x = 0; x < job->mb_width; x++, address++) {
            prefetch_macroblock(&pic, &job->centre, address + job->mb_width);
            prefetch_macroblock(&pic, &job->out, address + job->mb_width);
            load_tile(centre, &pic, &job->centre, x, y);
            for (int n = 0; n < job->count && job->weights[address] > 0; n++) {
                prefetch_macroblock(&pic, &job->neighbour[n], address + 3 * job->mb_width / 2);
                searches[n].x = 16 * x, searches[n].y = 16 * y;
                find_match(&tiles[n], &pic, &searches[n], &job->neighbour[n],
                           job->hints[n] + address);
            }
            if (job->weights[address] > 0)
                blend(tiles, job->count, job->weights[address], job->tolerance);
            store_tile(&pic, centre, x, y);
        }
}
