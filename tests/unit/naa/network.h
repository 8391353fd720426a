/* The network's side of a challenge, with the keys of TS 35.207's first test set. */
#pragma once

#include "naa/naa.h"
#include "tests/unit/support/card.h"

#define SET_1_K "465B5CE8B199B49FAA5F0A2EE238A6BC"
#define SET_1_OP "CDC202D5123E20F62B6D676AC72CB318"
#define SET_1_OPC "CD63CB71954A9F4E48A5994E37A02BAF"
#define SET_1_RAND "23553CBE9637A89D218AE64DAE47BF35"
#define SET_1_CHALLENGE "00880081 22 10" SET_1_RAND "10 55F328B43577 B9B9 4A9FFAC354DFAFB3"
#define SET_1_ANSWER                                           \
    "DB 08A54211D5E3BA50BF 10B40BA9A3C58B2A05BBF0D987B21BF8CB" \
    "10F769BCD751044604127672711C6D3441"
#define SET_1_SRES "46F8416A"
#define SET_1_KC "EAE4BE823AF9A08B"

#define SELECT_USIM "00A4040C 07 A0000000871002"
#define SELECT_ISIM "00A4040C 07 A0000000871004"
#define SELECT_DF_GSM "00A4080C 02 7F20"
#define VERIFY_ADM1 "0020000A 08 3131313131313131"
#define GSM_CHALLENGE "00880080 11 10" SET_1_RAND
#define RUN_GSM_ALGORITHM "A0880000 10" SET_1_RAND

/* The default card with those keys and its USIM selected. `settings` goes inside the flow map of
 * `authentication`, and `rest` at the top level. */
vuicc_card *set_1_card(const char *settings, const char *rest);
struct auth_keys set_1_keys(void);

const char *challenge_with(const struct auth_keys *keys, uint64_t sqn, uint16_t amf);
#define assert_accepts(card, sqn) assert_hex(send_challenge(card, sqn), "DB 08 * 9000")
struct bytes send_challenge(vuicc_card *card, uint64_t sqn);
/* Asserts a synchronisation failure with a genuine AUTS, and gives the card's number from it. */
uint64_t number_in_auts(vuicc_card *card, uint64_t sqn);
