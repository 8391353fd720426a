/* GET DATA, and the answer to SELECT (11.3, 11.9, appendix H; TS 102 226 8.2.1.7). */
#include "gp/internal.h"

enum {
    TAG_CARD_DATA = 0x66,
    TAG_CAPABILITIES = 0x67,
    TAG_RECOGNITION = 0x73,
    TAG_OID = 0x06,
    TAG_LIST = 0x5C,
    TAG_APPLICATION = 0x61,
    TAG_KEY_INFORMATION = 0xC0,
    TAG_SEQUENCE_COUNTER = 0xC1,
    TAG_CONFIRMATION_COUNTER = 0xC2,
    TAG_SECURITY_LEVEL = 0xD3,
    TAG_KEYS = 0xE0,
    TAG_APPLICATIONS = 0x2F00,
    TAG_FORWARDED_CASD_DATA = 0xBF30,
    TAG_MENU_PARAMETERS = 0xFF1F,
    TAG_RESOURCES = 0xFF21,
};

/* {globalPlatform ...} of H.1. Real UICCs write the arcs 80 and 81 in one byte, against ASN.1, and
 * tools depend on it. */
static void put_oid(struct writer *out, struct bytes arcs)
{
    size_t opened = tlv_open(out, TAG_OID);

    writer_bytes(out, BYTES(0x2A, 0x86, 0x48, 0x86, 0xFC, 0x6B));
    writer_bytes(out, arcs);
    tlv_close(out, opened);
}

static void put_wrapped_oid(struct writer *out, uint32_t tag, struct bytes arcs)
{
    size_t opened = tlv_open(out, tag);

    put_oid(out, arcs);
    tlv_close(out, opened);
}

/* Table H-1. */
static sw_t write_recognition_data(const struct request *request, struct writer *out)
{
    uint8_t buffer[REGISTRY_PARAMETERS_MAX];
    struct writer protocols = WRITER_OVER(buffer);
    size_t opened = tlv_open(out, TAG_RECOGNITION);

    write_protocols(request->gp, request->domain, &protocols);
    put_oid(out, BYTES(1));
    put_wrapped_oid(out, 0x60, BYTES(2, 2, 3, 1));
    put_wrapped_oid(out, 0x63, BYTES(3));
    for (size_t at = 0; at + 1 < protocols.len; at += 2)
        put_wrapped_oid(out, 0x64, BYTES(4, buffer[at], buffer[at + 1]));
    tlv_close(out, opened);
    return SW_OK;
}

/* Tables H-5 to H-10. */
static sw_t write_capabilities(const struct request *request, struct writer *out)
{
    const struct bytes every_signature = BYTES(0xFF, 0x03);

    (void)request;
    tlv_put(out, 0xA0, BYTES(0x80, 1, SCP02, 0x81, 4, 0x15, 0x35, 0x55, 0x75));
    tlv_put(out, 0xA0,
            BYTES(0x80, 1, SCP03, 0x81, 12, 0x00, 0x10, 0x20, 0x30, 0x60, 0x70, 0x01, 0x11, 0x21,
                  0x31, 0x61, 0x71, 0x82, 1, 0x07));
    tlv_put(out, 0x81, BYTES(0xFF, 0xFE, 0xC0));
    tlv_put(out, 0x82, BYTES(0x1E, 0x9E, 0x00));
    tlv_put(out, 0x83, BYTES(1, 2, 3, 4));
    tlv_put(out, 0x84, BYTES(0x8F));
    tlv_put(out, 0x85, every_signature);
    tlv_put(out, 0x86, every_signature);
    tlv_put(out, 0x87, every_signature);
    tlv_put(out, 0x88, BYTES(0, 1, 2, 3, 4, 5, 6, 7, 8));
    return SW_OK;
}

/* Tables 11-28 and 11-29. */
static void write_component_size(struct writer *out, bool extended, uint8_t type, size_t size)
{
    if (extended)
        writer_bytes(out, BYTES(KEY_TYPE_EXTENDED, type, (uint8_t)(size >> 8), (uint8_t)size));
    else
        writer_bytes(out, BYTES(type, size > UINT8_MAX ? 0 : (uint8_t)size));
}

/* 11.3.3.1.1. Only a key that has qualifiers takes the extended form, which fewer tools read. */
static void write_key_information(struct writer *out, const struct key *key)
{
    bool secret = key_type_is_secret(key->type);
    bool extended = key->usage.len > 0 || key->access.len > 0;
    struct reader list = reader_of(secret ? NO_BYTES : blob_view(key->value));
    size_t opened = tlv_open(out, TAG_KEY_INFORMATION);
    struct bytes value;
    uint8_t type;

    writer_bytes(out, BYTES(key->id, key->set->version));
    if (secret)
        write_component_size(out, extended, key->type, key->value.len);
    while (key_next_component(&list, &type, &value)) {
        size_t size = type == KEY_EC_CURVE    ? bytes_at(value, 0)
                      : type == KEY_EC_PUBLIC ? value.len - 1
                                              : value.len;

        if (type < KEY_EC_PRIME || type > KEY_EC_COFACTOR)
            write_component_size(out, extended, type, size);
    }
    if (extended) {
        writer_lv(out, blob_view(key->usage));
        writer_lv(out, blob_view(key->access));
    }
    tlv_close(out, opened);
}

/* The default set comes first: tools take the first key for the one in use. */
static sw_t write_keys(const struct request *request, struct writer *out)
{
    const struct key_set *usual = gp_channel_key_set(request->gp, request->domain, 0);

    for (int pass = 0; pass < 2; pass++)
        STORE_FOR_EACH (struct key, key, request->gp->store, &key_table)
            if (key->set->domain == request->domain && (key->set == usual) == (pass == 0))
                write_key_information(out, key);
    return SW_OK;
}

static sw_t not_found(const struct request *request)
{
    return refuse(request->log, SW_DATA_NOT_FOUND,
                  "domain %s has no data object %02X%02X (GP 2.3.1 11.3.3.2)",
                  AID_OF(request->domain), request->apdu->p1, request->apdu->p2);
}

static sw_t write_sequence_counter(const struct request *request, struct writer *out)
{
    const struct key_set *set = gp_channel_key_set(request->gp, request->domain, 0);

    if (!set)
        return not_found(request);
    writer_uint(out, set->sequence_counter,
                gp_key(request->gp, set, KEY_ID_ENC)->type == KEY_DES ? 2 : 3);
    return SW_OK;
}

static sw_t write_confirmation_counter(const struct request *request, struct writer *out)
{
    const struct domain *domain = find_domain_row(request->gp, request->domain);

    if (!(request->domain->privileges & PRIVILEGE_RECEIPT_GENERATION))
        return not_found(request);
    writer_u16(out, domain ? domain->confirmation_counter : 0);
    return SW_OK;
}

static sw_t write_diversification_data(const struct request *request, struct writer *out)
{
    (void)request;
    writer_fill(out, 0, SCP_DIVERSIFICATION_LEN);
    return SW_OK;
}

static sw_t write_security_level(const struct request *request, struct writer *out)
{
    writer_u8(out, gp_security_level(request->session));
    return SW_OK;
}

static sw_t write_applications(const struct request *request, struct writer *out)
{
    STORE_FOR_EACH (struct application, application, request->gp->store, &application_table)
        if (domain_sees(request->gp, request->domain, application)) {
            size_t opened = tlv_open(out, TAG_APPLICATION);

            tlv_put(out, TAG_AID, blob_view(application->aid));
            tlv_close(out, opened);
        }
    return SW_OK;
}

/* TS 102 226 table 8.1. The coding is that of TS 23.048, from memory: the position and identifier
 * of each entry, without the state that GET STATUS adds. */
static sw_t write_menu_parameters(const struct request *request, struct writer *out)
{
    const struct gp_hooks *hooks = &request->gp->hooks;
    const struct application *application;
    uint8_t buffer[3 * UINT8_MAX];
    struct writer entries = WRITER_OVER(buffer);
    struct bytes aid;

    if (!tlv_unwrap(request->apdu->data, TAG_AID, &aid))
        return refuse(request->log, SW_WRONG_DATA,
                      "menu parameters are asked for with an AID in tag 4F (TS 102 226 8.2.1.0)");
    application = registry_find(request->gp->registry, aid);
    if (!application || !domain_sees(request->gp, request->domain, application))
        return refuse(request->log, SW_DATA_NOT_FOUND,
                      "this domain has no application %s (TS 102 226 8.2.1.0)", hex_show(aid).text);
    if (hooks->write_menu_parameters)
        hooks->write_menu_parameters(hooks->arg, application, &entries);
    for (size_t at = 0; at < entries.len; at += 3)
        writer_bytes(out, bytes_slice(writer_view(&entries), at, 2));
    return SW_OK;
}

/* TS 102 226 8.2.1.7.2 */
static sw_t write_resources(const struct request *request, struct writer *out)
{
    struct applet_memory memory = registry_free_memory(request->gp->registry);

    tlv_put_uint(out, 0x81, store_count(request->gp->store, &application_table) - 1, 2);
    tlv_put_uint(out, 0x82, memory.lasting, 4);
    tlv_put_uint(out, 0x83, memory.transient, 4);
    return SW_OK;
}

static sw_t write_value(const struct request *request, uint16_t tag, struct writer *out);

/* TS 102 226 10.3. A tag list names the CASD's certificate store or its management data
 * (Amendment A, from memory). */
static sw_t write_casd_data(const struct request *request, struct writer *out)
{
    struct request forwarded = *request;
    struct bytes list;
    size_t opened;
    uint16_t tag;
    sw_t sw;

    forwarded.domain = find_casd(request->gp);
    if (!forwarded.domain)
        return refuse(request->log, SW_DATA_NOT_FOUND, "the card has no CASD (TS 102 226 10.3)");
    if (!tlv_unwrap(request->apdu->data, TAG_LIST, &list) ||
        !(bytes_equal(list, BYTES(0x7F, 0x21)) || bytes_equal(list, BYTES(TAG_CARD_DATA))))
        return refuse(request->log, SW_WRONG_DATA,
                      "the data is a tag list with 7F21 or 66 (TS 102 226 8.2.1.7.0)");
    tag = (uint16_t)bytes_to_uint(list);
    opened = tlv_open(out, tag);
    sw = write_value(&forwarded, tag, out);
    tlv_close(out, opened);
    return sw;
}

static const struct {
    uint16_t tag;
    bool may_be_stored; /* what is stored then takes the place of this */
    sw_t (*write)(const struct request *request, struct writer *out);
} objects[] = {
    {TAG_CARD_DATA, true, write_recognition_data},
    {TAG_CAPABILITIES, true, write_capabilities},
    {TAG_DIVERSIFICATION, true, write_diversification_data},
    {TAG_SEQUENCE_COUNTER, false, write_sequence_counter},
    {TAG_CONFIRMATION_COUNTER, false, write_confirmation_counter},
    {TAG_SECURITY_LEVEL, false, write_security_level},
    {TAG_KEYS, false, write_keys},
    {TAG_APPLICATIONS, false, write_applications},
    {TAG_FORWARDED_CASD_DATA, false, write_casd_data},
    {TAG_MENU_PARAMETERS, false, write_menu_parameters},
    {TAG_RESOURCES, false, write_resources},
};

bool gp_data_is_computed(uint16_t tag)
{
    for (size_t i = 0; i < ARRAY_LEN(objects); i++)
        if (objects[i].tag == tag)
            return !objects[i].may_be_stored;
    return false;
}

static sw_t write_value(const struct request *request, uint16_t tag, struct writer *out)
{
    struct bytes stored;

    if (gp_find_data(request->gp, request->domain, tag, &stored)) {
        writer_bytes(out, stored);
        return SW_OK;
    }
    for (size_t i = 0; i < ARRAY_LEN(objects); i++)
        if (objects[i].tag == tag)
            return objects[i].write(request, out);
    return not_found(request);
}

sw_t run_get_data(const struct request *request)
{
    const struct apdu *apdu = request->apdu;
    uint16_t tag = (uint16_t)(apdu->p1 << 8 | apdu->p2);
    size_t opened;
    sw_t sw;

    if (apdu->ins == INS_GET_DATA_ODD && apdu->cla & 0x80)
        return refuse(request->log, SW_INS_NOT_SUPPORTED,
                      "instruction CB is in the ISO class (GP 2.3.1 11.3.2)");
    if (!(apdu->cla & 0x80) || tag == TAG_APPLICATIONS)
        return write_value(request, tag, request->out);
    opened = tlv_open(request->out, tag);
    sw = write_value(request, tag, request->out);
    tlv_close(request->out, opened);
    return sw;
}

/* Table 11-82. */
void write_fci(struct gp *gp, const struct application *domain, struct writer *out)
{
    const struct domain *row = find_domain_row(gp, domain);
    size_t opened;

    if (row && row->fci.len > 0) {
        writer_bytes(out, blob_view(row->fci));
        return;
    }
    opened = tlv_open(out, 0x6F);
    tlv_put(out, 0x84, blob_view(domain->aid));
    tlv_put(out, 0xA5, BYTES(0x9F, 0x65, 1, APDU_DATA_MAX));
    tlv_close(out, opened);
}
