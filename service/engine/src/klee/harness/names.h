/* Comes before each of the program's files, and sends its calls to the harness. */

/* A macro would lose the rule that falling off the end of main returns 0. */
#pragma redefine_extname main minthint_program_main

/* uClibc has no tables for glibc's <ctype.h> macros. */
#define __NO_CTYPE 1

#define exit minthint_exit
#define _exit minthint_exit_now
#define _Exit minthint_exit_now
#define atexit minthint_atexit
#define abort minthint_abort
#define __assert_fail minthint_assert_fail

#define printf minthint_printf
#define fprintf minthint_fprintf
#define vprintf minthint_vprintf
#define vfprintf minthint_vfprintf
#define putchar minthint_putchar
#define puts minthint_puts
#define setbuf minthint_setbuf
#define setvbuf minthint_setvbuf

/* Programs define functions of these names for their own ends, and uClibc must not call those. */
#define read minthint_read
#define write minthint_write
#define open minthint_open
#define close minthint_close
