/* Stands in for KLEE, so that the harness runs natively along one path.
 *
 * CASE names the case's file, SCRIPT lists the symbolic values in order, and SYMBOLIC makes every value count as symbolic.
 */
#define _GNU_SOURCE
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

_Alignas(8) unsigned char minthint_case[1 << 16];
static char *script;

static ssize_t read_input(void *cookie, char *bytes, size_t size) { return read(0, bytes, size); }
static ssize_t write_output(void *cookie, const char *bytes, size_t size) { return write(1, bytes, size); }

__attribute__((constructor)) static void start(void) {
    fread(minthint_case, 1, sizeof minthint_case, fopen(getenv("CASE"), "rb"));
    script = getenv("SCRIPT");
    /* Unlike uClibc's, glibc's streams do not call the harness's read and write. */
    stdin = fopencookie(NULL, "r", (cookie_io_functions_t){.read = read_input});
    stdout = fopencookie(NULL, "w", (cookie_io_functions_t){.write = write_output});
}

void klee_make_symbolic(void *address, size_t size, const char *name) {
    long value = strtol(script, &script, 10);
    memcpy(address, &value, size);
}

unsigned klee_is_symbolic(unsigned long value) { return getenv("SYMBOLIC") != NULL; }
long klee_get_valuel(long value) { return value; }
void klee_assume(unsigned long condition) {}

void klee_print_expr(const char *label, ...) {
    va_list arguments;
    va_start(arguments, label);
    fprintf(stderr, "%s:%lu\n", label, va_arg(arguments, unsigned long));
}

void klee_silent_exit(int status) {
    fputs("KLEE: done: total instructions = 1\n", stderr);
    _exit(0);
}

void klee_abort(void) { klee_silent_exit(0); }

void klee_report_error(const char *file, int line, const char *message, const char *suffix) {
    fprintf(stderr, "KLEE: ERROR: %s\n", message);
    klee_silent_exit(0);
}
