/* Ends a run at a sanitizer's first error. Only the verdict counts, and a report takes far longer than the run. */
#include <signal.h>

#include "minthint.h"
#include "system.h"

const char minthint_is_unread = 1;

/* Weak, since the program may have its own. */
__attribute__((weak)) const char *__asan_default_options(void)
{
    return "symbolize=0";
}

__attribute__((weak)) const char *__ubsan_default_options(void)
{
    return "symbolize=0";
}

__attribute__((weak)) void __asan_on_error(void)
{
    minthint_call(SYS_kill, minthint_call(SYS_getpid), SIGKILL);
}
