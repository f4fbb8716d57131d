/* The rest of <stdio.h> that the harness takes over, and the names of glibc's that uClibc lacks. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "harness.h"

int minthint_vfprintf(FILE *stream, const char *format, va_list arguments);

/* The body of a variadic function that hands its `arguments` on. */
#define FORWARD(call)                \
    {                                \
        va_list arguments;           \
        va_start(arguments, format); \
        int result = call;           \
        va_end(arguments);           \
        return result;               \
    }

REPLACEABLE int minthint_printf(const char *format, ...) FORWARD(minthint_vfprintf(stdout, format, arguments))
REPLACEABLE int minthint_fprintf(FILE *stream, const char *format, ...)
    FORWARD(minthint_vfprintf(stream, format, arguments))

REPLACEABLE int minthint_vprintf(const char *format, va_list arguments) {
    return minthint_vfprintf(stdout, format, arguments);
}

REPLACEABLE int minthint_putchar(int character) {
    if (!minthint_output_is_open()) return fputc(character, stdout);
    minthint_emit(character);
    return (unsigned char)character;
}

REPLACEABLE int minthint_puts(const char *text) { return minthint_printf("%s\n", text); }

/* The output stays unbuffered. */
REPLACEABLE void minthint_setbuf(FILE *stream, char *buffer) {}
REPLACEABLE int minthint_setvbuf(FILE *stream, char *buffer, int mode, size_t size) { return 0; }

#ifndef MINTHINT_HOST_LIBC
/* Only uClibc's own complaints on standard error, such as perror's, arrive here. */
int vprintf(const char *format, va_list arguments) { return 0; }

/* <stdio.h> gives the plain names to the versioned symbols. */
int plain_vfscanf(FILE *stream, const char *format, va_list arguments) __asm__("vfscanf");
int plain_vsscanf(const char *text, const char *format, va_list arguments) __asm__("vsscanf");

#define SCANF_FAMILY(version)                                                                               \
    int version##scanf(const char *format, ...) FORWARD(plain_vfscanf(stdin, format, arguments))            \
    int version##fscanf(FILE *from, const char *format, ...) FORWARD(plain_vfscanf(from, format, arguments)) \
    int version##sscanf(const char *from, const char *format, ...) FORWARD(plain_vsscanf(from, format, arguments))

SCANF_FAMILY(__isoc99_)
SCANF_FAMILY(__isoc23_)

long __isoc23_strtol(const char *text, char **end, int base) { return strtol(text, end, base); }
long __isoc23_strtoll(const char *text, char **end, int base) { return strtol(text, end, base); }
unsigned long __isoc23_strtoul(const char *text, char **end, int base) { return strtoul(text, end, base); }
unsigned long __isoc23_strtoull(const char *text, char **end, int base) { return strtoul(text, end, base); }
#endif
