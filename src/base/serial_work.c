#include "base/serial_work.h"

#include "base/timer.h"

static _Thread_local SerialClock account;

void serial_work_add(SerialWork *total, SerialWork more)
{
    total->seconds += more.seconds;
    total->critical_seconds += more.critical_seconds;
    total->loops += more.loops;
}

SerialClock serial_clock(void)
{
    account.now = timer_now();
    return account;
}

SerialWork serial_work_since(SerialClock mark)
{
    double outside = timer_now() - mark.now - (account.covered - mark.covered);
    return (SerialWork){outside + account.work.seconds - mark.work.seconds,
                        outside + account.work.critical_seconds - mark.work.critical_seconds,
                        account.work.loops - mark.work.loops};
}

SerialWork serial_work_in_all(double seconds)
{
    return serial_work_since((SerialClock){.now = timer_now() - seconds});
}

void serial_work_count(SerialClock mark, SerialWork work)
{
    account = mark;
    account.covered += timer_now() - mark.now;
    serial_work_add(&account.work, work);
}
