/* The textbook block searches beside our predictive one, for blocks of any size.
 *
 * All share one border rule, that a block stays inside the reference, and through
 * `try_whole_pel` one tie rule: the shorter vector wins, and then the one tried first. */
#include <stdlib.h>

#include "syntax/bits.h"
#include "analyse/search.h"

enum { MAX_SIDE = 64, SEEN = 1 << 12 };

/* Mirrored in layout.py. */
typedef struct {
    plane current, reference; /* of whole blocks */
    int32_t method, side;
    int32_t reach; /* pixels */
    int32_t half_pel;
    float bit_cost;
    const uint8_t *active;
    const vector *hints;
    vector *vectors;
    uint32_t *sads, *ssds, *tested;
} survey;

typedef struct {
    search search; /* first, so that `mismatch` can find the rest */
    const survey *job;
    /* The block, in columns as wide as `piece`. */
    ALIGNED uint8_t strips[MAX_SIDE / 8][MAX_SIDE * TILE_STRIDE];
    int piece; /* 16 or 8 where the kernels apply, or else 0 */
    uint32_t stamp, tested;
    struct {
        uint32_t stamp; /* of the block */
        vector mv;
    } seen[SEEN]; /* a hash table of the positions tested */
} probe;

/* The sum of the absolute or squared errors that `v` leaves, a sample at a time. */
static uint32_t plain_error(const probe *p, vector v, bool squared)
{
    const search *s = &p->search;
    ptrdiff_t stride = s->reference.width, right = v.x & 1, down = (v.y & 1) * stride;
    const uint8_t *own = sample_at(&p->job->current, s->x, s->y);
    const uint8_t *in = sample_at(&s->reference, s->x + (v.x >> 1), s->y + (v.y >> 1));
    uint32_t sum = 0;
    for (int y = 0; y < p->job->side; y++, own += stride, in += stride)
        for (ptrdiff_t x = 0; x < p->job->side; x++) {
            int error =
                own[x] - ((in[x] + in[x + right] + in[x + down] + in[x + right + down] + 2) >> 2);
            sum += (uint32_t)(squared ? error * error : abs(error));
        }
    return sum;
}

static uint32_t error_of(const probe *p, vector v, compare_fn *const kernels[2])
{
    if (!p->piece)
        return plain_error(p, v, kernels == dsp.ssd);
    const search *s = &p->search;
    int size = p->piece == 16 ? SIZE_16 : SIZE_8;
    uint32_t sum = 0;
    for (int x = 0; x < p->job->side; x += p->piece)
        for (int y = 0; y < p->job->side; y += p->piece) {
            tile predicted;
            const uint8_t *in =
                sample_at(&s->reference, s->x + x + (v.x >> 1), s->y + y + (v.y >> 1));
            ptrdiff_t stride = s->reference.width;
            if ((v.x | v.y) & 1) {
                predict_block(predicted.sample, TILE_STRIDE, &s->reference, s->x + x, s->y + y, v,
                              size);
                in = predicted.sample, stride = TILE_STRIDE;
            }
            sum += kernels[size](p->strips[x / 8] + y * TILE_STRIDE, in, stride);
        }
    return sum;
}

/* Counts each position once, however often a search returns to it. */
static uint32_t counted_mismatch(const search *s, vector v)
{
    probe *p = (probe *)s;
    int slot = (v.y * 1237 + v.x) & (SEEN - 1);
    p->tested += p->seen[slot].stamp != p->stamp || !same_vector(p->seen[slot].mv, v);
    p->seen[slot].stamp = p->stamp, p->seen[slot].mv = v;
    return error_of(p, v, dsp.sad);
}

/* Tries `count` of the eight directions, `step` pixels from `centre`; true if one was better. */
static bool try_ring(const search *s, match *best, vector centre, int step, int count)
{
    bool better = false;
    for (int direction = 0; direction < count; direction++)
        better |= try_whole_pel(s, best, moved(centre, direction, 2 * step));
    return better;
}

/* The largest power of two within `reach`: 4 for the classic reach of 7. */
static int first_step(int reach) { return reach ? 1 << (bit_length(reach) - 1) : 0; }

/* Each method starts with the zero vector as the best. */
typedef void method_fn(const search *s, match *best, int reach);

static void full(const search *s, match *best, int reach)
{
    (void)reach;
    for (int y = s->low.y; y <= s->high.y; y += 2)
        for (int x = s->low.x; x <= s->high.x; x += 2)
            if (x || y)
                try_whole_pel(s, best, make_vector(x, y));
}

/* Koga et al.: eight neighbours, once at each step size. */
static void three_step(const search *s, match *best, int reach)
{
    for (int step = first_step(reach); step; step /= 2)
        try_ring(s, best, best->mv, step, 8);
}

/* Jain and Jain: a cross, whose step halves only once its centre is best; then all eight. */
static void logarithmic(const search *s, match *best, int reach)
{
    for (int step = max_int(2, first_step(reach) / 2); step > 1;)
        if (!try_ring(s, best, best->mv, step, 4))
            step /= 2;
    try_ring(s, best, best->mv, 1, 8);
}

/* The whole window on a coarse grid, then ever finer around the best. */
static void increasing_accuracy(const search *s, match *best, int reach)
{
    int step = max_int(1, first_step(reach) / 2), edge = reach / step * step;
    for (int y = -edge; y <= edge; y += step)
        for (int x = -edge; x <= edge; x += step)
            try_whole_pel(s, best, make_vector(2 * x, 2 * y));
    three_step(s, best, step / 2);
}

/* After Li, Zeng and Liou: a near ring and a far one. Small motion ends the search at once. */
static void centre_biased(const search *s, match *best, int reach)
{
    vector centre = best->mv;
    bool near = try_ring(s, best, centre, 1, 8);
    if (try_ring(s, best, centre, first_step(reach), 8))
        three_step(s, best, first_step(reach) / 2);
    else if (near)
        try_ring(s, best, best->mv, 1, 8);
}

/* In the order of `METHODS` in layout.py, where the predictive search comes last. */
static method_fn *const methods[] = {full, three_step, logarithmic, increasing_accuracy,
                                     centre_biased};

static vector search_block(probe *p, int index, int columns)
{
    const survey *job = p->job;
    search *s = &p->search;
    int reach = job->reach;
    vector zero = {0, 0}, above = s->y ? job->vectors[index - columns] : zero;
    s->predictor = s->x ? job->vectors[index - 1] : above;
    s->low = make_vector(-2 * min_int(s->x, reach), -2 * min_int(s->y, reach));
    s->high = make_vector(2 * min_int(s->reference.width - job->side - s->x, reach),
                          2 * min_int(s->reference.height - job->side - s->y, reach));
    match best = {zero, UINT32_MAX};
    if (job->method < COUNT(methods)) {
        try_whole_pel(s, &best, zero);
        methods[job->method](s, &best, reach);
    } else {
        vector starts[] = {zero, s->predictor, above, job->hints[index]};
        best = search_predictively(s, starts, COUNT(starts), job->side);
    }
    return search_half_pel(s, best, NULL, job->half_pel).mv;
}

/* Inactive blocks get zeros throughout. */
EXPORT void mv_survey(const survey *job)
{
    int side = job->side, columns = job->current.width / side;
    probe p = {.job = job,
               .piece = side % 16 == 0  ? 16
                        : side % 8 == 0 ? 8
                                        : 0,
               .search = {.reference = job->reference,
                          .vector_bits = golomb_bits,
                          .bit_cost = sixteenths(job->bit_cost),
                          .mismatch = counted_mismatch}};
    for (int index = 0; index < columns * (job->current.height / side); index++) {
        search *s = &p.search;
        s->x = index % columns * side, s->y = index / columns * side;
        job->vectors[index] = (vector){0, 0};
        job->sads[index] = job->ssds[index] = job->tested[index] = 0;
        if (!job->active[index])
            continue;
        for (int x = 0; p.piece && x < side; x += p.piece)
            for (int y = 0; y < side; y += p.piece)
                dsp.interpolate[p.piece == 8](p.strips[x / 8] + y * TILE_STRIDE, TILE_STRIDE,
                                              sample_at(&job->current, s->x + x, s->y + y),
                                              job->current.width, 0);
        p.stamp++, p.tested = 0;
        vector mv = job->vectors[index] =
            job->reach ? search_block(&p, index, columns) : (vector){0, 0};
        job->sads[index] = error_of(&p, mv, dsp.sad);
        job->ssds[index] = error_of(&p, mv, dsp.ssd);
        job->tested[index] = job->reach ? p.tested : 1;
    }
}
