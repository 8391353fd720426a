#include "tests/bench/bench.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    EXIT_BROKEN = 2
};

static bool missed;

/* Three significant digits, without an exponent. */
static const char *digits(double value)
{
    return test_format("%.*f", value >= 99.95 ? 0 : value >= 9.995 ? 1 : 2, value);
}

static const char *quantity(enum unit unit, double value)
{
    static const struct {
        enum unit unit;
        double size;
        const char *name;
    } scales[] = {
        {SECONDS, 1, "s"},     {SECONDS, 1e-3, "ms"},   {SECONDS, 1e-6, "µs"},
        {SECONDS, 1e-9, "ns"}, {BYTES_HELD, 1e6, "MB"}, {BYTES_HELD, 1e3, "kB"},
    };

    for (size_t i = 0; i < ARRAY_LEN(scales); i++)
        if (scales[i].unit == unit && value >= scales[i].size)
            return test_format("%s %s", digits(value / scales[i].size), scales[i].name);
    return test_format("%.0f", value);
}

static const char *verdict(bool holds)
{
    missed |= !holds;
    return holds ? "yes" : "**no**";
}

void report_header(void)
{
    puts("| Work | Figure | Floor | Times the floor | Goal, at most | Holds |\n"
         "|---|--:|--:|--:|--:|---|");
}

void report_ratio(const char *work, enum unit unit, double figure, double floor, double limit)
{
    double ratio = figure / floor;

    printf("| %s | %s | %s | %.*f |", work, quantity(unit, figure), quantity(unit, floor),
           ratio < 0.1 ? 4 : 2, ratio);
    if (limit > 0)
        printf(" %g times | %s |\n", limit, verdict(ratio <= limit));
    else
        puts(" | |");
}

void report_limit(const char *work, enum unit unit, double figure, double limit)
{
    printf("| %s | %s | | | %s | %s |\n", work, quantity(unit, figure), quantity(unit, limit),
           verdict(figure <= limit));
}

void report_absence(const char *work, const char *why)
{
    printf("| %s | %s | | | | |\n", work, why);
}

bool report_all_held(void)
{
    return !missed;
}

void die(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    fprintf(stderr, "bench: ");
    vfprintf(stderr, format, arguments);
    fprintf(stderr, "\n");
    va_end(arguments);
    exit(EXIT_BROKEN);
}
