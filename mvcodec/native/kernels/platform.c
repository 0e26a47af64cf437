#include "platform.h"

#if defined(_WIN32)
#include <windows.h>

void yield_processor(void) { SwitchToThread(); }

#else
#include <sched.h>

void yield_processor(void) { sched_yield(); }

#endif

#if HAS_AVX2
#if defined(_MSC_VER)
#include <intrin.h>

static void identify(int registers[4], int leaf) { __cpuidex(registers, leaf, 0); }
static uint64_t saved_state(void) { return _xgetbv(0); }

#else

static void identify(int r[4], int leaf)
{
    __asm__("cpuid" : "=a"(r[0]), "=b"(r[1]), "=c"(r[2]), "=d"(r[3]) : "a"(leaf), "c"(0));
}

static uint64_t saved_state(void)
{
    uint32_t low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}

#endif

/* The system must save the wide registers too. */
int processor_has_avx2(void)
{
    enum { OSXSAVE = 1 << 27, XMM_AND_YMM = 6, AVX2 = 1 << 5 };
    int highest[4], basic[4], extended[4];
    identify(highest, 0), identify(basic, 1), identify(extended, 7);
    return highest[0] >= 7 && basic[2] & OSXSAVE && (saved_state() & XMM_AND_YMM) == XMM_AND_YMM &&
           extended[1] & AVX2;
}

#endif
