/* Shows the timeline each call that the sandbox refuses, which is one that fails with ENOSYS.
 *
 * As in timeline_hooks.c, these weak definitions stand before the C library's. Every argument of these functions
 * fits a register, so one shape of hook passes on any of them. */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>

#include "minthint.h"
#include "system.h"
#include "timeline.h"

#define ARGUMENTS long a, long b, long c, long d, long e, long f

#define HOOK(name, number)                                                   \
    __attribute__((weak)) long minthint_##name(ARGUMENTS) __asm__(#name);    \
    long minthint_##name(ARGUMENTS)                                          \
    {                                                                        \
        static MINTHINT_STATE long (*next)(ARGUMENTS);                       \
        next = next ? next : dlsym(RTLD_NEXT, #name);                        \
        long result = next(a, b, c, d, e, f);                                \
        if ((int)result == -1 && errno == ENOSYS)                            \
            minthint_note_refusal(number);                                   \
        return result;                                                       \
    }

HOOK(fanotify_init, SYS_fanotify_init)
HOOK(klogctl, SYS_syslog)
HOOK(memfd_create, SYS_memfd_create)
HOOK(mq_open, SYS_mq_open)
HOOK(msgget, SYS_msgget)
HOOK(prlimit, SYS_prlimit64)
HOOK(prlimit64, SYS_prlimit64)
HOOK(process_vm_readv, SYS_process_vm_readv)
HOOK(process_vm_writev, SYS_process_vm_writev)
HOOK(ptrace, SYS_ptrace)
HOOK(semget, SYS_semget)
HOOK(setns, SYS_setns)
HOOK(shmget, SYS_shmget)
HOOK(socket, SYS_socket)
HOOK(unshare, SYS_unshare)

/* Allocators call this one while they start, when dlsym cannot be used yet. */
__attribute__((weak)) long minthint_syscall(long number, ARGUMENTS) __asm__("syscall");
long minthint_syscall(long number, ARGUMENTS)
{
    long result = minthint_call6(number, a, b, c, d, e, f);
    if (result == -ENOSYS)
        minthint_note_refusal(number);
    if (result >= 0 || result < -4095)
        return result;
    errno = -result;
    return -1;
}
