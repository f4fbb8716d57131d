/* Starts the program with the test's arguments, and judges how it ends. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "harness.h"

int minthint_program_main(int count, char **arguments, char **environment);

static void (*exit_handlers[32])(void);
static unsigned exit_handler_count;

REPLACEABLE NORETURN void minthint_exit_now(int code) {
    if (CASE->exit_code != ANY_EXIT_CODE && (code & 0xff) != CASE->exit_code) REJECT();
    minthint_end_output();
    minthint_report_solution();
}

REPLACEABLE NORETURN void minthint_exit(int code) {
    while (exit_handler_count > 0) exit_handlers[--exit_handler_count]();
    minthint_exit_now(code);
}

REPLACEABLE int minthint_atexit(void (*handler)(void)) {
    if (exit_handler_count == sizeof exit_handlers / sizeof *exit_handlers) GIVE_UP("too many exit handlers");
    exit_handlers[exit_handler_count++] = handler;
    return 0;
}

REPLACEABLE NORETURN void minthint_abort(void) { REJECT(); }

NORETURN void minthint_assert_fail(const char *text, const char *file, unsigned line, const char *function) {
    REJECT();
}

int main(int unused_count, char **unused_arguments, char **environment) {
    char **arguments = calloc(CASE->argument_count + 1, sizeof *arguments);
    for (long index = 0; index < CASE->argument_count; index++) {
        struct span span = CASE->spans[index];
        arguments[index] = memcpy(malloc(span.size + 1), BYTES(span), span.size + 1);
    }
    /* Each byte is compared as it is printed, so that a wrong path ends early. */
    setvbuf(stdout, NULL, _IONBF, 0);
    if (CASE->exit_code != ANY_EXIT_CODE)
        minthint_exit(minthint_program_main(CASE->argument_count, arguments, environment));
    /* KLEE refuses to use the result of a `void main`. */
    minthint_program_main(CASE->argument_count, arguments, environment);
    minthint_exit(0);
}
