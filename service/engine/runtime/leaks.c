/* Finds leaks in place of LeakSanitizer, which stops the program with ptrace, and the sandbox refuses that.
 *
 * The sanitizer tells of every allocation, and asks whether it is turned off just before it would check. So the
 * check is made then, in the same way: a block has leaked if no word of a global, the stack or a block that has
 * not leaked points into it. The report has LeakSanitizer's form. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <link.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "minthint.h"
#include "system.h"

enum { FIRST_SLOTS = 1 << 10, FRAMES = 12, REPORTED_PLACES = 8, THREAD_BYTES = 2048 };
enum state { UNREACHED, REACHED, INDIRECT };

struct block {
    unsigned long start, size : 62, state : 2;
};

/* Of one place that allocated. */
struct leak {
    void *frames[FRAMES];
    unsigned long depth, bytes, blocks;
};

static MINTHINT_STATE struct {
    /* A hash table with linear probing. Its memory is no root, so it keeps nothing alive. */
    struct block *table;
    unsigned long slots, used;
    int is_locked, has_overflowed, disabled;
    /* During a check: the blocks by address, and those that are reached and not yet scanned. */
    struct block *sorted, **pending;
    unsigned long count, waiting;
} heap;

extern void *__libc_stack_end;
size_t __asan_get_alloc_stack(void *address, void **frames, size_t size, int *thread) __attribute__((weak));
void *__asan_get_current_fake_stack(void) __attribute__((weak));
void *__asan_addr_is_in_fake_stack(void *stack, void *address, void **start, void **end) __attribute__((weak));
void __sanitizer_symbolize_pc(void *pc, const char *format, char *text, size_t size) __attribute__((weak));
int __sanitizer_get_module_and_offset_for_pc(void *pc, char *module, size_t size, void **offset) __attribute__((weak));
const char *__lsan_default_suppressions(void) __attribute__((weak));
void minthint_note_block(const volatile void *start, int is_released) __attribute__((weak));
#pragma weak minthint_note_report
#pragma weak minthint_is_unread

static void *map(unsigned long size)
{
    long start = minthint_call(SYS_mmap, 0, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return start < 0 ? 0 : (void *)start;
}

static void lock(void)
{
    while (__atomic_exchange_n(&heap.is_locked, 1, __ATOMIC_ACQUIRE))
        minthint_call(SYS_sched_yield);
}

static void unlock(void)
{
    __atomic_store_n(&heap.is_locked, 0, __ATOMIC_RELEASE);
}

/* The slot that holds the block, or the free one that would. */
static struct block *slot_of(unsigned long start)
{
    unsigned long index = start * 0x9e3779b97f4a7c15UL >> 24;
    while (heap.table[index &= heap.slots - 1].start && heap.table[index].start != start)
        index++;
    return &heap.table[index];
}

static void grow(void)
{
    struct block *old = heap.table;
    unsigned long old_slots = heap.slots, slots = old ? 2 * old_slots : FIRST_SLOTS;
    struct block *table = map(slots * sizeof *table);
    if (!table) {
        heap.has_overflowed = 1;
        return;
    }
    heap.table = table;
    heap.slots = slots;
    for (unsigned long i = 0; i < old_slots; i++)
        if (old[i].start)
            *slot_of(old[i].start) = old[i];
    minthint_call(SYS_munmap, old, old_slots * sizeof *old);
}

void __sanitizer_malloc_hook(const volatile void *start, size_t size)
{
    lock();
    if (2 * heap.used >= heap.slots && !heap.has_overflowed)
        grow();
    if (!heap.has_overflowed) {
        struct block *slot = slot_of((unsigned long)start);
        heap.used += !slot->start;
        *slot = (struct block){(unsigned long)start, size, heap.disabled ? REACHED : UNREACHED};
    }
    if (minthint_note_block)
        minthint_note_block(start, 0);
    unlock();
}

void __sanitizer_free_hook(const volatile void *start)
{
    lock();
    struct block *slot = heap.table ? slot_of((unsigned long)start) : 0;
    if (slot && slot->start) {
        if (minthint_note_block)
            minthint_note_block(start, 1);
        slot->start = 0;
        heap.used--;
        /* The blocks that follow may have passed over this slot. */
        for (unsigned long i = slot - heap.table + 1; heap.table[i &= heap.slots - 1].start; i++) {
            struct block moved = heap.table[i];
            heap.table[i].start = 0;
            *slot_of(moved.start) = moved;
        }
    }
    unlock();
}

/* Weak, because clang links the sanitizer's own into the program. */
__attribute__((weak)) void __lsan_disable(void)
{
    heap.disabled++;
}

__attribute__((weak)) void __lsan_enable(void)
{
    heap.disabled--;
}

__attribute__((weak)) void __lsan_ignore_object(const void *start)
{
    lock();
    if (heap.table)
        slot_of((unsigned long)start)->state = REACHED;
    unlock();
}

static struct block *block_around(unsigned long address)
{
    unsigned long low = 0, high = heap.count;
    while (low < high) {
        unsigned long middle = (low + high) / 2;
        if (heap.sorted[middle].start <= address)
            low = middle + 1;
        else
            high = middle;
    }
    struct block *block = low ? &heap.sorted[low - 1] : 0;
    return block && (address == block->start || address - block->start < block->size) ? block : 0;
}

static void mark(struct block *block, enum state state)
{
    if (block && block->state == UNREACHED) {
        block->state = state;
        heap.pending[heap.waiting++] = block;
    }
}

static void scan(unsigned long start, unsigned long end, enum state state)
{
    for (start = (start + 7) & -8UL; start + 8 <= end; start += 8)
        mark(block_around(*(volatile unsigned long *)start), state);
}

static void scan_pending(enum state state)
{
    while (heap.waiting) {
        struct block *block = heap.pending[--heap.waiting];
        scan(block->start, block->start + block->size, state);
    }
}

static int scan_module(struct dl_phdr_info *module, size_t size, void *unused)
{
    (void)size, (void)unused;
    /* Megabytes of tables, with no pointer of the program's. */
    if (strstr(module->dlpi_name, "san.so"))
        return 0;
    for (const ElfW(Phdr) *part = module->dlpi_phdr; part < module->dlpi_phdr + module->dlpi_phnum; part++) {
        unsigned long start = part->p_type == PT_TLS ? (unsigned long)module->dlpi_tls_data
                                                     : module->dlpi_addr + part->p_vaddr;
        if ((part->p_type == PT_LOAD && part->p_flags & PF_W) || (part->p_type == PT_TLS && start))
            scan(start, start + part->p_memsz, REACHED);
    }
    return 0;
}

static void scan_stack(unsigned long top)
{
    /* The environment follows the stack, and `putenv` may have put a block there. */
    unsigned long end = getauxval(AT_RANDOM) ? getauxval(AT_RANDOM) : (unsigned long)__libc_stack_end;
    scan(top, end, REACHED);
    /* To catch their use after a return, AddressSanitizer may keep locals off the stack. */
    void *fake = __asan_get_current_fake_stack ? __asan_get_current_fake_stack() : 0, *first, *last;
    for (void **word = (void **)top; fake && word < (void **)end; word++)
        if (__asan_addr_is_in_fake_stack(fake, *word, &first, &last))
            scan((unsigned long)first, (unsigned long)last, REACHED);
}

static struct leak origin_of(const struct block *block)
{
    struct leak leak = {.bytes = block->size, .blocks = 1};
    int thread;
    if (__asan_get_alloc_stack)
        leak.depth = __asan_get_alloc_stack((void *)block->start, leak.frames, FRAMES, &thread);
    return leak;
}

/* The loader keeps what it allocates for threads and libraries where no scan finds it. */
static int is_loaders(const struct block *block)
{
    struct leak leak = origin_of(block);
    return leak.depth > 1 && (unsigned long)leak.frames[1] - getauxval(AT_BASE) < (256 << 10);
}

/* Shell's sort, since qsort allocates. */
static void sort_blocks(void)
{
    for (unsigned long gap = heap.count / 2; gap; gap = gap == 2 ? 1 : gap * 5 / 11)
        for (unsigned long i = gap; i < heap.count; i++)
            for (unsigned long j = i; j >= gap && heap.sorted[j - gap].start > heap.sorted[j].start; j -= gap) {
                struct block later = heap.sorted[j - gap];
                heap.sorted[j - gap] = heap.sorted[j];
                heap.sorted[j] = later;
            }
}

/* Fills in `leaks` with the blocks that nothing points to, not even another that leaked. Returns how many it has. */
static int find_leaks(unsigned long stack_top, struct leak *leaks)
{
    heap.count = 0;
    for (unsigned long i = 0; i < heap.slots; i++)
        if (heap.table[i].start)
            heap.sorted[heap.count++] = heap.table[i];
    sort_blocks();
    struct block *const end = heap.sorted + heap.count;
    for (struct block *block = heap.sorted; block < end; block++)
        if (block->state == REACHED)
            heap.pending[heap.waiting++] = block;
    dl_iterate_phdr(scan_module, 0);
    scan_stack(stack_top);
    scan(pthread_self(), pthread_self() + THREAD_BYTES, REACHED);
    scan_pending(REACHED);
    for (struct block *block = heap.sorted; block < end; block++)
        if (block->state == UNREACHED && is_loaders(block))
            mark(block, REACHED);
    scan_pending(REACHED);

    for (struct block *block = heap.sorted; block < end; block++)
        if (block->state == UNREACHED) {
            scan(block->start, block->start + block->size, INDIRECT);
            scan_pending(INDIRECT);
            /* A ring points back at its first block. */
            block->state = UNREACHED;
        }
    int places = 0;
    for (struct block *block = heap.sorted; block < end; block++) {
        if (block->state != UNREACHED)
            continue;
        struct leak leak = origin_of(block), *known = leaks;
        while (known < leaks + places && memcmp(known->frames, leak.frames, sizeof leak.frames))
            known++;
        if (known < leaks + places)
            known->bytes += leak.bytes, known->blocks++;
        else if (places < REPORTED_PLACES)
            leaks[places++] = leak;
    }
    return places;
}

static void describe_frame(void *pc, char *text, size_t size)
{
    char module[200] = "";
    void *offset = 0;
    if (!&minthint_is_unread) {
        __sanitizer_symbolize_pc(pc, "%p %F %L", text, size);
        return;
    }
    __sanitizer_get_module_and_offset_for_pc(pc, module, sizeof module, &offset);
    snprintf(text, size, "%p (%s+%p)", pc, module, offset);
}

static void report(const struct leak *leaks, int places)
{
    enum { LINE_BYTES = 256 };
    char *text = map(REPORTED_PLACES * (FRAMES + 3) * (LINE_BYTES + 16)), *at = text;
    if (!text)
        return;
    at += sprintf(at, "\n==%ld==ERROR: LeakSanitizer: detected memory leaks\n", minthint_call(SYS_getpid));
    for (const struct leak *leak = leaks; leak < leaks + places; leak++) {
        at += sprintf(at, "\nDirect leak of %lu byte(s) in %lu object(s) allocated from:\n", leak->bytes, leak->blocks);
        for (unsigned long i = 0; i < leak->depth; i++) {
            char frame[LINE_BYTES];
            describe_frame(leak->frames[i], frame, sizeof frame);
            at += sprintf(at, "    #%lu %s\n", i, frame);
        }
    }
    at += sprintf(at, "\nSUMMARY: AddressSanitizer: memory has leaked.\n");
    if (minthint_note_report)
        minthint_note_report(text);
    else
        minthint_call(SYS_write, 2, text, at - text);
}

/* The value of a setting in the sanitizers' options, or null. */
static const char *option(const char *name)
{
    const char *const variables[] = {getenv("LSAN_OPTIONS"), getenv("ASAN_OPTIONS")};
    for (int i = 0; i < 2; i++)
        if (variables[i] && strstr(variables[i], name))
            return strstr(variables[i], name) + strlen(name);
    return 0;
}

/* Other threads cannot be stopped, and suppressions are not read, so a check with either could be wrong. */
static int can_check(void)
{
    struct stat threads;
    int is_alone = minthint_call(SYS_newfstatat, AT_FDCWD, "/proc/self/task", &threads, 0) == 0 && threads.st_nlink == 3;
    int is_first = minthint_call(SYS_gettid) == minthint_call(SYS_getpid);
    const char *suppressions = __lsan_default_suppressions ? __lsan_default_suppressions() : "";
    return is_alone && is_first && !heap.has_overflowed && !*suppressions && !option("suppressions=");
}

static __attribute__((noinline)) void check(unsigned long stack_top)
{
    struct leak leaks[REPORTED_PLACES];
    heap.sorted = map((heap.used + 1) * sizeof *heap.sorted);
    heap.pending = map((heap.used + 1) * sizeof *heap.pending);
    int places = heap.sorted && heap.pending ? find_leaks(stack_top, leaks) : 0;
    if (!places)
        return;
    report(leaks, places);
    /* Where the engine only takes note, the test ends as it would have. */
    if (minthint_note_report)
        return;
    const char *aborts = option("abort_on_error="), *code = option("exitcode=");
    if (aborts && *aborts == '1')
        abort();
    minthint_call(SYS_exit_group, code ? atoi(code) : __asan_get_alloc_stack ? 1 : 23);
}

int __lsan_is_turned_off(void)
{
    /* The registers that callers expect to be kept are roots too, so they go on the stack. */
    __builtin_unwind_init();
    volatile unsigned long top = 0;
    if (can_check())
        check((unsigned long)&top);
    return 1 + top;
}
