#include <stdio.h>

#include "calendar.h"

static int failures;

#define EXPECT(...) expect(__FILE__, __LINE__, __VA_ARGS__)

static void expect(const char *file, int line, int actual, int wanted)
{
    if (actual != wanted) {
        printf("%s:%d: FAIL: expected %d, got %d\n", file, line, wanted, actual);
        failures++;
    }
}

static int number(struct date date)
{
    return date.year * 10000 + date.month * 100 + date.day;
}

static void test_leap_years(void)
{
    EXPECT(is_leap_year(2024), 1);
    EXPECT(is_leap_year(1900), 0);
    EXPECT(is_leap_year(2000), 1);
}

static void test_day_of_year(void)
{
    EXPECT(day_of_year((struct date){2023, 3, 1}), 60);
    EXPECT(day_of_year((struct date){2024, 12, 31}), 366);
}

static void test_next_month(void)
{
    EXPECT(number(add_days((struct date){2024, 2, 28}, 2)), 20240301);
    EXPECT(number(add_days((struct date){2023, 10, 1}, 31)), 20231101);
}

static void test_into_december(void)
{
    EXPECT(number(add_days((struct date){2023, 11, 25}, 10)), 20231205);
}

static void test_new_year(void)
{
    EXPECT(number(add_days((struct date){2023, 12, 31}, 1)), 20240101);
}

int main(void)
{
    test_leap_years();
    test_day_of_year();
    test_next_month();
    test_into_december();
    test_new_year();
    return failures != 0;
}
