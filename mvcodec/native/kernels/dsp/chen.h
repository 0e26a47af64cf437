/* Chen's factoring of the eight-point DCT, in 16 bits, for any number of columns at once.
 *
 * The file that includes this one defines the type `lanes` and the specifier LANEWISE; `plus` and
 * `minus`; and `times`, which multiplies by a fraction of 2^15 and rounds to nearest. Where `lanes`
 * holds WHOLE_ROWS, it also defines `first_halves` and `last_halves`, which interleave two. */
#ifndef MVCODEC_CHEN_H
#define MVCODEC_CHEN_H

/* cos(k pi / 16) */
enum { C1 = 32138, C2 = 30274, C3 = 27246, C4 = 23170, C5 = 18205, C6 = 12540, C7 = 6393 };

LANEWISE void rotate(lanes *first, lanes *second, lanes a, lanes b, int16_t cosine, int16_t sine)
{
    *first = plus(times(a, cosine), times(b, sine));
    *second = minus(times(a, sine), times(b, cosine));
}

/* In place, with a gain of two. Doubled differences of samples come to 2885 at most in one pass,
 * and no sum in the next to more than eight times that. */
LANEWISE void chen_pass(lanes x[8])
{
    lanes sum[4], difference[4];
    UNROLLED(4)
    for (int i = 0; i < 4; i++)
        sum[i] = plus(x[i], x[7 - i]), difference[i] = minus(x[i], x[7 - i]);

    lanes outer = plus(sum[0], sum[3]), inner = plus(sum[1], sum[2]);
    x[0] = times(plus(outer, inner), C4), x[4] = times(minus(outer, inner), C4);
    rotate(&x[2], &x[6], minus(sum[0], sum[3]), minus(sum[1], sum[2]), C2, C6);

    lanes p = times(plus(difference[1], difference[2]), C4);
    lanes q = times(minus(difference[1], difference[2]), C4);
    rotate(&x[1], &x[7], plus(difference[0], p), plus(difference[3], q), C1, C7);
    rotate(&x[5], &x[3], minus(difference[0], p), minus(difference[3], q), C5, C3);
}

#ifdef WHOLE_ROWS

/* Three perfect shuffles of eight rows transpose them. */
LANEWISE void transpose(lanes x[8])
{
    UNROLLED(3)
    for (int round = 0; round < 3; round++) {
        lanes mixed[8];
        UNROLLED(4)
        for (int i = 0; i < 4; i++) {
            mixed[2 * i] = first_halves(x[i], x[i + 4]);
            mixed[2 * i + 1] = last_halves(x[i], x[i + 4]);
        }
        UNROLLED(8)
        for (int i = 0; i < 8; i++)
            x[i] = mixed[i];
    }
}

LANEWISE void chen_transform(lanes x[8]) { chen_pass(x), transpose(x), chen_pass(x), transpose(x); }

#endif
#endif
