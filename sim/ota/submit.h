/* Response packets that go back by SMS-SUBMIT (TS 31.115 4.4, 4.5). */
#pragma once

#include "ota/ota.h"

struct submission {
    struct bytes centre;      /* the value of an Address object, or nothing */
    struct bytes destination; /* as in the TPDU */
    struct bytes packet;      /* with its user data header */
};

/* Whether the terminal has said that it can send a short message. */
bool submit_is_possible(const struct ota *ota);
/* Sends on this task, or with none on a task of its own. */
void submit_response(struct ota *ota, struct cat_task *task, const struct submission *submission);
