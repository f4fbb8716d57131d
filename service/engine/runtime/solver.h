/* What a file that is prepared for KLEE calls at each site. The harness defines these. */
long minthint_solve_integer(int site, long original);
int minthint_solve_condition(int site, int original);
