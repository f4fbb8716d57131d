/* Records the state at each site, and forces the values that the engine asks for. */
#include <signal.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdio_ext.h>
#include <sys/syscall.h>

#include "minthint.h"
#include "probe.h"
#include "system.h"

#define SITES 1024
#define SEEN 4096
/* Past this many executions a site is not read at all, unless a value is forced. */
#define WATCHED_EXECUTIONS 200000

enum detail { NOTHING, VALUES, STATES };

/* The layout is that of Plan::encode. */
struct plan {
    long site, detail, records_all_sites, dense;
    long has_rule, operand_slot, guard_slot, guard_value, guard_original;
    union minthint_value scale, weight, offset;
    long override_count;
    struct { long execution; union minthint_value value; } overrides[];
};

/* The layout is that of Visit::decode_all. */
struct row {
    long site, execution, printed, is_finished, slots;
    unsigned long missing;
    union minthint_value actual, used, state[];
};

#define PLAN ((const struct plan *)minthint_control)

MINTHINT_STATE union minthint_value minthint_state[MINTHINT_SLOTS];
MINTHINT_STATE int minthint_slot;
MINTHINT_STATE double minthint_forced_real;
MINTHINT_STATE long minthint_resume[64];

MINTHINT_STATE static int is_reading, catches_faults;
MINTHINT_STATE static unsigned long missing, steps_before_reading;
MINTHINT_STATE static unsigned executions[SITES];
MINTHINT_STATE static unsigned seen[SEEN];

static void on_fault(int number)
{
    struct sigaction ordinary = { 0 };

    if (is_reading) {
        minthint_missing(minthint_slot);
        _longjmp(*(jmp_buf *)minthint_resume, minthint_slot + 1);
    }
    sigaction(number, &ordinary, 0);
    minthint_call(SYS_kill, minthint_call(SYS_getpid, 0, 0, 0, 0, 0, 0), number, 0, 0, 0, 0);
}

static void catch_faults(void)
{
    struct sigaction action = { .sa_handler = on_fault, .sa_flags = SA_NODEFER };

    catches_faults = 1;
    sigaction(SIGSEGV, &action, 0);
    sigaction(SIGBUS, &action, 0);
    sigaction(SIGFPE, &action, 0);
}

void minthint_missing(int slot)
{
    missing |= 1UL << slot;
    minthint_state[slot].integer = 0;
}

static const union minthint_value *override(const struct minthint_visit *visit)
{
    long low = 0, high = visit->is_chosen ? PLAN->override_count : 0;

    while (low < high) {
        long middle = (low + high) / 2;
        if (PLAN->overrides[middle].execution == visit->execution)
            return &PLAN->overrides[middle].value;
        if (PLAN->overrides[middle].execution < visit->execution)
            low = middle + 1;
        else
            high = middle;
    }
    return 0;
}

static void add_row(struct minthint_visit *visit, int slots)
{
    struct row *row = minthint_reserve(sizeof *row + slots * sizeof *row->state);

    if (!(visit->row = row))
        return;
    row->site = visit->site;
    row->execution = visit->execution;
    row->slots = slots;
    row->missing = missing;
    for (int slot = 0; slot < slots; slot++)
        row->state[slot] = minthint_state[slot];
    if (visit->is_chosen) {
        long written = minthint_call(SYS_lseek, 1, 0, SEEK_CUR, 0, 0, 0);
        row->printed = (written > 0 ? written : 0) + __fpending(stdout);
    }
}

/* Returns whether the probe should read the state. */
int minthint_enter(struct minthint_visit *visit, int site)
{
    int is_recorded, rule_reads;

    visit->row = 0;
    visit->site = site;
    visit->is_chosen = site == PLAN->site && !is_reading;
    if (is_reading || !(visit->is_chosen || PLAN->records_all_sites))
        return 0;
    visit->execution = executions[site]++;
    visit->rule_applies = PLAN->has_rule;
    visit->operand.integer = 0;
    is_recorded = PLAN->detail == STATES && (visit->execution < WATCHED_EXECUTIONS || override(visit));
    rule_reads = visit->is_chosen && PLAN->has_rule && (PLAN->operand_slot >= 0 || PLAN->guard_slot >= 0);
    if (!is_recorded && !rule_reads) {
        if (PLAN->detail == VALUES && visit->execution < PLAN->dense)
            add_row(visit, 0);
        return 0;
    }
    if (!catches_faults)
        catch_faults();
    is_reading = 1;
    missing = 0;
    steps_before_reading = minthint_steps_left;
    minthint_steps_left = -1UL;
    return 1;
}

/* Of a hot site's later executions, a thinning sample is kept, and no state twice. */
static int is_sampled(const struct minthint_visit *visit, int slots)
{
    unsigned long hash = visit->site + 1;

    if (PLAN->detail != STATES)
        return PLAN->detail == VALUES && visit->execution < PLAN->dense;
    if (visit->execution < PLAN->dense || override(visit))
        return 1;
    for (int slot = 0; slot < slots; slot++) {
        hash = (hash ^ minthint_state[slot].integer) * 0x9e3779b97f4a7c15UL;
        hash ^= hash >> 29;
    }
    if ((long)((hash >> 12) % visit->execution) >= PLAN->dense || seen[hash % SEEN] == hash >> 32)
        return 0;
    seen[hash % SEEN] = hash >> 32;
    return 1;
}

void minthint_state_read(struct minthint_visit *visit, int slots)
{
    is_reading = 0;
    minthint_steps_left = steps_before_reading;
    if (visit->is_chosen && PLAN->operand_slot >= 0) {
        visit->operand = minthint_state[PLAN->operand_slot];
        visit->rule_applies &= !(missing >> PLAN->operand_slot & 1);
    }
    if (visit->is_chosen && PLAN->guard_slot >= 0)
        visit->rule_applies &= minthint_state[PLAN->guard_slot].integer == PLAN->guard_value;
    if (is_sampled(visit, slots))
        add_row(visit, PLAN->detail == STATES ? slots : 0);
}

static void finish(const struct minthint_visit *visit, union minthint_value actual, union minthint_value used)
{
    struct row *row = visit->row;

    if (row) {
        row->actual = actual;
        row->used = used;
        row->is_finished = 1;
    }
}

long minthint_integer(struct minthint_visit *visit, long value)
{
    union minthint_value actual = { .integer = value }, used = actual;
    const union minthint_value *forced = override(visit);

    if (forced)
        used = *forced;
    else if (visit->is_chosen && visit->rule_applies && (PLAN->guard_original < 0 || PLAN->guard_original == value))
        used.integer = (unsigned long)PLAN->scale.integer * value
            + (unsigned long)PLAN->weight.integer * visit->operand.integer + PLAN->offset.integer;
    finish(visit, actual, used);
    return used.integer;
}

/* Returns whether to use minthint_forced_real, so that a long double that is left alone keeps its precision. */
int minthint_real(struct minthint_visit *visit, double value)
{
    union minthint_value actual = { .real = value }, used = actual;
    const union minthint_value *forced = override(visit);

    if (forced)
        used = *forced;
    else if (visit->is_chosen && visit->rule_applies)
        used.real = (PLAN->scale.real ? PLAN->scale.real * value : 0) + PLAN->weight.real * visit->operand.real + PLAN->offset.real;
    finish(visit, actual, used);
    minthint_forced_real = used.real;
    return used.integer != actual.integer;
}
