#include "analyse/search.h"

#include <stdlib.h>

#include "syntax/bits.h"

static uint8_t golomb_table[4 * MAX_VECTOR + 1];
const uint8_t *const golomb_bits = golomb_table + 2 * MAX_VECTOR;

void prepare_search(void)
{
    for (int i = 0; i < COUNT(golomb_table); i++)
        golomb_table[i] = (uint8_t)(2 * bit_length(abs(i - 2 * MAX_VECTOR)) + 1);
}

/* Opposite directions differ in their last bit. */
static const vector directions[8] = {{-1, 0},  {1, 0}, {0, -1}, {0, 1},
                                     {-1, -1}, {1, 1}, {1, -1}, {-1, 1}};

inline vector moved(vector v, int direction, int distance)
{
    return make_vector(v.x + directions[direction].x * distance,
                       v.y + directions[direction].y * distance);
}

static bool inside_reference(const search *s, int x, int y)
{
    int side = 16 >> s->size;
    return x >= 0 && y >= 0 && x + side <= s->reference.width && y + side <= s->reference.height;
}

static uint32_t interpolated_mismatch(const search *s, vector v, compare_fn *compare)
{
    tile predicted;
    predict_for(s, predicted.sample, v);
    if (s->partner)
        dsp.interpolate[s->size](predicted.sample, TILE_STRIDE, s->partner, TILE_STRIDE, AVERAGE);
    return compare(s->block, predicted.sample, TILE_STRIDE);
}

inline uint32_t match_cost(const search *s, vector v, compare_fn *compare)
{
    int x = s->x + (v.x >> 1), y = s->y + (v.y >> 1);
    uint32_t rate = rate_cost(s, v);
    if (s->mismatch)
        return rate + s->mismatch(s, v);
    if (s->partner || s->half_pel_bits || (v.x | v.y) & 1 || !inside_reference(s, x, y))
        return rate + interpolated_mismatch(s, v, compare);
    return rate + compare(s->block, sample_at(&s->reference, x, y), s->reference.width);
}

INLINE bool keep_if_better(match *best, vector v, uint32_t cost)
{
    if (cost > best->cost ||
        (cost == best->cost && abs(v.x) + abs(v.y) >= abs(best->mv.x) + abs(best->mv.y)))
        return false;
    *best = (match){v, cost};
    return true;
}

bool try_whole_pel(const search *s, match *best, vector v)
{
    return in_bounds(s, v) && keep_if_better(best, v, match_cost(s, v, dsp.sad[s->size]));
}

/* A copy of a search that the compiler can keep in registers, for the positions that need no
 * more than a SAD: those within bounds and within the reference. */
typedef struct {
    const search *whole;
    const uint8_t *origin, *bits_x, *bits_y;
    ptrdiff_t stride;
    int left, top, right, bottom;
    /* Whether those are all the positions there are. */
    bool plain;
} walker;

INLINE walker make_walker(const search *s)
{
    int side = 16 >> s->size;
    walker w = {s,
                sample_at(&s->reference, s->x, s->y),
                s->vector_bits - s->predictor.x,
                s->vector_bits - s->predictor.y,
                s->reference.width,
                max_int(s->low.x, -2 * s->x),
                max_int(s->low.y, -2 * s->y),
                min_int(s->high.x, 2 * (s->reference.width - side - s->x)) & ~1,
                min_int(s->high.y, 2 * (s->reference.height - side - s->y)) & ~1,
                !s->mismatch};
    w.plain &= w.left == s->low.x && w.top == s->low.y && w.right == (s->high.x & ~1) &&
               w.bottom == (s->high.y & ~1);
    return w;
}

/* A cost, above the number of its position: the best of several is the least, with no branch. */
typedef uint64_t ranking;
enum { RANK_BITS = 4, RANK_MASK = 15 };

INLINE ranking least(ranking a, ranking b) { return a < b ? a : b; }

INLINE ranking ranked(const walker *w, uint32_t sad, int x, int y, int number)
{
    uint32_t rate = w->whole->bit_cost * (uint32_t)(w->bits_x[x] + w->bits_y[y]) >> 4;
    return (ranking)(sad + rate) << RANK_BITS | (ranking)number;
}

/* The slow way, where vectors may leave the reference or each position tested is counted. */
static NOT_INLINE bool try_each(const search *s, match *best, const vector *v, int count)
{
    bool better = false;
    for (int i = 0; i < count; i++)
        better |= try_whole_pel(s, best, v[i]);
    return better;
}

/* Of four whole-pel positions that need no more than a SAD. Says whether one is better. */
INLINE bool try_four(const walker *w, match *best, const vector v[4])
{
    const uint8_t *there[4];
    uint32_t sads[4];
    UNROLLED(4)
    for (int i = 0; i < 4; i++)
        there[i] = w->origin + (v[i].y >> 1) * w->stride + (v[i].x >> 1);
    rough.sad_of_four[w->whole->size](sads, w->whole->block, there, w->stride);
    ranking first = UINT64_MAX;
    UNROLLED(4)
    for (int i = 0; i < 4; i++)
        first = least(first, ranked(w, sads[i], v[i].x, v[i].y, i));
    if (first >> RANK_BITS >= best->cost)
        return false;
    *best = (match){v[first & RANK_MASK], (uint32_t)(first >> RANK_BITS)};
    return true;
}

INLINE vector kept_inside(const walker *w, int x, int y)
{
    return make_vector(clamp(x, w->left, w->right), clamp(y, w->top, w->bottom));
}

/* The four straight directions from `centre`, or the four diagonal ones. */
INLINE bool try_ring(const walker *w, match *best, vector centre, int distance, bool diagonal)
{
    vector v[4];
    int left = max_int(centre.x - distance, w->left),
        right = min_int(centre.x + distance, w->right);
    int top = max_int(centre.y - distance, w->top),
        bottom = min_int(centre.y + distance, w->bottom);
    bool inside = right - left == 2 * distance && bottom - top == 2 * distance;
    if (UNLIKELY(!w->plain && (!inside || w->whole->mismatch))) {
        for (int i = 0; i < 4; i++)
            v[i] = moved(centre, 4 * diagonal + i, distance);
        return try_each(w->whole, best, v, 4);
    }
    v[0] = make_vector(left, diagonal ? top : centre.y);
    v[1] = make_vector(right, diagonal ? bottom : centre.y);
    v[2] = make_vector(diagonal ? right : centre.x, top);
    v[3] = make_vector(diagonal ? left : centre.x, bottom);
    return try_four(w, best, v);
}

INLINE match descend(const walker *w, match best)
{
    while (try_ring(w, &best, best.mv, 2, false))
        ;
    return best;
}

INLINE match best_start(const walker *w, const vector *starts, int count)
{
    const search *s = w->whole;
    match best = {.cost = UINT32_MAX};
    vector fresh[MAX_STARTS + 3];
    uint32_t seen[MAX_STARTS]; /* as words: a vector stored in halves is slow to load whole */
    int fresh_count = 0;
    for (int i = 0; i < count; i++) {
        int x = clamp(starts[i].x, s->low.x, s->high.x) & ~1;
        int y = clamp(starts[i].y, s->low.y, s->high.y) & ~1;
        bool known = false;
        seen[i] = (uint32_t)x << 16 | (uint16_t)y;
        for (int j = 0; j < i; j++)
            known |= seen[j] == seen[i];
        fresh[fresh_count] = make_vector(x, y), fresh_count += !known;
    }
    if (!w->plain || fresh_count < 3)
        try_each(s, &best, fresh, fresh_count);
    else {
        fresh[fresh_count] = fresh[fresh_count + 1] = fresh[fresh_count + 2] = fresh[0];
        for (int i = 0; i < fresh_count; i += 4)
            try_four(w, &best, fresh + i);
    }
    return best;
}

match search_whole_pel(const search *s, const vector *starts, int count)
{
    walker w = make_walker(s);
    return descend(&w, best_start(&w, starts, count));
}

match search_predictively(const search *s, const vector *starts, int count, int side)
{
    enum { POOR_PER_SAMPLE = 8 };
    match best = search_whole_pel(s, starts, count);
    if (best.cost <= (uint32_t)(POOR_PER_SAMPLE * side * side))
        return best;
    vector centre = best.mv;
    walker w = make_walker(s);
    for (int radius = 4; radius <= 32; radius *= 2)
        for (int diagonal = 0; diagonal < 2; diagonal++)
            try_ring(&w, &best, centre, radius, diagonal);
    return same_vector(best.mv, centre) ? best : descend(&w, best);
}

/* All eight half-pel neighbours at once, of a whole-pel vector within the reference. */
INLINE match look_around(const walker *w, match best)
{
    const search *s = w->whole;
    int x = best.mv.x, y = best.mv.y;
    margins room = {x > s->low.x, x<s->high.x, y> s->low.y, y < s->high.y};
    uint32_t sads[8];
    rough.sad_around[s->size](sads, s->block, w->origin + (y >> 1) * w->stride + (x >> 1),
                              w->stride, room);
    int xs[3] = {x - room.left, x, x + room.right}, ys[3] = {y - room.up, y, y + room.down};
    ranking first = UINT64_MAX;
    UNROLLED(8)
    for (int i = 0; i < 8; i++)
        first =
            least(first, ranked(w, sads[i], xs[1 + directions[i].x], ys[1 + directions[i].y], i));
    vector step = directions[first & RANK_MASK];
    match moved = {make_vector(xs[1 + step.x], ys[1 + step.y]), (uint32_t)(first >> RANK_BITS)};
    return moved.cost < best.cost ? moved : best;
}

match search_roughly(const search *s, const vector starts[4], uint32_t good_enough)
{
    walker w = make_walker(s);
    match best = {.cost = UINT32_MAX};
    vector v[4];
    w.plain = true;
    UNROLLED(4)
    for (int i = 0; i < 4; i++)
        v[i] = kept_inside(&w, starts[i].x & ~1, starts[i].y & ~1);
    try_four(&w, &best, v);
    return look_around(&w, best.cost < good_enough ? best : descend(&w, best));
}

match step_roughly(const search *s, match best)
{
    walker w = make_walker(s);
    return look_around(&w, best);
}

inline uint32_t try_half_pel(const search *s, match *best, vector v, compare_fn *compare)
{
    uint32_t cost = in_bounds(s, v) ? match_cost(s, v, compare) : UINT32_MAX;
    if (cost < best->cost)
        *best = (match){v, cost};
    return cost;
}

/* Of the four diagonals, only the one between the two better sides is worth a look. */
match search_half_pel(const search *s, match best, compare_fn *compare, int rounds)
{
    while (rounds--) {
        vector centre = best.mv;
        uint32_t side[4];
        for (int direction = 0; direction < 4; direction++)
            side[direction] = try_half_pel(s, &best, moved(centre, direction, 1), compare);
        vector corner = make_vector(centre.x + (side[0] < side[1] ? -1 : 1),
                                    centre.y + (side[2] < side[3] ? -1 : 1));
        try_half_pel(s, &best, corner, compare);
        if (same_vector(best.mv, centre))
            break;
    }
    return best;
}
