/* Reads /proc without the C library. */
#ifndef MINTHINT_PROC_H
#define MINTHINT_PROC_H

#include <fcntl.h>

#include "system.h"

enum { PROC_PATH_BYTES = 48 };

/* These two return where they put the terminator. */
static inline char *put_text(char *to, const char *text)
{
    while ((*to = *text++))
        to++;
    return to;
}

static inline char *put_number(char *to, unsigned long number)
{
    if (number >= 10)
        to = put_number(to, number / 10);
    return put_text(to, (char[]){'0' + number % 10, 0});
}

static inline const char *proc_path(char *buffer, long pid, const char *name)
{
    put_text(put_text(put_number(put_text(buffer, "/proc/"), pid), "/"), name);
    return buffer;
}

static inline long read_proc(long pid, const char *name, char *to, long most)
{
    char path[PROC_PATH_BYTES];
    long descriptor = minthint_call(SYS_openat, AT_FDCWD, proc_path(path, pid, name), O_RDONLY);
    long bytes = minthint_call(SYS_read, descriptor, to, most);
    minthint_call(SYS_close, descriptor);
    return bytes < 0 ? 0 : bytes;
}

static inline long parent_of(long pid)
{
    char status[256];
    long at = read_proc(pid, "stat", status, sizeof status - 1), parent = 0;
    status[at] = 0;
    /* "pid (name) S parent ..." */
    while (at && status[at] != ')')
        at--;
    for (at += at ? 4 : 0; at && status[at] >= '0' && status[at] <= '9'; at++)
        parent = parent * 10 + status[at] - '0';
    return parent;
}

#endif
