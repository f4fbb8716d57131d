/* Does what its first argument says. Site 1 is a condition and site 2 an integer. */
#include <assert.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifdef PLAIN
#define minthint_solve_condition(site, value) (value)
#define minthint_solve_integer(site, value) (value)
#else
int minthint_solve_condition(int site, int value);
long minthint_solve_integer(int site, long value);
#endif

static void formats(void) {
    static const char *const integers[] = {"%d|", "%5d|", "%-5d|", "%05d|", "%+d|", "% d|", "%.0d|", "%8.3d|",
                                           "%u|", "%x|",  "%#X|",  "%#o|",  "%hd|", "%hhu|", "%d0|"};
    static const int values[] = {0, 7, -7, 255, 70000, INT_MIN};
    for (unsigned format = 0; format < sizeof integers / sizeof *integers; format++)
        for (unsigned value = 0; value < sizeof values / sizeof *values; value++) printf(integers[format], values[value]);
    printf("%d%d %ld %llu %zu %*d|%*d|100%%\n", 12, 34, LONG_MIN, ULLONG_MAX, sizeof(int), 4, 1, -4, 2);
    printf("%c|%3c|%s|%6s|%-6s|%.2s|%.*s\n", 'a', 'b', "text", "ab", "cd", "efgh", 1, "ij");
    fprintf(stdout, "%f %.2f %08.2f %+.1e %g %lf %05f\n", 1.5, 0.125, -3.14159, 12345.678, 1e-5, 2.0, 1e308 * 10);
    fprintf(stderr, "not compared\n");
    printf("%d\n", printf("four"));
    putchar('x'), fputc('y', stdout), fputs("z", stdout), puts("!");
}

static void copy(const char *name) {
    char bytes[64];
    int from = open(name, O_RDONLY), kept = open("kept", O_RDWR | O_CREAT | O_TRUNC, 0600);
    if (from < 0) exit(3);
    write(kept, bytes, read(from, bytes, sizeof bytes));
    lseek(kept, 1, SEEK_SET);
    write(1, bytes, read(kept, bytes, sizeof bytes));
}

static void say_goodbye(void) { puts("goodbye"); }

int main(int count, char **arguments) {
    int is_flipped = minthint_solve_condition(1, 0), character;
    switch (arguments[1][0]) {
    case 'f': formats(); break;
    case 'c': copy(arguments[2]); break;
    case 'a': assert(!is_flipped); break;
    case 'x': atexit(say_goodbye); exit(259);
    case 'e': while ((character = getchar()) != EOF) putchar(character); break;
    case 's': for (int term = 1; term <= 3; term++) printf("%d ", (int)minthint_solve_integer(2, term)); break;
    }
}
