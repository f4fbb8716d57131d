/* Records what happens inside one process of a test suite, in order: which test functions start, which
 * blocks each of their calls into the program runs, what is printed, and where the process stops.
 *
 * The program is built with -fsanitize-coverage=trace-pc and -finstrument-functions. Each process, forks too,
 * maps a file of its own, so the record needs no inherited descriptor and outlives any death.
 * Addresses count from the start of the executable, and those of the libraries that it loads follow its own. */

#define _GNU_SOURCE
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>

#include "minthint.h"
#include "proc.h"
#include "system.h"
#include "timeline.h"
#include "timeline_file.h"

enum { RANGES = 4096, LIBRARIES = 128, MOST_SLICES = 4000, DEEPEST = 1 << 16, ANCESTORS = 8 };
enum { FIRST_BYTES = 16 << 10, MOST_BYTES = 24 << 20, LONGEST_ITEM = 32 << 10, SEEN = 1 << 17 };

/* The engine writes this into the linked executable. */
volatile struct {
    uint32_t executable, text_bytes;
    /* In units of 2^20 blocks: how long the process may run without doing anything new. 0 for no limit. */
    uint32_t stall_limit;
    uint32_t range_count, own_bytes, library_count;
    struct { uint32_t executable, start, bytes; } libraries[LIBRARIES];
    /* The test code, in order. */
    struct { uint32_t start, end; } ranges[RANGES];
} minthint_map MINTHINT_STATE __attribute__((visibility("hidden")));

enum { UNKNOWN, PROGRAM, TEST, TEST_BLOCK = -1U };

struct active { uintptr_t base; uint32_t function, item, is_program; };

static MINTHINT_STATE struct {
    struct header *header;
    uint32_t text_bytes, own_bytes, capacity, epoch, program_depth, novel_at;
    uint64_t hash;
    /* By address / 4. A block is in the call in progress if it has the present epoch. */
    struct mark { uint32_t epoch, index; } *marks;
    /* By address / 4: UNKNOWN, PROGRAM, TEST, or the item of a test function. */
    uint32_t *functions;
    struct seen { uint64_t key; uint32_t item; } *seen;
    struct active *stack;
    /* Where each library of the map has been loaded. */
    uintptr_t libraries[LIBRARIES];
    /* The topmost process of the run, whose output is the suite's. */
    long top;
    uint32_t slices;
    char is_locked, has_tests, path[64];
} state;

/* Other threads add their blocks to the first thread's calls. */
static __thread char is_first_thread;

extern const char __ehdr_start[] __attribute__((visibility("hidden")));

#define CALLER_BASE (*(uintptr_t *)__builtin_frame_address(0))
#define AT(offset) ((void *)((char *)state.header + (offset)))
#define OPEN_BLOCKS ((struct block *)AT(state.header->length + sizeof(struct item)))

static __attribute__((noinline)) uint32_t offset_in_library(uintptr_t address)
{
    for (uint32_t index = 0; index < minthint_map.library_count; index++)
        if (state.libraries[index] && address - state.libraries[index] < minthint_map.libraries[index].bytes)
            return minthint_map.libraries[index].start + (address - state.libraries[index]);
    return 0;
}

static uint32_t offset_of(uintptr_t address)
{
    uintptr_t offset = address - (uintptr_t)__ehdr_start;
    return offset < state.own_bytes ? offset : offset_in_library(address);
}

/* Waiting could hang a signal handler, and a lost event costs little. */
static int lock(void)
{
    return state.header && !__atomic_test_and_set(&state.is_locked, __ATOMIC_ACQUIRE);
}

static void unlock(void)
{
    __atomic_clear(&state.is_locked, __ATOMIC_RELEASE);
}

static void *allocate(unsigned long bytes)
{
    long memory = minthint_call(SYS_mmap, 0, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    minthint_call(SYS_madvise, memory, bytes, MADV_NOHUGEPAGE);
    return memory < 0 ? 0 : (void *)memory;
}

/* Gives the file real pages, so that a full disk is an error here and not a signal later. */
static int resize(long descriptor, uint32_t capacity)
{
    if (descriptor < 0 || capacity > MOST_BYTES || minthint_call(SYS_fallocate, descriptor, 0, 0, capacity) < 0)
        return 0;
    state.capacity = capacity;
    return 1;
}

static int has_room(uint32_t bytes)
{
    uint32_t needed = state.header->length + sizeof(struct item) + bytes;
    if (needed > state.capacity && !state.header->is_full) {
        long descriptor = minthint_call(SYS_openat, AT_FDCWD, state.path, O_RDWR);
        state.header->is_full = !resize(descriptor, (needed + needed / 4 + 4095) & -4096);
        minthint_call(SYS_close, descriptor);
    }
    return needed <= state.capacity;
}

static void copy(void *to, const void *from, unsigned long bytes)
{
    while (bytes--)
        ((volatile char *)to)[bytes] = ((const char *)from)[bytes];
}

/* Makes an item of the `bytes` that already follow the last one. Returns where it is. */
static uint32_t commit(enum kind kind, uint32_t bytes)
{
    uint32_t at = state.header->length;
    *(struct item *)AT(at) = (struct item){kind, bytes};
    state.header->length += sizeof(struct item) + ((bytes + 3) & -4);
    return at;
}

static uint32_t append(enum kind kind, const void *body, uint32_t bytes)
{
    if (!has_room(bytes + 3))
        return 0;
    copy(OPEN_BLOCKS, body, bytes);
    return commit(kind, bytes);
}

static uint64_t mix(uint64_t value)
{
    value *= 0x9e3779b97f4a7c15UL;
    value = (value ^ value >> 32) * 0xd6e8feb86659fd93UL;
    return value ^ value >> 29;
}

/* The entry for `key`. A crowded table forgets, which only costs space. */
static struct seen *look_up(uint64_t key)
{
    struct seen *entry = 0;
    for (int probe = 0; probe < 8; probe++) {
        entry = &state.seen[(key + probe) % SEEN];
        if (entry->key == key || !entry->key)
            break;
    }
    if (entry->key != key)
        *entry = (struct seen){key, 0};
    return entry;
}

static void flush_recent(void)
{
    uint32_t count = state.header->recent_count;
    for (uint32_t index = count > RECENT_CALLS ? count - RECENT_CALLS : 0; index < count; index++)
        append(CALL, &state.header->recent[index % RECENT_CALLS], sizeof(struct call));
    state.header->recent_count = 0;
}

static void close_call(void)
{
    struct header *header = state.header;
    uint32_t count = header->open_blocks;
    if (!count)
        return;
    struct seen *blocks = look_up(state.hash | 1);
    header->open_blocks = state.hash = 0;
    state.epoch += state.epoch == TEST_BLOCK - 1 ? 3 : 1;
    if (!blocks->item) {
        blocks->item = commit(BLOCKS, count * sizeof(struct block));
        state.novel_at = header->ticks >> 20;
    }
    struct call call = header->open_call;
    call.blocks = blocks->item;
    header->recent[header->recent_count++ % RECENT_CALLS] = call;
    struct seen *known = look_up(mix(mix((uint64_t)call.blocks << 32 | call.function) + call.site) | 1);
    if (!known->item) {
        known->item = 1;
        flush_recent();
    }
}

/* Brings the items up to date, before one that marks a moment. */
static void catch_up(void)
{
    struct { uint32_t descriptor; char text[LINE_BYTES]; } line;
    close_call();
    flush_recent();
    if (state.header->line_bytes) {
        line.descriptor = state.header->line_descriptor;
        copy(line.text, state.header->line, state.header->line_bytes);
        append(TEXT, &line, sizeof line.descriptor + state.header->line_bytes);
        state.header->line_bytes = 0;
    }
}

int minthint_is_recording(void)
{
    return state.header != 0;
}

void minthint_note_text(int descriptor, const char *text, unsigned long length)
{
    if (!lock())
        return;
    struct header *header = state.header;
    if (header->line_bytes && header->line_descriptor != (uint32_t)descriptor)
        catch_up();
    header->line_descriptor = descriptor;
    for (unsigned long index = 0; index < length && !header->is_full; index++) {
        header->line[header->line_bytes++] = text[index];
        if (text[index] == '\n' || header->line_bytes == LINE_BYTES)
            catch_up();
    }
    /* A program may print a byte at a time. Test code prints its verdicts, perhaps with no line end. */
    if (!state.program_depth)
        catch_up();
    unlock();
}

void minthint_note_refusal(uint32_t call)
{
    if (!lock())
        return;
    catch_up();
    append(REFUSAL, &call, sizeof call);
    unlock();
}

void minthint_note_stop(int cause, uintptr_t address)
{
    struct { uint32_t cause, address, last_block, last_return; struct frame frames[KEPT_FRAMES]; } stop;
    struct header *header = state.header;
    if (!header)
        return;
    /* The stop may have come while the lock was held. */
    state.is_locked = 1;
    catch_up();
    uint32_t count = header->depth < KEPT_FRAMES ? header->depth : KEPT_FRAMES;
    stop.cause = cause;
    stop.address = offset_of(address);
    stop.last_block = header->last_block;
    stop.last_return = header->frames[header->depth % KEPT_FRAMES].site;
    for (uint32_t index = 0; index < count; index++)
        stop.frames[index] = header->frames[(header->depth - 1 - index) % KEPT_FRAMES];
    append(STOP, &stop, 4 * sizeof(uint32_t) + count * sizeof(struct frame));
    unlock();
}

static int is_test_code(uint32_t address)
{
    uint32_t low = 0, high = minthint_map.range_count;
    while (low < high) {
        uint32_t middle = (low + high) / 2;
        if (address < minthint_map.ranges[middle].start)
            high = middle;
        else if (address >= minthint_map.ranges[middle].end)
            low = middle + 1;
        else
            return 1;
    }
    return 0;
}

static __attribute__((noinline)) void add_block(uint32_t address)
{
    struct mark *mark = &state.marks[address / 4];
    if (!mark->epoch && is_test_code(address)) {
        mark->epoch = TEST_BLOCK;
    } else if (mark->epoch != state.epoch && mark->epoch != TEST_BLOCK && lock()) {
        uint32_t index = state.header->open_blocks;
        if (has_room((index + 1) * sizeof(struct block))) {
            OPEN_BLOCKS[index] = (struct block){address, state.header->ticks};
            *mark = (struct mark){state.epoch, index};
            state.header->open_blocks++;
            state.hash += mix(address);
        }
        unlock();
    }
}

static void pop(void)
{
    if (state.stack[--state.header->depth].is_program && !--state.program_depth && lock()) {
        close_call();
        unlock();
    }
}

/* Drops the frames that a longjmp or an exception has left. */
static void unwind_to(uintptr_t base)
{
    while (state.header->depth && state.stack[state.header->depth - 1].base < base)
        pop();
}

static __attribute__((noinline)) void check_progress(void)
{
    if (minthint_map.stall_limit && (state.header->ticks >> 20) - state.novel_at > minthint_map.stall_limit) {
        minthint_note_stop(MINTHINT_STALLED, 0);
        minthint_call(SYS_kill, minthint_call(SYS_getpid), SIGKILL);
    }
}

void __sanitizer_cov_trace_pc(void)
{
    struct header *header = state.header;
    if (!header)
        return;
    uint32_t address = offset_of((uintptr_t)__builtin_return_address(0));
    if (!(++header->ticks & ((1 << 20) - 1)))
        check_progress();
    if (is_first_thread) {
        unwind_to(CALLER_BASE);
        header->last_block = address;
        /* A function's first block comes before its entry is announced, and its last after its exit. */
        if (!state.program_depth)
            return;
    }
    struct mark mark = state.marks[address / 4];
    if (mark.epoch == state.epoch && is_first_thread)
        OPEN_BLOCKS[mark.index].last_tick = header->ticks;
    else if (mark.epoch != TEST_BLOCK)
        add_block(address);
}

/* The item that speaks for a test function that test code has just called. */
static uint32_t enter_test(uint32_t address, uint32_t parent)
{
    uint32_t *known = &state.functions[address / 4];
    if (*known != TEST) {
        ((struct function *)AT(*known))->entries++;
        return parent;
    }
    if (!lock())
        return parent;
    catch_up();
    uint32_t item = append(FUNCTION, (uint32_t[]){address, parent, 1, 0}, 4 * sizeof(uint32_t));
    state.novel_at = state.header->ticks >> 20;
    state.has_tests = 1;
    unlock();
    return item ? *known = item : parent;
}

void __cyg_profile_func_enter(void *function, void *site)
{
    struct header *header = state.header;
    if (!header || !is_first_thread)
        return;
    uintptr_t base = CALLER_BASE;
    uint32_t address = offset_of((uintptr_t)function), *known = &state.functions[address / 4];
    /* A function that was inlined has the frame of its caller. */
    unwind_to(base + (offset_of((uintptr_t)__builtin_return_address(0)) - address < 256));
    if (header->depth == DEEPEST)
        return;
    if (*known == UNKNOWN)
        *known = !address || is_test_code(address) ? TEST : PROGRAM;
    uint32_t item = header->depth ? state.stack[header->depth - 1].item : 0;
    if (*known != PROGRAM && !state.program_depth) {
        item = enter_test(address, item);
    } else if (*known == PROGRAM && !state.program_depth++) {
        header->open_call = (struct call){0, item, offset_of((uintptr_t)site)};
        add_block(header->last_block);
    }
    header->frames[header->depth % KEPT_FRAMES] = (struct frame){address, offset_of((uintptr_t)site)};
    state.stack[header->depth++] = (struct active){base, address, item, *known == PROGRAM};
}

void __cyg_profile_func_exit(void *function, void *site)
{
    struct header *header = state.header;
    (void)site;
    if (!header || !is_first_thread)
        return;
    uintptr_t base = CALLER_BASE;
    uint32_t address = offset_of((uintptr_t)function), item = state.functions[address / 4];
    unwind_to(base);
    if (!header->depth || state.stack[header->depth - 1].base != base || state.stack[header->depth - 1].function != address)
        return;
    if (item > TEST && !state.program_depth)
        ((struct function *)AT(item))->returns++;
    pop();
}

/* The names by which library.c reaches them. */
void minthint_function_entered(void *, void *) __attribute__((alias("__cyg_profile_func_enter")));
void minthint_function_left(void *, void *) __attribute__((alias("__cyg_profile_func_exit")));

#include "timeline_start.h"
