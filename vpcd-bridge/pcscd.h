/* A pcscd of one's own, with vpcd readers, beside whatever the system runs.
 *
 * A keeper process starts it, in new user, mount and network namespaces where the system allows
 * them, so that vpcd's ports show nowhere. Clients stay outside and reach it by its Unix socket.
 * When this process ends, however it ends, the keeper stops pcscd and removes the folder. */
#pragma once

#include "vpcd-bridge/address.h"

#include <stdio.h>

enum {
    PCSCD_SLOTS_MAX = 16
};

struct pcscd;

struct pcscd *pcscd_start(size_t slots, bool try_namespaces, struct error *error);
void pcscd_stop(struct pcscd *pcscd);

/* A private temporary folder. What is put there is removed with it. */
const char *pcscd_folder(const struct pcscd *pcscd);
/* For PCSCLITE_CSOCK_NAME. */
const char *pcscd_socket_path(const struct pcscd *pcscd);
/* Where vpcd waits for a slot's card. Only a socket from pcscd_card_socket() gets there. */
struct address pcscd_slot_address(const struct pcscd *pcscd, size_t slot);
/* A new non-blocking TCP socket in pcscd's network, or -1. */
int pcscd_card_socket(struct pcscd *pcscd);
/* Has it look for cards at once. Only after it has answered a client: earlier, this would end it.
 */
void pcscd_poll_now(const struct pcscd *pcscd);
/* Becomes readable when pcscd has ended. */
int pcscd_watch_fd(const struct pcscd *pcscd);
/* Copies what pcscd has printed. */
void pcscd_print_log(const struct pcscd *pcscd, FILE *out);
