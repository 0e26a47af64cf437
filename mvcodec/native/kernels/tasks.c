/* Pictures that are ready to be read, and a queue from which threads take them without Python's
 * lock. `tasks.py` mirrors the structs. */
#include "syntax/read.h"

typedef struct task {
    const picture *pic;
    const uint8_t *data;
    size_t size;
    int32_t first_bit, interlaced;
    const struct task *second; /* field; or NULL */
    read_position stop;
    int32_t fault;
    _Atomic int32_t done;
} task;

static int read_task(task *t)
{
    static const task none;
    const task *second = t->second ? t->second : &none;
    if (t->interlaced)
        return read_mpeg2_interlaced(t->pic, t->data, t->size, second->pic, second->data,
                                     second->size, &t->stop);
    return (t->pic->format == FORMAT_MPEG4 ? mv_read_mpeg4 : mv_read_mpeg12)(
        t->pic, t->data, t->size, t->first_bit, &t->stop);
}

/* Once it is done, its owner may free it. */
EXPORT void mv_run_task(task *t)
{
    t->fault = read_task(t);
    if (has_pixels(t->pic))
        announce_rows(t->pic, t->pic->mb_height); /* however it ended, nobody may wait for more */
    atomic_store_explicit(&t->done, true, memory_order_release);
}

/* ---- The queue ---- */

enum { MAX_WAITING = 64 };
typedef struct {
    int32_t vacancies; /* for threads that serve it */
    int32_t count;
    _Atomic int32_t locked;
    task *waiting[MAX_WAITING]; /* in coding order */
} task_queue;

static bool can_run_through(const task *t)
{
    return has_whole_references(t->pic) && (!t->second || can_run_through(t->second));
}

/* One that need not wait for its references; an anchor if possible, as others wait for that. Else
 * the oldest, whose references have at least been started. */
static int best_task(const task_queue *q)
{
    int best = INVALID;
    for (int i = 0; i < q->count; i++) {
        if (!can_run_through(q->waiting[i]))
            continue;
        if (q->waiting[i]->pic->type != PICTURE_B)
            return i;
        best = best == INVALID ? i : best;
    }
    return max_int(best, 0);
}

/* NULL if there is none. A thread that is `serving` then leaves. */
static task *take_task(task_queue *q, bool serving)
{
    task *t = NULL;
    lock(&q->locked);
    if (q->count) {
        int i = best_task(q);
        t = q->waiting[i];
        memmove(q->waiting + i, q->waiting + i + 1, (size_t)(--q->count - i) * sizeof t);
    } else {
        q->vacancies += serving;
    }
    unlock(&q->locked);
    return t;
}

/* The queue must have room. Returns whether one more thread is to call `mv_serve_tasks`. */
EXPORT int mv_add_task(task_queue *q, task *t)
{
    lock(&q->locked);
    q->waiting[q->count++] = t;
    bool vacant = q->vacancies;
    q->vacancies -= vacant;
    unlock(&q->locked);
    return vacant;
}

EXPORT void mv_serve_tasks(task_queue *q)
{
    for (task *t; (t = take_task(q, true));)
        mv_run_task(t);
}

/* Works on the queue until this task, which was added to it, is done. */
EXPORT void mv_finish_task(task_queue *q, task *wanted)
{
    while (!atomic_load_explicit(&wanted->done, memory_order_acquire)) {
        task *t = take_task(q, false);
        if (t)
            mv_run_task(t);
        else
            await_count(&wanted->done, true);
    }
}

/* Those that have been started go on: so have all that they wait for. */
EXPORT void mv_drop_tasks(task_queue *q)
{
    lock(&q->locked);
    q->count = 0;
    unlock(&q->locked);
}
