/* The run of profile elements, and the header. */
#include "profile/import/saip.h"

#include "base/bcd.h"
#include "profile/import/import.h"

#include <stdarg.h>
#include <stdio.h>

enum {
    ELEMENT_HEADER = 0,
    ELEMENT_PUK_CODES = 3,
    ELEMENT_END = 10,
    NESTING_MAX = 12,
};

bool saip_fail(struct saip *saip, const char *format, ...)
{
    char cause[256];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(cause, sizeof(cause), format, arguments);
    va_end(arguments);
    return document_fail(saip->document, "element %u (%s) at byte %zu: %s", saip->number,
                         saip->name, saip->offset, cause);
}

void saip_not_honoured(struct saip *saip, const char *format, ...)
{
    char what[256];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(what, sizeof(what), format, arguments);
    va_end(arguments);
    phrases_add(&saip->not_honoured, saip->document, what);
}

struct bytes saip_get(struct saip *saip, struct bytes fields, uint32_t tag, size_t min, size_t max,
                      const char *name)
{
    struct bytes value;

    if (!tlv_find(fields, tag, 0, &value))
        return NO_BYTES;
    if (value.len >= min && value.len <= max)
        return value;
    saip_fail(saip, "%s cannot have %zu bytes", name, value.len);
    return NO_BYTES;
}

struct bytes saip_need(struct saip *saip, struct bytes fields, uint32_t tag, size_t min, size_t max,
                       const char *name)
{
    struct bytes value = saip_get(saip, fields, tag, min, max, name);

    if (!value.ptr)
        saip_fail(saip, "%s is missing", name);
    return value;
}

/* An INTEGER from 128 up has a leading zero. */
uint8_t saip_byte(struct saip *saip, struct bytes fields, uint32_t tag, uint8_t fallback,
                  const char *name)
{
    struct bytes value = saip_get(saip, fields, tag, 1, 2, name);

    if (bytes_to_uint(value) > UINT8_MAX)
        saip_fail(saip, "%s is more than 255", name);
    return value.ptr ? (uint8_t)bytes_to_uint(value) : fallback;
}

struct bytes saip_after(struct bytes fields, uint32_t tag)
{
    struct reader in = reader_of(fields);
    struct tlv field;

    while (tlv_next(&in, &field))
        if (field.tag == tag)
            return in.rest;
    return NO_BYTES;
}

unsigned saip_tag_number(uint32_t tag)
{
    if (tag <= 0xFF)
        return tag & 0x1F;
    return tag <= 0xFFFF ? tag & 0x7F : (tag >> 1 & 0x3F80) | (tag & 0x7F);
}

static bool count_value(struct saip *saip)
{
    return ++saip->values <= DOCUMENT_NODES_MAX ||
           saip_fail(saip, "the package has more than %d values", DOCUMENT_NODES_MAX);
}

/* Checked once for each element, so that a field that is not found is truly absent. */
static bool is_well_formed(struct saip *saip, struct bytes fields, unsigned depth)
{
    struct reader in = reader_of(fields);
    struct tlv field;

    while (count_value(saip) && tlv_next(&in, &field))
        if (bytes_at(field.whole, 0) & 0x20 &&
            (depth == NESTING_MAX || !is_well_formed(saip, field.value, depth + 1)))
            return false;
    return reader_ok(&in) && saip_ok(saip);
}

/* ServicesList, by field number; NULL for what the card does. */
static const char *const missing_services[] = {
    [0] = "contactless",
    [6] = "cave",
    [7] = "gba-usim",
    [8] = "gba-isim",
    [9] = "mbms",
    [10] = "eap",
    [12] = "multos",
    [24] = "suciCalculatorApi",
    [25] = "dns-resolution",
    [26] = "scp11ac",
    [27] = "scp11c-authorization-mechanism",
    [29] = "eaka",
};

static void read_services(struct saip *saip, struct bytes services)
{
    struct reader in = reader_of(services);
    struct tlv service;

    while (tlv_next(&in, &service)) {
        unsigned number = saip_tag_number(service.tag);
        if (number >= ARRAY_LEN(missing_services))
            saip_not_honoured(saip, "service %u", number);
        else if (missing_services[number])
            saip_not_honoured(saip, "service %s", missing_services[number]);
    }
}

static void read_header(struct saip *saip, struct bytes fields)
{
    unsigned major = saip_byte(saip, fields, DER_FIELD | 0, 0, "major-version");
    struct bytes iot = saip_get(saip, fields, DER_CONSTRUCTED | 9, 0, SIZE_MAX, "iotOptions");

    if (saip->number > 1)
        saip_fail(saip, "a package has one header");
    if (major < 1 || major > 3)
        saip_fail(saip, "version %u of the format is not known; 2 and 3 are", major);
    saip->iccid = saip_need(saip, fields, DER_FIELD | 3, ICCID_LEN, ICCID_LEN, "iccid");
    if (iot.ptr)
        saip->iot_pix = saip_need(saip, iot, DER_FIELD | 0, 7, 11, "pix");
    if (!bytes_all(saip_get(saip, fields, DER_FIELD | 4, 0, SIZE_MAX, "pol"), 0))
        saip_not_honoured(saip, "pol (profile policy rules)");
    if (saip_get(saip, fields, DER_FIELD | 7, 0, SIZE_MAX, "connectivityParameters").len > 0)
        saip_not_honoured(saip, "connectivityParameters");
    read_services(saip, saip_get(saip, fields, DER_CONSTRUCTED | 5, 0, SIZE_MAX, "services"));
}

static void read_nothing(struct saip *saip, struct bytes fields)
{
    (void)saip;
    (void)fields;
}

/* By their numbers in ProfileElement. PUKs are read with the PINs that name them. */
static const struct {
    const char *name;
    void (*read)(struct saip *saip, struct bytes fields);
} elements[] = {
    {"header", read_header},
    {"genericFileManagement", saip_read_file_management},
    {"pinCodes", saip_read_pins},
    {"pukCodes", read_nothing},
    {"akaParameter", saip_read_aka},
    {"cdmaParameter", NULL},
    {"securityDomain", saip_read_domain},
    {"rfm", saip_read_rfm},
    {"application", saip_read_application},
    {"nonStandard", NULL},
    {"end", read_nothing},
};

static void read_element(struct saip *saip, const struct tlv *element)
{
    unsigned kind = saip_tag_number(element->tag);
    const struct saip_template *template = saip_template_of(kind);
    bool listed = kind < ARRAY_LEN(elements);
    struct bytes fields =
        kind == ELEMENT_HEADER ? element->value : saip_after(element->value, DER_CONSTRUCTED | 0);

    saip->name = template ? template->name : listed ? elements[kind].name : "unknown";
    saip->element_has_df = false;
    if ((bytes_at(element->whole, 0) & 0xE0) != DER_CONSTRUCTED ||
        !is_well_formed(saip, element->value, 0))
        saip_fail(saip, "not a profile element in DER");
    else if (template)
        saip_read_template(saip, template, fields);
    else if (listed && elements[kind].read)
        elements[kind].read(saip, fields);
    else if (listed)
        saip_not_honoured(saip, "%s (element %u)", saip->name, saip->number);
    else
        saip_not_honoured(saip, "element %u of the unknown kind %u", saip->number, kind);
}

static void read_elements(struct saip *saip, struct bytes package)
{
    struct reader in = reader_of(package);
    struct tlv element = {0};

    while (saip_ok(saip) && element.tag != (DER_CONSTRUCTED | ELEMENT_END)) {
        saip->number++;
        saip->offset = package.len - reader_left(&in);
        saip->name = "unknown";
        if (tlv_next(&in, &element))
            read_element(saip, &element);
        else
            document_fail(saip->document,
                          "the package is cut short or damaged at byte %zu, before its end element",
                          saip->offset);
    }
    if (saip_ok(saip) && !bytes_all(in.rest, 0x00) && !bytes_all(in.rest, 0xFF))
        saip_fail(saip, "%zu bytes follow it", reader_left(&in));
}

static void read_package(const struct import_input *input, struct node *root)
{
    struct saip saip = {
        .document = root->document, .root = root, .draft = {.document = root->document}};

    tlv_find(input->raw, DER_CONSTRUCTED | ELEMENT_PUK_CODES, 0, &saip.puk_codes);
    read_elements(&saip, input->raw);
    if (saip_ok(&saip) && !saip.draft.mf)
        document_fail(saip.document, "the package makes no MF");
    if (!saip_ok(&saip))
        return;
    draft_write(&saip.draft, root);
    if (saip.not_honoured.text && saip_ok(&saip))
        log_notice(input->log, "%s: not honoured: %s", saip.document->file, saip.not_honoured.text);
}

/* The header's tag and length, and then its major version. */
static bool is_package(const struct import_input *input)
{
    struct reader in = reader_of(input->raw);

    if (reader_u8(&in) != (DER_CONSTRUCTED | ELEMENT_HEADER))
        return false;
    tlv_read_length(&in);
    return bytes_start_with(in.rest, BYTES(DER_FIELD | 0, 1));
}

const struct importer saip_importer = {is_package, read_package};
