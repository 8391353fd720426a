/* PINs, PUKs and administrative keys. They load with the files, which own them. */
#include "card/element.h"
#include "profile/access.h"
#include "profile/files.h"
#include "profile/sections.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum {
    PIN_CHARACTERS_MIN = 4,
    DEFAULT_TRIES = 3,
    DEFAULT_PUK_TRIES = 10,
};

/* TS 102 221 9.5.1: characters padded with FF. Some vendors' ADM keys are any eight bytes. */
static void read_code(const struct node *node, uint8_t code[PIN_LEN])
{
    const char *text = node_text(node, "");
    size_t len = strlen(text);

    memset(code, 0xFF, PIN_LEN);
    if (len >= 2 * PIN_LEN)
        node_hex_copy(node, code, PIN_LEN);
    else if (len >= PIN_CHARACTERS_MIN && len <= PIN_LEN)
        bytes_copy_exact(code, len, bytes_of_text(text));
    else
        node_fail(node, "expected 4 to 8 characters, or 8 bytes in hex; found %zu characters", len);
}

static void add_code(struct node *out, const char *key, const uint8_t code[PIN_LEN])
{
    size_t len = 0;

    while (len < PIN_LEN && code[len] < 0x80 && isalnum(code[len]))
        len++;
    if (len >= PIN_CHARACTERS_MIN && bytes_all(bytes_from(bytes_view(code, PIN_LEN), len), 0xFF))
        node_add_format(out, key, "%.*s", (int)len, (const char *)code);
    else
        node_add_hex(out, key, bytes_view(code, PIN_LEN));
}

static void read_counter(struct node *node, const char *max_key, const char *left_key,
                         uint8_t fallback, uint8_t *max, uint8_t *left)
{
    *max = (uint8_t)node_uint(node_get(node, max_key), 1, PIN_TRIES_MAX, fallback);
    *left = (uint8_t)node_uint(node_get(node, left_key), 0, *max, *max);
}

static void load_pin(struct fs *fs, struct file *owner, struct node *node)
{
    uint8_t key_reference = key_reference_by_name(node->key);
    struct pin *pin;

    if (!key_reference) {
        node_fail(node, "expected pin1, pin2, universal, adm1 to adm10, or a key reference in hex");
        return;
    }
    if (pin_create(fs, owner, key_reference, &pin) != SW_OK) {
        node_fail(node, "%s", fs->platform->log->reason);
        return;
    }
    read_code(node_need(node, "value"), pin->value);
    read_counter(node, "tries", "tries_left", DEFAULT_TRIES, &pin->max_tries, &pin->tries);
    if (node_get(node, "puk")) {
        read_code(node_get(node, "puk"), pin->puk);
        read_counter(node, "puk_tries", "puk_tries_left", DEFAULT_PUK_TRIES, &pin->puk_max_tries,
                     &pin->puk_tries);
    }
    pin->uses_universal = node_bool(node_get(node, "uses_universal"), false);
    pin->enabled = node_bool(node_get(node, "enabled"), !pin->uses_universal);
    pin->fixed = node_bool(node_get(node, "fixed"), pin_is_adm(key_reference));
    if (pin->enabled && pin->uses_universal)
        node_fail(node, "the universal PIN stands in only for a PIN that is disabled");
}

void pins_load(struct fs *fs, struct file *owner, struct node *holder)
{
    for (struct node *pin = node_members(node_get(holder, "pins")); node_ok(pin); pin = pin->next)
        load_pin(fs, owner, pin);
}

static void export_pin(const struct pin *pin, struct node *out)
{
    add_code(out, "value", pin->value);
    node_add_bool(out, "enabled", pin->enabled);
    node_add_uint(out, "tries", pin->max_tries);
    if (pin->tries != pin->max_tries)
        node_add_uint(out, "tries_left", pin->tries);
    if (pin->puk_max_tries > 0) {
        add_code(out, "puk", pin->puk);
        node_add_uint(out, "puk_tries", pin->puk_max_tries);
    }
    if (pin->puk_tries != pin->puk_max_tries)
        node_add_uint(out, "puk_tries_left", pin->puk_tries);
    if (pin->fixed != pin_is_adm(pin->key_reference))
        node_add_bool(out, "fixed", pin->fixed);
    if (pin->uses_universal)
        node_add_bool(out, "uses_universal", true);
}

void pins_export(const struct fs *fs, const struct file *owner, struct node *holder)
{
    STORE_FOR_EACH (struct pin, pin, fs->platform->store, &pin_table)
        if (pin->owner == owner)
            export_pin(pin, node_add_map(node_ensure_map(holder, "pins"),
                                         key_reference_name(pin->key_reference).text));
}

static void show(struct element *element, struct node *report, bool secrets)
{
    struct node *list = node_add_list(report, "pins");

    STORE_FOR_EACH (struct pin, pin, element->platform.store, &pin_table) {
        struct node *row = node_add_map(list, NULL);

        node_add_text(row, "name", key_reference_name(pin->key_reference).text);
        node_add_hex_uint(row, "reference", pin->key_reference, 1);
        node_add_text(row, "state",
                      pin->tries == 0 ? "blocked"
                      : pin->enabled  ? "enabled"
                                      : "disabled");
        node_add_uint(row, "tries_left", pin->tries);
        if (pin->puk_max_tries > 0)
            node_add_uint(row, "puk_tries_left", pin->puk_tries);
        if (secrets)
            add_code(row, "value", pin->value);
        if (secrets && pin->puk_max_tries > 0)
            add_code(row, "puk", pin->puk);
        if (pin->owner->parent)
            node_add_text(row, "directory", file_path_of(pin->owner, file_label).text);
    }
}

static void set_code(struct store *store, struct pin *pin, const struct node *node, uint8_t *place)
{
    uint8_t code[PIN_LEN];

    read_code(node, code);
    store_write(store, pin, place, BYTES_OF(code));
    wipe(code, sizeof(code));
}

/* A new code starts with all its tries. */
static void set_pin(struct store *store, struct pin *pin, const struct node *value,
                    const struct node *puk, const struct node *enabled)
{
    if (value) {
        set_code(store, pin, value, pin->value);
        STORE_SET(store, pin, tries, pin->max_tries);
    }
    if (puk) {
        set_code(store, pin, puk, pin->puk);
        STORE_SET(store, pin, puk_max_tries,
                  pin->puk_max_tries ? pin->puk_max_tries : DEFAULT_PUK_TRIES);
        STORE_SET(store, pin, puk_tries, pin->puk_max_tries);
    }
    if (enabled) {
        STORE_SET(store, pin, enabled, node_bool(enabled, true));
        STORE_SET(store, pin, uses_universal, false);
    }
}

/* Every PIN of that reference, the local ones too. A card that has none gets one. */
static void set_by_name(struct fs *fs, struct node *values, const char *name, const char *puk_name)
{
    struct node *value = node_get(values, name),
                *puk = puk_name ? node_get(values, puk_name) : NULL;
    struct node *enabled = node_get(values, document_format(values->document, "%s_enabled", name));
    uint8_t key_reference = key_reference_by_name(name);
    struct store *store = fs->platform->store;
    struct pin *added = NULL;
    bool found = false;

    STORE_FOR_EACH (struct pin, pin, store, &pin_table) {
        if (pin->key_reference == key_reference) {
            set_pin(store, pin, value, puk, enabled);
            found = true;
        }
    }
    if (found)
        return;
    if (!value) {
        node_fail(puk ? puk : enabled, "the card has no %s", name);
    } else if (pin_create(fs, fs->mf, key_reference, &added) != SW_OK) {
        node_fail(value, "%s", fs->platform->log->reason);
    } else {
        added->fixed = pin_is_adm(key_reference);
        set_pin(store, added, value, puk, enabled);
    }
}

static void set(struct element *element, struct node *values)
{
    set_by_name(element->fs, values, "pin1", "puk1");
    set_by_name(element->fs, values, "pin2", "puk2");
    set_by_name(element->fs, values, "universal", "universal_puk");
    for (unsigned number = 1; number <= 10; number++)
        set_by_name(element->fs, values, document_format(values->document, "adm%u", number), NULL);
}

const struct section pins_section = {
    .show = show,
    .set = set,
    .set_keys = "pin1 puk1 pin1_enabled pin2 puk2 pin2_enabled universal universal_puk adm1..adm10",
};
