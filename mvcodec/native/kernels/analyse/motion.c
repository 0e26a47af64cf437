/* What a picture's records mean as motion, for inspection. Vectors come out in pixels. */
#include "mpeg4/reader.h"

typedef struct {
    float x, y;
} shift;

INLINE shift in_pixels(vector v, float unit) { return (shift){v.x * unit, v.y * unit}; }

/* One vector for each macroblock and direction. Four count as their mean. */
EXPORT void mv_mean_vectors(shift (*out)[2], const macroblock *mb, int count, int quarter_sample)
{
    float unit = quarter_sample ? 0.25f : 0.5f;
    for (int i = 0; i < count; i++, mb++) {
        out[i][FORWARD] = in_pixels(mb->mv[FORWARD], unit);
        out[i][BACKWARD] = in_pixels(mb->mv[BACKWARD], unit);
        if (mb->kind != KIND_FOUR)
            continue;
        int x = 0, y = 0;
        for (int block = 0; block < 4; block++)
            x += mb->mv[block].x, y += mb->mv[block].y;
        out[i][FORWARD] = (shift){(float)x * unit / 4, (float)y * unit / 4};
        out[i][BACKWARD] = (shift){0, 0};
    }
}

/* One of several VOPs whose data lie end to end. */
typedef struct {
    int64_t headers; /* which of the pictures has them */
    int64_t size, first_bit;
} vop;

/* Reads the vectors and kinds of VOPs of one size, the first of them an anchor. `spare` is zeroed
 * room for the records of two. Returns how many were sound, before the first that is not. */
EXPORT int mv_read_vectors(shift (*vectors)[2], uint8_t *kinds, const vop *vops, int count,
                           const picture *headers, const uint8_t *data, macroblock *spare)
{
    int macroblocks = headers->mb_width * headers->mb_height;
    for (int i = 0; i < count; data += vops[i++].size, vectors += macroblocks) {
        picture pic = headers[vops[i].headers];
        pic.later = spare, pic.macroblocks = spare + (pic.type == PICTURE_B) * macroblocks;
        read_position stop;
        if (mv_read_mpeg4(&pic, data, (size_t)vops[i].size, (int)vops[i].first_bit, &stop))
            return i;
        mv_mean_vectors(vectors, pic.macroblocks, macroblocks, pic.quarter_sample);
        for (int address = 0; address < macroblocks; address++)
            *kinds++ = pic.macroblocks[address].kind & KIND_BOTH;
    }
    return count;
}

/* By direction, one for each luma block. Given the `later` anchor, direct mode's differ too. */
EXPORT void mv_block_vectors(shift (*out)[4], const picture *pic)
{
    float unit = pic->quarter_sample ? 0.25f : 0.5f;
    for (int i = 0, count = pic->mb_width * pic->mb_height; i < count; i++) {
        const macroblock *mb = &pic->macroblocks[i];
        bool direct = mb->motion == MOTION_DIRECT && pic->later;
        const macroblock *later = direct ? colocated(pic, i, mb->layer) : NULL;
        for (int block = 0; block < 4; block++)
            for (int d = FORWARD; d <= BACKWARD; d++) {
                vector v = later ? direct_vector(pic, later, mb->mv[DELTA], d, block) : mb->mv[d];
                if (mb->kind == KIND_FOUR)
                    v = d == FORWARD ? mb->mv[block] : make_vector(0, 0);
                out[d * count + i][block] = in_pixels(v, unit);
            }
    }
}

/* Adds to each pixel's `motion` that of the pixel nearest to where it leads in `earlier`. */
EXPORT void mv_accumulate(shift *out, const shift *motion, const shift *earlier, int width,
                          int height)
{
    for (int y = 0; y < height; y++)
        for (int x = 0; x < width; x++, out++, motion++) {
            float across = (float)x + motion->x + 0.5f, down = (float)y + motion->y + 0.5f;
            int column = across > 0 ? across < (float)width ? (int)across : width - 1 : 0;
            int row = down > 0 ? down < (float)height ? (int)down : height - 1 : 0;
            shift further = earlier[(ptrdiff_t)row * width + column];
            *out = (shift){motion->x + further.x, motion->y + further.y};
        }
}
