/* `vuicc serve` in a process of its own, with the test as its reader. */
#pragma once

#include "base/bytes.h"

#include <sys/types.h>

struct served {
    pid_t pid;
    int fd;
    uint16_t port;
};

/* On a free port of loopback, with the seed of open_card_file(). It ends when the test does. */
void served_start(struct served *served, const char *card_file);
/* Ends any earlier connection. */
void served_connect(struct served *served);
/* A TPDU, or no bytes for a reset. */
bool served_send(struct served *served, struct bytes command);
/* No bytes when the connection has ended. They last until the next call. */
struct bytes served_receive(struct served *served);
/* Returns the status of waitpid(). */
int served_stop(struct served *served, int signal);
