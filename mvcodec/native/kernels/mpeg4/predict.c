/* MPEG-4's prediction of vectors and of intra levels from the blocks around them. */
#include "mpeg4/mpeg4.h"

uint8_t highest_level[2][2][64], longest_run[2][2][64];
static uint8_t horizontal_scan[64];

void prepare_mpeg4_tables(void)
{
    for (int intra = 0; intra < 2; intra++)
        for (int i = 0; i < TCOEF_ESCAPE; i++) { /* in rising order of run, then level */
            event_code e = tcoef_codes[intra][i];
            highest_level[intra][e.last][e.run] = e.level;
            longest_run[intra][e.last][e.level] = e.run;
        }
    for (int i = 0; i < 64; i++)
        horizontal_scan[i] = (uint8_t)(vertical_scan[i] >> 3 | (vertical_scan[i] & 7) << 3);
}

INLINE int median(int a, int b, int c) { return max_int(min_int(a, b), min_int(max_int(a, b), c)); }

vector median_predictor(const picture *pic, int packet_start, int address, const vector left[2],
                        const macroblock *mb, int block)
{
    int x = address % pic->mb_width, above = address - pic->mb_width;
    bool has_left = block & 1 || (x > 0 && address > packet_start);
    bool has_above = block > 1 || above >= packet_start;
    bool has_corner = block > 1 || (x + 1 < pic->mb_width && above + 1 >= packet_start);
    vector a = {0, 0}, b = {0, 0}, c = {0, 0};
    if (has_left)
        a = block & 1 ? mb->mv[block - 1] : left[block >> 1];
    if (has_above)
        b = block > 1 ? mb->mv[0] : block_vector(&pic->macroblocks[above], 2 + block);
    if (has_corner)
        c = block > 1 ? mb->mv[1] : block_vector(&pic->macroblocks[above + 1], 2);
    if (has_left + has_above + has_corner == 1) /* a lone neighbour stands for all three */
        return has_left ? a : has_above ? b : c;
    return make_vector(median(a.x, b.x, c.x), median(a.y, b.y, c.y));
}

/* The block `dx` to the left and `dy` above; mid-grey unless it is intra and in this packet. */
INLINE const block_edges *neighbour(const intra_memory *m, int address, int block, int dx, int dy)
{
    static const block_edges grey = {.dc = 1024, .qscale = 1};
    const picture *pic = m->pic;
    const placement *piece = pic->piece.places ? &pic->piece : NULL;
    bool luma = block < 4;
    int leftward = dx && !(luma && block & 1), upward = dy && !(luma && block & 2);
    int here = piece ? piece->places[address] : address;
    int mb_width = piece ? piece->mb_width : pic->mb_width,
        there = here - leftward - upward * mb_width;
    if (there < m->packet_start || (leftward && here % mb_width == 0))
        return &grey;
    block = luma ? block ^ dx ^ 2 * dy : block;
    if (piece)
        return piece->edges[there][block].qscale ? &piece->edges[there][block] : &grey;
    return pic->macroblocks[there].kind == KIND_INTRA ? &m->edges[there % EDGE_MEMORY][block]
                                                      : &grey;
}

INLINE int rounded_quotient(int a, int b) { return (a + (a < 0 ? -(b / 2) : b / 2)) / b; }

intra_prediction predict_intra(const intra_memory *m, int address, int block, int qscale)
{
    const block_edges *left = neighbour(m, address, block, 1, 0);
    const block_edges *corner = neighbour(m, address, block, 1, 1);
    const block_edges *above = neighbour(m, address, block, 0, 1);
    bool from_above = abs(left->dc - corner->dc) < abs(corner->dc - above->dc);
    const block_edges *from = from_above ? above : left;
    intra_prediction p = {.dc = rounded_quotient(from->dc, dc_step(m->pic, qscale, block)),
                          .stride = from_above ? 1 : 8,
                          .scan = from_above ? horizontal_scan : vertical_scan};
    memcpy(p.ac, from_above ? from->row : from->column, sizeof p.ac);
    for (int i = 0; i < 7 && from->qscale != qscale; i++)
        p.ac[i] = (int16_t)clamp(rounded_quotient(p.ac[i] * from->qscale, qscale), -4095, 4095);
    return p;
}

void remember_intra(intra_memory *m, int address, int block, int qscale, const block_levels levels)
{
    const placement *piece = &m->pic->piece;
    block_edges *e = block + (piece->places ? piece->edges[piece->places[address]]
                                            : m->edges[address % EDGE_MEMORY]);
    int most = m->pic->quirks & QUIRK_LARGE_DC ? INT16_MAX : 2047;
    e->dc = (int16_t)clamp(levels[0] * dc_step(m->pic, qscale, block), 0, most);
    e->qscale = (int16_t)qscale;
    for (int i = 0; i < 7; i++) {
        e->row[i] = levels[i + 1];
        e->column[i] = levels[8 * (i + 1)];
    }
}
