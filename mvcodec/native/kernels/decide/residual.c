/* Prices the ways to code a macroblock's residual. The transform is orthonormal, so error is
 * measured on the coefficients and nothing is reconstructed until it has been chosen. */
#include <string.h>

#include "decide/decide.h"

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

bool quantise_intra(site *at, macroblock *mb, block_levels *levels, int *bits, const spectrum *s,
                    int qscale)
{
    coder *c = at->coder;
    const quantiser *rule = quantiser_for(c, true, qscale);
    float error = (float)mb->error;
    bool clipped = false;
    *bits = 0;
    for (int block = 0; block < BLOCKS; block++) {
        quantised q = quantise(at, levels[block], s->block[block], rule, block);
        if (!q.count)
            clear_levels(levels[block]);
        int dc = s->block[block][0], dc_gain = DCT_GAIN * dc_step(c->pic, qscale, block);
        levels[block][0] = (int16_t)(min_int(dc + dc_gain / 2, 2047 * DCT_GAIN) / dc_gain);
        float dc_error = (float)(dc - dc_gain * levels[block][0]) / DCT_GAIN;
        clipped |= q.clipped;
        error += q.error_change + at->weights[block][0] * dc_error * dc_error;
        *bits += q.bits;
    }
    mb->qscale = (uint8_t)qscale;
    mb->error = whole_error(error);
    return clipped;
}

static bool offer_intra_at(site *at, const macroblock *uncoded, const spectrum *s, int qscale)
{
    option o;
    int bits;
    o.mb = *uncoded;
    bool clipped = quantise_intra(at, &o.mb, o.levels, &bits, s, qscale);
    o.cost = (float)o.mb.error * at->bits_per_error + (float)bits + at->layer_bits[o.mb.layer];
    offer(&at->coder->beam, &o);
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
        s.present |= (float)c->errors[block] > negligible ? block_bit(block) : 0;
    transform_blocks(s.block, &at->source, &c->samples, s.present);
    if (s.present && (c->mb.kind == KIND_FOUR || c->mb.motion == MOTION_DIRECT)) /* no dquant */
        offer_inter_at(at, &c->mb, &s, at->coder->beam.paths[at->coder->beam.best].ctx.qscale);
    else if (s.present)
        offer_each_qscale(at, offer_inter_at, &c->mb, &s);
}

macroblock transform_intra(const site *at, spectrum *s)
{
    float energy = 0; /* of the AC coefficients */
    transform_blocks(s->block, &at->source, &black_tile, ALL_BLOCKS);
    for (int block = 0; block < BLOCKS; block++) {
        int16_t *coefficients = s->block[block];
        int16_t dc = coefficients[0];
        coefficients[0] = 0;
        energy += dsp.weighted_energy(coefficients, at->weights[block]);
        coefficients[0] = dc;
    }
    return (macroblock){.kind = KIND_INTRA,
                        .pattern = ALL_BLOCKS,
                        .error = whole_error(energy / (DCT_GAIN * DCT_GAIN))};
}

void offer_intra(site *at)
{
    spectrum s;
    macroblock flat = transform_intra(at, &s);
    flat.layer = (uint8_t)lowest_bit((unsigned)at->layers);
    for (uint8_t layer = 1; layer < LAYERS; layer++) /* it uses none, so it takes the cheapest */
        if (at->layers >> layer & 1 && at->layer_bits[layer] < at->layer_bits[flat.layer])
            flat.layer = layer;
    offer_each_qscale(at, offer_intra_at, &flat, &s);
}
