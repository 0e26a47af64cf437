/* One-time set-up of the shared library. */
#include "mpeg12/mpeg12.h"
#include "mpeg4/mpeg4.h"
#include "analyse/search.h"

/* Builds the tables and picks the kernels. Returns the SIMD level in use. */
EXPORT int mv_prepare(int simd_level)
{
    prepare_scan();
    prepare_search();
    prepare_mpeg12_writer();
    prepare_mpeg12_reader();
    prepare_mpeg4_tables();
    prepare_mpeg4_writer();
    prepare_mpeg4_reader();
    int level = mv_fill_dsp(&dsp, simd_level);
    mv_fill_rough(&rough, level);
    return level;
}
