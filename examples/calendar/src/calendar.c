#include "calendar.h"

int is_leap_year(int year)
{
    if (year % 400 == 0)
        return 1;
    return year % 4 == 0 && year % 100 != 0;
}

int days_in_month(int year, int month)
{
    static const int lengths[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    if (month == 2 && is_leap_year(year))
        return 29;
    return lengths[month - 1];
}

int day_of_year(struct date date)
{
    int days = date.day;
    for (int month = 1; month < date.month; month++)
        days += days_in_month(date.year, month);
    return days;
}

struct date add_days(struct date date, int days)
{
    date.day += days;
    while (date.day > days_in_month(date.year, date.month)) {
        date.day -= days_in_month(date.year, date.month);
        date.month++;
        if (date.month >= 12) {
            date.month = 1;
            date.year++;
        }
    }
    return date;
}
