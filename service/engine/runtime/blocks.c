/* Counts the steps of objects that were compiled for the timeline, so that probes and patches can reuse them. */
#include <stdint.h>

#include "minthint.h"

enum { PLACES = 1 << 15 };

static MINTHINT_STATE unsigned char has_run[PLACES];

/* A runtime may define this. */
void minthint_block(const char *address) __attribute__((weak));

void __sanitizer_cov_trace_pc(void)
{
    if (minthint_block)
        minthint_block(__builtin_return_address(0));
    unsigned char *seen = &has_run[(uintptr_t)__builtin_return_address(0) / 4 % PLACES];
    /* A test that used to abort may go on for long once it is mended, but an endless loop reaches no new code. */
    if (!*seen) {
        *seen = 1;
        minthint_renew_steps();
    }
    if (!--minthint_steps_left)
        minthint_out_of_steps();
}
