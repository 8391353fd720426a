#include "profile/contents.h"

#include "base/hex.h"
#include "cat/alphabet.h"
#include "profile/access.h"
#include "profile/codings.h"

#include <string.h>

enum {
    SERVICES_MAX = 512,
    TAG_TEXT = 0x80,
    TAG_ALPHA = 0x85,
    SPN_SHOWN_AT_HOME = 0x00, /* TS 31.102 4.2.12: no network name is needed beside it */
    ADDRESS_IS_NAME = 0x00,   /* TS 31.103 4.2.8 */
};

static struct writer scratch(const struct node *node, size_t size)
{
    uint8_t *buffer = document_alloc(node->document, size);

    return writer_over(buffer, buffer ? size : 0);
}

static bool is_among(const char *name, const char *names)
{
    size_t len = strlen(name);

    for (const char *at = names; len > 0 && (at = strstr(at, name)); at += len)
        if (at[len] == ' ' || at[len] == '\0')
            return true;
    return false;
}

static void put_alpha(struct writer *out, const struct node *node, const char *text)
{
    /* These start the four-byte characters of UTF-8. */
    if (strpbrk(text, "\xF0\xF1\xF2\xF3\xF4"))
        node_fail(node, "has a character that UCS2 lacks");
    alphabet_encode_alpha(out, text);
}

struct bytes contents_of_text(const struct node *node, const char *name)
{
    const char *text = node_text(node, "");
    struct writer out = scratch(node, 2 * strlen(text) + 16);

    if (is_among(name, "EF.SPN")) {
        writer_u8(&out, SPN_SHOWN_AT_HOME);
        put_alpha(&out, node, text);
    } else if (is_among(name, "EF.SUME")) {
        size_t opened = tlv_open(&out, TAG_ALPHA);
        put_alpha(&out, node, text);
        tlv_close(&out, opened);
    } else if (is_among(name, "EF.P-CSCF EF.ePDGId EF.ePDGIdEm")) {
        size_t opened = tlv_open(&out, TAG_TEXT);
        writer_u8(&out, ADDRESS_IS_NAME);
        writer_bytes(&out, bytes_of_text(text));
        tlv_close(&out, opened);
    } else if (is_among(name, "EF.IMPI EF.IMPU EF.DOMAIN EF.PSISMSC EF.UICCIARI EF.SUPI_NAI")) {
        tlv_put(&out, TAG_TEXT, bytes_of_text(text));
    } else {
        writer_bytes(&out, bytes_of_text(text));
    }
    return writer_view(&out);
}

static struct bytes read_digits(const struct node *node, const char *name)
{
    struct writer out = scratch(node, ICCID_LEN);

    if (is_among(name, "EF.ICCID"))
        iccid_encode(&out, node_digits(node, ICCID_DIGITS_MIN, NUMBER_DIGITS_MAX));
    else if (is_among(name, "EF.IMSI"))
        imsi_encode(&out, node_digits(node, IMSI_DIGITS_MIN, IMSI_DIGITS_MAX));
    else
        node_fail(node, "only EF.ICCID and EF.IMSI hold digits");
    return writer_view(&out);
}

static struct bytes read_services(struct node *node, const char *name)
{
    bool two_bits = is_among(name, "EF.SST"), is_map = node->kind == NODE_MAP;
    uint8_t *table = document_alloc(node->document, service_table_size(SERVICES_MAX, true));
    size_t len = 1;

    for (struct node *item = is_map ? node_members(node) : node_items(node); node_ok(item);
         item = item->next) {
        unsigned service = (unsigned)node_uint(is_map ? node_key(item) : item, 1, SERVICES_MAX, 1);
        if (is_map && !node_bool(item, false))
            continue;
        service_set(table, service, two_bits);
        if (service_table_size(service, two_bits) > len)
            len = service_table_size(service, two_bits);
    }
    return table ? bytes_view(table, len) : NO_BYTES;
}

static void read_network(const struct node *item, bool with_technology, struct writer *out)
{
    static const char decimal[] = "0123456789";
    const char *mcc = node_text(item, "");
    const char *mnc = strspn(mcc, decimal) == 3 && mcc[3] == '-' ? mcc + 4 : "";
    size_t mnc_len = strspn(mnc, decimal), start = out->len;
    const char *rest = mnc + mnc_len;

    if (mnc_len == 2 || mnc_len == 3)
        plmn_encode(out, mcc, mnc, mnc_len);
    if (with_technology && !*rest)
        writer_u16(out, ALL_TECHNOLOGIES);
    else if (*rest && (!with_technology || *rest != ':' || hex_decode(bytes_of_text(rest), out)))
        writer_truncate(out, start);
    if (out->len - start != (with_technology ? PLMN_WITH_TECHNOLOGY_LEN : PLMN_LEN))
        node_fail(item, "expected MCC-MNC, such as 001-01%s",
                  with_technology ? " or 001-01:C080" : "");
}

static struct bytes read_networks(struct node *node, const char *name)
{
    struct writer out = scratch(node, PLMN_WITH_TECHNOLOGY_LEN * (size_t)node->count);

    for (struct node *item = node_items(node); node_ok(item); item = item->next)
        read_network(item, strstr(name, "wAcT") != NULL, &out);
    return writer_view(&out);
}

static struct bytes read_record(struct node *record, const char *name)
{
    if (record->kind != NODE_MAP)
        return node_hex(record, 0, RECORD_LEN_MAX);
    if (!is_among(name, "EF.ARR"))
        return node_need(record, "text") ? contents_of_text(node_get(record, "text"), name)
                                         : NO_BYTES;

    struct writer out = scratch(record, RECORD_LEN_MAX);
    access_encode(record, NULL, node_find(record, "create") || node_find(record, "delete_child"),
                  &out);
    if (!writer_ok(&out))
        node_fail(record, "the rule is longer than a record can be");
    return writer_view(&out);
}

static void read_records(struct contents *contents, struct node *node, const char *name)
{
    bool is_map = node->kind == NODE_MAP;

    if (node->count > RECORDS_MAX)
        node_fail(node, "%u records; a file has %d at most", (unsigned)node->count, RECORDS_MAX);
    contents->records = document_alloc(node->document, RECORDS_MAX * sizeof(*contents->records));
    for (struct node *item = is_map ? node_members(node) : node_items(node); node_ok(item);
         item = item->next) {
        struct given_record *record = &contents->records[contents->records_given++];

        record->node = item;
        record->number = (unsigned)node_uint(is_map ? node_key(item) : NULL, 1, RECORDS_MAX,
                                             contents->records_given);
        record->value = read_record(item, name);
        if (record->number > contents->last_record)
            contents->last_record = record->number;
        if (record->value.len > contents->longest_record)
            contents->longest_record = record->value.len;
    }
}

struct contents contents_read(struct node *file, const char *name,
                              const struct standard_file *standard)
{
    static const char *const keys[] = {"data", "records", "text", "services", "networks", "digits"};
    struct contents contents = {.standard = standard};
    struct node *given = NULL;

    for (size_t i = 0; i < ARRAY_LEN(keys); i++)
        given = node_later(given, node_get(file, keys[i]));
    contents.pattern = node_later(node_get(file, "fill"), node_get(file, "repeat"));
    /* A later pattern asks for a file with nothing else in it. */
    if (given && contents.pattern && contents.pattern->layer < given->layer) {
        node_ignore(given);
        given = NULL;
    }
    contents.given = given;
    if (!node_ok(given))
        return contents;
    contents.keeps_first_contents = is_among(given->key, "services networks");
    if (strcmp(given->key, "data") == 0)
        contents.data = node_hex(given, 0, FILE_SIZE_MAX);
    else if (strcmp(given->key, "records") == 0)
        read_records(&contents, given, name);
    else if (strcmp(given->key, "text") == 0)
        contents.data = contents_of_text(given, name);
    else if (strcmp(given->key, "services") == 0)
        contents.data = read_services(given, name);
    else if (strcmp(given->key, "networks") == 0)
        contents.data = read_networks(given, name);
    else
        contents.data = read_digits(given, name);
    return contents;
}

static void fill_body(const struct contents *contents, uint8_t *body, size_t size, size_t unit)
{
    struct bytes pattern = node_hex(contents->pattern, 1, FILE_SIZE_MAX);
    bool repeated = pattern.len > 0 && strcmp(contents->pattern->key, "repeat") == 0;
    bool replaced = contents->given && !contents->records && !contents->keeps_first_contents;

    if (pattern.len > 0)
        for (size_t i = 0; i < unit; i++)
            body[i] = pattern.ptr[repeated ? i % pattern.len : min_size(i, pattern.len - 1)];
    else if (contents->given && strcmp(contents->given->key, "services") == 0)
        memset(body, 0, unit);
    else
        standard_fill(replaced ? NULL : contents->standard, body, unit);
    for (size_t at = unit; at < size; at += unit)
        memcpy(body + at, body, unit);
}

static void put_record(const struct contents *contents, const struct given_record *record,
                       const struct fcp *shape, uint8_t *body)
{
    if (record->number > shape->record_count) {
        node_fail(record->node, "record %u, but the file has %u", record->number,
                  shape->record_count);
    } else if (record->value.len > shape->record_len) {
        node_fail(record->node, "%zu bytes, but a record has %u", record->value.len,
                  shape->record_len);
    } else {
        uint8_t *to = body + (size_t)(record->number - 1) * shape->record_len;
        if (!contents->pattern)
            memset(to, 0xFF, shape->record_len);
        bytes_copy_exact(to, record->value.len, record->value);
    }
}

static struct bytes make_body(const struct contents *contents, const struct fcp *shape,
                              const struct node *at)
{
    uint8_t *body = document_alloc(at->document, shape->size);

    if (contents->data.len > shape->size)
        node_fail(contents->given, "%zu bytes, but the file has %u", contents->data.len,
                  (unsigned)shape->size);
    if (!node_ok(at))
        return NO_BYTES;
    fill_body(contents, body, shape->size,
              fcp_has_records(shape) ? shape->record_len : shape->size);
    bytes_copy_exact(body, contents->data.len, contents->data);
    for (size_t i = 0; i < contents->records_given; i++)
        put_record(contents, &contents->records[i], shape, body);
    return bytes_view(body, shape->size);
}

void contents_write(const struct contents *contents, struct fs *fs, struct file *file,
                    const struct node *at)
{
    const struct fcp *shape = &file_target(file)->is;

    if (contents->records && !fcp_has_records(shape))
        node_fail(contents->given, "a %s file has no records", file_kind_names[shape->kind]);
    if (contents->pattern && shape->kind == FILE_BER_TLV)
        node_fail(contents->pattern, "a ber-tlv file is not filled");

    struct bytes body =
        shape->kind == FILE_BER_TLV ? contents->data : make_body(contents, shape, at);
    if (node_ok(at) && fs_set_contents(fs, file_target(file), body) != SW_OK)
        node_fail(contents->given ? contents->given : at, "%s", fs->platform->log->reason);
}

/* Without the bytes at the end that equal `filler`. */
static struct bytes trim(struct bytes bytes, uint8_t filler)
{
    while (bytes.len > 0 && bytes.ptr[bytes.len - 1] == filler)
        bytes.len--;
    return bytes;
}

static void export_fill(struct bytes unit, struct node *out)
{
    size_t len = trim(unit, bytes_at(unit, unit.len - 1)).len + 1;

    node_add_hex(out, "fill", unit.len > 0 ? bytes_slice(unit, 0, len) : BYTES(0xFF));
}

/* The last record is the likeliest to be unused, so it serves as the pattern. */
static void export_records(const struct file *file, struct node *out)
{
    struct bytes usual = file_record(file, file->is.record_count);
    bool blank = bytes_all(usual, 0xFF);
    struct node *records = NULL;

    export_fill(usual, out);
    for (unsigned number = 1; number < file->is.record_count && node_ok(out); number++) {
        struct bytes record = file_record(file, number);
        if (bytes_equal(record, usual))
            continue;
        if (!records)
            records = node_add_map(out, "records");
        node_add_hex(records, document_format(out->document, "%u", number),
                     blank ? trim(record, 0xFF) : record);
    }
}

static bool export_digits(const struct file *file, struct node *out)
{
    struct bytes body = file_contents(file);
    bool is_iccid = strcmp(file_label(file).text, "EF.ICCID") == 0;
    struct digits digits = is_iccid ? iccid_decode(body) : imsi_decode(body);
    uint8_t buffer[ICCID_LEN];
    struct writer again = WRITER_OVER(buffer);

    if (!file->name || !is_among(file->name, "EF.ICCID EF.IMSI") ||
        strlen(digits.text) < (is_iccid ? ICCID_DIGITS_MIN : IMSI_DIGITS_MIN))
        return false;
    (is_iccid ? iccid_encode : imsi_encode)(&again, digits.text);
    return bytes_equal(writer_view(&again), body) && node_add_text(out, "digits", digits.text);
}

void contents_export(const struct file *file, struct node *out)
{
    struct bytes body = file_contents(file);

    if (file->is.kind == FILE_BER_TLV)
        node_add_hex(out, "data", body);
    else if (fcp_has_records(&file->is))
        export_records(file, out);
    else if (body.len == 0 || bytes_all(body, body.ptr[0]))
        export_fill(body, out);
    else if (!export_digits(file, out))
        node_add_hex(out, "data", body.len > ICCID_LEN ? trim(body, 0xFF) : body);
}
