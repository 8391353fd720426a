/* What the command line of `vuicc run` names: scripts, and the variables that they start with. */
#pragma once

#include "cli/command.h"
#include "cli/run/value.h"

/* Appends the path of each script to the list. A folder stands for the .apdu files below it. */
bool inputs_find_scripts(const struct invocation *call, json_t *paths, struct error *error);
/* Sets those of --vars and then those of --var. */
bool inputs_read_variables(const struct invocation *call, struct scope *scope, struct error *error);
