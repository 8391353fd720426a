/* Cards for tests. They are closed when the test ends. */
#pragma once

#include "card/card.h"
#include "tests/unit/support/test.h"

/* A shipped profile by name; NULL for the default card. */
vuicc_card *test_card(const char *profile);
/* A card from the text of a YAML profile. */
vuicc_card *test_card_from(const char *yaml);
/* Hands over a card that was opened otherwise. */
vuicc_card *test_own_card(vuicc_card *card);
/* Writes the card to a file, opens that, and asserts that both hold the same rows. Later commands
 * on the card that is returned go to the file. */
vuicc_card *test_reopen(vuicc_card *card);
/* All that cards have logged in this test, commands included. */
const char *test_log(void);
/* Options that log there and have a fixed seed. */
struct card_options test_card_options(void);

/* Both return data and status word, and fail the test if an error comes without a reason. The
 * second follows 61xx, 9Fxx and 6Cxx. */
struct bytes send_tpdu(vuicc_card *card, struct bytes command);
struct bytes send_apdu(vuicc_card *card, struct bytes command);

#define assert_tpdu(card, command, pattern) assert_hex(send_tpdu(card, unhex(command)), pattern)
#define assert_apdu(card, command, pattern) assert_hex(send_apdu(card, unhex(command)), pattern)
#define assert_reason(card, part) assert_contains(vuicc_card_reason(card), part)
