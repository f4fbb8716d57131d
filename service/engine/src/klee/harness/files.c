/* Descriptors and files in memory, so that each path has its own. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "harness.h"

struct file {
    struct file *next;
    const char *name;
    const unsigned char *bytes;
    long size;
    /* Zero while the bytes are the case's. */
    long capacity;
};

enum kind { CLOSED, INPUT, OUTPUT, DISCARDED, REGULAR };

static struct descriptor {
    enum kind kind;
    struct file *file;
    long position;
    int appends;
} descriptors[32] = {{INPUT}, {OUTPUT}, {DISCARDED}};

enum { DESCRIPTORS = sizeof descriptors / sizeof *descriptors };

static struct file *files;

int minthint_output_is_open(void) { return descriptors[1].kind == OUTPUT; }

static struct file *add_file(const char *name, struct span contents) {
    struct file *file = malloc(sizeof *file);
    *file = (struct file){files, strdup(name), BYTES(contents), contents.size, 0};
    return files = file;
}

/* A tree may hold thousands of inputs, so a file joins the case only when the program asks for it. */
static NORETURN void ask_for(const char *name) {
    for (; *name != '\0'; name++) {
        if (klee_is_symbolic(*name)) GIVE_UP("a symbolic value reaches a file name");
        klee_print_expr("minthint file", (long)(unsigned char)*name);
    }
    klee_abort();
}

static struct file *find_file(const char *name, int flags) {
    const struct span *given = CASE->spans + CASE->argument_count;
    for (struct file *file = files; file; file = file->next)
        if (strcmp(file->name, name) == 0) return file;
    for (long index = 0; index < CASE->file_count; index++, given += 2)
        if (strcmp((const char *)BYTES(given[0]), name) == 0) return add_file(name, given[1]);
    if (*name != '\0' && !(flags & O_TRUNC)) ask_for(name);
    return add_file(name, (struct span){0, NO_SUCH_FILE});
}

static long fail(int error) {
    errno = error;
    return -1;
}

static struct descriptor *find_descriptor(int number) {
    if (number < 0 || number >= DESCRIPTORS || descriptors[number].kind == CLOSED) return NULL;
    if (descriptors[number].kind == INPUT) descriptors[number] = (struct descriptor){REGULAR, add_file("/dev/stdin", CASE->input)};
    return &descriptors[number];
}

int open(const char *name, int flags, ...) {
    int number = 0;
    while (descriptors[number].kind != CLOSED)
        if (++number == DESCRIPTORS) GIVE_UP("too many open files");
    if (strcmp(name, "/dev/null") == 0) return descriptors[number].kind = DISCARDED, number;
    if (strncmp(name, "/dev/", 5) == 0) GIVE_UP("the program opens a device");
    struct file *file = find_file(name, flags);
    if (file->size == NO_SUCH_FILE && !(flags & O_CREAT)) return fail(ENOENT);
    if (file->size == NO_SUCH_FILE || (flags & O_TRUNC)) file->size = 0;
    descriptors[number] = (struct descriptor){REGULAR, file, 0, flags & O_APPEND};
    return number;
}

int close(int number) {
    if (!find_descriptor(number)) return fail(EBADF);
    descriptors[number].kind = CLOSED;
    return 0;
}

ssize_t read(int number, void *buffer, size_t size) {
    struct descriptor *from = find_descriptor(number);
    if (!from) return fail(EBADF);
    if (from->kind != REGULAR || from->position >= from->file->size) return 0;
    if (size > (size_t)(from->file->size - from->position)) size = from->file->size - from->position;
    memcpy(buffer, from->file->bytes + from->position, size);
    from->position += size;
    return size;
}

static void store(struct descriptor *to, const void *bytes, long size) {
    struct file *file = to->file;
    if (to->appends) to->position = file->size;
    long end = to->position + size > file->size ? to->position + size : file->size;
    if (end > file->capacity) {
        file->capacity = 2 * end;
        file->bytes = memcpy(calloc(file->capacity, 1), file->bytes, file->size);
    }
    memcpy((unsigned char *)file->bytes + to->position, bytes, size);
    to->position += size;
    file->size = end;
}

ssize_t write(int number, const void *bytes, size_t size) {
    struct descriptor *to = find_descriptor(number);
    if (!to) return fail(EBADF);
    if (to->kind == REGULAR) store(to, bytes, size);
    if (to->kind == OUTPUT)
        for (size_t index = 0; index < size; index++) minthint_emit(((const unsigned char *)bytes)[index]);
    return size;
}

off_t lseek(int number, off_t offset, int whence) {
    struct descriptor *in = find_descriptor(number);
    if (!in || in->kind != REGULAR) return fail(ESPIPE);
    offset += whence == SEEK_CUR ? in->position : whence == SEEK_END ? in->file->size : 0;
    return offset < 0 ? fail(EINVAL) : (in->position = offset);
}

int isatty(int number) { return 0; }
int open64(const char *name, int flags, ...) { return open(name, flags); }
off_t lseek64(int number, off_t offset, int whence) { return lseek(number, offset, whence); }

REPLACEABLE int minthint_open(const char *name, int flags, ...) { return open(name, flags); }
REPLACEABLE int minthint_close(int number) { return close(number); }
REPLACEABLE ssize_t minthint_read(int number, void *buffer, size_t size) { return read(number, buffer, size); }
REPLACEABLE ssize_t minthint_write(int number, const void *bytes, size_t size) { return write(number, bytes, size); }
