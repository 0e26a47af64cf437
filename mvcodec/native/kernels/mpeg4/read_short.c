/* Reads H.263 baseline, which is MPEG-4 with the short header. It has groups of blocks in place of
 * packets, predicts no intra levels, and has one plain escape. */
#include "mpeg4/reader.h"

enum { GROUP_MARKER_BITS = 17 };

static fault get_block(bit_reader *r, block_levels levels, int position)
{
    for (event e = {0}; !e.last; levels[zigzag[position++]] = (int16_t)e.level) {
        int symbol = get_symbol(r, &tcoef_vlc[0]);
        if (symbol == INVALID)
            return FAULT_COEFFICIENT;
        if (symbol == TCOEF_ESCAPE) {
            uint32_t word = get_bits(r, 15);
            e = (event){(int)(word >> 14), word >> 8 & 63, (int)((word & 255) ^ 128) - 128};
        } else {
            event_code c = tcoef_codes[0][symbol];
            e = (event){c.last, c.run, get_bits(r, 1) ? -c.level : c.level};
        }
        if ((position += e.run) > 63 || !e.level)
            return FAULT_COEFFICIENT;
    }
    return FAULT_NONE;
}

static fault get_macroblock(reader *in)
{
    macroblock *mb = &in->pic->macroblocks[in->decoded];
    fields header;
    fault f = get_macroblock_header(in, &header);
    size_t start = in->bits.position;
    bool intra = mb->kind == KIND_INTRA;
    block_levels *levels = take_levels(&in->supply, blocks_in(mb->pattern));
    for (int block = 0, rest = mb->pattern; rest && !f; block++, rest &= rest - 1) {
        int dc = intra ? (int)get_bits(&in->bits, 8) : 0;
        levels[block][0] = (int16_t)(dc == 255 ? 128 : dc);
        if (!intra || header.pattern & block_bit(block))
            f = get_block(&in->bits, levels[block], intra);
    }
    mb->bits += (uint32_t)(in->bits.position - start);
    return f ? f : finish_macroblock(in, (const block_levels *)levels);
}

INLINE int group_length(const picture *pic)
{
    return pic->mb_width * (pic->height <= 400 ? 1 : pic->height <= 800 ? 2 : 4);
}

/* Moves past a group's marker, and the up to seven zeros before it, if they come next. */
static bool get_group_marker(bit_reader *r)
{
    int length = 25 - bit_length((int)peek_bits(r, 24));
    if (length < GROUP_MARKER_BITS || length > 24)
        return false;
    r->position += (size_t)length;
    return true;
}

static fault get_group_header(reader *in)
{
    const picture *pic = in->pic;
    int start = (int)get_bits(&in->bits, 5) * group_length(pic);
    if (pic->conceal && start && start < pic->mb_width * pic->mb_height)
        in->decoded = start;
    if (start != in->decoded)
        return start > in->decoded ? FAULT_MISSING : FAULT_ADDRESS;
    in->memory.packet_start = start;
    return (in->qscale = (int)get_bits(&in->bits, 7) & 31) ? FAULT_NONE : FAULT_QSCALE;
}

/* Moves past the first marker after bit `from`, if there is one. */
static bool find_group_marker(bit_reader *r, size_t from)
{
    for (r->position = from; !overrun(r); r->position++)
        if (get_group_marker(r))
            return true;
    return false;
}

fault get_short_header_picture(reader *in)
{
    const picture *pic = in->pic;
    fault f = FAULT_NONE;
    for (size_t group = in->bits.position; !f && in->decoded < pic->mb_width * pic->mb_height;) {
        if (in->decoded % group_length(pic) == 0 && get_group_marker(&in->bits))
            group = in->bits.position, f = get_group_header(in);
        f = f ? f : get_macroblock(in);
        while (f && pic->conceal && find_group_marker(&in->bits, group))
            group = in->bits.position, f = get_group_header(in);
    }
    return f;
}
