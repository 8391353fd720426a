/* What `vuicc ota` says about packets: flat JSON objects, which also print as text. */
#pragma once

#include "cli/ota/sender.h"
#include "vpcd-bridge/json.h"

/* What the data of a receipt is taken for. */
enum receipt_data {
    RECEIPT_BYTES,
    RECEIPT_SCRIPT,
    RECEIPT_SCRIPT_IF_EXPANDED, /* what was sent may have been an applet's own data */
};

/* Opens the response to the sender's packet into `report`. True if its status is good and, with
 * a script, every command ran without an error. `expected` is the number of commands, or 0. */
bool report_response(const struct sender *sender, struct bytes raw, enum receipt_data holds,
                     size_t expected, json_t *report);
/* Adds a member to the list under this key, and takes over the reference. */
void report_append(json_t *report, const char *key, json_t *value);
/* A line for each value, and an empty one between reports. */
void report_print(json_t *reports);

/* --explain: the operands are what was captured. Returns the exit status. */
int explain_packets(const struct invocation *call, const vuicc_card *card, json_t *reports);
/* The fields that opening a packet reveals. */
void report_fields(const struct packet *packet, json_t *report);
