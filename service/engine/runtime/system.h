/* System calls that do not go through the C library. They return -errno on failure. */
#ifndef MINTHINT_SYSTEM_H
#define MINTHINT_SYSTEM_H

#include <sys/syscall.h>

/* minthint_call(SYS_write, 1, text, length): up to six arguments, of any scalar type. */
#define minthint_call(...) MINTHINT_CALL(__VA_ARGS__, 0, 0, 0, 0, 0, 0, 0)
#define MINTHINT_CALL(number, a, b, c, d, e, f, ...) \
    minthint_call6(number, (long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f))

#if defined(__x86_64__)

static inline long minthint_call6(long number, long a, long b, long c, long d, long e, long f)
{
    register long r10 __asm__("r10") = d, r8 __asm__("r8") = e, r9 __asm__("r9") = f;
    __asm__ volatile("syscall"
                     : "+a"(number)
                     : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8), "r"(r9)
                     : "rcx", "r11", "memory");
    return number;
}

/* Calls function with the stack pointer at top, which is 16-aligned. */
static inline void minthint_call_on_stack(void (*function)(void), void *top)
{
    __asm__ volatile("mov %%rsp, %%rbx; mov %1, %%rsp; call *%0; mov %%rbx, %%rsp"
                     : "+a"(function), "+c"(top)
                     :
                     : "rbx", "rdx", "rsi", "rdi", "r8", "r9", "r10", "r11", "cc", "memory");
}

#elif defined(__aarch64__)

static inline long minthint_call6(long number, long a, long b, long c, long d, long e, long f)
{
    register long x8 __asm__("x8") = number, x0 __asm__("x0") = a, x1 __asm__("x1") = b;
    register long x2 __asm__("x2") = c, x3 __asm__("x3") = d, x4 __asm__("x4") = e, x5 __asm__("x5") = f;
    __asm__ volatile("svc 0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2), "r"(x3), "r"(x4), "r"(x5) : "memory");
    return x0;
}

static inline void minthint_call_on_stack(void (*function)(void), void *top)
{
    __asm__ volatile("mov x19, sp; mov sp, %1; blr %0; mov sp, x19"
                     :
                     : "r"(function), "r"(top)
                     : "x0", "x1", "x2", "x3", "x4", "x5", "x6", "x7", "x8", "x9", "x10", "x11", "x12", "x13",
                       "x14", "x15", "x16", "x17", "x18", "x19", "x30", "cc", "memory");
}

#else
#error "MintHint runs on x86-64 and AArch64"
#endif

#endif
