/* The base runtime of instrumented programs: the memory shared with the engine, and the fork server.
 *
 * The linker routes the call from _start to the C library through here. The server works on a stack
 * of its own, so main finds its stack as after an ordinary start, whatever ran before. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include "minthint.h"
#include "proc.h"
#include "system.h"

/* From here to struct reply, this mirrors src/run/shared.rs and src/run/server.rs. */
enum {
    SHARED_DESCRIPTOR = 198,
    SERVER_DESCRIPTOR = 199,
    CONTROL_BYTES = 1 << 20,
    ARGUMENT_BYTES = (64 << 10) + 1024,
    RECORD_BYTES = 32 << 20,
};

struct shared {
    unsigned char control[CONTROL_BYTES];
    /* Filled up to its end, so that a small run touches one page for these, the counts and its record. */
    char arguments[ARGUMENT_BYTES];
    unsigned long argument_count, argument_bytes, step_limit;
    unsigned long steps, is_out_of_steps, record_bytes;
    unsigned char record[RECORD_BYTES];
};

struct reply {
    long status, microseconds, has_strays;
};

enum {
    /* Not a whole number of pages: the top of the stack and the arguments above it share one. */
    STACK_BYTES = (64 << 10) + 1024,
    VECTOR_BYTES = 1 << 20,
};

/* Constructors of shared libraries run before this runtime does. */
static const unsigned long no_control[64];

MINTHINT_STATE const unsigned char *minthint_control = (const unsigned char *)no_control;
MINTHINT_STATE unsigned long minthint_steps_left = -1UL;

static MINTHINT_STATE struct {
    struct shared *shared;
    unsigned long step_limit;
    int argc;
    char **argv;
    char **vectors;
} state;

#pragma weak minthint_start
#pragma weak minthint_stopping

static __attribute__((noreturn)) void quit(int code)
{
    for (;;)
        minthint_call(SYS_exit_group, code);
}

void *minthint_reserve(unsigned long size)
{
    struct shared *shared = state.shared;
    if (!shared || size > RECORD_BYTES)
        return 0;
    size = (size + 7) & ~7UL;
    /* A command test may run several instrumented processes at once. */
    unsigned long used = __atomic_load_n(&shared->record_bytes, __ATOMIC_RELAXED);
    do {
        if (used > RECORD_BYTES - size)
            return 0;
    } while (!__atomic_compare_exchange_n(&shared->record_bytes, &used, used + size, 1, __ATOMIC_RELAXED,
                                          __ATOMIC_RELAXED));
    return shared->record + used;
}

void minthint_out_of_steps(void)
{
    if (minthint_stopping)
        minthint_stopping();
    if (state.shared)
        state.shared->is_out_of_steps = 1;
    quit(125);
}

static void count_steps(void)
{
    if (state.shared)
        __atomic_fetch_add(&state.shared->steps, state.step_limit - minthint_steps_left, __ATOMIC_RELAXED);
}

void minthint_renew_steps(void)
{
    count_steps();
    minthint_steps_left = state.step_limit ? state.step_limit : -1UL;
}

/* The lowest priority runs after the user's destructors. */
static void (*const last_destructor)(void) __attribute__((used, section(".fini_array.00000"))) = count_steps;

static char *copy_string(char *to, const char *from)
{
    while ((*to++ = *from++))
        ;
    return to;
}

/* Lays out the test's arguments as the kernel would: the three vectors, then the strings. */
static void take_arguments(void)
{
    const struct shared *shared = state.shared;
    char **environment = state.argv + state.argc + 1, **end = environment;
    while (*end++)
        ;
    while (*end)
        end += 2;
    end += 2;

    char **vector = state.argv = state.vectors;
    state.argc = shared->argument_count;
    char *text = (char *)(vector + state.argc + 1 + (end - environment));
    const char *argument = shared->arguments + ARGUMENT_BYTES - shared->argument_bytes;
    for (int i = 0; i < state.argc; i++) {
        *vector = text;
        text = copy_string(text, argument);
        argument += text - *vector++;
    }
    vector++;
    for (char **variable = environment; *variable; variable++)
        text = copy_string(text, *variable);
    while (environment < end)
        *vector++ = *environment++;
}

/* Forks once for each byte on the socket. Returns only in the children. */
static void serve(void)
{
    /* The C library keeps the thread's number there, and its own fork would renew it. */
    int *thread = 0;
    minthint_call(SYS_prctl, PR_GET_TID_ADDRESS, &thread);
    long flags = SIGCHLD | (thread ? CLONE_CHILD_SETTID | CLONE_CHILD_CLEARTID : 0);
    minthint_call(SYS_prctl, PR_SET_CHILD_SUBREAPER, 1);

    char order;
    while (minthint_call(SYS_read, SERVER_DESCRIPTOR, &order, 1) == 1) {
        /* Architectures differ on which argument is the address. */
        long child = minthint_call(SYS_clone, flags, 0, 0, thread, thread);
        if (child == 0) {
            minthint_call(SYS_close, SERVER_DESCRIPTOR);
            return;
        }
        int status;
        struct rusage usage;
        if (child < 0 || minthint_call(SYS_wait4, child, &status, 0, &usage) != child)
            break;
        struct reply reply = {
            .status = status,
            .microseconds = (usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) * 1000000 + usage.ru_utime.tv_usec +
                            usage.ru_stime.tv_usec,
            .has_strays = minthint_call(SYS_wait4, -1, 0, WNOHANG | __WALL) != -ECHILD,
        };
        minthint_call(SYS_write, SERVER_DESCRIPTOR, &reply, sizeof reply);
    }
    quit(0);
}

static void take_control(void)
{
    minthint_control = state.shared->control;
    minthint_steps_left = state.step_limit = state.shared->step_limit ? state.shared->step_limit : -1UL;
    if (minthint_start)
        minthint_start();
}

static void begin_test(void)
{
    if (minthint_call(SYS_fcntl, SERVER_DESCRIPTOR, F_GETFD) >= 0) {
        serve();
        take_arguments();
    }
    take_control();
}

static inline void *map(unsigned long address, unsigned long size, int flags, int descriptor)
{
    long start = minthint_call(SYS_mmap, address, size, PROT_READ | PROT_WRITE, flags, descriptor, 0);
    return start < 0 ? 0 : (void *)start;
}

/* Runners such as Python's close the descriptors of what they start, but keep their own. */
static __attribute__((noinline)) void *map_from_ancestor(unsigned long place)
{
    char name[16], path[PROC_PATH_BYTES];
    void *shared = 0;
    put_number(put_text(name, "fd/"), SHARED_DESCRIPTOR);
    for (long pid = minthint_call(SYS_getppid); pid > 1 && !shared; pid = parent_of(pid)) {
        long descriptor = minthint_call(SYS_openat, AT_FDCWD, proc_path(path, pid, name), O_RDWR);
        shared = map(place, sizeof(struct shared), MAP_SHARED, descriptor);
        minthint_call(SYS_close, descriptor);
    }
    return shared;
}

/* Maps the shared memory and a stack, and returns the top of that. */
static __attribute__((noinline)) void *attach(void)
{
    /* Between the libraries and the stack: far from the user's data, yet under the same page tables. */
    unsigned long place = ((unsigned long)state.argv - (96 << 20)) & -(2UL << 20);
    char *stack = map(place, STACK_BYTES + VECTOR_BYTES, MAP_PRIVATE | MAP_ANONYMOUS, -1);
    state.shared = map(place + (2 << 20), sizeof(struct shared), MAP_SHARED, SHARED_DESCRIPTOR);
    if (!state.shared)
        state.shared = map_from_ancestor(place + (2 << 20));
    if (!state.shared) /* Not a test: the build itself is running this program. */
        state.shared = map(place + (2 << 20), sizeof(struct shared), MAP_PRIVATE | MAP_ANONYMOUS, -1);
    if (!stack || !state.shared)
        quit(126);
    return state.vectors = (char **)(stack + STACK_BYTES);
}

extern const char __ehdr_start[] __attribute__((visibility("hidden")));

void minthint_attach_library(const char *library)
{
    if (library != __ehdr_start)
        return;
    /* Such a program may have opened something else under the descriptor's number, so an ancestor's comes first. */
    state.shared = map_from_ancestor(0);
    if (!state.shared)
        state.shared = map(0, sizeof(struct shared), MAP_SHARED, SHARED_DESCRIPTOR);
    if (state.shared)
        take_control();
}

int __real___libc_start_main(void *main, int argc, char **argv, void *init, void *fini, void *unload, void *top);

int __wrap___libc_start_main(void *main, int argc, char **argv, void *init, void *fini, void *unload, void *top)
{
    state.argc = argc;
    state.argv = argv;
    minthint_call_on_stack(begin_test, attach());
    /* A tail call, so this frame leaves no gap. */
    return __real___libc_start_main(main, state.argc, state.argv, init, fini, unload, top);
}
