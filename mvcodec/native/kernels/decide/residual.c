/* Prices the ways to code a macroblock's residual. The transform is orthonormal, so error is
 * measured on the coefficients and nothing is reconstructed until it has been chosen. */
#include <string.h>

#include "decide/decide.h"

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

/* The subset of `useful` whose savings best repay its pattern code; never empty. */
static int best_pattern(const coder *c, int useful, const float saving[BLOCKS])
{
    int doubtful = 0; /* pattern codes differ by six bits at most */
    for (int block = 0; block < BLOCKS; block++)
        if (useful & block_bit(block) && saving[block] < 6)
            doubtful |= block_bit(block);
    int best = useful;
    float least = c->pattern_bits[useful];
    for (int dropped = doubtful; dropped; dropped = (dropped - 1) & doubtful) {
        float cost = c->pattern_bits[useful ^ dropped];
        for (int rest = dropped; rest; rest &= rest - 1)
            cost += saving[5 - lowest_bit((unsigned)rest)];
        if (dropped != useful && cost < least)
            least = cost, best = useful ^ dropped;
    }
    return best;
}

/* Both of these offer the macroblock at one quantiser and say whether a level was clipped. */
typedef bool offer_fn(site *at, const macroblock *uncoded, const spectrum *s, int qscale);

static bool offer_inter_at(site *at, const macroblock *uncoded, const spectrum *s, int qscale)
{
    coder *c = at->coder;
    const quantiser *rule = quantiser_for(c, false, qscale);
    option o;
    float saving[BLOCKS] = {0}, error_change[BLOCKS] = {0};
    int useful = 0;
    bool clipped = false;
    for (int block = 0; block < BLOCKS; block++) {
        if (!(s->present & block_bit(block)))
            continue;
        quantised q = quantise_block(o.levels[block], s->block[block], rule, at->weights[block],
                                     at->lambda, c->effort->trellis);
        clipped |= q.clipped;
        error_change[block] = q.error_change;
        saving[block] = -q.error_change * at->bits_per_error - (float)q.bits;
        if (q.count)
            useful |= block_bit(block);
    }
    if (!useful)
        return clipped;

    o.mb = *uncoded;
    o.mb.qscale = (uint8_t)qscale;
    o.mb.pattern = (uint8_t)best_pattern(c, useful, saving);
    float error = (float)uncoded->error;
    o.cost = error * at->bits_per_error + at->layer_bits[o.mb.layer];
    for (int block = 0, packed = 0; block < BLOCKS; block++)
        if (o.mb.pattern & block_bit(block)) {
            o.cost -= saving[block];
            error += error_change[block];
            if (packed++ != block)
                memcpy(o.levels[packed - 1], o.levels[block], sizeof(block_levels));
        }
    o.mb.error = whole_error(error);
    offer(&c->beam, &o);
    return clipped;
}

static bool offer_intra_at(site *at, const macroblock *uncoded, const spectrum *s, int qscale)
{
    coder *c = at->coder;
    const quantiser *rule = quantiser_for(c, true, qscale);
    option o;
    float error = (float)uncoded->error;
    int bits = 0;
    bool clipped = false;
    for (int block = 0; block < BLOCKS; block++) {
        quantised q = quantise_block(o.levels[block], s->block[block], rule, at->weights[block],
                                     at->lambda, c->effort->trellis);
        if (!q.count)
            memset(o.levels[block], 0, sizeof(block_levels));
        int dc = s->block[block][0], dc_gain = DCT_GAIN * dc_step(c->pic, qscale, block);
        o.levels[block][0] =
            (int16_t)min_int((dc + dc_gain / 2) / dc_gain, 2047 * DCT_GAIN / dc_gain);
        float dc_error = (float)(dc - dc_gain * o.levels[block][0]) / DCT_GAIN;
        clipped |= q.clipped;
        error += q.error_change + at->weights[block][0] * dc_error * dc_error;
        bits += q.bits;
    }
    o.mb = *uncoded;
    o.mb.qscale = (uint8_t)qscale;
    o.mb.error = whole_error(error);
    o.cost = error * at->bits_per_error + (float)bits + at->layer_bits[o.mb.layer];
    offer(&c->beam, &o);
    return clipped;
}

/* Sharp edges can overflow the levels of the finest quantisers; then coarser ones compete. */
static void offer_each_qscale(site *at, offer_fn *offer_at, const macroblock *uncoded,
                              const spectrum *s)
{
    if (!at->qscale_count)
        choose_qscales(at);
    for (int i = 0; i < at->qscale_count; i++)
        for (int qscale = at->qscales[i]; offer_at(at, uncoded, s, qscale) && qscale < MAX_QSCALE;)
            qscale++;
}

void offer_residual(site *at, candidate *c)
{
    spectrum s;
    s.present = 0;
    c->coded = true;
    if (!(at->permit & PERMIT_RESIDUAL))
        return;
    float negligible = at->lambda * at->coder->effort->empty_block_bits;
    for (int block = 0; block < BLOCKS; block++)
        if ((float)c->errors[block] > negligible) {
            int offset = tile_offset(block);
            dsp.forward_dct(s.block[block], at->source.sample + offset, c->samples.sample + offset);
            s.present |= block_bit(block);
        }
    if (s.present && (c->mb.kind == KIND_FOUR || c->mb.motion == MOTION_DIRECT)) /* no dquant */
        offer_inter_at(at, &c->mb, &s, at->coder->beam.paths[at->coder->beam.best].ctx.qscale);
    else if (s.present)
        offer_each_qscale(at, offer_inter_at, &c->mb, &s);
}

void offer_intra(site *at)
{
    spectrum s;
    float energy = 0; /* of the AC coefficients */
    for (int block = 0; block < BLOCKS; block++) {
        int16_t *coefficients = s.block[block];
        dsp.forward_dct(coefficients, at->source.sample + tile_offset(block), black_tile.sample);
        int16_t dc = coefficients[0];
        coefficients[0] = 0;
        energy += dsp.weighted_energy(coefficients, at->weights[block]);
        coefficients[0] = dc;
    }
    macroblock flat = {.kind = KIND_INTRA,
                       .pattern = ALL_BLOCKS,
                       .error = whole_error(energy / (DCT_GAIN * DCT_GAIN))};
    flat.layer = (uint8_t)lowest_bit((unsigned)at->layers);
    for (uint8_t layer = 1; layer < LAYERS; layer++) /* it uses none, so it takes the cheapest */
        if (at->layers >> layer & 1 && at->layer_bits[layer] < at->layer_bits[flat.layer])
            flat.layer = layer;
    offer_each_qscale(at, offer_intra_at, &flat, &s);
}
