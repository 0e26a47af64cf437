/* Codes and decodes a generated clip in each format, with no Python, and prints a hash of each.
 *     exercise LIBRARY 0|1        0 for the portable kernels, 1 for SIMD
 * It is for platforms that can only be emulated here: see scripts/wheels.py. */
#include <stdio.h>
#include <stdlib.h>

#include "decide/conveyor.h"

#if defined(_WIN32)
#include <windows.h>
#define OPEN(path) LoadLibraryA(path)
#define FIND(library, name) ((void *)GetProcAddress(library, name))
#else
#include <dlfcn.h>
#define OPEN(path) dlopen(path, RTLD_NOW)
#define FIND(library, name) dlsym(library, name)
#endif

enum { COLUMNS = 11, ROWS = 9, MACROBLOCKS = COLUMNS * ROWS, LUMA = 256 * MACROBLOCKS };

typedef struct {
    uint8_t samples[LUMA * 3 / 2];
    macroblock macroblocks[MACROBLOCKS];
    _Atomic int32_t rows_done;
} store;

static void *library;

static frame frame_of(store *s)
{
    return (frame){{s->samples, s->samples + LUMA, s->samples + LUMA * 5 / 4}, &s->rows_done};
}

/* A texture that drifts by one and a half samples in each frame, under noise. */
static void draw(store *s, int time)
{
    uint32_t noise = (uint32_t)time;
    for (int i = 0; i < COUNT(s->samples); i++) {
        int width = (i < LUMA ? 16 : 8) * COLUMNS, x = 2 * (i % width) + 3 * time, y = i / width;
        noise = noise * 1664525 + 1013904223;
        int pattern = abs((x * x / 64 + y * y / 16 + x * y / 32) % 256 - 128);
        s->samples[i] = (uint8_t)(40 + pattern + (int)(noise >> 29));
    }
}

static uint32_t hashed(uint32_t hash, const uint8_t *bytes, int count)
{
    while (count--)
        hash = (hash ^ *bytes++) * 16777619;
    return hash;
}

/* Returns the bytes of an I, a P and a B picture; or -1 if a decoder would show something else. */
static int exercise(int format, bool quarter_sample, const effort *how, uint32_t *hash)
{
    static store source, coded[3], decoded;
    static uint8_t data[1 << 20], permit[MACROBLOCKS];
    static float qp[MACROBLOCKS], lambda[MACROBLOCKS];
    static vector hints[MACROBLOCKS];
    bool mpeg4 = format == FORMAT_MPEG4;
    void (*await)(conveyor *, task *) = FIND(library, "mv_await");
    void (*release)(task *) = FIND(library, "mv_release");
    int (*read)(picture *, uint8_t *, size_t, int, int64_t[2]) =
        FIND(library, mpeg4 ? "mv_read_mpeg4" : "mv_read_mpeg12");
    for (int i = 0; i < MACROBLOCKS; i++)
        qp[i] = 5, lambda[i] = 17.5f, permit[i] = 255;

    int total = 0;
    for (int n = 0; n < 3; n++) {
        draw(&source, 2 * n % 3);
        picture pic = {.format = format, .type = PICTURE_I + n, .qscale = 5, .trb = 1, .trd = 2};
        pic.mb_width = COLUMNS, pic.mb_height = ROWS, pic.width = 16 * COLUMNS,
        pic.height = 16 * ROWS;
        pic.quarter_sample = quarter_sample, pic.later = n == 2 ? coded[1].macroblocks : NULL;
        pic.decoded = frame_of(&coded[n]), pic.macroblocks = coded[n].macroblocks;
        memset(pic.matrix, 16, sizeof pic.matrix);
        plan wanted = {.source = frame_of(&source), .qp = qp, .lambda = lambda, .permit = permit};
        for (int d = FORWARD; d <= BACKWARD; d++) {
            pic.f_code[d] = pic.vertical_f_code[d] = 2, pic.reference[d] = frame_of(&coded[d]);
            wanted.hint[d] = hints, wanted.reference_macroblocks[d] = coded[d].macroblocks;
        }
        task t = {
            .pic = &pic, .plan = &wanted, .effort = how, .rows = mpeg4 ? ROWS : 5, .write = 1};
        await(&(conveyor){.first = &t}, &t);
        int size = t.size;
        memcpy(data, t.data, (size_t)size);
        release(&t);
        coded[n].rows_done = ROWS;
        total += size;
        pic.decoded = frame_of(&decoded), pic.macroblocks = decoded.macroblocks;
        memset(decoded.macroblocks, 0, sizeof decoded.macroblocks);
        if (read(&pic, data, (size_t)size, 0, (int64_t[2]){0}) ||
            memcmp(decoded.samples, coded[n].samples, sizeof decoded.samples))
            return -1;
        *hash = hashed(hashed(*hash, data, size), decoded.samples, COUNT(decoded.samples));
    }
    return total;
}

int main(int count, char **arguments)
{
    static const effort medium = {32, 1, 1, 1, 0, 1, 1, 2, 1, 0, 1, 0.625f, 8, 16, 0, 0};
    static const effort fastest = {32, 0, 1, 0, 0, 0, 0, 1, 1, 0, 0, 0.8f, 64, 44, 32, 1};
    static const struct {
        const char *name;
        int format;
        bool quarter_sample;
        const effort *how;
    } cases[] = {
        {"mpeg1", FORMAT_MPEG1, false, &medium},
        {"mpeg1, fastest", FORMAT_MPEG1, false, &fastest},
        {"mpeg2", FORMAT_MPEG2, false, &medium},
        {"mpeg4", FORMAT_MPEG4, false, &medium},
        {"mpeg4, quarter-pel", FORMAT_MPEG4, true, &medium},
    };
    if (count != 3 || !(library = OPEN(arguments[1]))) {
        fputs("usage: exercise LIBRARY 0|1\n", stderr);
        return 2;
    }
    int (*prepare)(int) = FIND(library, "mv_prepare");
    fprintf(stderr, "SIMD level %d\n", prepare(atoi(arguments[2])));
    for (int i = 0; i < COUNT(cases); i++) {
        uint32_t hash = 2166136261;
        int size = exercise(cases[i].format, cases[i].quarter_sample, cases[i].how, &hash);
        if (size < 0) {
            fprintf(stderr, "%s: the decoder differs from the encoder\n", cases[i].name);
            return 1;
        }
        printf("%s: %d bytes, %08x\n", cases[i].name, size, (unsigned)hash);
    }
    return 0;
}
