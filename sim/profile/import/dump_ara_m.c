/* From the options of pySim's aram_store_ref_ar_do back to the REF-AR-DO that the card held
 * (GlobalPlatform Secure Element Access Control, by way of pySim). */
#include "base/lines.h"
#include "profile/import/dump.h"

enum {
    REF_AR_DO = 0xE2,
    REF_DO = 0xE1,
    AR_DO = 0xE3,
    DEVICE_APP_ID = 0xC1,
};

enum argument {
    HEX,
    TEXT,
    EMPTY,
    NEVER,
    ALWAYS,
};

/* In the order of the objects in a rule. */
static const struct option {
    const char *name;
    uint8_t container, tag;
    enum argument argument;
} options[] = {
    {"--aid", REF_DO, 0x4F, HEX},
    {"--aid-empty", REF_DO, 0xC0, EMPTY},
    {"--device-app-id", REF_DO, DEVICE_APP_ID, HEX},
    {"--pkg-ref", REF_DO, 0xCA, TEXT},
    {"--apdu-never", AR_DO, 0xD0, NEVER},
    {"--apdu-always", AR_DO, 0xD0, ALWAYS},
    {"--apdu-filter", AR_DO, 0xD0, HEX},
    {"--nfc-never", AR_DO, 0xD1, NEVER},
    {"--nfc-always", AR_DO, 0xD1, ALWAYS},
    {"--android-permissions", AR_DO, 0xDB, HEX},
};

struct given {
    bool present;
    struct bytes value;
};

static struct bytes unquoted(struct bytes word)
{
    uint8_t quote = bytes_at(word, 0);

    if (word.len >= 2 && (quote == '"' || quote == '\'') && bytes_at(word, word.len - 1) == quote)
        return bytes_slice(word, 1, word.len - 2);
    return word;
}

static struct bytes read_value(struct dump *dump, const struct option *option, struct reader *in)
{
    static const uint8_t never[] = {0x00};
    static const uint8_t always[] = {0x01};

    switch (option->argument) {
    case HEX:
        return dump_hex(dump, unquoted(text_word(in)), option->name);
    case TEXT:
        return unquoted(text_word(in));
    case NEVER:
        return BYTES_OF(never);
    case ALWAYS:
        return BYTES_OF(always);
    default:
        return NO_BYTES;
    }
}

static void write_container(struct writer *out, uint8_t container, const struct given *given)
{
    size_t opened = tlv_open(out, container);

    /* pySim leaves out an empty application identifier, which means all applications. */
    for (size_t i = 0; i < ARRAY_LEN(options); i++)
        if (options[i].container == container &&
            (given[i].present || options[i].tag == DEVICE_APP_ID))
            tlv_put(out, options[i].tag, given[i].value);
    tlv_close(out, opened);
}

void dump_add_ara_m_rule(struct dump *dump, struct bytes text)
{
    struct given given[ARRAY_LEN(options)] = {0};
    struct reader in = reader_of(text);

    for (struct bytes word = text_word(&in); word.len > 0; word = text_word(&in)) {
        size_t i = 0;
        while (i < ARRAY_LEN(options) && !text_is(word, options[i].name))
            i++;
        if (i == ARRAY_LEN(options)) {
            document_fail(dump->draft.document, "aram_store_ref_ar_do: unknown option %.*s",
                          (int)min_size(word.len, 40), (const char *)word.ptr);
            return;
        }
        given[i] = (struct given){true, read_value(dump, &options[i], &in)};
    }
    size_t rule = tlv_open(&dump->ara_m_rules, REF_AR_DO);
    write_container(&dump->ara_m_rules, REF_DO, given);
    write_container(&dump->ara_m_rules, AR_DO, given);
    tlv_close(&dump->ara_m_rules, rule);
    if (!writer_ok(&dump->ara_m_rules))
        document_fail(dump->draft.document, "the ARA-M rules take more than 64 KiB");
}
