/* Shares out the bands of several pictures. A band is taken only once the rows that it may be
 * predicted from are there, so no thread waits with work in hand. */
#include "decide/conveyor.h"

#include <stdlib.h>

#include "decide/decide.h"

enum { NONE = -1 };
/* How often a thread looks in vain for a band that is ready, before it goes back to sleep. */
enum { PATIENCE = 100 };

INLINE int bands_over(const task *t, int rows)
{
    return (min_int(rows, t->pic->mb_height) + t->rows - 1) / t->rows;
}

INLINE int band_count(const task *t) { return bands_over(t, t->pic->mb_height); }

INLINE bool has_decided(const task *t, int rows)
{
    return !(~t->decided & (((uint64_t)1 << bands_over(t, rows)) - 1));
}

/* Each band has room for all its blocks. */
INLINE block_levels *levels_of(const task *t, int band)
{
    return (t->levels ? t->levels : t->own_levels) + band * t->rows * t->pic->mb_width * BLOCKS;
}

/* ---- With the lock held ---- */

static bool is_ready(const task *t)
{
    for (int d = FORWARD; d <= BACKWARD; d++) {
        int reach = vector_limit(t->pic, d) / 32 + 1; /* in rows */
        if (t->after[d] && !has_decided(t->after[d], (t->taken + 1) * t->rows + reach))
            return false;
    }
    return t->taken < band_count(t);
}

/* Anchors go first, since others wait for them. */
static task *most_urgent(const conveyor *line)
{
    task *found = NULL;
    for (task *t = line->first; t; t = t->next)
        if (t->pic->type != PICTURE_B && is_ready(t))
            return t;
        else if (!found && is_ready(t))
            found = t;
    return found;
}

static task **link_to(conveyor *line, const task *t)
{
    task **link = &line->first;
    while (*link != t)
        link = &(*link)->next;
    return link;
}

static int take_band(conveyor *line, task *t)
{
    size_t blocks = (size_t)(t->pic->mb_width * t->pic->mb_height * BLOCKS);
    if (!t->taken && !t->levels && !(t->own_levels = malloc(blocks * sizeof(block_levels))))
        t->dropped = 1;
    if (t->taken + 1 == band_count(t))
        *link_to(line, t) = t->next;
    return t->taken++;
}

/* ---- Without it ---- */

static void write_out(task *t)
{
    int32_t *count = &t->blocks[0];
    for (int band = 1; band < band_count(t); *count += t->blocks[band++])
        memmove(levels_of(t, 0) + *count, levels_of(t, band),
                sizeof(block_levels) * (size_t)t->blocks[band]);
    if (!t->write)
        return;
    int macroblocks = t->pic->mb_width * t->pic->mb_height;
    uint8_t *room = malloc((size_t)(*count * MAX_BLOCK_BYTES + macroblocks * MAX_HEADER_BYTES));
    if (room) {
        t->size = syntax_of(t->pic)->write(t->pic, (const block_levels *)levels_of(t, 0), room);
        if ((t->data = malloc((size_t)t->size + 1)))
            memcpy(t->data, room, (size_t)t->size);
    }
    for (int i = 0; i < macroblocks; i++)
        t->qscale_total += t->pic->macroblocks[i].qscale;
    t->dropped |= !t->data;
    free(room);
}

static void conclude(task *t)
{
    if (!t->dropped)
        write_out(t);
    free(t->own_levels);
    atomic_store_explicit(&t->done, 1, memory_order_release);
}

/* Goes on from `band` for as long as the task's next is ready. */
static void decide_bands(conveyor *line, task *t, int band)
{
    coder c;
    site at;
    char *memory = malloc(sizeof(step) * (size_t)(t->pic->mb_width * t->effort->paths + 1));
    t->dropped |= !memory;
    prepare_to_decide(&c, &at, t->pic, t->plan, t->effort);
    while (band != NONE) {
        int top = band * t->rows, bottom = min_int(top + t->rows, t->pic->mb_height);
        if (!t->dropped) {
            step *steps = (step *)(memory + -(uintptr_t)memory % _Alignof(step));
            t->blocks[band] = decide_band(&at, top, bottom, steps, levels_of(t, band));
        }
        lock(&line->locked);
        t->decided |= 1u << band;
        bool whole = has_decided(t, t->pic->mb_height);
        band = is_ready(t) ? take_band(line, t) : NONE;
        unlock(&line->locked); /* with no band in hand, the task may be gone from here on */
        if (whole)
            conclude(t);
    }
    free(memory);
}

/* Of `wanted`, if that is given and ready. False if nothing is. */
static bool work(conveyor *line, task *wanted)
{
    lock(&line->locked);
    task *t = wanted && is_ready(wanted) ? wanted : most_urgent(line);
    int band = t ? take_band(line, t) : NONE;
    unlock(&line->locked);
    if (t)
        decide_bands(line, t, band);
    return t;
}

EXPORT void mv_convey(conveyor *line, task *t)
{
    lock(&line->locked);
    *link_to(line, NULL) = t;
    unlock(&line->locked);
}

/* Works for as long as there is something to do. */
EXPORT void mv_drain(conveyor *line)
{
    for (int idle = 0; idle < PATIENCE; idle = work(line, NULL) ? 0 : idle + 1)
        if (idle)
            yield_processor();
}

/* Works until `t` is done. Then `pic->macroblocks` is filled, and `pic->decoded` if it has planes.
 */
EXPORT void mv_await(conveyor *line, task *t)
{
    while (!atomic_load_explicit(&t->done, memory_order_acquire))
        if (!work(line, t))
            yield_processor();
}

/* Once no thread is at work on it. */
EXPORT void mv_release(task *t)
{
    if (!t->done)
        free(t->own_levels);
    free(t->data);
    t->own_levels = NULL, t->data = NULL;
}
