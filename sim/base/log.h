/* What a card has to say, and the reason behind each refusal. Never pass a key or a PIN. */
#pragma once

#include "base/bytes.h"
#include "base/sw.h"
#include "vuicc/card.h"

struct log {
    vuicc_log_fn *sink;
    void *arg;
    enum vuicc_log_level level;
    char reason[256];
};

static inline bool log_verbose(const struct log *log)
{
    return log->sink && log->level >= VUICC_LOG_COMMAND;
}

static inline void log_clear_reason(struct log *log)
{
    log->reason[0] = '\0';
}

void log_notice(struct log *log, const char *format, ...) PRINTF_LIKE(2, 3);
/* Shown only with the commands. */
void log_detail(struct log *log, const char *format, ...) PRINTF_LIKE(2, 3);

/* The way every handler refuses: returns `sw` and keeps the reason, which names its clause. The
 * earlier reason may be among the arguments.
 *   return refuse(log, SW_WRONG_DATA, "%u timers asked, 8 at most (TS 102 226 8.2.1.3.2.3)", n); */
sw_t refuse(struct log *log, sw_t sw, const char *format, ...) PRINTF_LIKE(3, 4);
