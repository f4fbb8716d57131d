/* Does what its first argument says. With INSTRUMENTED it uses the base runtime too. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifdef INSTRUMENTED
extern const unsigned char *minthint_control;
extern unsigned long minthint_steps_left;
void *minthint_reserve(unsigned long size);
void minthint_out_of_steps(void);
#define STEP() (--minthint_steps_left ? (void)0 : minthint_out_of_steps())
#define RECORD() memcpy(minthint_reserve(8), minthint_control, 8)
#else
#define STEP() (void)0
#define RECORD() (void)0
#endif

static int starts;

__attribute__((constructor)) static void construct(void)
{
    starts++;
    RECORD();
}

int main(int argc, char **argv, char **environment)
{
    const char *order = argc > 1 ? argv[1] : "";
    if (!strcmp(order, "echo")) {
        for (int c; (c = getchar()) != EOF;)
            putchar(c);
        for (char **word = argv; *word; word++)
            printf("[%s]", *word);
        printf(" %d %s %s", starts, environment[0], getenv("HOME"));
        return argc;
    }
    if (!strcmp(order, "where"))
        printf("%p %p", (void *)&order, malloc(1));
    if (!strcmp(order, "count"))
        for (int i = 0; i < atoi(argv[2]); i++)
            STEP();
    if (!strcmp(order, "crash"))
        abort();
    if (!strcmp(order, "signal"))
        kill(getppid(), atoi(argv[2]));
    if (!strcmp(order, "shell"))
        return system(argv[2]) != 0;
    while (!strcmp(order, "spin"))
        ;
    while (!strcmp(order, "flood"))
        puts("flood");
    return 0;
}
