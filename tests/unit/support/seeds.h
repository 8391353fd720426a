/* What the tests feed to the product makes good seeds. With VUICC_FUZZ_SEEDS, these keep it in a
 * folder for each fuzz target; without it they do nothing. */
#pragma once

#include "base/bytes.h"

void seed_keep(const char *target, struct bytes input);
/* A capture, or else a profile. */
void seed_keep_file(struct bytes contents);
/* A test's first TPDUs become one seed when it ends. */
void seed_note_tpdu(struct bytes tpdu);
void seed_end_test(void);
/* SPI, KIc, KID and TAR, and the secured data. */
void seed_keep_packet(struct bytes header, struct bytes data);
