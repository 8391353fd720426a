/* Profiles in tests. */
#pragma once

#include "tests/unit/support/card.h"

/* Why the YAML makes no card; fails the test if it makes one. The file is named p.yaml. */
const char *profile_refusal(const char *yaml);
const char *exported_yaml(vuicc_card *card);
/* Exports the card, loads that, and asserts that both hold the same rows. Returns the new card. */
vuicc_card *test_export_again(vuicc_card *card);
/* Applies one KEY=VALUE. Returns NULL, or why it was refused. */
const char *test_set(vuicc_card *card, const char *key_equals_value);
/* The text of `vuicc show`, and the findings of `vuicc check` as a table. */
const char *shown_text(vuicc_card *card, bool secrets);
const char *findings_text(vuicc_card *card);
