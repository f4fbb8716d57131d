/* What the probes in an instrumented file call. */
#ifndef MINTHINT_PROBE_H
#define MINTHINT_PROBE_H

#define MINTHINT_SLOTS 64

union minthint_value {
    long integer;
    double real;
};

/* One execution of a site. It lives in the user's frame, because the site may call itself. */
struct minthint_visit {
    long execution;
    union minthint_value operand;
    void *row;
    int site, is_chosen, rule_applies;
};

extern union minthint_value minthint_state[MINTHINT_SLOTS];
extern int minthint_slot;
extern double minthint_forced_real;
extern long minthint_resume[64];

/* _setjmp under another name. gcc treats the real name as an edge from every call, and compiles slowly. */
extern int minthint_mark(void *) __asm__("_setjmp");

extern int minthint_enter(struct minthint_visit *, int site);
extern void minthint_state_read(struct minthint_visit *, int slots);
extern void minthint_missing(int slot);
extern long minthint_integer(struct minthint_visit *, long value);
extern int minthint_real(struct minthint_visit *, double value);

/* A read that faults resumes at the case after its own. */
#define MINTHINT_READ(site, slots, ...)                                        \
    struct minthint_visit minthint_here;                                       \
    if (minthint_enter(&minthint_here, site)) {                                \
        switch (minthint_mark(minthint_resume)) { case 0: __VA_ARGS__; }       \
        minthint_state_read(&minthint_here, slots);                            \
    }

#endif
