/* Should print the larger of two numbers, but prints the smaller. */
#include <stdio.h>

int main(void)
{
    int a, b;
    if (scanf("%d %d", &a, &b) != 2)
        return 1;
    if (a < b)
        b = a;
    printf("%d\n", b);
    return 0;
}
