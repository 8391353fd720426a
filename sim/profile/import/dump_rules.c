/* Rules that hold in a clone without showing in its FCPs. pySim does not dump every EF.ARR, and
 * what it could read must be readable in the clone, whose PINs are others. */
#include "base/apdu.h"
#include "base/lines.h"
#include "fs/pin.h"
#include "fs/rules.h"
#include "profile/access.h"
#include "profile/import/dump.h"

enum {
    ACCESS_MODE_OBJECT = 0x80,
    SECURITY_ENVIRONMENT_PIN = 0x01,
    COMPACT_ADM1 = 0x1A,
};

#define NEEDS(key_reference) 0xA4, 6, 0x83, 1, (key_reference), 0x95, 1, 0x08

static const struct operation reading = {ACCESS_READ, INS_READ_BINARY};
static const uint8_t adm1_reads[] = {ACCESS_MODE_OBJECT, 1, ACCESS_READ, NEEDS(KEY_ADM1)};
static const uint8_t pin1_reads[] = {ACCESS_MODE_OBJECT, 1, ACCESS_READ, NEEDS(KEY_PIN1)};
static const uint8_t adm1_does_all[] = {
    ACCESS_MODE_OBJECT, 1, 0x7F, NEEDS(KEY_ADM1), 0x84, 1, INS_RESIZE_FILE, NEEDS(KEY_ADM1)};

/* Either a lone record number, or one for each security environment (TS 102 221 9.2.7). */
static unsigned record_of(struct bytes numbers)
{
    struct reader in = reader_of(numbers);

    while (reader_left(&in) >= 2) {
        uint8_t environment = reader_u8(&in);
        uint8_t record = reader_u8(&in);
        if (environment == SECURITY_ENVIRONMENT_PIN)
            return record;
    }
    return bytes_at(numbers, numbers.len - 1);
}

static struct bytes without_padding(struct bytes record)
{
    struct reader in = reader_of(record);
    struct tlv object;
    size_t len = 0;

    while (reader_peek(&in) != 0xFF && reader_peek(&in) != 0x00 && tlv_next(&in, &object))
        len += object.whole.len;
    return bytes_slice(record, 0, len);
}

/* No bytes when the dump does not have the rule. */
static struct bytes rule_in_dump(const struct draft_file *file, bool *compact)
{
    struct bytes value;

    *compact = tlv_unwrap(file->is.rule, FCP_RULE_COMPACT, &value);
    if (*compact || tlv_unwrap(file->is.rule, FCP_RULE_EXPANDED, &value))
        return value;
    if (!tlv_unwrap(file->is.rule, FCP_RULE_REFERENCE, &value) || value.len < 3)
        return NO_BYTES;
    for (const struct draft_file *df = file->parent ? file->parent : file; df; df = df->parent) {
        const struct draft_file *arr =
            draft_child(df, (uint16_t)bytes_to_uint(bytes_slice(value, 0, 2)));
        if (arr)
            return without_padding(draft_record(arr, record_of(bytes_from(value, 2))));
    }
    return NO_BYTES;
}

static const struct standard_file *standard_for(const struct draft_file *file)
{
    if (!file->parent)
        return &standard_mf;

    const struct standard_file *directory = standard_for(file->parent);
    for (const struct standard_file *child = directory ? directory->children : NULL;
         child && child->name; child++)
        if (text_is(bytes_of_text(file->name), child->name))
            return child;
    return NULL;
}

/* The conditions of the standard file of that name, in either letter case; for any other, PIN1
 * reads. */
static void write_fallback(const struct draft_file *file, uint32_t adm1_rights, struct writer *out)
{
    const struct access_domain anyone = {.always = true, .keys = adm1_rights & ~pin_bit(KEY_ADM1)};
    const struct standard_file *standard = standard_for(file);
    size_t start = out->len;

    if (standard || file->is.kind == FILE_DF) {
        access_encode(NULL, standard, file->is.kind == FILE_DF, out);
    } else {
        writer_bytes(out, BYTES_OF(pin1_reads));
        writer_bytes(out, BYTES_OF(adm1_does_all));
    }
    /* The original refused, so the FF that stands for its contents is not for anyone to read. */
    if (file->denied && rule_grants(bytes_from(writer_view(out), start), false, reading, &anyone)) {
        writer_truncate(out, start);
        writer_bytes(out, BYTES_OF(adm1_does_all));
    }
}

/* True if the dump lacks the file's rule. */
static bool derive_rule(struct dump *dump, struct draft_file *file, uint32_t adm1_rights)
{
    const struct access_domain administrator = {.always = true, .keys = adm1_rights};
    uint8_t buffer[2 * FCP_MAX];
    struct writer out = WRITER_OVER(buffer);
    bool compact;
    struct bytes known = rule_in_dump(file, &compact);
    size_t opened = tlv_open(&out, compact ? FCP_RULE_COMPACT : FCP_RULE_EXPANDED);
    size_t start = out.len;
    bool lacking = known.len == 0 && !compact && bytes_at(file->is.rule, 0) != FCP_RULE_EXPANDED;

    if (lacking)
        write_fallback(file, adm1_rights, &out);
    else
        writer_bytes(&out, known);
    bool widened = file->body.ptr && !rule_grants(bytes_from(writer_view(&out), start), compact,
                                                  reading, &administrator);
    if (widened)
        writer_insert(&out, start,
                      compact ? BYTES(ACCESS_READ, COMPACT_ADM1) : BYTES_OF(adm1_reads));
    tlv_close(&out, opened);
    if (lacking || widened)
        file->hidden_rule = draft_keep(dump->draft.document, writer_view(&out));
    return lacking;
}

void dump_derive_rules(struct dump *dump, uint32_t adm1_rights)
{
    struct document *document = dump->draft.document;
    unsigned lacking = 0;

    for (struct draft_file *file = dump->draft.mf; file; file = draft_next(file))
        lacking += derive_rule(dump, file, adm1_rights);
    if (lacking > 0)
        phrases_add(&dump->defaults, document,
                    document_format(document, "access rules of %u file%s", lacking,
                                    lacking == 1 ? "" : "s"));
}
