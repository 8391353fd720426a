/* AT command lines (ITU-T V.250 5.2 to 5.4), with the SIM commands of 3GPP TS 27.007. */
#pragma once

#include "base/writer.h"
#include "vpcd-bridge/slot.h"

enum {
    AT_LINE_MAX = 1024,
    AT_ARGUMENTS_MAX = 8,
};

/* Beyond the first two, the numbers of +CME ERROR (TS 27.007 9.2). */
enum at_result {
    AT_OK = -1,
    AT_ERROR = -2, /* of syntax */
    CME_NOT_ALLOWED = 3,
    CME_NOT_SUPPORTED = 4,
    CME_SIM_NOT_INSERTED = 10,
    CME_PIN_REQUIRED = 11,
    CME_PUK_REQUIRED = 12,
    CME_SIM_FAILURE = 13,
    CME_INCORRECT_PASSWORD = 16,
    CME_NOT_FOUND = 22,
    CME_INCORRECT_PARAMETERS = 50,
};

struct at {
    struct slot *slot;
    bool echo;
    unsigned error_style; /* +CMEE */
    unsigned function;    /* +CFUN */

    /* Of the line that is being run. */
    struct writer *reply;
    unsigned delay_ms; /* what faults have added; the caller holds the reply back so long */
    const char *arguments[AT_ARGUMENTS_MAX]; /* without quotes; "" where left out */
    size_t argument_count;
};

/* A form that a command lacks is NULL. Each has the test form, NAME=?. */
struct at_command {
    const char *name;
    enum at_result (*action)(struct at *at); /* NAME */
    enum at_result (*read)(struct at *at);   /* NAME? */
    enum at_result (*set)(struct at *at);    /* NAME=ARGUMENTS */
    const char *values;                      /* what the test form lists, if anything */
};

extern const struct at_command at_sim_commands[]; /* ends with a NULL name */

struct at at_for(struct slot *slot);
/* Appends the whole reply; none to a line without "AT". Cuts the line up as it goes. */
void at_run_line(struct at *at, char *line, struct writer *reply);

/* For commands: a line of information, and their arguments. One that is left out is no number. */
void at_print(struct at *at, const char *format, ...) PRINTF_LIKE(2, 3);
bool at_number(const struct at *at, size_t index, uint64_t max, uint64_t *value);
bool at_hex(const struct at *at, size_t index, struct writer *out);
