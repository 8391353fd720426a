/* The control socket: a JSON object a line, each answered by one. See docs/control.md. */
#pragma once

#include "base/error.h"

#include <limits.h>

#define CONTROL_VARIABLE "VUICC_CONTROL"

enum {
    CONTROL_PROTOCOL = 1,
    CONTROL_LINE_MAX = 1 << 20,
};

struct daemon;
struct control;

/* The socket that serve and ctl use when none is named: a fixed place that is the user's alone. */
bool control_default_path(char path[PATH_MAX], struct error *error);

/* Replaces a socket that a dead daemon has left, and nothing else. */
struct control *control_new(struct daemon *daemon, const char *path, struct error *error);
void control_free(struct control *control);
