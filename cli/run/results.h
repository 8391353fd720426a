/* What a run found, as JSON, and printed as text, TAP or JUnit XML. */
#pragma once

#include "vpcd-bridge/json.h"

#include <stdio.h>

enum results_format {
    RESULTS_TEXT,
    RESULTS_TAP,
    RESULTS_JSON,
};

struct results {
    enum results_format format; /* text and TAP go to standard output as each case ends */
    json_t *scripts;
    size_t passed, failed, skipped;
    bool incomplete; /* memory ran out */
};

void results_begin(struct results *results, enum results_format format);
void results_begin_script(struct results *results, const char *path);
/* `arg` is a struct results. Takes over the reference to the case. */
void results_add(void *arg, json_t *test);
/* Prints the totals, or the whole of the JSON. */
void results_end(const struct results *results);
void results_write_junit(const struct results *results, FILE *out);
