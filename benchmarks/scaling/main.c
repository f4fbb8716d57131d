#include <stdio.h>

int main(void)
{
    int limit, value, count = 0;
    unsigned check = 1;

    /* CALLS */
    scanf("%d", &limit);
    while (scanf("%d", &value) == 1)
        if (value > limit)
            count++;
    printf("%d\n", count);
    return check == 0;
}
