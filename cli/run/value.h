/* The values and patterns of a script, as vuicc-script(5) defines them, and its variables. */
#pragma once

#include "base/error.h"
#include "base/writer.h"
#include "cli/scp_host.h"

#include <jansson.h>

/* Each limit is stated in vuicc-script(5). */
enum {
    VALUE_MAX = 1 << 17,
    VALUE_DEPTH_MAX = 32,
    VARIABLE_NAME_MAX = 63,
    VARIABLES_MAX = 1000,
    PATTERN_CAPTURES_MAX = 16,
    PATTERN_CHOICES_MAX = 16,
};

struct scope {
    json_t *variables; /* a string of bytes each; for a withheld secret, a list with its name */
    struct scp_host *host;
    /* Only the syntax counts: functions give nothing, and every pattern matches. */
    bool rehearsing;
    char withheld[VARIABLE_NAME_MAX + 1]; /* the last withheld secret that a value needed */
    bool met_unset;
};

bool variable_is_named_well(struct bytes name);
bool variable_exists(const struct scope *scope, struct bytes name);
bool variable_set(struct scope *scope, struct bytes name, struct bytes value, struct error *error);
/* The variable gets no value, because that would come from `secret`. */
bool variable_withhold(struct scope *scope, struct bytes name, struct bytes secret,
                       struct error *error);

/* What a byte of a template must match is the bits that its mask has, except with this mask. */
enum {
    MASK_ANY_RUN = 0x01
};

/* A value with wildcards. */
struct template
{
    struct writer bytes, masks;
    struct capture {
        struct bytes name;
        size_t start, end;
    } captures[PATTERN_CAPTURES_MAX];
    size_t capture_count;
};

/* Appends the bytes that the text stands for. */
bool value_evaluate(struct scope *scope, struct bytes text, struct writer *out,
                    struct error *error);
/* End with template_free(), also after a failure. */
bool template_evaluate(struct scope *scope, struct bytes text, struct template *template,
                       struct error *error);
void template_free(struct template *template);

/* Cuts `*text` at the first `mark` outside quotes and brackets, and leaves what follows in it.
 * Without a mark, `*head` is all of the text and the result is false. */
bool value_split(struct bytes *text, const char *mark, struct bytes *head);
