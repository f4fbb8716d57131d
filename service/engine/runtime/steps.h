/* Goes before each instrumented file. Counts loop turns, so that an endless loop ends the same way on any machine. */
#ifndef MINTHINT_STEP
extern unsigned long minthint_steps_left;
extern void minthint_out_of_steps(void);
#define MINTHINT_STEP (--minthint_steps_left || (minthint_out_of_steps(), 0))
#define while(...) while (MINTHINT_STEP && (__VA_ARGS__))
#define for(...) for (__VA_ARGS__) if (!MINTHINT_STEP) {} else
#define goto if (!MINTHINT_STEP) {} else goto
#endif
