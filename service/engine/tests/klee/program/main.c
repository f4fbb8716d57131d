/* Does what its first argument says. */
#include <assert.h>
#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sites.h"

int read();

static void sum(void) {
    int first, second;
    while (scanf("%d %d", &first, &second) == 2) printf("%5d %.2f\n", read(first, second) + 11, sqrt(first));
}

static void mark(FILE *from) {
    for (int letter; (letter = getc(from)) != EOF;) putchar(CONDITION(2, letter == 'a') ? toupper(letter) : letter);
}

static void spell(void) {
    static const char *const names[] = {"none", "one", "two", "three"};
    char word[] = {'b', VALUE(3, char, 'a') + 1, 'd', '\0'}, number[16];
    sprintf(number, "<%u>", VALUE(4, unsigned char, 1) + 1u);
    printf("%s %c %s %s\n", word, word[1], number, names[VALUE(5, int, 0) & 3]);
}

int main(int count, char **arguments) {
    const char *order = arguments[1];
    int unset;
    if (strcmp(order, "sum") == 0) sum();
    if (strcmp(order, "mark") == 0) mark(count > 2 ? fopen(arguments[2], "r") : stdin);
    if (strcmp(order, "notes") == 0) mark(fopen("data/notes.txt", "r"));
    if (strcmp(order, "spell") == 0) spell();
    if (strcmp(order, "unit") == 0) assert(read(2, 3) == 6 * SCALE);
    if (strcmp(order, "status") == 0) return VALUE(6, int, 0) > 100 ? 4 : 5;
    if (strcmp(order, "real") == 0) printf("%.1f\n", VALUE(7, int, 1) * 1.5);
    if (strcmp(order, "loop") == 0 && CONDITION(8, 0)) for (;;) continue;
    if (strcmp(order, "unset") == 0) printf("%d\n", unset + CONDITION(9, 0));
}
