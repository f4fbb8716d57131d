CFLAGS = -Wall -Wextra -O2 -Isrc

check: test_calendar
	./test_calendar

test_calendar: tests/test_calendar.c src/calendar.c src/calendar.h
	$(CC) $(CFLAGS) -o $@ tests/test_calendar.c src/calendar.c

.PHONY: check
