/* Linked into a shared library that a test loads as it runs, together with every other runtime.
 *
 * An instrumented program exports its runtimes, and then the library uses those. In any other program, such as
 * Python, the library's own copies do the work. */
#include "minthint.h"

#define HIDDEN __attribute__((visibility("hidden")))

extern const char __ehdr_start[] HIDDEN;

/* Only the timeline defines these. */
void minthint_function_entered(void *function, void *site) __attribute__((weak));
void minthint_function_left(void *function, void *site) __attribute__((weak));
void __real___sanitizer_cov_trace_pc(void);

/* The linker sends the library's calls here. The C library has empty functions of the first two names, which would
 * win otherwise, and the engine finds blocks by direct calls of the third. Each ends in a jump, so that the callee
 * sees the caller's frame. */
HIDDEN void __wrap___cyg_profile_func_enter(void *function, void *site)
{
    if (minthint_function_entered)
        minthint_function_entered(function, site);
}

HIDDEN void __wrap___cyg_profile_func_exit(void *function, void *site)
{
    if (minthint_function_left)
        minthint_function_left(function, site);
}

HIDDEN void __wrap___sanitizer_cov_trace_pc(void)
{
    __real___sanitizer_cov_trace_pc();
}

__attribute__((constructor(101))) static void attach(void)
{
    minthint_attach_library(__ehdr_start);
}
