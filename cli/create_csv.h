/* vuicc create --csv: a card file for each row of a key file. */
#pragma once

#include "cli/command.h"

/* Makes all the cards in `folder`, or none. Returns the exit status, having reported any failure.
 */
int create_from_csv(const struct invocation *call, const char *csv, const char *folder);
