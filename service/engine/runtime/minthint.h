/* What the base runtime gives instrumented code and the other runtimes.
 *
 * Users define their own read, fork, time and so on. So every name here starts with minthint_,
 * and runtimes call the kernel directly (system.h) rather than through the C library. */
#ifndef MINTHINT_H
#define MINTHINT_H

/* Keeps a runtime's variable out of .bss, where it would lie just past the user's arrays. */
#define MINTHINT_STATE __attribute__((section(".data.minthint")))

/* The request's bytes: 8-aligned, and followed by zeroes up to 1 MB. */
extern const unsigned char *minthint_control;

/* Appends zeroed, 8-aligned space to the record, which survives any death. Null past 32 MB. */
void *minthint_reserve(unsigned long size);

/* Instrumented code does: if (!--minthint_steps_left) minthint_out_of_steps(); */
extern unsigned long minthint_steps_left;
void minthint_out_of_steps(void);

/* Gives the process its whole step limit again. */
void minthint_renew_steps(void);

/* What a shared library calls in the place of the program's start, with its own address. It does nothing where the
 * program is instrumented, and so has these runtimes already. */
void minthint_attach_library(const char *library);

/* A runtime may define this. It runs once in each test process, with the control in place, before
 * the user's constructors and on a small stack of its own. */
void minthint_start(void);

/* A runtime may define this. It runs when the steps have run out, just before the process ends. */
void minthint_stopping(void);

/* A runtime may define this, where nobody reads the sanitizers' reports as text, so that they need no symbols. */
extern const char minthint_is_unread;

/* A runtime may define this. It takes the report of a leak, which then does not fail the test. */
void minthint_note_report(const char *text);

#endif
