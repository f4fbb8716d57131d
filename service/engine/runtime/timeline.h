/* What the two halves of the timeline runtime, timeline.c and timeline_hooks.c, share. */
#ifndef MINTHINT_TIMELINE_H
#define MINTHINT_TIMELINE_H

#include <stdint.h>

/* Why a process was stopped, where it was not by a signal. */
enum { MINTHINT_STALLED = 256, MINTHINT_SANITIZER };

/* Whether this process is being recorded. */
int minthint_is_recording(void);

/* Notes text that the process prints on descriptor 1 or 2. */
void minthint_note_text(int descriptor, const char *text, unsigned long length);

/* Notes a signal or one of the causes above, with the stack. `address` is the faulting instruction's, or 0. */
void minthint_note_stop(int cause, uintptr_t address);

/* Notes that the system call with this number was refused. */
void minthint_note_refusal(uint32_t call);

/* Notes that a server has got a request. If the suite has printed something since the last one, this one is for
 * another of its cases, and the server goes on in a new record as though it had forked. */
void minthint_note_request(void);

/* Installs the hooks. */
void minthint_watch(void);

#endif
