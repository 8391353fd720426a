/* A dump has no PIN values, but its DFs tell which PINs there are and which are enabled. */
#include "fs/pin.h"
#include "profile/access.h"
#include "profile/import/dump.h"

/* TS 102 221 9.5.2. */
enum {
    PIN_STATUS = 0x90,
    PIN_USAGE = 0x95,
    PIN_KEY_REFERENCE = 0x83,
    USAGE_VERIFY = 0x08,
};

/* TS 51.011 9.2.1: offsets in the response for a DF. */
enum {
    GSM_CHARACTERISTICS = 13,
    GSM_CHV1_STATUS = 18,
    GSM_CHV2_STATUS = 20,
    GSM_CHV1_DISABLED = 0x80,
    GSM_CODE_INITIALISED = 0x80,
};

enum {
    DEFAULT_TRIES = 3,
    DEFAULT_PUK_TRIES = 10,
};

struct pin_states {
    struct dump *dump;
    uint32_t known, enabled;
};

static struct node *add_pin(struct dump *dump, struct draft_file *owner, uint8_t key_reference,
                            bool enabled)
{
    struct node *pin =
        node_add_map(draft_pins(&dump->draft, owner), key_reference_name(key_reference).text);
    bool second = pin_is_local(key_reference);

    if (pin_is_adm(key_reference)) {
        node_add_text(pin, "value", "11111111");
    } else {
        node_add_text(pin, "value", second ? "5678" : "1234");
        node_add_text(pin, "puk", second ? "87654321" : "12345678");
    }
    node_add_bool(pin, "enabled", enabled);
    return pin;
}

/* The first DF to name a PIN gives its state. A local PIN that another DF shows in the other state
 * must be that DF's own. */
static struct node *note_pin(struct pin_states *states, struct draft_file *df,
                             uint8_t key_reference, bool enabled)
{
    struct draft *draft = &states->dump->draft;
    uint32_t bit = pin_bit(key_reference);

    if (bit && !(states->known & bit)) {
        states->known |= bit;
        states->enabled |= enabled ? bit : 0;
        return add_pin(states->dump, draft->mf, key_reference, enabled);
    }
    if (!df || df->parent != draft->mf || !pin_is_local(key_reference) ||
        enabled == !!(states->enabled & bit) ||
        node_find(df->pins, key_reference_name(key_reference).text))
        return NULL;
    return add_pin(states->dump, df, key_reference, enabled);
}

static void read_pin_template(struct pin_states *states, struct draft_file *df)
{
    struct reader in = reader_of(df->is.pin_template);
    struct bytes status = NO_BYTES;
    struct node *disabled = NULL;
    bool universal_used = false;
    uint8_t usage = 0;
    unsigned index = 0;
    struct tlv object;

    while (tlv_next(&in, &object)) {
        uint8_t value = bytes_at(object.value, 0);
        if (object.tag == PIN_STATUS)
            status = object.value;
        if (object.tag == PIN_USAGE)
            usage = value;
        if (object.tag != PIN_KEY_REFERENCE)
            continue;
        bool enabled = bytes_at(status, index / 8) & (0x80 >> index % 8);
        struct node *pin = note_pin(states, df, value, enabled);
        if (!enabled && value < KEY_ADM1 && !disabled)
            disabled = pin;
        universal_used |= value == KEY_UNIVERSAL_PIN && enabled && usage == USAGE_VERIFY;
        usage = 0;
        index++;
    }
    if (universal_used)
        node_add_bool(disabled, "uses_universal", true);
}

static void add_tries(struct node *pin, const char *key, const char *left_key, uint8_t status,
                      unsigned usual)
{
    unsigned left = status & 0x0F;

    if (!(status & GSM_CODE_INITIALISED))
        return;
    node_add_uint(pin, key, left > usual ? left : usual);
    node_add_uint(pin, left_key, left);
}

static void read_gsm_code(struct pin_states *states, uint8_t key_reference, bool enabled,
                          struct bytes status)
{
    struct node *pin = note_pin(states, NULL, key_reference, enabled);

    add_tries(pin, "tries", "tries_left", bytes_at(status, 0), DEFAULT_TRIES);
    add_tries(pin, "puk_tries", "puk_tries_left", bytes_at(status, 1), DEFAULT_PUK_TRIES);
}

uint32_t dump_derive_pins(struct dump *dump)
{
    struct pin_states states = {.dump = dump};

    for (struct draft_file *file = dump->draft.mf; file; file = draft_next(file)) {
        struct bytes gsm = file->gsm_response;
        if (file->is.kind != FILE_DF)
            continue;
        if (gsm.len > GSM_CHARACTERISTICS) {
            read_gsm_code(&states, KEY_PIN1,
                          !(bytes_at(gsm, GSM_CHARACTERISTICS) & GSM_CHV1_DISABLED),
                          bytes_from(gsm, GSM_CHV1_STATUS));
            read_gsm_code(&states, KEY_PIN2, true, bytes_from(gsm, GSM_CHV2_STATUS));
        } else {
            read_pin_template(&states, file);
        }
    }
    note_pin(&states, NULL, KEY_PIN1, false);
    note_pin(&states, NULL, KEY_PIN2, true);
    note_pin(&states, NULL, KEY_ADM1, true);
    phrases_add(&dump->defaults, dump->draft.document, "PINs (PIN1 1234, ADM1 11111111)");

    uint32_t disabled = states.known & ~states.enabled;
    if (node_find(node_find(dump->draft.mf->pins, "pin1"), "uses_universal"))
        disabled &= ~pin_bit(KEY_PIN1);
    return pin_bit(KEY_ADM1) | disabled;
}
