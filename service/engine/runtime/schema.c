/* What a binary with many candidates needs at run time. src/patch/search/sharing.rs reads its record. */
#include <sys/mman.h>
#include <sys/syscall.h>

#include "minthint.h"
#include "schema.h"
#include "system.h"

/* Past this, comparing takes longer than the runs that it saves. */
enum { MOST_COMPARISONS = 200000 };

/* Whether a comparison is under way, and then for each version whether it has differed. */
static MINTHINT_STATE volatile unsigned char *record;
static MINTHINT_STATE unsigned long comparisons;

unsigned minthint_first_version(struct minthint_comparison *comparison)
{
    if (record || (record = minthint_reserve(1 + comparison->flags)))
        record[0] = 1;
    return comparison->own;
}

unsigned minthint_next_version(struct minthint_comparison *comparison, int value)
{
    const unsigned char *is_watched = minthint_control + comparison->flags_at + comparison->offset;
    if (!comparison->watched) {
        comparison->value = value;
        comparison->steps_left = minthint_steps_left;
    }
    if (!record)
        return 0;
    volatile unsigned char *has_differed = record + 1 + comparison->offset;
    if (comparison->watched) {
        has_differed[comparison->watched - 1] |= value != comparison->value;
        minthint_steps_left = comparison->steps_left;
    }
    while (comparison->watched < comparison->count) {
        unsigned index = comparison->watched++;
        if (!is_watched[index] || has_differed[index])
            continue;
        if (++comparisons <= MOST_COMPARISONS)
            return comparison->watched;
        has_differed[index] = 1;
    }
    record[0] = 0;
    return 0;
}

/* Gives a global its candidate initializer at start-up, even a const one. */
void minthint_overwrite(const volatile void *object, const volatile void *value, unsigned long size)
{
    /* The page size is not known here, and mprotect refuses an address that does not start a page. */
    for (unsigned long page = 4096; page <= 65536; page *= 4) {
        unsigned long start = (unsigned long)object & -page;
        long access = PROT_READ | PROT_WRITE | PROT_EXEC;
        if (minthint_call(SYS_mprotect, start, (unsigned long)object + size - start, access, 0, 0, 0) == 0)
            break;
    }
    while (size--)
        ((volatile char *)object)[size] = ((const volatile char *)value)[size];
}
