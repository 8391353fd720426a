/* Watches the traffic of any number of cards: the log on standard error, and the trace. */
#pragma once

#include "fs/fs.h"

enum log_format {
    LOG_NOTICES, /* no commands */
    LOG_TEXT,
    LOG_COLOUR,
    LOG_JSON,
};

struct monitor {
    enum log_format format;
    struct trace *trace; /* may be NULL */
    bool numbers_cards;  /* there are several */
    bool trace_failed;
    struct path_text file; /* of the command that is being run */
};

/* Where one card's traffic enters the monitor. */
struct tap {
    struct monitor *monitor;
    size_t card;
};

/* False when the trace is not whole, which has been said. */
bool monitor_close(struct monitor *monitor);
void monitor_notice(const struct monitor *monitor, const char *format, ...) PRINTF_LIKE(2, 3);

/* Sends the card's own log here. The tap must stay where it is. */
void tap_attach(struct tap *tap, vuicc_card *card);
void tap_notice(const struct tap *tap, const char *format, ...) PRINTF_LIKE(2, 3);
/* Something that happened to the card, shown only with the commands. */
void tap_event(const struct tap *tap, const char *format, ...) PRINTF_LIKE(2, 3);
void tap_reset(const struct tap *tap, struct bytes atr);

/* Around each TPDU. `card` is NULL for one in a reader. A TPDU with no response is not traced. */
void tap_command(const struct tap *tap, const vuicc_card *card, struct bytes command);
void tap_response(const struct tap *tap, struct bytes command, struct bytes response,
                  const char *reason);
