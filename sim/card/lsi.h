/* MANAGE LSI: how the terminal moves between logical secure elements. */
#pragma once

#include "card/card.h"

/* Only a card with several elements has the command. */
bool lsi_is_command(const struct vuicc_card *card, const struct apdu *apdu);
sw_t lsi_command(struct vuicc_card *card, const struct apdu *apdu, struct writer *out);
