/* PINs, PUKs and authentication parameters. */
#include "base/hex.h"
#include "fs/pin.h"
#include "profile/access.h"
#include "profile/import/saip.h"

#include <string.h>

/* pinAttributes: from memory, and borne out by TS.48's disabled PIN1 and fixed ADM keys. */
enum {
    PIN_ENABLED = 0x01,
    PIN_CHANGEABLE = 0x02,
    PIN_CAN_BE_DISABLED = 0x04,
};

/* sqnOptions: from a secondary source. */
enum {
    SQN_NO_ANONYMITY_KEY = 0x01,
    SQN_NO_WRAP_AROUND = 0x02,
    SQN_NO_DELTA = 0x04,
    SQN_NO_AGE_LIMIT = 0x08,
    SQN_DEFAULT_LIMIT = 1 << 28,
    SQN_LEN = 6,
    SQN_INDEX_BITS = 5,
};

/* mappingOptions: what is shared besides the algorithm and its keys. From a secondary source. */
enum {
    MAPPING_MASK = 0x06,
    MAPPING_NOTHING = 0x00,
    MAPPING_PARAMETERS_AND_START = 0x02,
    MAPPING_PARAMETERS = 0x04,
    MAPPING_ARRAY = 0x06,
};

enum {
    ALGORITHM_MILENAGE = 1,
    ALGORITHM_TUAK,
    ALGORITHM_TEST,
};

/* The most tries are in the high half of the byte, and those left in the low. */
static void add_tries(struct saip *saip, struct node *pin, const char *key, const char *left_key,
                      uint8_t coded)
{
    if (coded >> 4 == 0 || (coded & 0x0F) > coded >> 4)
        saip_fail(saip, "%u tries left of %u", coded & 0x0FU, coded >> 4U);
    node_add_uint(pin, key, coded >> 4);
    node_add_uint(pin, left_key, coded & 0x0F);
}

static void add_puk(struct saip *saip, struct node *pin, uint8_t reference)
{
    struct reader in =
        reader_of(saip_get(saip, saip->puk_codes, DER_CONSTRUCTED | 1, 0, SIZE_MAX, "pukCodes"));
    struct tlv puk;

    while (tlv_next(&in, &puk)) {
        if (saip_byte(saip, puk.value, DER_FIELD | 0, 0, "keyReference") != reference)
            continue;
        node_add_hex(pin, "puk",
                     saip_need(saip, puk.value, DER_FIELD | 1, PIN_LEN, PIN_LEN, "pukValue"));
        add_tries(saip, pin, "puk_tries", "puk_tries_left",
                  saip_byte(saip, puk.value, DER_FIELD | 2, 0xAA, "the PUK's tries"));
        return;
    }
    saip_fail(saip, "PUK %02X is not among the pukCodes", reference);
}

static void read_pin(struct saip *saip, struct bytes fields)
{
    uint8_t reference = saip_byte(saip, fields, DER_FIELD | 0, 0, "keyReference");
    uint8_t puk = saip_byte(saip, fields, DER_FIELD | 2, 0, "unblockingPINReference");
    uint8_t attributes = saip_byte(saip, fields, DER_FIELD | 3, 7, "pinAttributes");
    struct key_name key = key_reference_name(reference);
    struct node *pins =
        draft_pins(&saip->draft, pin_is_local(reference) ? saip->pin_context : saip->draft.mf);

    if (!pin_bit(reference))
        saip_fail(saip, "%02X is no key reference", reference);
    if (node_find(pins, key.text))
        saip_fail(saip, "%s is defined twice", pin_name(reference).text);
    struct node *pin = node_add_map(pins, key.text);
    node_add_hex(pin, "value",
                 saip_need(saip, fields, DER_FIELD | 1, PIN_LEN, PIN_LEN, "pinValue"));
    node_add_bool(pin, "enabled", attributes & PIN_ENABLED);
    node_add_bool(pin, "fixed", (attributes & (PIN_ENABLED | PIN_CAN_BE_DISABLED)) == PIN_ENABLED);
    add_tries(saip, pin, "tries", "tries_left",
              saip_byte(saip, fields, DER_FIELD | 4, 0x33, "the PIN's tries"));
    if (puk)
        add_puk(saip, pin, puk);
    if (!(attributes & PIN_CHANGEABLE))
        saip_not_honoured(saip, "that %s cannot be changed", pin_name(reference).text);
}

/* A local PIN of the MF serves every DF that has none of its own, so a shared one moves there. */
static void share_pins(struct saip *saip, struct draft_file *owner)
{
    struct draft_file *mf = saip->draft.mf;
    struct node *next;

    if (!owner || owner == mf || owner == saip->pin_context)
        return;
    for (struct node *pin = owner->pins ? owner->pins->first : NULL; pin; pin = next) {
        next = pin->next;
        if (node_find(mf->pins, pin->key)) {
            node_add_copy(draft_pins(&saip->draft, saip->pin_context), pin->key, pin);
            saip_not_honoured(saip, "that %s shares %s (it has a copy)",
                              draft_path(&saip->draft, saip->pin_context), pin->key);
        } else {
            node_add_copy(draft_pins(&saip->draft, mf), pin->key, pin);
            node_remove(pin);
        }
    }
}

void saip_read_pins(struct saip *saip, struct bytes fields)
{
    struct bytes choice = saip_need(saip, fields, DER_CONSTRUCTED | 1, 2, SIZE_MAX, "pinCodes");
    struct bytes path = saip_get(saip, choice, DER_FIELD | 1, 0, SIZE_MAX, "filePath");
    struct tlv pin;

    if (!saip->pin_context) {
        saip_fail(saip, "it comes before the MF");
    } else if (path.ptr) {
        share_pins(saip, saip_file_at(saip, path));
    } else {
        struct reader in =
            reader_of(saip_need(saip, choice, DER_CONSTRUCTED | 0, 0, SIZE_MAX, "pinconfig"));
        while (saip_ok(saip) && tlv_next(&in, &pin))
            read_pin(saip, pin.value);
    }
}

/* algorithmOptions, from memory: the sizes of RES, of MAC, and of CK and IK, from the lowest bits
 * up. TS.48 calls 02 a RES of 128 bits. */
static void add_sizes(struct saip *saip, struct node *entry, uint8_t options, bool tuak)
{
    unsigned res = options & 0x07;
    unsigned mac = options >> 3 & 0x07;

    if (res > (tuak ? 3 : 2) || (tuak && mac > 2))
        saip_fail(saip, "algorithmOptions %02X are not known", options);
    /* The test algorithm's usual size goes unsaid, or --set could not change the algorithm. */
    if (tuak || res != 2)
        node_add_uint(entry, "res_length", 4U << res);
    if (!tuak)
        return;
    node_add_uint(entry, "mac_length", 8U << mac);
    node_add_uint(entry, "ck_length", options & 0x40 ? 32 : 16);
    node_add_uint(entry, "ik_length", options & 0x40 ? 32 : 16);
}

static void add_if_given(struct node *entry, const char *key, struct bytes value)
{
    if (value.ptr)
        node_add_hex(entry, key, value);
}

static void read_algorithm(struct saip *saip, struct node *entry, struct bytes fields)
{
    uint8_t algorithm = saip_byte(saip, fields, DER_FIELD | 0, 0, "algorithmID");
    uint8_t options = saip_byte(saip, fields, DER_FIELD | 1, 0, "algorithmOptions");
    bool tuak = algorithm == ALGORITHM_TUAK;
    size_t op_len = tuak ? 32 : 16;

    node_add_hex(entry, "k", saip_need(saip, fields, DER_FIELD | 2, 16, op_len, "key"));
    if (algorithm == ALGORITHM_TEST) {
        node_add_text(entry, "algorithm", "xor");
        add_sizes(saip, entry, options, false);
        return;
    }
    if (algorithm != ALGORITHM_MILENAGE && !tuak)
        saip_fail(saip, "algorithm %u is not known", algorithm);
    node_add_text(entry, "algorithm", tuak ? "tuak" : "milenage");
    node_add_hex(entry, "opc", saip_need(saip, fields, DER_FIELD | 3, op_len, op_len, "opc"));
    if (saip_get(saip, fields, DER_FIELD | 6, 3, 3, "authCounterMax").ptr)
        saip_not_honoured(saip, "authCounterMax");
    if (tuak) {
        add_sizes(saip, entry, options, true);
        node_add_uint(entry, "keccak_iterations",
                      saip_byte(saip, fields, DER_FIELD | 7, 1, "numberOfKeccak"));
    } else {
        add_if_given(entry, "rotations",
                     saip_get(saip, fields, DER_FIELD | 4, 5, 5, "rotationConstants"));
        add_if_given(entry, "constants",
                     saip_get(saip, fields, DER_FIELD | 5, 80, 80, "xoringConstants"));
    }
}

static uint64_t read_limit(struct saip *saip, struct bytes fields, uint32_t tag, const char *name)
{
    struct bytes limit = saip_get(saip, fields, tag, SQN_LEN, SQN_LEN, name);

    return limit.ptr ? bytes_to_uint(limit) : SQN_DEFAULT_LIMIT;
}

static void read_sequence_rules(struct saip *saip, struct node *entry, struct bytes fields)
{
    uint8_t options = saip_byte(saip, fields, DER_FIELD | 2, SQN_NO_WRAP_AROUND, "sqnOptions");
    uint64_t delta = read_limit(saip, fields, DER_FIELD | 3, "sqnDelta");
    uint64_t age = read_limit(saip, fields, DER_FIELD | 4, "sqnAgeLimit");

    if (!(options & SQN_NO_WRAP_AROUND))
        saip_not_honoured(saip, "SQN wrap-around");
    node_add_bool(entry, "anonymity_key", !(options & SQN_NO_ANONYMITY_KEY));
    node_add_uint(entry, "max_delta", options & SQN_NO_DELTA ? 0 : delta);
    node_add_uint(entry, "age_limit", options & SQN_NO_AGE_LIMIT ? 0 : age);
}

static void read_sequence_start(struct saip *saip, struct node *entry, struct bytes fields)
{
    struct reader in =
        reader_of(saip_get(saip, fields, DER_CONSTRUCTED | 5, 0, SIZE_MAX, "sqnInit"));
    struct node *accepted = NULL;
    struct tlv start;

    for (uint64_t index = 0; saip_ok(saip) && tlv_next(&in, &start); index++) {
        uint64_t seq = bytes_to_uint(start.value);
        if (index >> SQN_INDEX_BITS || seq >> (8 * SQN_LEN - SQN_INDEX_BITS))
            saip_fail(saip, "sqnInit is more than 32 numbers of 43 bits");
        if (seq > 0 && !accepted)
            accepted = node_add_list(entry, "accepted");
        if (seq > 0)
            node_add_uint(accepted, NULL, seq << SQN_INDEX_BITS | index);
    }
}

static const char *const key_keys[] = {
    "algorithm",  "k",          "opc",       "rotations", "constants",
    "res_length", "mac_length", "ck_length", "ik_length", "keccak_iterations"};
static const char *const rule_keys[] = {"check_sqn", "anonymity_key", "max_delta", "age_limit"};

static void copy_keys(struct node *to, const struct node *from, const char *const *keys,
                      size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (node_find(from, keys[i]))
            node_add_copy(to, keys[i], node_find(from, keys[i]));
}

/* The first application's parameters are the card's, which an entry without its own shares. */
static void read_mapping(struct saip *saip, struct node *entry, struct bytes mapping,
                         struct bytes fields)
{
    uint8_t shared = saip_byte(saip, mapping, DER_FIELD | 0, 0, "mappingOptions") & MAPPING_MASK;
    struct bytes aid = saip_need(saip, mapping, DER_FIELD | 1, AID_MIN, AID_MAX, "mappingSource");
    const struct draft_file *adf = draft_find_adf(&saip->draft, aid);
    const struct node *card = node_find(saip->root, "authentication");
    const struct node *own =
        adf ? node_find(node_find(card, "applications"), hex_show(adf->is.aid).text) : NULL;

    if (!adf || entry == card || (!own && adf != saip->first_authenticated)) {
        saip_fail(saip, "%s has no parameters to share", hex_show(aid).text);
        return;
    }
    const struct node *sequence =
        node_find(own, "max_delta") || node_find(own, "check_sqn") ? own : card;
    copy_keys(entry, own, key_keys, ARRAY_LEN(key_keys));
    if (shared == MAPPING_ARRAY && sequence == card)
        return;
    if (shared == MAPPING_ARRAY)
        saip_not_honoured(saip, "sharing the sequence numbers of %s", hex_show(aid).text);
    if (shared == MAPPING_NOTHING)
        read_sequence_rules(saip, entry, fields);
    else
        copy_keys(entry, sequence, rule_keys, ARRAY_LEN(rule_keys));
    if (shared == MAPPING_NOTHING || shared == MAPPING_PARAMETERS)
        read_sequence_start(saip, entry, fields);
    else if (node_find(sequence, "accepted"))
        node_add_copy(entry, "accepted", node_find(sequence, "accepted"));
}

static bool has_same_keys(const struct node *a, const struct node *b)
{
    for (size_t i = 0; i < ARRAY_LEN(key_keys); i++)
        if (strcmp(node_text(node_find(a, key_keys[i]), ""),
                   node_text(node_find(b, key_keys[i]), "")) != 0)
            return false;
    return true;
}

void saip_read_aka(struct saip *saip, struct bytes fields)
{
    struct bytes choice =
        saip_need(saip, fields, DER_CONSTRUCTED | 1, 2, SIZE_MAX, "algoConfiguration");
    struct bytes mapping = saip_get(saip, choice, DER_CONSTRUCTED | 0, 0, SIZE_MAX, "mapping");
    const struct draft_file *adf = saip->places[SAIP_IN_ADF];
    struct node *card = node_ensure_map(saip->root, "authentication");

    if (!adf) {
        saip_fail(saip, "it comes before any ADF");
        return;
    }
    if (adf == saip->first_authenticated ||
        node_find(node_find(card, "applications"), hex_show(adf->is.aid).text)) {
        saip_not_honoured(saip, "a second akaParameter (element %u)", saip->number);
        return;
    }
    struct node *entry = card;
    if (saip->first_authenticated)
        entry = node_add_map(node_ensure_map(card, "applications"), hex_show(adf->is.aid).text);
    else
        saip->first_authenticated = adf;
    if (mapping.ptr) {
        read_mapping(saip, entry, mapping, fields);
        return;
    }
    read_algorithm(saip, entry,
                   saip_need(saip, choice, DER_CONSTRUCTED | 1, 0, SIZE_MAX, "algoParameter"));
    /* The test algorithm knows no sequence numbers (TS 34.108 8.1.2). */
    bool checks = strcmp(node_text(node_find(entry, "algorithm"), ""), "xor") != 0;
    node_add_bool(entry, "check_sqn", checks);
    if (checks) {
        read_sequence_rules(saip, entry, fields);
        read_sequence_start(saip, entry, fields);
    }
    /* Equal keys are kept once, so that --set k changes them for every application. */
    if (entry != card && has_same_keys(entry, card))
        for (size_t i = 0; i < ARRAY_LEN(key_keys); i++)
            node_remove(node_find(entry, key_keys[i]));
}
