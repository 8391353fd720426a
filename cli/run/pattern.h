/* An expectation: what follows => in a script. */
#pragma once

#include "cli/run/value.h"

struct pattern {
    bool negated;
    struct template choices[PATTERN_CHOICES_MAX];
    size_t count; /* 0: nothing is expected */
};

/* End with pattern_free(), also after a failure. */
bool pattern_read(struct scope *scope, struct bytes text, struct pattern *pattern,
                  struct error *error);
void pattern_free(struct pattern *pattern);

/* A match sets the variables that it captures. */
bool pattern_test(struct scope *scope, const struct pattern *pattern, struct bytes actual,
                  bool *matched, struct error *error);
/* Whether it expects an answer that a terminal would follow up, such as 61xx. */
bool pattern_expects_procedure(const struct pattern *pattern);
/* As text, with its variables filled in. `ends_in_status` sets the last two bytes apart. */
void pattern_show(const struct pattern *pattern, bool ends_in_status, struct writer *out);
