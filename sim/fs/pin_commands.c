/* VERIFY, CHANGE, DISABLE, ENABLE and UNBLOCK PIN (TS 102 221 11.1.9 to 11.1.13). */
#include "fs/internal.h"

enum {
    P1_REPLACE_BY_UNIVERSAL = 0x80 | KEY_UNIVERSAL_PIN,
    GSM_CHV2 = 0x02,
    GSM_ADM_FIRST = 0x04,
    PIN_DIGITS_MIN = 4,
};

/* TS 51.011 9.2.9 and 9.2.13; levels 4 to 9 are the administration's (9.3). */
static uint8_t key_reference_of(const struct apdu *apdu)
{
    if (!is_gsm(apdu))
        return apdu->p2;
    if (apdu->p2 == 0 && apdu->ins == INS_UNBLOCK_PIN)
        return KEY_PIN1;
    if (apdu->p2 >= GSM_ADM_FIRST && apdu->p2 < KEY_ADM1)
        return KEY_ADM1;
    return apdu->p2 == GSM_CHV2 ? KEY_PIN2 : apdu->p2;
}

/* Finds the PIN and checks the command's form. `len` is that of the data, if there is any. */
static sw_t find(struct fs_context *context, const struct apdu *apdu, size_t len, struct pin **pin)
{
    struct log *log = context_log(context);
    uint8_t key_reference = key_reference_of(apdu);
    bool may_ask = !is_gsm(apdu) && (apdu->ins == INS_VERIFY_PIN || apdu->ins == INS_UNBLOCK_PIN);

    if (apdu->p1 != 0 && !(apdu->ins == INS_DISABLE_PIN && apdu->p1 == P1_REPLACE_BY_UNIVERSAL))
        return refuse(log, SW_INCORRECT_P1_P2, "P1 is %02X, not 00 (TS 102 221 11.1.9.2)",
                      apdu->p1);
    *pin = pin_find(context->fs, context->at.df, key_reference);
    if (!*pin || (*pin)->max_tries == 0)
        return refuse(log, SW_DATA_NOT_FOUND, "there is no %s here (TS 102 221 9.5.1)",
                      pin_name(key_reference).text);
    if (apdu->data.len != len && !(may_ask && apdu->data.len == 0))
        return refuse(log, SW_WRONG_LENGTH, "%zu bytes of data, not %zu (TS 102 221 11.1.9.2)",
                      apdu->data.len, len);
    return SW_OK;
}

/* What a script verifies is apart from what the terminal has (TS 102 226 7.0). */
static void set_verified(struct fs_context *context, const struct pin *pin, bool verified)
{
    uint32_t bit = pin_bit(pin->key_reference);
    uint32_t *status = context->user == FS_TERMINAL ? &context->fs->verified : &context->verified;

    if (pin_is_local(pin->key_reference)) {
        if (context->at.local_owner != pin->owner)
            context->at.local_verified = 0;
        context->at.local_owner = pin->owner;
        status = &context->at.local_verified;
    }
    *status = verified ? *status | bit : *status & ~bit;
}

/* Writes the counter even when it stays, so that a full disk cannot tell a right guess from a wrong
 * one for free. */
static sw_t present(struct fs_context *context, struct pin *pin, bool is_puk, struct bytes code)
{
    uint8_t *tries = is_puk ? &pin->puk_tries : &pin->tries;
    const char *kind = is_puk ? "the PUK of " : "";

    if (*tries == 0)
        return refuse(context_log(context), SW_PIN_BLOCKED, "%s%s is blocked (TS 102 221 11.1.9.1)",
                      kind, pin_name(pin->key_reference).text);
    if (!store_edit(fs_store(context->fs), pin, tries, sizeof(*tries)))
        return fs_no_memory(context->fs);
    store_insist(fs_store(context->fs));
    if (bytes_equal_secret(code, is_puk ? BYTES_OF(pin->puk) : BYTES_OF(pin->value))) {
        *tries = is_puk ? pin->puk_max_tries : pin->max_tries;
        set_verified(context, pin, true);
        return SW_OK;
    }
    --*tries;
    if (!is_puk)
        set_verified(context, pin, false);
    return refuse(context_log(context), SW_TRIES_LEFT | *tries,
                  "wrong value for %s%s; tries left: %u (TS 102 221 11.1.9.1)", kind,
                  pin_name(pin->key_reference).text, *tries);
}

static sw_t check_enabled(struct fs_context *context, const struct pin *pin)
{
    if (pin->enabled || pin->tries == 0)
        return SW_OK;
    return refuse(context_log(context), SW_DATA_INVALIDATED, "%s is disabled (TS 102 221 11.1.9.1)",
                  pin_name(pin->key_reference).text);
}

/* An administrative key may be any eight bytes. */
static sw_t check_new_value(struct fs_context *context, const struct pin *pin, struct bytes value)
{
    size_t digits = 0;

    while (bytes_at(value, digits) >= '0' && bytes_at(value, digits) <= '9')
        digits++;
    if (pin_is_adm(pin->key_reference) ||
        (digits >= PIN_DIGITS_MIN && bytes_all(bytes_from(value, digits), 0xFF)))
        return SW_OK;
    return refuse(context_log(context), SW_WRONG_DATA,
                  "the new PIN is not 4 to 8 digits padded with FF (TS 102 221 9.5.1)");
}

sw_t verify_pin_command(struct fs_context *context, const struct apdu *apdu, struct writer *out)
{
    struct pin *pin;
    sw_t sw = find(context, apdu, PIN_LEN, &pin);

    (void)out;
    if (sw != SW_OK)
        return sw;
    if (apdu->data.len == 0)
        return SW_TRIES_LEFT | pin->tries;
    sw = check_enabled(context, pin);
    return sw == SW_OK ? present(context, pin, false, apdu->data) : sw;
}

sw_t change_pin_command(struct fs_context *context, const struct apdu *apdu, struct writer *out)
{
    struct bytes value = bytes_from(apdu->data, PIN_LEN);
    struct pin *pin;
    sw_t sw;

    (void)out;
    if ((sw = find(context, apdu, 2 * PIN_LEN, &pin)) != SW_OK ||
        (sw = check_enabled(context, pin)) != SW_OK ||
        (sw = check_new_value(context, pin, value)) != SW_OK ||
        (sw = present(context, pin, false, bytes_slice(apdu->data, 0, PIN_LEN))) != SW_OK)
        return sw;
    store_write(fs_store(context->fs), pin, pin->value, value);
    return SW_OK;
}

static sw_t check_switch(struct fs_context *context, const struct pin *pin, bool enable,
                         bool to_universal)
{
    struct log *log = context_log(context);
    struct pin_name name = pin_name(pin->key_reference);

    if (pin->fixed)
        return refuse(log, SW_CONDITIONS_NOT_SATISFIED,
                      "%s cannot be enabled or disabled (TS 102 221 9.4)", name.text);
    if (pin->enabled == enable && pin->tries > 0)
        return refuse(log, SW_CONDITIONS_NOT_SATISFIED, "%s is %s already (TS 102 221 11.1.11.1)",
                      name.text, enable ? "enabled" : "disabled");
    if (!to_universal)
        return SW_OK;
    const struct pin *universal = pin_find(context->fs, NULL, KEY_UNIVERSAL_PIN);
    if (!universal)
        return refuse(log, SW_DATA_NOT_FOUND, "there is no universal PIN (TS 102 221 9.4.1)");
    if (pin == universal || pin_is_local(pin->key_reference) || pin_is_adm(pin->key_reference))
        return refuse(log, SW_INCORRECT_P1_P2,
                      "the universal PIN cannot stand in for %s (TS 102 221 9.4.1)", name.text);
    if (!universal->enabled)
        return refuse(log, SW_CONDITIONS_NOT_SATISFIED,
                      "the universal PIN is disabled (TS 102 221 11.1.11.1)");
    return SW_OK;
}

static sw_t switch_pin(struct fs_context *context, const struct apdu *apdu, bool enable)
{
    bool to_universal = apdu->p1 == P1_REPLACE_BY_UNIVERSAL;
    struct pin *pin;
    sw_t sw;

    if (is_gsm(apdu) && (apdu->p1 != 0 || apdu->p2 != KEY_PIN1))
        return refuse(context_log(context), SW_INCORRECT_P1_P2,
                      "only CHV1 can be enabled or disabled (TS 51.011 8.11, 8.12)");

    if ((sw = find(context, apdu, PIN_LEN, &pin)) != SW_OK ||
        (sw = check_switch(context, pin, enable, to_universal)) != SW_OK ||
        (sw = present(context, pin, false, apdu->data)) != SW_OK)
        return sw;
    STORE_SET(fs_store(context->fs), pin, enabled, enable);
    STORE_SET(fs_store(context->fs), pin, uses_universal, to_universal);
    return SW_OK;
}

sw_t disable_pin_command(struct fs_context *context, const struct apdu *apdu, struct writer *out)
{
    (void)out;
    return switch_pin(context, apdu, false);
}

sw_t enable_pin_command(struct fs_context *context, const struct apdu *apdu, struct writer *out)
{
    (void)out;
    return switch_pin(context, apdu, true);
}

sw_t unblock_pin_command(struct fs_context *context, const struct apdu *apdu, struct writer *out)
{
    struct store *store = fs_store(context->fs);
    struct bytes value = bytes_from(apdu->data, PIN_LEN);
    struct pin *pin;
    sw_t sw = find(context, apdu, 2 * PIN_LEN, &pin);

    (void)out;
    if (sw != SW_OK)
        return sw;
    if (pin->puk_max_tries == 0)
        return refuse(context_log(context), SW_DATA_NOT_FOUND,
                      "%s has no PUK (TS 102 221 11.1.13.1)", pin_name(pin->key_reference).text);
    if (apdu->data.len == 0)
        return SW_TRIES_LEFT | pin->puk_tries;
    if ((sw = check_new_value(context, pin, value)) != SW_OK ||
        (sw = present(context, pin, true, bytes_slice(apdu->data, 0, PIN_LEN))) != SW_OK)
        return sw;
    store_write(store, pin, pin->value, value);
    STORE_SET(store, pin, tries, pin->max_tries);
    STORE_SET(store, pin, enabled, pin->enabled || !pin->fixed);
    STORE_SET(store, pin, uses_universal, false);
    return SW_OK;
}
