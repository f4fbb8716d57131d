/* Old C, with functions named like the system's. */
#include "sites.h"

read(first, second)
int first, second;
{
    if (first < 0) return;
    return VALUE(1, int, first + second) * SCALE;
}

/* The plain build has no harness. */
#ifndef __clang__
long minthint_solve_integer(site, value) long value; { return value; }
int minthint_solve_condition(site, value) { return value; }
#endif
