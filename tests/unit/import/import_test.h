/* Cards from other programs' files, for the tests in this folder. */
#pragma once

#include "tests/unit/support/card.h"

/* The file is called "input". The card is closed when the test ends. */
vuicc_card *import_card(struct bytes contents);
/* The message that the file is refused with. */
const char *import_refusal(struct bytes contents);
/* Loads damaged copies of a good file: each must make a card or be refused with a message. */
void import_damaged(struct bytes contents, unsigned rounds);
