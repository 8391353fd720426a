/* The process that runs a private pcscd and cleans up after it.
 *
 * It first sends a struct keeper_report on its channel. After that it serves the requests
 * below, until the channel closes. If pcscd ends first, it shuts its own side down. */
#pragma once

#include "base/error.h"

#include <limits.h>

struct keeper_plan {
    char program[PATH_MAX];
    bool has_polkit;
    bool in_namespaces;
    const char *folder;
    int client_socket; /* listening */
    int config;        /* these are files in memory */
    int log;
    const int *drivers;
    size_t driver_count;
};

/* The descriptors that pcscd inherits. Its configuration names the drivers by them. */
enum {
    KEEPER_CLIENT_FD = 3, /* sd_listen_fds(3) */
    KEEPER_CONFIG_FD,
    KEEPER_FIRST_DRIVER_FD,
    KEEPER_DRIVERS_MAX = 8,
};

struct keeper_report {
    bool started;
    struct error error;
};

/* Runs in a new child process. */
_Noreturn void keeper_run(const struct keeper_plan *plan, int channel);
/* For the other end of the channel. */
int keeper_request_socket(int channel);
void keeper_request_poll(int channel);
/* Removes the folder and the files in it. */
void keeper_remove_folder(const char *folder);
