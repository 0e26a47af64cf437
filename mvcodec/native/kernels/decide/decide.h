/* The encoder's macroblock decision. `candidates.c` proposes predictions, `residual.c` prices
 * ways to code what each leaves over, the beam keeps the best, and `decide.c` drives them.
 * `rough.c` is a quicker way to the same end. */
#ifndef MVCODEC_DECIDE_H
#define MVCODEC_DECIDE_H

#include "decide/beam.h"
#include "analyse/search.h"
#include "predict/advanced.h"
#include "predict/stiffness.h"

/* What holds for a whole picture. */
typedef struct {
    const picture *pic;
    const plan *plan;
    const effort *effort;
    const syntax *syntax;
    quantiser quantisers[2][MAX_QSCALE + 1]; /* [intra][qscale] */
    uint32_t quantisers_made[2];             /* a bit for each */
    uint8_t vector_bits[2][4 * MAX_VECTOR + 1];
    uint8_t half_pel_bits[2][2 * MAX_VECTOR + 1]; /* where those are of quarter-pels */
    int limit[2];                                 /* of vector components */
    uint8_t pattern_bits[64];
    bool rough; /* whether macroblocks may be left to `rough.c` */
    beam beam;
} coder;

/* A prediction of the macroblock in hand. */
typedef struct {
    tile samples;
    macroblock mb;
    uint32_t errors[BLOCKS];
    float estimate;
    bool coded; /* whether its residual has been tried */
} candidate;

enum { MAX_CANDIDATES = 64, MAX_QSCALES = 6 };

/* The macroblock in hand. */
typedef struct {
    tile source;
    coder *coder;
    int x, y, address;
    int top; /* of its band: the rows above that may not be decided yet */
    int permit;
    int layers, layer;       /* the set permitted, and the one being searched */
    const float *layer_bits; /* by mask symbol */
    float lambda, bits_per_error;
    const stiffness *emphasis; /* by block, or NULL */
    float weights[BLOCKS][64]; /* of each coefficient's squared error */
    float bit_cost;            /* what a bit is worth in SAD or SATD */
    compare_fn *compare;
    search search[2];
    int qscales[MAX_QSCALES], qscale_count; /* the quantisers to try */
    int candidate_count;
    candidate candidates[MAX_CANDIDATES];
} site;

/* Small enough for six of them to be summed. */
INLINE uint32_t whole_error(float error)
{
    return error > 0 ? error < 5e8f ? (uint32_t)error : 500000000 : 0;
}

typedef struct {
    ALIGNED int16_t block[BLOCKS][64];
    int present; /* the pattern of the blocks transformed */
} spectrum;

INLINE const quantiser *quantiser_for(coder *c, bool intra, int qscale)
{
    quantiser *q = &c->quantisers[intra][qscale];
    if (!(c->quantisers_made[intra] >> qscale & 1))
        make_quantiser(q, c->pic, qscale, intra, c->syntax->prices[intra], c->effort->dead_zone);
    c->quantisers_made[intra] |= 1u << qscale;
    return q;
}

/* Whatever a plan holds, NaN included, becomes usable. */
INLINE float limited(float value, float low, float high)
{
    return value > low ? value < high ? value : high : low;
}

INLINE int planned_qscale(const plan *wanted, int address)
{
    return (int)limited(wanted->qp[address] + 0.5f, 1, MAX_QSCALE);
}

/* At least the blocks in `pattern`. */
INLINE void transform_blocks(int16_t (*coefficients)[64], const tile *source,
                             const tile *prediction, int pattern)
{
    for (int block = 0; block < BLOCKS; block += 2)
        if (pattern & (block_bit(block) | block_bit(block + 1)))
            rough.transform_pair(coefficients + block, source->sample + tile_offset(block),
                                 prediction->sample + tile_offset(block));
}

INLINE quantised quantise(const site *at, block_levels levels, const int16_t coefficients[64],
                          const quantiser *rule, int block)
{
    bool trellis = at->coder->effort->trellis;
    if (at->coder->rough)
        return quantise_roughly(levels, coefficients, rule, at->lambda, trellis);
    return quantise_block(levels, coefficients, rule, at->weights[block], at->lambda, trellis);
}

/* No vector removes the references' own coding error. */
INLINE uint32_t error_floor(const site *at)
{
    const macroblock *const *records = at->coder->plan->reference_macroblocks;
    uint32_t earlier = records[FORWARD][at->address].error;
    uint32_t later = records[at->coder->pic->type == PICTURE_B][at->address].error;
    return later < earlier ? later : earlier;
}

INLINE bool permits(const site *at, int kind) { return at->permit >> kind & 1; }

INLINE int mask_symbol(const picture *pic, int address, const macroblock *mb)
{
    return mb->layer + (pic->masked_skips && is_skip(pic, address, mb) ? LAYERS : 0);
}

/* What `mb->mv[slot]` would be coded against at the end of a path. */
INLINE vector predictor_on(const site *at, int path_index, const macroblock *mb, int slot)
{
    const coder *c = at->coder;
    return c->syntax->predict_vector(c->pic, &c->beam.paths[path_index].ctx, at->address, mb, slot);
}

/* Predicts `mb` and offers it uncoded. NULL if it is forbidden or has been proposed before. */
candidate *propose(site *at, const macroblock *mb);
/* A cheap stand-in for a candidate's cost, to rank by. */
float estimate(const site *at, const candidate *c);
void propose_inherited(site *at);
void propose_guessed(site *at);
void propose_searched(site *at);

/* The first two `starts` are also tried as they are. With -1 `rounds` it keeps to whole pixels. */
match search_quarter_pel(const search *s, const vector *starts, int count, compare_fn *compare,
                         int rounds);
bool usable_directly(const site *at, int layer, vector delta);
candidate *propose_direct(site *at, int layer, vector delta);
void search_delta(site *at, vector forward);

void choose_qscales(site *at);
void offer_residual(site *at, candidate *c);
void offer_intra(site *at);
/* Gives the macroblock as it would be with no AC coefficient. */
macroblock transform_intra(const site *at, spectrum *s);
/* Brings that `mb` up to date, and says whether a level was clipped. `bits` leaves out the DCs. */
bool quantise_intra(site *at, macroblock *mb, block_levels *levels, int *bits, const spectrum *s,
                    int qscale);

macroblock steady_macroblock(const site *at);
/* Decides, records and reconstructs a macroblock that is permitted everything. */
const macroblock *decide_roughly(site *at, context *ctx, block_levels *levels);

void prepare_to_decide(coder *c, site *at, const picture *pic, const plan *wanted,
                       const effort *how);
/* Decides rows `top` to `bottom` - 1, and returns how many blocks it has put in `levels`. `steps`
 * is room for the beam. */
int decide_band(site *at, int top, int bottom, step *steps, block_levels *levels);

#endif
