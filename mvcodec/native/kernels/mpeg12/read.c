/* Reads the macroblocks of a picture that uses no tool for interlace, and reconstructs them up to a
 * row at a time. */
#include "mpeg12/slices.h"

mpeg12_vlc_set mpeg12_vlcs;

void prepare_mpeg12_reader(void)
{
    build_vlc(&mpeg12_vlcs.address, address_codes, ADDRESS_CODES);
    build_vlc(&mpeg12_vlcs.pattern, pattern_codes, COUNT(pattern_codes));
    build_vlc(&mpeg12_vlcs.motion, motion_codes, COUNT(motion_codes));
    for (int i = 0; i < COUNT(mpeg12_vlcs.type); i++)
        build_vlc(&mpeg12_vlcs.type[i], type_codes[i], TYPES);
    for (int i = 0; i < COUNT(mpeg12_vlcs.dc_size); i++)
        build_vlc(&mpeg12_vlcs.dc_size[i], dc_size_codes[i], COUNT(dc_size_codes[i]));
    for (int i = 0; i < COUNT(coefficient_codes); i++)
        for (int table = 0; table < 2; table++)
            add_to_vlc(&mpeg12_vlcs.coefficient[table], i, coefficient_codes[i].code[table]);
    for (int table = 0; table < 2; table++)
        build_glances(&mpeg12_vlcs.glances[table], take_event, table);
}

/* It becomes the predictor. At most 38 bits. */
INLINE bool take_vector(reader *in, bit_window *w, int direction)
{
    const picture *pic = in->pic;
    vector *mv = &in->ctx.predictor[direction];
    int shift = pic->full_pel[direction], x = mv->x >> shift, y = mv->y >> shift;
    int across = pic->f_code[direction], down = pic->vertical_f_code[direction];
    bool valid = take_component(w, &mpeg12_vlcs.motion, across, 8 << across, &x) &&
                 take_component(w, &mpeg12_vlcs.motion, down, 8 << down, &y);
    *mv = make_vector(x * (1 << shift), y * (1 << shift));
    return valid;
}

INLINE fault take_intra_header(reader *in, bit_window *w, macroblock *mb)
{
    mb->pattern = ALL_BLOCKS;
    if (in->pic->concealment_motion_vectors) /* and then a marker bit */
        return take_vector(in, w, FORWARD) && take_bits(w, 1) ? FAULT_NONE : FAULT_VECTOR;
    in->ctx.predictor[FORWARD] = in->ctx.predictor[BACKWARD] = (vector){0, 0};
    return FAULT_NONE;
}

INLINE fault take_inter_header(reader *in, bit_window *w, int type, macroblock *mb)
{
    mb->kind = type & TYPE_MOTION ? type & TYPE_MOTION : KIND_FORWARD;
    in->ctx.dc[0] = in->ctx.dc[1] = in->ctx.dc[2] = 128;
    if (!(type & TYPE_MOTION))
        in->ctx.predictor[FORWARD] = (vector){0, 0};
    UNROLLED(2)
    for (int d = FORWARD; d <= BACKWARD; d++) {
        if (!(type >> d & 1))
            continue;
        if (!take_vector(in, w, d))
            return FAULT_VECTOR;
        mb->mv[d] = in->ctx.predictor[d];
        in->bits.position = w->position, *w = window_of(&in->bits);
    }
    int pattern = type & TYPE_PATTERN ? take_symbol(w, &mpeg12_vlcs.pattern) : 0;
    mb->pattern = (uint8_t)pattern;
    return pattern == INVALID ? FAULT_PATTERN : FAULT_NONE;
}

INLINE fault take_header(reader *in, bit_window *w, macroblock *mb)
{
    int type = take_symbol(w, &mpeg12_vlcs.type[in->pic->type - 1]);
    if (type == INVALID)
        return FAULT_TYPE;
    if (type & TYPE_QUANT && !(in->ctx.qscale = (uint8_t)take_bits(w, 5)))
        return FAULT_QSCALE;
    *mb = (macroblock){.qscale = in->ctx.qscale};
    return type & TYPE_INTRA ? take_intra_header(in, w, mb) : take_inter_header(in, w, type, mb);
}

INLINE fault get_header(reader *in, macroblock *mb)
{
    bit_window w = window_of(&in->bits);
    fault f = take_header(in, &w, mb);
    in->bits.position = w.position;
    return f;
}

/* They lie in one row, and end before `address`. */
NOT_INLINE static void reconstruct_pending(const picture *pic, int address, int count,
                                           block_supply *supply)
{
    int first = address - count, mb_x = first % pic->mb_width, mb_y = first / pic->mb_width;
    if (count && has_pixels(pic)) {
        for (int i = first; i < address && !has_whole_references(pic); i++)
            await_references(pic, &pic->macroblocks[i], mb_y);
        reconstruct_row(pic, mb_x, mb_y, count, (const block_levels *)supply->blocks);
        if (mb_x + count == pic->mb_width && mb_y + 1 < pic->mb_height)
            announce_rows(pic, mb_y + 1);
    }
    restock(supply);
}

INLINE void catch_up(reader *in)
{
    reconstruct_pending(in->pic, in->address, in->pending, in->supply);
    in->pending = 0;
}

INLINE void record(const picture *pic, int address, const macroblock *mb)
{
    pic->macroblocks[address] = *mb;
    if (has_pixels(pic))
        prefetch_next_row(pic, address);
}

/* Past `count` macroblocks of one row, which have been recorded. */
INLINE void advance(reader *in, int count)
{
    bool ends_row = move_to(&in->at, in->pic, in->address).x + count == in->pic->mb_width;
    in->address += count, in->pending += count;
    if (ends_row || is_low(in->supply))
        catch_up(in);
}

INLINE void store_macroblock(reader *in, const macroblock *mb, const block_levels *levels)
{
    (void)levels; /* they stay in the supply */
    record(in->pic, in->address, mb);
    in->ctx.kind = mb->kind;
    advance(in, 1);
}

INLINE fault skip_macroblocks(reader *in, int count)
{
    macroblock mb;
    if (!skip_prediction(in->pic, &in->ctx, &mb))
        return FAULT_ADDRESS;
    mb.skipped = true;
    for (int run; count; count -= run) {
        run = min_int(count, in->pic->mb_width - move_to(&in->at, in->pic, in->address).x);
        for (int i = 0; i < run; i++)
            record(in->pic, in->address + i, &mb);
        advance(in, run);
    }
    leave_macroblock(&in->ctx, &mb);
    return FAULT_NONE;
}

EXPORT int mv_read_mpeg12(const picture *pic, const uint8_t *data, size_t size, int first_bit,
                          read_position *stop)
{
    return get_slices(pic, (bit_reader){data, size, (size_t)first_bit}, pic->mb_height, stop);
}
