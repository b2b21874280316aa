#include "support/unit.h"

void unit_assert_near(double value, double expected, double tolerance, const char *file, int line)
{
    if (!(fabs(value - expected) <= tolerance)) {
        print_error("%.9g is not within %g of %.9g\n", value, tolerance, expected);
        _fail(file, line);
    }
}

void unit_assert_below(double value, double limit, const char *file, int line)
{
    if (!(value < limit)) {
        print_error("%.9g is not below %.9g\n", value, limit);
        _fail(file, line);
    }
}

void unit_assert_ok(Status status, const char *file, int line)
{
    if (status != STATUS_OK) {
        print_error("failed: %s\n", status_message());
        _fail(file, line);
    }
}

void unit_assert_fails(Status status, const char *words, const char *file, int line)
{
    if (status == STATUS_OK || !strstr(status_message(), words)) {
        print_error("expected a failure with \"%s\", got: %s\n", words,
                    status == STATUS_OK ? "success" : status_message());
        _fail(file, line);
    }
}
