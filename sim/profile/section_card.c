/* What all of a card's logical secure elements share: ATR, classes, channels and quirks. */
#include "card/card.h"
#include "profile/sections.h"

#include <string.h>

enum {
    ATR_MIN = 2,
    DIRECT_CONVENTION = 0x3B,
    INVERSE_CONVENTION = 0x3F,
};

static bool is_first(const struct element *element)
{
    return element == element->card->elements[0];
}

/* The length up to the check byte, which an ATR has when it offers more than T=0 (ISO/IEC 7816-3
 * 8.2). 0 when the interface bytes are cut short. */
static size_t atr_length(struct bytes atr, bool *has_check)
{
    struct reader reader = reader_of(bytes_from(atr, 1));
    uint8_t format = reader_u8(&reader);

    *has_check = false;
    for (uint8_t present = format; present & 0xF0;) {
        reader_bytes(&reader, (present >> 4 & 1U) + (present >> 5 & 1U) + (present >> 6 & 1U));
        present = present & 0x80 ? reader_u8(&reader) : 0;
        *has_check |= (present & 0x0F) != 0;
    }
    return reader_ok(&reader) ? atr.len - reader_left(&reader) + (format & 0x0FU) : 0;
}

static uint8_t check_byte(struct bytes atr, size_t len)
{
    uint8_t sum = 0;

    for (size_t i = 1; i < len; i++)
        sum ^= bytes_at(atr, i);
    return sum;
}

static void set_atr(struct element *element, const struct node *node)
{
    struct card_settings *settings = element->card->settings;
    struct bytes given = node_hex(node, ATR_MIN, VUICC_ATR_MAX);
    uint8_t buffer[VUICC_ATR_MAX];
    struct writer atr = WRITER_OVER(buffer);
    bool has_check;

    if (!node_ok(node))
        return;
    size_t len = atr_length(given, &has_check);
    writer_bytes(&atr, given);
    if (has_check && given.len == len)
        writer_u8(&atr, check_byte(given, len));
    if (given.ptr[0] != DIRECT_CONVENTION && given.ptr[0] != INVERSE_CONVENTION)
        node_fail(node, "an ATR starts with 3B or 3F (ISO/IEC 7816-3 8.1)");
    else
        store_set_blob(element->platform.store, settings, &settings->atr, writer_view(&atr));
}

static uint32_t quirk_bit(const struct node *node)
{
    const char *names[QUIRK_COUNT];

    for (unsigned quirk = 0; quirk < QUIRK_COUNT; quirk++)
        names[quirk] = quirk_name(quirk);
    return 1U << node_choice(node, names, QUIRK_COUNT, 0);
}

/* A list, or on the command line names between commas. */
static uint32_t read_quirks(struct node *node)
{
    uint32_t quirks = 0;

    if (!node_is_scalar(node)) {
        for (struct node *item = node_items(node); item; item = item->next)
            quirks |= quirk_bit(item);
        return quirks;
    }
    for (const char *rest = node->text; *(rest += strspn(rest, ", ")) && node_ok(node);
         rest += strcspn(rest, ", ")) {
        struct node word = *node;
        word.text = document_format(node->document, "%.*s", (int)strcspn(rest, ", "), rest);
        quirks |= quirk_bit(&word);
    }
    return quirks;
}

static void set(struct element *element, struct node *values)
{
    struct card_settings *settings = element->card->settings;
    struct node *quirks = node_get(values, "quirks");

    set_atr(element, node_get(values, "atr"));
    if (quirks)
        STORE_SET(element->platform.store, settings, quirks, read_quirks(quirks));
}

static void load(struct element *element, struct node *profile)
{
    static const char *const keys[] = {"atr", "quirks", "gsm_only", "channels"};
    struct card_settings *settings = element->card->settings;
    struct store *store = element->platform.store;

    if (is_first(element)) {
        set(element, profile);
        STORE_SET(store, settings, gsm_only, node_bool(node_get(profile, "gsm_only"), false));
        STORE_SET(
            store, settings, channels,
            (uint8_t)node_uint(node_get(profile, "channels"), 1, APDU_CHANNELS, APDU_CHANNELS));
        return;
    }
    /* A further element may extend a whole card's profile, but not say these itself. */
    for (size_t i = 0; i < ARRAY_LEN(keys); i++) {
        struct node *key = node_get(profile, keys[i]);
        if (key && key->layer <= profile->layer)
            node_fail(key, "belongs to the card, not to one of its elements");
        node_ignore(key);
    }
}

static void export(struct element *element, struct node *profile)
{
    const struct card_settings *settings = element->card->settings;

    if (!is_first(element))
        return;
    node_add_hex(profile, "atr", blob_view(settings->atr));
    if (settings->gsm_only)
        node_add_bool(profile, "gsm_only", true);
    if (settings->channels != APDU_CHANNELS)
        node_add_uint(profile, "channels", settings->channels);

    struct node *quirks = settings->quirks ? node_add_list(profile, "quirks") : NULL;
    for (unsigned quirk = 0; quirk < QUIRK_COUNT; quirk++)
        if (settings->quirks >> quirk & 1)
            node_add_text(quirks, NULL, quirk_name(quirk));
}

static void show(struct element *element, struct node *report, bool secrets)
{
    (void)secrets;
    export(element, report);
}

/* A malformed ATR loads, since testing a reader with one is a fair use. */
static void check(struct element *element, struct node *findings)
{
    struct bytes atr = blob_view(element->card->settings->atr);
    bool has_check;
    size_t len = atr_length(atr, &has_check);

    if (!is_first(element))
        return;
    if (atr.len != len + has_check)
        check_report(findings, "atr", "atr",
                     "its length is not the one it announces (ISO/IEC 7816-3 8.2)");
    else if (has_check && atr.ptr[len] != check_byte(atr, len))
        check_report(findings, "atr", "atr", "the check byte should be %02X (ISO/IEC 7816-3 8.2.5)",
                     check_byte(atr, len));
}

const struct section card_section = {
    .load = load,
    .export = export,
    .show = show,
    .set = set,
    .set_keys = "atr quirks",
    .check = check,
};
