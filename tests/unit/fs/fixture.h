/* A small card, built without a profile, whose FCPs are spelled out by TS 102 221 11.1.1.3.
 *
 *   MF    2F06 rules       2FE2 10 bytes, SFI 2, ADM1 to update     2F05 300 bytes, open
 *         7F10 DF          6F3A 4 records of 3, SFI 1A   6F39 cyclic, 3 of 2, SFI 19   6F50 BER-TLV
 * 600 6F07 PIN1 to read   6F3B PIN2 to update   6F19 not shareable   5F3A DF { 4F01 } 7F20 DF 6F07,
 * a link to the first ADF's two ADFs, APP_1 { 6F07, SFI 7 } and APP_2 { 6F07 }
 *
 * PIN1 1234 (PUK 12345678), PIN2 5678, ADM1 11111111; all are enabled. */
#pragma once

#include "tests/unit/support/card.h"

#define APP_KIND "A0000000871002"
#define APP_1 APP_KIND "FF01"
#define APP_2 APP_KIND "FF02"
#define PIN1 "31323334FFFFFFFF"
#define PUK1 "3132333435363738"
#define PIN2 "35363738FFFFFFFF"
#define ADM1 "3131313131313131"
#define WRONG_PIN "30303030FFFFFFFF"

/* The records of EF.ARR. */
#define RULE_OPEN "8B032F0601"
#define RULE_ADM_WRITES "8B032F0602"
#define RULE_PIN1 "8B032F0603"
#define RULE_PIN2_WRITES "8B032F0604"

vuicc_card *fixture_card(void);
void fixture_fill(struct element *element);
/* Wraps the objects in tag 62. */
const char *fcp_of(const char *objects);
/* A command with this header and data. */
const char *command_of(const char *header, const char *data);
struct file *add_file(struct fs *fs, struct file *parent, const char *objects,
                      const char *contents);
struct pin *add_pin(struct fs *fs, struct file *owner, uint8_t key_reference, const char *value);
void finish(vuicc_card *card);

#define assert_select(card, path) assert_apdu(card, command_of("00A4080C", path), "9000")
#define verify_adm(card) assert_apdu(card, "0020000A08" ADM1, "9000")
