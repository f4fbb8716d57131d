#ifndef CALENDAR_H
#define CALENDAR_H

struct date {
    int year, month, day;
};

int is_leap_year(int year);
int days_in_month(int year, int month);
int day_of_year(struct date date);
struct date add_days(struct date date, int days);

#endif
