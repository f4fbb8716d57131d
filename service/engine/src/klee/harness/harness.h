/* The harness runs one test of a program under KLEE, and ends every path on which the test fails. */
#ifndef MINTHINT_HARNESS_H
#define MINTHINT_HARNESS_H

#include <stddef.h>

/* The program may define a function of the same name. */
#define REPLACEABLE __attribute__((weak))
#define NORETURN __attribute__((noreturn))

void klee_make_symbolic(void *address, size_t size, const char *name);
unsigned klee_is_symbolic(unsigned long value);
long klee_get_valuel(long value);
void klee_assume(unsigned long condition);
void klee_print_expr(const char *label, ...);
NORETURN void klee_silent_exit(int status);
NORETURN void klee_abort(void);
NORETURN void klee_report_error(const char *file, int line, const char *message, const char *suffix);

/* Bytes of the case, followed by a zero. */
struct span {
    long offset, size;
};

enum compare { ANY_OUTPUT, EXACT, LINES, TOKENS };
enum { ANY_EXIT_CODE = -1, NO_SUCH_FILE = -1 };

/* The test and the site. case.rs writes it. */
struct test_case {
    long site, value_bytes, value_is_signed;
    long compare, exit_code;
    double tolerance;
    long argument_count, file_count;
    struct span expected, input;
    /* The arguments, then each file's name and contents. */
    struct span spans[];
};

extern const unsigned char minthint_case[];
#define CASE ((const struct test_case *)minthint_case)
#define BYTES(span) (minthint_case + (span).offset)

/* The test fails on this path. */
#define REJECT() klee_silent_exit(0)
/* This path cannot be followed, so nothing is proved about it. */
#define GIVE_UP(reason) klee_report_error("", 0, "minthint: " reason, "harness.err")

/* site.c: reports the values that made this path pass, and stops KLEE. */
NORETURN void minthint_report_solution(void);

/* output.c */
void minthint_emit(unsigned char byte);
void minthint_end_output(void);
/* What the program has yet to print. */
const unsigned char *minthint_expected_rest(void);

/* files.c: whether descriptor 1 is still the test's output. */
int minthint_output_is_open(void);

#endif
