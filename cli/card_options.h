/* From the shared options to a card. */
#pragma once

#include "cli/command.h"
#include "vpcd-bridge/monitor.h"

/* The library's options for --profile, --set, --card, --sync, --plugin-dir, --seed and -v, with
 * the log going to standard error. NULL on failure; free with vuicc_options_free(). */
vuicc_options *card_options_from(const struct invocation *call, struct error *error);
/* Takes the failure of an open or a create into `error`. True for VUICC_OK. */
bool card_options_check(const vuicc_options *options, enum vuicc_result result,
                        struct error *error);
/* The card that the options choose, kept in `card_file` if that is not NULL. NULL on failure. */
vuicc_card *card_options_open(const struct invocation *call, const char *card_file,
                              struct error *error);

/* What -v and --log-format ask for. */
bool card_options_log_format(const struct invocation *call, enum log_format *format,
                             struct error *error);
/* What --trace and --gsmtap ask for; NULL for neither. */
bool card_options_trace(const struct invocation *call, struct trace **trace, struct error *error);
