/* The file that each traced process writes: a header, and then items. src/localize/timeline/record.rs reads it. */
#ifndef MINTHINT_TIMELINE_FILE_H
#define MINTHINT_TIMELINE_FILE_H

#include <stdint.h>

enum { RECENT_CALLS = 16, KEPT_FRAMES = 64, LINE_BYTES = 512 };

enum kind { COMMAND = 1, FUNCTION, BLOCKS, CALL, TEXT, STOP, REFUSAL };

/* Every item starts with this, and is padded to whole words. */
struct item { uint32_t kind, bytes; };

/* The first entry of a test function. `parent` is the item of the nearest such entry on the stack. */
struct function { struct item item; uint32_t address, parent, entries, returns; };

/* A call from test code into the program, or the part of one between two printed lines. */
struct call { uint32_t blocks, function, site; };

struct block { uint32_t address, last_tick; };
struct frame { uint32_t function, site; };

struct header {
    uint32_t executable, pid, parent_pid, is_fork;
    uint64_t started, output_bytes, ticks;
    /* 0 until the process exits, and then its status plus 1. */
    uint32_t exited;
    uint32_t length;
    /* The blocks of the call in progress follow the last item, where their own item will be. */
    uint32_t open_blocks;
    struct call open_call;
    uint32_t last_block, depth, is_full;
    /* Calls that repeat earlier ones wait here, and only the last few before an event become items. */
    uint32_t recent_count;
    struct call recent[RECENT_CALLS];
    /* The innermost frames, by their depth modulo KEPT_FRAMES. */
    struct frame frames[KEPT_FRAMES];
    uint32_t line_descriptor, line_bytes;
    char line[LINE_BYTES];
};

#endif
