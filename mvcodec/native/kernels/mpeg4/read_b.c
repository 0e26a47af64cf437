/* Reads the macroblocks of a B-VOP. */
#include "mpeg4/reader.h"

static fault get_direct(reader *in, macroblock *mb, bool has_delta)
{
    const picture *pic = in->pic;
    int address = in->decoded;
    vector delta = {0, 0};
    if (has_delta && !get_vector(&in->bits, 1, &delta))
        return FAULT_VECTOR;
    *mb = direct_macroblock(pic, address, mb->layer, delta);
    for (int i = 0; i < 8 && has_pixels(pic) && pic->later[address].kind == KIND_FOUR; i++) {
        int down = direct_vector(pic, &pic->later[address], delta, i & 1, i >> 1).y;
        await_lines(pic, i & 1, 16 * in->at.y + 20 + (down >> (1 + !!pic->quarter_sample)));
    }
    return FAULT_NONE;
}

/* All that comes before the blocks. */
static fault get_header(reader *in, macroblock *mb)
{
    bit_reader *r = &in->bits;
    if (in->pic->masked_skips ? in->pic->macroblocks[in->decoded].skipped
                              : get_bits(r, 1)) { /* modb */
        fault f = get_direct(in, mb, false);
        mb->skipped = true;
        return f;
    }
    bool has_pattern = !get_bits(r, 1);
    int type = B_DIRECT;
    while (!get_bits(r, 1))
        if (++type > B_FORWARD)
            return FAULT_TYPE;
    int pattern = has_pattern ? (int)get_bits(r, 6) : 0;
    if (type == B_DIRECT) {
        fault f = get_direct(in, mb, true);
        mb->pattern = (uint8_t)pattern;
        return f;
    }
    *mb = (macroblock){.kind = (uint8_t)(KIND_BOTH + B_INTERPOLATE - type),
                       .pattern = (uint8_t)pattern,
                       .layer = mb->layer};
    if (pattern && get_bits(r, 1)) /* dbquant */
        in->qscale = clamp(in->qscale + (get_bits(r, 1) ? 2 : -2), 1, MAX_QSCALE);
    for (int d = FORWARD; d <= BACKWARD; d++)
        if (uses(mb, d)) {
            if (!get_vector(r, in->pic->f_code[d], &in->predictor[d]))
                return FAULT_VECTOR;
            mb->mv[d] = in->predictor[d];
        }
    return FAULT_NONE;
}

fault get_b_macroblock(reader *in)
{
    const picture *pic = in->pic;
    int address = in->decoded;
    size_t start = in->bits.position;
    bool starts_row = !move_to(&in->at, pic, address).x;
    if (starts_row)
        memset(in->predictor, 0, sizeof in->predictor);
    if (starts_row || address == in->memory.packet_start)
        await_rows(pic, BACKWARD, in->at.y + 1);
    macroblock mb = {
        .kind = KIND_FORWARD, .skipped = true, .layer = pic->macroblocks[address].layer};
    fault f = left_out(pic, address) ? FAULT_NONE : get_header(in, &mb);
    int count = has_pixels(pic) ? blocks_in(mb.pattern) : 0;
    block_levels *levels = take_levels(&in->supply, count);
    if (!f)
        f = count ? get_events(&in->bits, levels, count, zigzag, false, false)
                  : pass_blocks(&in->bits, mb.pattern, false, 0);
    if (f)
        return f;
    mb.qscale = (uint8_t)in->qscale, mb.bits = (uint32_t)(in->bits.position - start);
    pic->macroblocks[address] = mb;
    return finish_macroblock(in, (const block_levels *)levels);
}
