/* The courier: as much of a phone as a packet and its receipt need. */
#pragma once

#include "cli/terminal.h"
#include "ota/reassembly.h"
#include "vpcd-bridge/json.h"

struct courier {
    struct terminal *terminal;
    uint8_t cla;
    struct reassembly submits;
    struct writer receipt; /* the last response packet, with its user data header */
    json_t *report;        /* gets the other proactive commands; may be NULL */
};

/* For a card that has had a terminal profile in this class. End with courier_close(). */
struct courier courier_of(struct terminal *terminal, uint8_t cla);
/* Sends the terminal profile. End with courier_close(), also after a failure. */
bool courier_open(struct courier *courier, struct terminal *terminal, struct error *error);
void courier_close(struct courier *courier);
/* Downloads one TPDU or page, and serves the proactive commands that follow. */
bool courier_download(struct courier *courier, bool broadcast, struct bytes message,
                      struct error *error);

/* Takes a message or a part of one. Once it is whole, appends its payload and returns true. */
bool courier_collect(struct reassembly *parts, const struct sms *sms, enum sms_packet *kind,
                     struct writer *payload);
