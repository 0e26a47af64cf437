#include "syntax/levels.h"

/* Asks the syntax what a window of so many `bits` means, with nothing but zeros after it. */
static glance glance_at(unsigned window, size_t bits, event_fn *take_event, int codes, bool first)
{
    bit_window w = {(uint64_t)window << (64 - bits), 0};
    glance g = {0};
    event e;
    for (int taken = 0; !g.ends && take_event(&w, codes, first && !taken, &e); taken++) {
        if (w.position > bits || (e.level && taken == 2))
            break;
        if (e.level) {
            g.run[1] = (uint8_t)(taken ? g.run[0] + 1 + e.run : e.run),
            g.level[1] = (int8_t)e.level;
            if (!taken)
                g.run[0] = g.run[1], g.level[0] = g.level[1];
        }
        g.length = (uint8_t)w.position, g.ends = (int8_t)-e.last;
    }
    return g.length ? g : (glance){.run = {TOO_LONG, TOO_LONG}};
}

void build_glances(glance_table *table, event_fn *take_event, int codes)
{
    glance *next = table->entry;
    for (unsigned i = 0; i < LONG_GLANCES; i++)
        *next++ = glance_at(i, LONG_BITS, take_event, codes, false);
    for (unsigned i = 0; i < 2 * GLANCES; i++)
        *next++ = glance_at(i % GLANCES, GLANCE_BITS, take_event, codes, i / GLANCES);
}
