/* The macroblock layer of MPEG-4: its tables, and the rules that both directions share. */
#ifndef MVCODEC_MPEG4_H
#define MVCODEC_MPEG4_H

#include "predict/advanced.h"
#include "syntax/syntax.h"

/* An mcbpc symbol is four times one of these types, plus the pattern of the chroma blocks. */
enum { MB_INTER, MB_INTER_Q, MB_INTER_4V, MB_INTRA, MB_INTRA_Q };
enum { MCBPC_STUFFING = 20, MCBPC_CODES, TCOEF_ESCAPE = 102 };

typedef struct {
    uint8_t last, run, level;
    code code; /* without the sign bit */
} event_code;

extern const code mcbpc_codes[2][MCBPC_CODES]; /* [picture type - 1] */
extern const code cbpy_codes[16];              /* of an intra pattern; others are inverted */
extern const code mvd_codes[33];               /* by magnitude, without the sign bit */
extern const code dct_dc_size_codes[2][13];    /* luminance, chrominance */
extern const event_code tcoef_codes[2][TCOEF_ESCAPE + 1]; /* non-intra, intra */

/* What the first two escapes add: the table's highest level for a run, and longest run for a
 * level. Indexed [intra][last]. */
extern uint8_t highest_level[2][2][64], longest_run[2][2][64];

extern coefficient_prices mpeg4_prices[2]; /* non-intra, intra */

/* All of a B-VOP's macroblock but its events. */
void write_b_header(bit_writer *w, const picture *pic, context *ctx, int address,
                    const macroblock *mb);

void prepare_mpeg4_tables(void);
EXPORT int mv_write_mpeg4(const picture *pic, const block_levels *levels, uint8_t *out);

void prepare_mpeg4_writer(void);
void prepare_mpeg4_reader(void);

/* A B-VOP's mb_type is this many zeros and a one. */
enum { B_DIRECT, B_INTERPOLATE, B_BACKWARD, B_FORWARD };

/* The median of a block's three neighbours. `left` has the two right-hand vectors of the
 * macroblock before; macroblocks before `packet_start` are out of sight. */
vector median_predictor(const picture *pic, int packet_start, int address, const vector left[2],
                        const macroblock *mb, int block);

/* The edges of the last row and a bit of macroblocks. */
enum { EDGE_MEMORY = 512 };
typedef struct {
    const picture *pic;
    int packet_start;
    block_edges edges[EDGE_MEMORY][BLOCKS];
} intra_memory;

typedef struct {
    int dc;
    int16_t ac[7];
    int stride; /* between the predicted levels: 1 for the first row, 8 for the first column */
    const uint8_t *scan; /* to use if they are */
} intra_prediction;

/* Predicts a block's levels from the neighbour that its DC gradients point to. */
intra_prediction predict_intra(const intra_memory *m, int address, int block, int qscale);
void remember_intra(intra_memory *m, int address, int block, int qscale, const block_levels levels);

#endif
