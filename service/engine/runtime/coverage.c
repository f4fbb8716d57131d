/* Records the edges between basic blocks that a test takes, and on request gcov's data as well.
 *
 * The program is built with --coverage and -fsanitize-coverage=trace-pc. Edges go straight into the record,
 * so they outlive any death, which gcov's counters do not. localize/trace.rs reads the record. */

#define _GNU_SOURCE
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/mman.h>
#include <ucontext.h>

#include "minthint.h"
#include "system.h"

enum chunk_kind { PROCESS = 1, EDGE, DATA_FILE };
enum { BUCKETS = 1 << 14, DEEPEST = 1 << 20, HANDLER_STACK = 1 << 16 };
enum { LONGEST_BLOCK = 1 << 16, LARGEST_FRAME = 8 << 20, LARGEST_FILE = 16 << 20, LONGEST_PATH = 4096 };

/* One for each start of the program. Its forks share it. */
struct process {
    uint8_t kind;
    uint8_t dumped;
    uint16_t id;
    /* How many of them have not reached the end of exit(). */
    int32_t running;
    /* A command test may start several programs of one build. */
    char executable[504];
};

/* Addresses count from the callback's own. */
struct edge {
    uint8_t kind;
    /* Whether the block `to` ever ran to its end. */
    uint8_t completed;
    uint16_t process;
    /* The block before it in the same call; 0 for a function's first. */
    int32_t from;
    int32_t to;
    /* The last address within `to` that it is known to have reached; 0 if none is. */
    int32_t reached;
    struct edge *next;
};

/* Followed by the path and the content. */
struct data_file {
    uint8_t kind;
    uint16_t path_length;
    uint32_t size;
};

/* What a frame pointer points to. */
struct frame_record {
    const struct frame_record *caller;
    uintptr_t return_address;
};

/* A call in progress, and the block that it is in. */
struct frame {
    /* Its stack pointer. An unoptimized function makes all its calls with the same one. */
    uintptr_t *stack;
#if defined __aarch64__
    const struct frame_record *record;
#endif
    struct edge *edge;
};

struct state {
    struct process *process;
    unsigned depth;
    int wants_data, dumping;
    int files, lost_files;
    void *abandon_dump[5];
    struct edge *buckets[BUCKETS];
    struct frame frames[DEEPEST];
    /* The file that gcov is writing. */
    long path_length, size, position;
    char path[LONGEST_PATH], content[LARGEST_FILE];
    char handler_stack[HANDLER_STACK];
};

static MINTHINT_STATE struct state *state;

void __sanitizer_cov_trace_pc(void);
void __gcov_dump(void);
int __real_open(const char *path, int flags, ...);
FILE *__real_fdopen(int descriptor, const char *mode);

static int32_t offset_of(uintptr_t address)
{
    return (int32_t)(address - (uintptr_t)__sanitizer_cov_trace_pc);
}

static int lies_in(const struct edge *edge, uintptr_t address)
{
    return address - ((uintptr_t)__sanitizer_cov_trace_pc + edge->to) < LONGEST_BLOCK;
}

#if defined __x86_64__

/* Where the call that `frame` is making will return to, or 0. The slot that held the callback's return
 * address now holds that one. Arguments on the stack spoil that, and then nothing is known. */
static uintptr_t return_address_in(const struct frame *frame, const uintptr_t *stack, const struct frame_record *record)
{
    (void)record;
    return (uintptr_t)frame->stack - (uintptr_t)stack < LARGEST_FRAME ? frame->stack[-1] : 0;
}

#else

/* Here a call leaves its return address in a register, and the callee saves it in its own record. */
static uintptr_t return_address_in(const struct frame *frame, const uintptr_t *stack, const struct frame_record *record)
{
    if ((uintptr_t)frame->stack - (uintptr_t)stack >= LARGEST_FRAME)
        return 0;
    for (const void *floor = stack; (const void *)record >= floor && (const uintptr_t *)(record + 1) <= frame->stack;
         floor = record + 1, record = record->caller)
        if (record->caller == frame->record)
            return record->return_address;
    return 0;
}

#endif

static void note_call(const struct frame *frame, uintptr_t return_address)
{
    frame->edge->reached = lies_in(frame->edge, return_address) ? offset_of(return_address - 1) : 0;
}

static struct edge *edge_between(int32_t from, int32_t to)
{
    struct edge **bucket = &state->buckets[((uint32_t)to >> 4) % BUCKETS], *edge;
    for (edge = *bucket; edge; edge = edge->next)
        if (edge->to == to && edge->from == from)
            return edge;
    if ((edge = minthint_reserve(sizeof *edge))) {
        *edge = (struct edge){.kind = EDGE, .process = state->process->id, .from = from, .to = to, .next = *bucket};
        *bucket = edge;
    }
    return edge;
}

/* Threads share the frames. That blurs which block came before, but never which blocks ran. */
void __sanitizer_cov_trace_pc(void)
{
    uintptr_t *stack = __builtin_dwarf_cfa();
    const struct frame_record *record = ((const struct frame_record *)__builtin_frame_address(0))->caller;
    if (!state || state->dumping)
        return;
    struct frame *frames = state->frames;
    unsigned depth = state->depth;
    int32_t from = 0;
    for (; depth && frames[depth - 1].stack <= stack && !from; depth--) {
        frames[depth - 1].edge->completed = 1;
        if (frames[depth - 1].stack == stack)
            from = frames[depth - 1].edge->to;
    }
    if (depth && !frames[depth - 1].edge->completed)
        note_call(&frames[depth - 1], return_address_in(&frames[depth - 1], stack, record));
    struct edge *edge = edge_between(from, offset_of((uintptr_t)__builtin_return_address(0)));
    if (edge && depth < DEEPEST) {
        frames[depth] = (struct frame){.stack = stack, .edge = edge};
#if defined __aarch64__
        frames[depth].record = record;
#endif
        depth++;
    }
    __atomic_store_n(&state->depth, depth, __ATOMIC_RELEASE);
    if (!--minthint_steps_left)
        minthint_out_of_steps();
}

/* Notes how far the innermost call came when the process stopped. */
static void note_stop(const mcontext_t *machine)
{
#if defined __x86_64__
    uintptr_t address = machine->gregs[REG_RIP];
    const uintptr_t *stack = (uintptr_t *)machine->gregs[REG_RSP];
    const struct frame_record *record = 0;
#else
    uintptr_t address = machine->pc;
    const uintptr_t *stack = (uintptr_t *)machine->sp;
    const struct frame_record *record = (struct frame_record *)machine->regs[29];
#endif
    unsigned depth = state->depth;
    for (; depth && state->frames[depth - 1].stack < stack; depth--)
        state->frames[depth - 1].edge->completed = 1;
    if (!depth)
        return;
    struct frame *frame = &state->frames[depth - 1];
    if (frame->stack == stack && lies_in(frame->edge, address))
        frame->edge->reached = offset_of(address);
#if defined __aarch64__
    /* A library function that calls no other makes no record. */
    else if (record == frame->record)
        note_call(frame, machine->regs[30]);
#endif
    else
        note_call(frame, return_address_in(frame, stack, record));
}

static void on_crash(int signal, siginfo_t *information, void *context)
{
    (void)information;
    /* gcov allocates, and so can trip over a heap that the program damaged and got away with. */
    if (state->dumping)
        __builtin_longjmp(state->abandon_dump, 1);
    note_stop(&((ucontext_t *)context)->uc_mcontext);
    minthint_call(SYS_kill, minthint_call(SYS_getpid), signal);
}

static void on_fork(void)
{
    __atomic_add_fetch(&state->process->running, 1, __ATOMIC_RELAXED);
}

void minthint_start(void)
{
    long memory = minthint_call(SYS_mmap, 0, sizeof *state, PROT_READ | PROT_WRITE,
                                MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    struct process *process = minthint_reserve(sizeof *process);
    if (memory < 0 || !process)
        return;
    process->kind = PROCESS;
    process->id = minthint_call(SYS_getpid);
    process->running = 1;
    minthint_call(SYS_readlinkat, AT_FDCWD, "/proc/self/exe", process->executable, sizeof process->executable);
    /* A test touches a few pages of it, and clearing a huge one takes longer than most tests. */
    minthint_call(SYS_madvise, memory, sizeof *state, MADV_NOHUGEPAGE);
    state = (struct state *)memory;
    state->process = process;
    state->wants_data = minthint_control[0];
}

__attribute__((constructor(101))) static void watch(void)
{
    static const int crashes[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP};
    if (!state)
        return;
    pthread_atfork(0, 0, on_fork);
    if (!state->wants_data)
        return;
    struct sigaction action = {.sa_sigaction = on_crash, .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESETHAND | SA_NODEFER};
    sigaltstack(&(stack_t){.ss_sp = state->handler_stack, .ss_size = HANDLER_STACK}, 0);
    for (unsigned index = 0; index < sizeof crashes / sizeof *crashes; index++)
        sigaction(crashes[index], &action, 0);
}

static void copy(char *to, const char *from, long size)
{
    while (size--)
        *to++ = *from++;
}

static int lose_file(void)
{
    state->lost_files++;
    return 0;
}

static ssize_t write_file(void *unused, const char *bytes, size_t size)
{
    (void)unused;
    if (state->position + size > LARGEST_FILE)
        return lose_file();
    copy(state->content + state->position, bytes, size);
    state->position += size;
    if (state->size < state->position)
        state->size = state->position;
    return size;
}

static int seek_file(void *unused, off64_t *offset, int origin)
{
    (void)unused;
    *offset += origin == SEEK_SET ? 0 : origin == SEEK_CUR ? state->position : state->size;
    state->position = *offset;
    return 0;
}

static int close_file(void *unused)
{
    struct data_file *file = minthint_reserve(sizeof *file + state->path_length + state->size);
    (void)unused;
    if (!file)
        return lose_file();
    *file = (struct data_file){.kind = DATA_FILE, .path_length = state->path_length, .size = state->size};
    copy((char *)(file + 1), state->path, state->path_length);
    copy((char *)(file + 1) + state->path_length, state->content, state->size);
    state->files++;
    return 0;
}

/* gcov's files go to the record: on disk, they would have to be fetched and removed after each test. */
__attribute__((weak)) int __wrap_open(const char *path, int flags, ...)
{
    if (!state || !state->dumping) {
        va_list rest;
        va_start(rest, flags);
        int mode = va_arg(rest, int);
        va_end(rest);
        return __real_open(path, flags, mode);
    }
    for (state->path_length = 0; path[state->path_length] && state->path_length < LONGEST_PATH;)
        state->path_length++;
    copy(state->path, path, state->path_length);
    state->size = state->position = 0;
    return INT_MAX;
}

__attribute__((weak)) FILE *__wrap_fdopen(int descriptor, const char *mode)
{
    cookie_io_functions_t functions = {.write = write_file, .seek = seek_file, .close = close_file};
    return descriptor == INT_MAX ? fopencookie(0, mode, functions) : __real_fdopen(descriptor, mode);
}

/* Each unit's destructor calls this in place of gcov's own, after the program's destructors. */
void __wrap___gcov_exit(void)
{
    if (!state || state->dumping)
        return;
    state->dumping = 1;
    __atomic_sub_fetch(&state->process->running, 1, __ATOMIC_RELAXED);
    if (!state->wants_data || __builtin_setjmp(state->abandon_dump))
        return;
    __gcov_dump();
    state->process->dumped = state->files && !state->lost_files;
}
