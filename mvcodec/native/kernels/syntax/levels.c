#include "syntax/levels.h"

/* Asks the syntax what a window means, with nothing but zeros after it. */
static glance glance_at(unsigned window, event_fn *get_event, int codes, bool first)
{
    uint8_t data[16] = {(uint8_t)(window >> (GLANCE_BITS - 8)),
                        (uint8_t)(window << (16 - GLANCE_BITS))};
    bit_reader r = {data, sizeof data, 0};
    glance g = {0};
    event e;
    for (int taken = 0; !g.ends && get_event(&r, codes, first && !taken, &e); taken++) {
        if (r.position > GLANCE_BITS || (e.level && taken == 2))
            break;
        if (e.level) {
            g.run[1] = (uint8_t)(taken ? g.run[0] + 1 + e.run : e.run), g.level[1] = (int8_t)e.level;
            if (!taken)
                g.run[0] = g.run[1], g.level[0] = g.level[1];
        }
        g.length = (uint8_t)r.position, g.ends = (int8_t)-e.last;
    }
    return g.length ? g : (glance){.run = {TOO_LONG, TOO_LONG}};
}

void build_glances(glance_table *table, event_fn *get_event, int codes)
{
    for (unsigned i = 0; i < 2 * GLANCES; i++)
        table->entry[i] = glance_at(i % GLANCES, get_event, codes, i / GLANCES);
}
