/* Reads and reconstructs the macroblocks of a picture that uses no tool for interlace. */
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
        build_glances(&mpeg12_vlcs.glances[table], get_event, table);
}

INLINE bool get_vector(reader *in, int direction, vector *mv)
{
    const picture *pic = in->pic;
    int shift = pic->full_pel[direction], across = pic->f_code[direction],
        down = pic->vertical_f_code[direction];
    vector v = make_vector(in->ctx.predictor[direction].x >> shift,
                           in->ctx.predictor[direction].y >> shift);
    bool valid = get_vector_difference(&in->bits, &mpeg12_vlcs.motion, across, 8 << across, &v.x) &&
                 get_vector_difference(&in->bits, &mpeg12_vlcs.motion, down, 8 << down, &v.y);
    *mv = make_vector(v.x * (1 << shift), v.y * (1 << shift));
    return valid;
}

INLINE fault get_header(reader *in, macroblock *mb)
{
    int type = get_symbol(&in->bits, &mpeg12_vlcs.type[in->pic->type - 1]);
    if (type == INVALID)
        return FAULT_TYPE;
    if (type & TYPE_QUANT && !(in->ctx.qscale = (uint8_t)get_bits(&in->bits, 5)))
        return FAULT_QSCALE;
    *mb = (macroblock){.qscale = in->ctx.qscale};
    if (type & TYPE_INTRA) {
        mb->pattern = ALL_BLOCKS;
        bool spare = in->pic->concealment_motion_vectors; /* and then a marker bit */
        return !spare || (get_vector(in, FORWARD, &in->ctx.predictor[FORWARD]) &&
                          get_bits(&in->bits, 1))
                   ? FAULT_NONE
                   : FAULT_VECTOR;
    }
    mb->kind = type & TYPE_MOTION ? type & TYPE_MOTION : KIND_FORWARD;
    for (int d = FORWARD; d <= BACKWARD; d++)
        if (type >> d & 1 && !get_vector(in, d, &mb->mv[d]))
            return FAULT_VECTOR;
    int pattern = type & TYPE_PATTERN ? get_symbol(&in->bits, &mpeg12_vlcs.pattern) : 0;
    if (pattern == INVALID)
        return FAULT_PATTERN;
    mb->pattern = (uint8_t)pattern;
    return FAULT_NONE;
}

INLINE void store_macroblock(reader *in, const macroblock *mb, const block_levels *levels)
{
    const picture *pic = in->pic;
    pic->macroblocks[in->address] = *mb;
    if (has_pixels(pic))
        reconstruct_in_step(pic, mb, move_to(&in->at, pic, in->address), levels);
    if (mb->kind == KIND_INTRA && pic->concealment_motion_vectors)
        in->ctx.kind = KIND_INTRA; /* which keeps the vector predictors */
    else
        leave_macroblock(&in->ctx, mb);
    in->address++;
}

INLINE fault skip_macroblocks(reader *in, int count)
{
    macroblock mb;
    if (!skip_prediction(in->pic, &in->ctx, &mb))
        return FAULT_ADDRESS;
    mb.skipped = true;
    for (int run; count; count -= run) {
        place at = move_to(&in->at, in->pic, in->address);
        run = min_int(count, in->pic->mb_width - at.x);
        if (has_pixels(in->pic)) {
            if (!at.x)
                announce_rows(in->pic, at.y);
            await_references(in->pic, &mb, at.y);
            reconstruct_run(in->pic, &mb, at.x, at.y, run);
        }
        for (int i = 0; i < run; i++)
            in->pic->macroblocks[in->address++] = mb;
    }
    leave_macroblock(&in->ctx, &mb);
    return FAULT_NONE;
}

EXPORT int mv_read_mpeg12(const picture *pic, const uint8_t *data, size_t size, int first_bit,
                          read_position *stop)
{
    return get_slices(pic, (bit_reader){data, size, (size_t)first_bit}, pic->mb_height, stop);
}
