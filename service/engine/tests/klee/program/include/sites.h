long minthint_solve_integer(int site, long value);
int minthint_solve_condition(int site, int value);

#define VALUE(site, type, value) ((type)minthint_solve_integer(site, (long)(value)))
#define CONDITION(site, value) minthint_solve_condition(site, !!(value))
