/* Makes the chosen site's value symbolic at each execution.
 *
 * Depth-first search takes the false side of a branch first, so each `if` here tests for what is less wanted.
 */
#include <stdlib.h>

#include "harness.h"

enum { MAX_EXECUTIONS = 20000 };

/* A list, because KLEE copies a whole array when a forked path writes to it. */
struct execution {
    struct execution *earlier;
    long value, original;
    int is_changed;
};

static struct execution *latest;
static long executions, changes;
static int may_change_many;

static int choose(void) {
    unsigned char choice;
    klee_make_symbolic(&choice, sizeof choice, "choice");
    if (choice != 0) return 1;
    return 0;
}

static long fresh_value(void) {
#define FRESH(type)                                                      \
    if (CASE->value_bytes == sizeof(type)) {                             \
        signed type value;                                               \
        klee_make_symbolic(&value, sizeof value, "value");               \
        if (CASE->value_is_signed) return value;                         \
        return (unsigned type)value;                                     \
    }
    FRESH(char) FRESH(short) FRESH(int) FRESH(long)
    GIVE_UP("the value has an unusual width");
}

/* The original value comes first. All paths with one change come before any with more. */
static long execute(long original, int is_condition) {
    struct execution *execution = malloc(sizeof *execution);
    if (++executions > MAX_EXECUTIONS) GIVE_UP("too many executions");
    if (executions == 2) may_change_many = choose();
    *execution = (struct execution){latest, original, original, 0};
    latest = execution;
    if ((changes == 0 || may_change_many) && choose()) {
        changes++;
        execution->is_changed = 1;
        execution->value = is_condition ? original == 0 : fresh_value();
        if (execution->value == original) REJECT();
    }
    return execution->value;
}

long minthint_solve_integer(int site, long original) {
    return site == CASE->site ? execute(original, CASE->value_bytes == 0) : original;
}

int minthint_solve_condition(int site, int original) { return site == CASE->site ? execute(original, 1) : original; }

/* Where many values would do, one near the original says more about the repair. */
static void prefer_near(long value, long original) {
    for (unsigned long reach = 1; reach <= 1ul << 16; reach *= 16) {
        if ((unsigned long)value - original + reach > 2 * reach) continue;
        return;
    }
}

static long settle(long value) {
    if (!klee_is_symbolic(value)) return value;
    long settled = klee_get_valuel(value);
    klee_assume(value == settled);
    return settled;
}

void minthint_report_solution(void) {
    for (struct execution *each = latest; each; each = each->earlier) {
        if (each->is_changed && klee_is_symbolic(each->value)) {
            prefer_near(each->value, each->original);
            each->value = settle(each->value);
        }
    }
    for (struct execution *each = latest; each; each = each->earlier) klee_print_expr("minthint value", settle(each->value));
    klee_print_expr("minthint changes", changes);
    klee_abort();
}
