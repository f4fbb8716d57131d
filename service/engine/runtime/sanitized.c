/* Writes into the record what the sanitizers report, which blocks ran and where memory was allocated, wherever
 * the test sends its output. src/sanitize/record.rs reads it. */
#include <fcntl.h>

#include "minthint.h"
#include "system.h"

enum kind { REPORT = 1, UNDEFINED, BLOCKS, SITES };
enum { LONGEST_TEXT = 8 << 10, PATH_BYTES = 256, BYTES_PER_PLACE = 4, SITE_FRAMES = 3, SITE_SLOTS = 256 };

struct entry {
    unsigned kind, size;
    char content[];
};

struct undefined {
    unsigned line, column;
    /* The file and the message, each ended by NUL. */
    char texts[];
};

struct blocks {
    char executable[PATH_BYTES];
    /* Where `exit` was called, from the start of the executable. */
    unsigned long exit;
    /* A bit for each place in the code. */
    unsigned char has_run[];
};

/* A hash table of the places that allocate. Each frame is counted from the start of the executable. */
struct sites {
    char executable[PATH_BYTES];
    struct site {
        unsigned frames[SITE_FRAMES], released;
    } slots[SITE_SLOTS];
};

extern const char __executable_start[], etext[];
void __asan_set_error_report_callback(void (*callback)(const char *));
unsigned long __asan_get_alloc_stack(const volatile void *address, char **frames, unsigned long size, int *thread);
void __ubsan_get_current_report_data(const char **kind, const char **message, const char **file, unsigned *line,
                                     unsigned *column, char **address);

const char minthint_is_unread = 1;
static MINTHINT_STATE struct blocks *blocks;
static MINTHINT_STATE struct sites *sites;
static MINTHINT_STATE int has_started;

/* A crash is reported even where the program handles the signal. */
__attribute__((weak)) const char *__asan_default_options(void)
{
    return "symbolize=0:allow_user_segv_handler=0:detect_stack_use_after_return=1:max_uar_stack_size_log=16:"
           "allocator_may_return_null=1:detect_odr_violation=0:quarantine_size_mb=16:print_legend=0";
}

__attribute__((weak)) const char *__ubsan_default_options(void)
{
    return "symbolize=0";
}

static void *add(enum kind kind, unsigned size)
{
    struct entry *entry = minthint_reserve(sizeof *entry + size);
    if (!entry)
        return 0;
    *entry = (struct entry){kind, size};
    return entry->content;
}

/* With its NUL. */
static unsigned size_of(const char *text)
{
    unsigned size = 1;
    while (size < LONGEST_TEXT && text[size - 1])
        size++;
    return size;
}

static char *put(char *to, const char *text)
{
    for (unsigned left = size_of(text) - 1; left; left--)
        *to++ = *text++;
    return to + 1;
}

void minthint_note_report(const char *text)
{
    char *content = add(REPORT, size_of(text));
    if (content)
        put(content, text);
}

void __ubsan_on_report(void)
{
    const char *kind, *message, *file;
    unsigned line, column;
    char *address;
    __ubsan_get_current_report_data(&kind, &message, &file, &line, &column, &address);
    struct undefined *entry = add(UNDEFINED, sizeof *entry + size_of(file) + size_of(message));
    if (entry) {
        *entry = (struct undefined){line, column};
        put(put(entry->texts, file), message);
    }
}

void minthint_start(void)
{
    __asan_set_error_report_callback(minthint_note_report);
    has_started = 1;
    /* Only where the engine asks for them. */
    if (minthint_control[0] && (blocks = add(BLOCKS, sizeof *blocks + (etext - __executable_start) / BYTES_PER_PLACE / 8 + 1)))
        minthint_call(SYS_readlinkat, AT_FDCWD, "/proc/self/exe", blocks->executable, PATH_BYTES - 1);
}

/* leaks.c calls this for each block as it is allocated, and again as it is released. */
void minthint_note_block(const volatile void *start, int is_released)
{
    char *stack[2 * SITE_FRAMES];
    unsigned frames[SITE_FRAMES] = {0}, count = 0, hash = 0;
    int thread;
    unsigned long depth = has_started ? __asan_get_alloc_stack(start, stack, 2 * SITE_FRAMES, &thread) : 0;
    for (unsigned long i = 0; i < depth && count < SITE_FRAMES; i++)
        if (stack[i] > __executable_start && stack[i] < etext)
            hash = hash * 31 + (frames[count++] = stack[i] - __executable_start);
    if (count && !sites && (sites = add(SITES, sizeof *sites)))
        minthint_call(SYS_readlinkat, AT_FDCWD, "/proc/self/exe", sites->executable, PATH_BYTES - 1);
    for (unsigned step = 0; count && sites && step < SITE_SLOTS / 8; step++) {
        struct site *site = &sites->slots[(hash + step) % SITE_SLOTS];
        unsigned is_same = 1, is_free = !site->frames[0];
        for (unsigned i = 0; i < SITE_FRAMES; i++) {
            if (is_free)
                site->frames[i] = frames[i];
            is_same &= site->frames[i] == frames[i];
        }
        if (is_same) {
            site->released += is_released;
            return;
        }
    }
}

/* Rounded down from the last byte of the call that returns to `address`, which keeps it in its block. */
static unsigned long place_of(const char *address)
{
    return address > __executable_start && address <= etext ? (address - 1 - __executable_start) / BYTES_PER_PLACE : 0;
}

void minthint_block(const char *address)
{
    unsigned long place = place_of(address);
    if (blocks)
        blocks->has_run[place / 8] |= 1 << place % 8;
}

/* The linker sends the program's calls of these here. A test may have wrapped them itself. */
#define NOTE_CALLER_OF(name) \
    void __real_##name(int status); \
    __attribute__((weak)) void __wrap_##name(int status) \
    { \
        if (blocks) \
            blocks->exit = (const char *)__builtin_return_address(0) - 1 - __executable_start; \
        __real_##name(status); \
    }

NOTE_CALLER_OF(exit)
NOTE_CALLER_OF(_exit)
