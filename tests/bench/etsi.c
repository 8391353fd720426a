/* ETSI's TS 102 268 suite, from the start of its runner to the end. */
#include "tests/bench/bench.h"

#include <stdlib.h>
#include <string.h>

/* The runner's totals stand in the row, so that a run which broke off cannot pass for a quick one.
 */
static const char *totals(void)
{
    const char *log = (const char *)read_whole_file(process_log()).ptr;
    const char *end = strstr(log, " tests pass"), *start = end;

    if (!end)
        die("ETSI's suite gave no totals");
    while (start > log && start[-1] != '\n')
        start--;
    return test_format("%.*s", (int)(end - start), start);
}

void bench_etsi_suite(struct bench *bench)
{
    const char *classes = getenv("VUICC_ETSI_CLASSES");

    if (!classes) {
        report_absence("ETSI's suite", "needs `VUICC_ETSI_CLASSES`");
        return;
    }
    double seconds = process_time(COMMAND("ts102268", classes, "--vuicc", bench->vuicc), 1);
    report_limit(test_format("ETSI's suite, with %s tests passing", totals()), SECONDS, seconds,
                 120);
}
