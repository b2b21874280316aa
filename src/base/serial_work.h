/* Measures the work that more threads cannot speed up (docs/scaling.md). */
#pragma once

typedef struct {
    double seconds; /* outside parallel loops, summed over sections that run side by side */
    /* The longest chain of steps that must follow each other: the same in the slowest section
     * alone, and one run of each loop. No number of threads can take less. */
    double critical_seconds;
    double loops; /* in that chain */
} SerialWork;

void serial_work_add(SerialWork *total, SerialWork more);

/* A thread's running account, and so also a mark from which to measure. */
typedef struct {
    double now;
    double covered; /* the seconds for which `work` stands */
    SerialWork work;
} SerialClock;

SerialClock serial_clock(void);
/* What this thread has done since a mark. */
SerialWork serial_work_since(SerialClock mark);
/* The same since the process began, which was `seconds` ago. */
SerialWork serial_work_in_all(double seconds);
/* Counts all that this thread has done since a mark as `work`. */
void serial_work_count(SerialClock mark, SerialWork work);
