/* What a file that holds many candidate patches uses to choose among them. */
#ifndef MINTHINT_PICK
extern const unsigned char *minthint_control;
extern void minthint_overwrite(const volatile void *object, const volatile void *value, unsigned long size);

/* Which variant of a slot runs. 0 is the user's own code. */
#define MINTHINT_PICK(slot) ((const unsigned short *)minthint_control)[slot]

/* Starts the loop that compares the first `count` versions of a condition with the one that runs. Its body gives
 * `minthint_next_version` the value of version `minthint_pick`. The empty macro keeps it from counting steps. */
struct minthint_comparison {
    unsigned short own, watched, count, value;
    unsigned offset, flags, flags_at;
    unsigned long steps_left;
};
extern unsigned minthint_first_version(struct minthint_comparison *comparison);
extern unsigned minthint_next_version(struct minthint_comparison *comparison, int value);
#define MINTHINT_UNCOUNTED
#define MINTHINT_COMPARE(slot, count, offset, flags, slots) \
    struct minthint_comparison minthint_state = {MINTHINT_PICK(slot), 0, count, 0, offset, flags, 2 * (slots), 0}; \
    unsigned minthint_pick = minthint_first_version(&minthint_state); \
    while MINTHINT_UNCOUNTED

/* What to switch on, so that the labels act as if they had been edited. */
#define MINTHINT_SWITCH(value, choice) __extension__({ long minthint_case = (value); choice; })
#define MINTHINT_NO_CASE 0x5ca1ab1e
#define MINTHINT_ALSO(value, new, old) MINTHINT_SWITCH(value, minthint_case == (new) ? (old) : minthint_case)
#define MINTHINT_RELABEL(value, new, old) \
    MINTHINT_SWITCH(value, minthint_case == (new) ? (old) : minthint_case == (old) ? MINTHINT_NO_CASE : minthint_case)
#define MINTHINT_EXCHANGE(value, one, other) \
    MINTHINT_SWITCH(value, minthint_case == (one) ? (other) : minthint_case == (other) ? (one) : minthint_case)
#endif
