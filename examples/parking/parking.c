/* Reads the length of a stay in minutes, and prints the parking fee. */
#include <stdio.h>

#define FREE_MINUTES 15
#define MINUTES_PER_DAY (24 * 60)
#define CENTS_PER_HOUR 250
#define CENTS_PER_DAY 1800

/* Every hour that has begun is charged, but no day costs more than a day ticket. */
static int fee_in_cents(int minutes)
{
    if (minutes <= FREE_MINUTES)
        return 0;

    int days = minutes / MINUTES_PER_DAY;
    int rest = minutes % MINUTES_PER_DAY;
    int hours = (minutes + 59) / 60;
    int last_day = hours * CENTS_PER_HOUR;

    if (last_day > CENTS_PER_DAY)
        last_day = CENTS_PER_DAY;
    return days * CENTS_PER_DAY + last_day;
}

int main(void)
{
    int minutes;
    if (scanf("%d", &minutes) != 1 || minutes < 0) {
        puts("not a duration");
        return 1;
    }

    int cents = fee_in_cents(minutes);
    printf("%d.%02d\n", cents / 100, cents % 100);
    return 0;
}
