/* PINs and administrative keys (TS 102 221 9.4, 9.5). */
#pragma once

#include "fs/fs.h"

enum {
    PIN_LEN = 8,
    PIN_TRIES_MAX = 15,
    KEY_PIN1 = 0x01,
    KEY_ADM1 = 0x0A,
    KEY_UNIVERSAL_PIN = 0x11,
    KEY_PIN2 = 0x81,
};

/* A code with its counter. A `max_tries` of 0 means that there is no such code. */
struct pin {
    struct row row;
    /* A global PIN belongs to the MF. A local one (81 to 88) serves the files below its owner that
     * have no nearer one; owned by the MF, it is shared by all applications. */
    struct file *owner;
    uint8_t key_reference;
    bool enabled;
    bool uses_universal; /* disabled, with the universal PIN standing in */
    bool fixed;          /* cannot be enabled or disabled */
    uint8_t value[PIN_LEN];
    uint8_t tries, max_tries;
    uint8_t puk[PIN_LEN];
    uint8_t puk_tries, puk_max_tries;
};

extern const struct table pin_table;

/* A bit of its own for each key reference of table 9.3, and 0 for any other byte. */
uint32_t pin_bit(uint8_t key_reference);
bool pin_is_local(uint8_t key_reference);
bool pin_is_adm(uint8_t key_reference);

struct pin_name {
    char text[16];
};

/* PIN1, PIN2, ADM1, "PIN 02"... */
struct pin_name pin_name(uint8_t key_reference);

/* The PIN that a key reference means at this file, or NULL. */
struct pin *pin_find(const struct fs *fs, const struct file *at, uint8_t key_reference);
/* A new PIN: enabled, all FF, three tries, no PUK. The caller sets the rest. */
sw_t pin_create(struct fs *fs, struct file *owner, uint8_t key_reference, struct pin **created);
