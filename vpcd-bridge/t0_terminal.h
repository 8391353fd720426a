/* The terminal's side of T=0: from TPDUs to a whole command (TS 102 221 7.3.1, annex C). */
#pragma once

#include "base/error.h"
#include "base/sw.h"
#include "base/writer.h"

/* Sends one TPDU, appends the data that came back, and gives the status word. */
typedef bool exchange_fn(void *arg, struct bytes tpdu, struct writer *data, sw_t *sw,
                         struct error *error);

/* Repeats the command after 6Cxx, and collects what 61xx, 9Fxx and 9Exx announce or a warning holds
 * back. A warning or 9Exx stays the status word. */
bool t0_run_command(exchange_fn *exchange, void *arg, struct bytes command, struct writer *data,
                    sw_t *sw, struct error *error);
/* Writes the command as the TPDU that a reader under T=0 takes: with a P3, and no Le after data. */
void t0_write_tpdu(struct writer *out, struct bytes command);
