/* The commands that a UICC knows, with the way their data goes. */
#pragma once

#include "base/apdu.h"

struct command {
    uint8_t ins;
    uint8_t classes; /* a set of enum apdu_class */
    enum apdu_case apdu_case;
    const char *name;
};

/* A command of TS 102 221, TS 102 222 or TS 51.011 in its own class, or NULL. */
const struct command *command_find(uint8_t cla, uint8_t ins);
/* Whether some class has this instruction. */
bool command_known(uint8_t ins);
/* For logs: also knows GlobalPlatform's commands. Never NULL. */
const char *command_name(const struct apdu *apdu);
