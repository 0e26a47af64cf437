/* All that depends on the compiler, the system or the processor. */
#ifndef MVCODEC_PLATFORM_H
#define MVCODEC_PLATFORM_H

#include <stdatomic.h>
#include <stdint.h>

#if defined(__x86_64__) || defined(_M_X64)
#define HAS_AVX2 1 /* in the build; whether the processor has it is asked at run time */
#else
#define HAS_AVX2 0
#endif
#if defined(__aarch64__) || defined(_M_ARM64)
#define HAS_NEON 1
#else
#define HAS_NEON 0
#endif

#if defined(_WIN32)
#define EXPORT __declspec(dllexport)
#define HIDDEN
#else
#define EXPORT __attribute__((visibility("default")))
#define HIDDEN __attribute__((visibility("hidden")))
#endif

#define ALIGNED _Alignas(32)

#if defined(__GNUC__) || defined(__clang__)

#define INLINE static inline __attribute__((always_inline))
#define NOT_INLINE __attribute__((noinline))
#define FOR_AVX2 __attribute__((target("avx2")))
#define PRAGMA(text) _Pragma(#text)
#define UNROLLED(times) PRAGMA(GCC unroll times)
#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define KEEP_IN_MEMORY(array) __asm__("" : "+m"(array))

/* The first two want a word that is not zero. */
INLINE int lowest_bit(uint64_t word) { return __builtin_ctzll(word); }
INLINE int highest_bit(uint32_t word) { return 31 - __builtin_clz(word); }
INLINE void prefetch(const void *p) { __builtin_prefetch(p, 0, 2); }
INLINE uint64_t big_endian(uint64_t word)
{
    return __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? __builtin_bswap64(word) : word;
}

#else /* Microsoft's compiler */
#include <intrin.h>
#include <stdlib.h>

#define INLINE static __forceinline
#define NOT_INLINE __declspec(noinline)
#define FOR_AVX2
#define UNROLLED(times)
#define LIKELY(condition) (condition)
#define UNLIKELY(condition) (condition)
#define KEEP_IN_MEMORY(array)

INLINE int lowest_bit(uint64_t word)
{
    unsigned long place;
    _BitScanForward64(&place, word);
    return (int)place;
}

INLINE int highest_bit(uint32_t word)
{
    unsigned long place;
    _BitScanReverse(&place, word);
    return (int)place;
}

INLINE void prefetch(const void *p) { (void)p; }
INLINE uint64_t big_endian(uint64_t word) { return _byteswap_uint64(word); }

#endif

/* The bits that are set among the lowest six. Not every x86-64 has an instruction for it. */
INLINE int blocks_in(unsigned pattern)
{
    const uint64_t counts = 0x4332322132212110;
    return (int)((counts >> 4 * (pattern & 15) & 7) + (counts >> 4 * (pattern >> 4 & 3) & 7));
}

void yield_processor(void);
int processor_has_avx2(void);

/* For a few instructions' worth of work, and no more. */
INLINE void lock(_Atomic int32_t *locked)
{
    while (atomic_exchange_explicit(locked, 1, memory_order_acquire))
        yield_processor();
}

INLINE void unlock(_Atomic int32_t *locked)
{
    atomic_store_explicit(locked, 0, memory_order_release);
}

/* Waits for another thread, which is known to be running, to count this far. */
INLINE void await_count(_Atomic int32_t *count, int32_t needed)
{
    while (atomic_load_explicit(count, memory_order_acquire) < needed)
        yield_processor();
}

#endif
