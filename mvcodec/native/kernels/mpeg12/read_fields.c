/* Reads and reconstructs the macroblocks of an MPEG-2 field picture, or of a frame picture whose
 * macroblocks may be split into fields. Clauses are those of 13818-2. */
#include "mpeg12/slices.h"
#include "predict/fields.h"

/* ---- Vectors ---- */

/* PMV[part][direction]. In a frame picture it counts the frame's lines, even for a field. */
INLINE vector *predictor_of(reader *in, int part, int direction)
{
    return part ? &in->second_predictor[direction] : &in->ctx.predictor[direction];
}

INLINE void reset_predictors(reader *in)
{
    memset(in->ctx.predictor, 0, sizeof in->ctx.predictor);
    memset(in->second_predictor, 0, sizeof in->second_predictor);
}

INLINE int16_t get_dmvector(bit_reader *r)
{
    return (int16_t)(!get_bits(r, 1) ? 0 : get_bits(r, 1) ? -1 : 1);
}

/* Doubling a field vector can put a predictor out of range, which the standard forbids. Where the
 * difference is then zero, FFmpeg keeps the predictor as it is. */
INLINE bool get_component(bit_reader *r, int f_code, int16_t *component)
{
    if (!peek_bits(r, 1))
        return get_vector_difference(r, &mpeg12_vlcs.motion, f_code, 8 << f_code, component);
    r->position++;
    return true;
}

/* 7.6.3.1. Only dual prime has a `differential`. */
INLINE bool get_vector(reader *in, macroblock *mb, int part, int direction, vector *differential)
{
    const picture *pic = in->pic;
    int halved = !is_field(pic) && mb->motion != MOTION_PLAIN;
    vector *predictor = predictor_of(in, part, direction);
    vector v = make_vector(predictor->x, predictor->y >> halved);
    bool valid = get_component(&in->bits, pic->f_code[direction], &v.x);
    if (differential)
        differential->x = get_dmvector(&in->bits);
    valid &= get_component(&in->bits, pic->vertical_f_code[direction], &v.y);
    if (differential)
        differential->y = get_dmvector(&in->bits);
    *predictor = make_vector(v.x, v.y * (1 << halved));
    mb->mv[2 * part + direction] = v;
    return valid;
}

INLINE void select_field(macroblock *mb, int part, int direction, int parity)
{
    mb->field_select |= (uint8_t)(parity << (2 * part + direction));
}

/* Half of `fields` times a component, rounded away from zero. */
INLINE int scaled_to(int fields, int component)
{
    return (component * fields + (component > 0)) >> 1;
}

/* 7.6.3.6. The coded vector spans the two field periods to the field of the same parity. That to
 * the opposite one is scaled to its distance, and corrected for its half line of offset. */
INLINE bool get_dual_prime(reader *in, macroblock *mb)
{
    const picture *pic = in->pic;
    vector differential;
    bool valid = get_vector(in, mb, 0, FORWARD, &differential);
    vector v = mb->mv[FORWARD];
    in->second_predictor[FORWARD] = in->ctx.predictor[FORWARD];
    for (int part = 0; part < 2; part++) {
        int parity = is_field(pic) ? parity_of(pic) : part;
        int fields = is_field(pic) || parity != pic->top_field_first ? 1 : 3;
        mb->mv[2 * part] = v;
        mb->mv[2 * part + 1] =
            make_vector(scaled_to(fields, v.x) + differential.x,
                        scaled_to(fields, v.y) + differential.y + 2 * parity - 1);
        select_field(mb, part, 0, parity);
        select_field(mb, part, 1, !parity);
    }
    return valid;
}

/* motion_vectors(s) of 6.2.5.2, for all but dual prime. */
INLINE bool get_vectors(reader *in, macroblock *mb, int direction)
{
    bool of_fields = mb->motion != MOTION_PLAIN;
    int parity = of_fields ? (int)get_bits(&in->bits, 1) : 0;
    select_field(mb, 0, direction, parity);
    if (!get_vector(in, mb, 0, direction, NULL))
        return false;
    if (mb->motion == (is_field(in->pic) ? MOTION_16X8 : MOTION_FIELD)) {
        select_field(mb, 1, direction, (int)get_bits(&in->bits, 1));
        return get_vector(in, mb, 1, direction, NULL);
    }
    in->second_predictor[direction] = in->ctx.predictor[direction];
    if (of_fields) {
        mb->mv[2 + direction] = mb->mv[direction];
        select_field(mb, 1, direction, parity);
    }
    return true;
}

/* ---- Macroblock ---- */

/* 7.6.6 and 7.6.3.5: one that codes no vector follows the predictors, as a whole. In a field
 * picture they point into the field of its own parity. */
INLINE void imply_motion(const reader *in, macroblock *mb)
{
    for (int d = FORWARD; d <= BACKWARD; d++) {
        if (!uses(mb, d))
            continue;
        mb->mv[d] = in->ctx.predictor[d];
        if (!is_field(in->pic))
            continue;
        mb->motion = MOTION_FIELD;
        mb->mv[2 + d] = mb->mv[d];
        for (int part = 0; part < 2; part++)
            select_field(mb, part, d, parity_of(in->pic));
    }
}

/* The rest of macroblock_modes, 6.2.5.1. */
INLINE bool get_modes(reader *in, macroblock *mb, int type)
{
    static const int8_t motions[2][4] = {
        {INVALID, MOTION_FIELD, MOTION_PLAIN, MOTION_DUAL_PRIME}, /* frame_motion_type */
        {INVALID, MOTION_FIELD, MOTION_16X8, MOTION_DUAL_PRIME},  /* field_motion_type */
    };
    if (type & TYPE_MOTION) {
        int motion = motions[is_field(in->pic)][get_bits(&in->bits, 2)];
        if (motion == INVALID || (motion == MOTION_DUAL_PRIME && in->pic->type != PICTURE_P))
            return false;
        mb->motion = (uint8_t)motion;
    }
    if (!is_field(in->pic) && type & (TYPE_INTRA | TYPE_PATTERN))
        mb->field_dct = (uint8_t)get_bits(&in->bits, 1);
    return true;
}

/* An intra macroblock's concealment vector does nothing here but update the predictors. */
INLINE bool pass_intra(reader *in)
{
    if (!in->pic->concealment_motion_vectors) {
        reset_predictors(in);
        return true;
    }
    macroblock spare = {.motion = is_field(in->pic) ? MOTION_FIELD : MOTION_PLAIN};
    return get_vectors(in, &spare, FORWARD) && get_bits(&in->bits, 1); /* marker_bit */
}

INLINE bool get_motion(reader *in, macroblock *mb, int type)
{
    mb->kind = type & TYPE_MOTION ? type & TYPE_MOTION : KIND_FORWARD;
    if (!(type & TYPE_MOTION)) {
        reset_predictors(in);
        imply_motion(in, mb);
        return true;
    }
    if (mb->motion == MOTION_DUAL_PRIME)
        return get_dual_prime(in, mb);
    for (int d = FORWARD; d <= BACKWARD; d++)
        if (uses(mb, d) && !get_vectors(in, mb, d))
            return false;
    return true;
}

INLINE fault get_header(reader *in, macroblock *mb)
{
    int type = get_symbol(&in->bits, &mpeg12_vlcs.type[in->pic->type - 1]);
    *mb = (macroblock){0};
    if (type == INVALID || !get_modes(in, mb, type))
        return FAULT_TYPE;
    if (type & TYPE_QUANT && !(in->ctx.qscale = (uint8_t)get_bits(&in->bits, 5)))
        return FAULT_QSCALE;
    mb->qscale = in->ctx.qscale;
    if (type & TYPE_INTRA) {
        mb->pattern = ALL_BLOCKS;
        return pass_intra(in) ? FAULT_NONE : FAULT_VECTOR;
    }
    if (!get_motion(in, mb, type))
        return FAULT_VECTOR;
    int pattern = type & TYPE_PATTERN ? get_symbol(&in->bits, &mpeg12_vlcs.pattern) : 0;
    if (pattern == INVALID)
        return FAULT_PATTERN;
    mb->pattern = (uint8_t)pattern;
    return FAULT_NONE;
}

/* ---- In step with other pictures ---- */

/* Progress counts the frame's rows, and a row of a field spans two. None is whole until the
 * second field reaches it. */
INLINE void announce_progress(const picture *pic, int mb_y)
{
    if (!is_field(pic) || pic->second_field)
        announce_rows(pic, mb_y << is_field(pic));
}

/* Half a line of a field is a line of the frame. */
INLINE void await_fields(const picture *pic, const macroblock *mb, int mb_y)
{
    int down = 0;
    for (int slot = 0; slot < COUNT(mb->mv); slot++)
        down = max_int(down, mb->mv[slot].y);
    for (int d = FORWARD; d <= BACKWARD; d++)
        if (uses(mb, d))
            await_rows(pic, d, ((mb_y + 1) << is_field(pic)) + ((down + 15) >> 4));
}

/* The records of two field pictures alternate by rows, the top field's first. */
INLINE void place_macroblock(reader *in, const macroblock *mb, const block_levels *levels)
{
    const picture *pic = in->pic;
    place at = move_to(&in->at, pic, in->address);
    int x = at.x, y = at.y;
    int record = is_field(pic) ? (2 * y + parity_of(pic)) * pic->mb_width + x : in->address;
    int address = in->address++;
    pic->macroblocks[record] = *mb;
    if (!has_pixels(pic))
        return;
    if (!x)
        announce_progress(pic, y);
    if (!is_field(pic))
        prefetch_next_row(pic, address);
    if (mb->motion == MOTION_PLAIN)
        await_references(pic, mb, y);
    else
        await_fields(pic, mb, y);
    if (!is_field(pic) && mb->motion == MOTION_PLAIN && !mb->field_dct)
        reconstruct(pic, mb, x, y, levels);
    else
        reconstruct_interlaced(pic, mb, x, y, levels);
}

INLINE void store_macroblock(reader *in, const macroblock *mb, const block_levels *levels)
{
    place_macroblock(in, mb, levels);
    in->ctx.kind = mb->kind;
    if (mb->kind != KIND_INTRA)
        in->ctx.dc[0] = in->ctx.dc[1] = in->ctx.dc[2] = 128;
}

INLINE fault skip_macroblocks(reader *in, int count)
{
    macroblock mb = {.kind = in->ctx.kind, .qscale = in->ctx.qscale, .skipped = true};
    if (in->pic->type == PICTURE_P) {
        mb.kind = KIND_FORWARD;
        reset_predictors(in);
    }
    if (mb.kind == KIND_INTRA)
        return FAULT_ADDRESS;
    imply_motion(in, &mb);
    while (count--)
        store_macroblock(in, &mb, NULL);
    return FAULT_NONE;
}

INLINE void catch_up(reader *in) { (void)in; }

/* `data` holds every slice of one picture. For a field, `pic` has the whole frame's size. */
NOT_INLINE static int get_picture(const picture *pic, const uint8_t *data, size_t size,
                                  read_position *stop)
{
    return get_slices(pic, (bit_reader){data, size, 0}, pic->mb_height >> is_field(pic), stop);
}

int read_mpeg2_interlaced(const picture *first, const uint8_t *data, size_t size,
                          const picture *second, const uint8_t *second_data, size_t second_size,
                          read_position *stop)
{
    int f = get_picture(first, data, size, stop);
    if (!second || (f && !second->conceal))
        return f;
    read_position unused;
    int later = get_picture(second, second_data, second_size, f ? &unused : stop);
    return f ? f : -later;
}
