/* Gives a global its candidate initializer at start-up, even a const one. */
#include <sys/mman.h>
#include <sys/syscall.h>

#include "schema.h"
#include "system.h"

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
