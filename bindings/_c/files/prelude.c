/* myoloop's library as C99, for GCC or Clang. It is generated from the same kernels that run on the host: do not edit it.
 * myoloop.h documents it. It gives the host's results bit for bit, or refuses to compile. */
#if !defined(__GNUC__) && !defined(__clang__) || defined(__INTEL_COMPILER) || defined(__INTEL_LLVM_COMPILER) || \
    defined(__NVCOMPILER) || defined(__ICCARM__) || defined(__CC_ARM) || defined(__TI_COMPILER_VERSION__)
#error "myoloop needs GCC or Clang: it cannot hold another compiler to the host's arithmetic."
#elif __SIZEOF_INT__ != 4 || __SIZEOF_POINTER__ != 4 && __SIZEOF_POINTER__ != 8
#error "myoloop needs a 32-bit or 64-bit chip. An 8-bit or 16-bit one, such as an Arduino Uno's, cannot run it."
#elif __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "myoloop needs a little-endian chip, since it reads models in place."
#elif __FLT_EVAL_METHOD__ != 0 && __FLT_EVAL_METHOD__ != 16 && __FLT_EVAL_METHOD__ != 32 || \
    defined(__i386__) && !defined(__SSE_MATH__)
#error "myoloop needs floats without excess precision. On x86, compile this file with -msse2 -mfpmath=sse."
#elif defined(__FAST_MATH__) || __FINITE_MATH_ONLY__ || defined(__ASSOCIATIVE_MATH__) || \
    defined(__RECIPROCAL_MATH__) || defined(__NO_SIGNED_ZEROS__)
#error "myoloop needs exact arithmetic. Compile this file with -fno-fast-math, after any -Ofast, -ffast-math or part of it."
#else

#include "myoloop.h"

typedef uint32_t u32;
typedef uint64_t u64;
typedef int32_t s32;
typedef int64_t s64;
typedef uintptr_t address; /* An integer, so that it may be worked out before it is known to be in bounds. */

#define WEAK __attribute__((weak))
#define SPARE __attribute__((unused))
#define ALIGNED(bytes) __attribute__((aligned(bytes)))
#define HELPER static inline __attribute__((unused))
#define OFFSET(index) (address)(s32)(index)
#define FLAG(name) (u32)*(const volatile int32_t *)&name /* Volatile, since MYOLOOP_WITHOUT may replace it. */

/* The caller's memory is read as any type, and is aligned to 4 bytes at most. */
#define CELLS(name, type, bytes)                                                                \
    typedef struct __attribute__((packed, may_alias, aligned(bytes))) { type is; } name##_cell; \
    typedef struct __attribute__((packed, may_alias)) { type is; } name##_unaligned;
CELLS(u8, uint8_t, 1)
CELLS(u16, uint16_t, 2)
CELLS(u32, u32, 4)
CELLS(u64, u64, 4)
CELLS(float, float, 4)
CELLS(address, address, 4)
#define AT(name, place) ((name##_cell *)(place))->is
#undef UNALIGNED /* Windows' headers have their own. */
#define UNALIGNED(name, place) ((name##_unaligned *)(place))->is

#if defined(__SSE_MATH__)
#define FLOAT_REGISTER "+x"
#elif defined(__aarch64__)
#define FLOAT_REGISTER "+w"
#elif defined(__ARM_FP)
#define FLOAT_REGISTER "+t"
#elif defined(__riscv_flen)
#define FLOAT_REGISTER "+f"
#else
#define FLOAT_REGISTER "+r"
#endif

/* Hides where a product came from, so that no flag can fuse it with a sum, which would round once and not twice. */
HELPER float rounded(float value) {
    __asm__("" : FLOAT_REGISTER(value));
    return value;
}

/* Functions, so that an unoptimised build sees one operation at a time, and has nothing to rearrange. */
HELPER float sum(float a, float b) { return a + b; }
HELPER float difference(float a, float b) { return a - b; }
HELPER float product(float a, float b) { return rounded(a * b); }
HELPER float quotient(float a, float b) { return rounded(a / b); }

HELPER u32 bits_of(float value) {
    union { float value; u32 bits; } both;
    both.value = value;
    return both.bits;
}

HELPER float from_bits(u32 bits) {
    union { float value; u32 bits; } both;
    both.bits = bits;
    return both.value;
}

/* Some parts of -ffast-math define no macro. They show when the optimiser knows one of these answers for any x. */
__attribute__((used)) static void refuse_inexact_arithmetic(float x) {
    int never_nan = x != x, never_infinite = __builtin_fabsf(x) == __builtin_inff();
    int no_minus_zero = bits_of(x + 0.0f) == bits_of(x);
    int reciprocals = bits_of(x / 3.0f) == bits_of(x * (1.0f / 3.0f));
    int regrouping = bits_of(x * 3.0f * 5.0f) == bits_of(x * 15.0f);
    if (__builtin_constant_p(never_nan) || __builtin_constant_p(never_infinite) || __builtin_constant_p(no_minus_zero) ||
        __builtin_constant_p(reciprocals) || __builtin_constant_p(regrouping))
        __asm__(".error \"myoloop needs exact arithmetic. Compile this file with -fno-fast-math.\"");
}

/* A kernel may convert a float that is out of range, and then discard the result. */
HELPER u32 signed_of(float value) {
    return __builtin_fabsf(value) < 0x1p31f ? (u32)(s32)value : 0x80000000u;
}

HELPER u32 unsigned_of(float value) {
    return value > -1.0f && value < 0x1p32f ? (u32)value : 0u;
}

/* Correctly rounded, a bit at a time, so that no libm is needed. */
HELPER float square_root(float value) {
    u32 bits = bits_of(value), rest = bits & 0x7FFFFFu, root = 0;
    s32 exponent = (s32)(bits >> 23);
    if (bits << 1 == 0 || bits == 0x7F800000u) return value;
    if (bits > 0x7F800000u) return from_bits(0x7FC00000u);
    if (exponent) rest |= 0x800000u;
    else for (exponent = 1; rest < 0x800000u; exponent--) rest <<= 1;
    rest <<= exponent & 1 ? 1 : 2;
    for (u32 bit = 1u << 24; bit; bit >>= 1, rest <<= 1) {
        if (2 * root + bit > rest) continue;
        rest -= 2 * root + bit;
        root += bit;
    }
    return from_bits(((u32)(exponent + 125) / 2 << 23) + (root + 1) / 2);
}

HELPER void copy(address to, address from, u32 bytes) {
    u32 k = 0;
    if ((to | from) % 4 == 0)
        for (; k + 4 <= bytes; k += 4) AT(u32, to + k) = AT(u32, from + k);
    for (; k < bytes; k++) AT(u8, to + k) = AT(u8, from + k);
}

/* The kernels go here. */
#endif
