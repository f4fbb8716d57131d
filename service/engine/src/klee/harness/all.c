/* The harness as one unit. */
#include "files.c"
#include "format.c"
#include "main.c"
#include "output.c"
#include "site.c"
#include "stdio.c"
