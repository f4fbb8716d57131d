/* Shows the timeline what a process prints, which signals stop it, and when a server gets a request.
 *
 * These definitions come before the C library's, also for shared test frameworks. They are weak, so that a
 * program's own `printf` wins. Text is noted when it is printed, wherever the stream leads and however it is
 * buffered. */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/socket.h>
#include <ucontext.h>
#include <unistd.h>

#include "minthint.h"
#include "system.h"
#include "timeline.h"

#undef putc
#undef putchar

#define HOOK __attribute__((weak))

/* The definition that a hook stands before. */
#define NEXT(name)                                                \
    ({                                                            \
        static MINTHINT_STATE __typeof__(name) *next;             \
        next ? next : (next = dlsym(RTLD_NEXT, #name));           \
    })

enum { LONGEST_PRINT = 2048, HANDLER_STACK = 1 << 16 };

static int descriptor_of(FILE *stream)
{
    return !minthint_is_recording() ? 0 : stream == stdout ? 1 : stream == stderr ? 2 : 0;
}

static void note(FILE *stream, const char *text, unsigned long length)
{
    if (descriptor_of(stream))
        minthint_note_text(descriptor_of(stream), text, length);
}

static void note_string(FILE *stream, const char *text)
{
    const volatile char *end = text;
    while (*end)
        end++;
    note(stream, text, end - text);
}

static int print(FILE *stream, const char *format, va_list values)
{
    if (descriptor_of(stream)) {
        char text[LONGEST_PRINT];
        va_list again;
        int error = errno;
        va_copy(again, values);
        int length = NEXT(vsnprintf)(text, sizeof text, format, again);
        va_end(again);
        errno = error;
        if (length >= LONGEST_PRINT)
            text[(length = LONGEST_PRINT) - 1] = '\n';
        note(stream, text, length < 0 ? 0 : length);
    }
    return NEXT(vfprintf)(stream, format, values);
}

#define PRINT(stream)                                \
    va_list values;                                  \
    va_start(values, format);                        \
    int length = print(stream, format, values);      \
    va_end(values);                                  \
    return length

/* The headers define some of these inline, so each gets its name from the assembler. */
#define DEFINE(type, name, ...)                                  \
    HOOK type minthint_##name(__VA_ARGS__) __asm__(#name);       \
    type minthint_##name(__VA_ARGS__)

#pragma GCC diagnostic ignored "-Wunused-parameter"

DEFINE(int, printf, const char *format, ...) { PRINT(stdout); }
DEFINE(int, fprintf, FILE *stream, const char *format, ...) { PRINT(stream); }
DEFINE(int, vprintf, const char *format, va_list values) { return print(stdout, format, values); }
DEFINE(int, vfprintf, FILE *stream, const char *format, va_list values) { return print(stream, format, values); }
DEFINE(int, __printf_chk, int flag, const char *format, ...) { PRINT(stdout); }
DEFINE(int, __fprintf_chk, FILE *stream, int flag, const char *format, ...) { PRINT(stream); }
DEFINE(int, __vprintf_chk, int flag, const char *format, va_list values) { return print(stdout, format, values); }
DEFINE(int, __vfprintf_chk, FILE *stream, int flag, const char *format, va_list values) { return print(stream, format, values); }

static int put_byte(int byte, FILE *stream)
{
    note(stream, (char[]){byte}, 1);
    return NEXT(fputc)(byte, stream);
}

DEFINE(int, fputc, int byte, FILE *stream) { return put_byte(byte, stream); }
DEFINE(int, putc, int byte, FILE *stream) { return put_byte(byte, stream); }
DEFINE(int, putchar, int byte) { return put_byte(byte, stdout); }

DEFINE(int, fputs, const char *text, FILE *stream)
{
    note_string(stream, text);
    return NEXT(fputs)(text, stream);
}

DEFINE(int, puts, const char *text)
{
    note_string(stdout, text);
    note(stdout, "\n", 1);
    return NEXT(puts)(text);
}

DEFINE(size_t, fwrite, const void *items, size_t size, size_t count, FILE *stream)
{
    note(stream, items, size * count);
    return NEXT(fwrite)(items, size, count, stream);
}

DEFINE(ssize_t, write, int descriptor, const void *bytes, size_t length)
{
    ssize_t written = NEXT(write)(descriptor, bytes, length);
    if ((descriptor == 1 || descriptor == 2) && written > 0)
        minthint_note_text(descriptor, bytes, written);
    return written;
}

static MINTHINT_STATE char is_server;

/* Passes on the result of a call in which a server waits for its clients. */
static long waited(long result)
{
    int error = errno;
    if (is_server && result > 0)
        minthint_note_request();
    errno = error;
    return result;
}

DEFINE(int, listen, int socket, int backlog)
{
    is_server = 1;
    return NEXT(listen)(socket, backlog);
}

DEFINE(int, accept, int socket, struct sockaddr *peer, socklen_t *length) { return waited(NEXT(accept)(socket, peer, length)); }
DEFINE(int, accept4, int socket, struct sockaddr *peer, socklen_t *length, int flags) { return waited(NEXT(accept4)(socket, peer, length, flags)); }
DEFINE(ssize_t, read, int descriptor, void *bytes, size_t length) { return waited(NEXT(read)(descriptor, bytes, length)); }
DEFINE(ssize_t, recv, int socket, void *bytes, size_t length, int flags) { return waited(NEXT(recv)(socket, bytes, length, flags)); }

void __assert_fail(const char *condition, const char *file, unsigned line, const char *function);

/* The C library prints this one without going through the hooks. */
DEFINE(void, __assert_fail, const char *condition, const char *file, unsigned line, const char *function)
{
    char text[LONGEST_PRINT];
    NEXT(snprintf)(text, sizeof text, "\n%s:%u: %s: Assertion `%.1500s' failed.\n", file, line, function, condition);
    note_string(stderr, text);
    NEXT(__assert_fail)(condition, file, line, function);
}

void *__asan_get_report_pc(void) __attribute__((weak));

HOOK void __asan_on_error(void)
{
    minthint_note_stop(MINTHINT_SANITIZER, __asan_get_report_pc ? (uintptr_t)__asan_get_report_pc() - 1 : 0);
}

HOOK void __ubsan_on_report(void)
{
    minthint_note_stop(MINTHINT_SANITIZER, 0);
}

/* What the process believes to be installed. A framework may catch a crash and go on. */
static MINTHINT_STATE struct sigaction actions[SIGSYS + 1];

static int is_crash(int signal)
{
    return minthint_is_recording() && (signal == SIGSEGV || signal == SIGBUS || signal == SIGFPE || signal == SIGILL ||
                                       signal == SIGABRT || signal == SIGTRAP);
}

static void on_crash(int signal, siginfo_t *information, void *context)
{
    mcontext_t *machine = &((ucontext_t *)context)->uc_mcontext;
    struct sigaction action = actions[signal];
#if defined __x86_64__
    minthint_note_stop(signal, machine->gregs[REG_RIP]);
#else
    minthint_note_stop(signal, machine->pc);
#endif
    if (action.sa_flags & SA_RESETHAND)
        actions[signal].sa_handler = SIG_DFL;
    if (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN) {
        NEXT(sigaction)(signal, &action, 0);
        minthint_call(SYS_kill, minthint_call(SYS_getpid), signal);
    } else if (action.sa_flags & SA_SIGINFO) {
        action.sa_sigaction(signal, information, context);
    } else {
        action.sa_handler(signal);
    }
}

static int set_action(int signal, const struct sigaction *action, struct sigaction *old)
{
    if (!is_crash(signal))
        return NEXT(sigaction)(signal, action, old);
    struct sigaction before = actions[signal];
    if (action)
        actions[signal] = *action;
    if (old)
        *old = before;
    return 0;
}

static sighandler_t set_handler(int signal, sighandler_t handler, int flags)
{
    struct sigaction action = {.sa_handler = handler, .sa_flags = flags}, old;
    return set_action(signal, &action, &old) ? SIG_ERR : old.sa_handler;
}

DEFINE(int, sigaction, int signal, const struct sigaction *action, struct sigaction *old) { return set_action(signal, action, old); }
DEFINE(sighandler_t, signal, int signal, sighandler_t handler) { return set_handler(signal, handler, SA_RESTART); }
DEFINE(sighandler_t, __sysv_signal, int signal, sighandler_t handler) { return set_handler(signal, handler, SA_RESETHAND | SA_NODEFER); }

void minthint_watch(void)
{
    static char stack[HANDLER_STACK];
    struct sigaction action = {.sa_sigaction = on_crash, .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER};
    stack_t present;
    /* A sanitizer has set up its own. */
    if (minthint_call(SYS_sigaltstack, 0, &present) == 0 && present.ss_flags & SS_DISABLE)
        minthint_call(SYS_sigaltstack, (&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}), 0);
    for (int signal = 1; signal <= SIGSYS; signal++)
        if (is_crash(signal))
            NEXT(sigaction)(signal, &action, &actions[signal]);
}
