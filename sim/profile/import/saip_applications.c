/* Security domains, applets and remote file management. */
#include "base/apdu.h"
#include "base/hex.h"
#include "gp/ara_m.h"
#include "gp/keys.h"
#include "gp/scp.h"
#include "profile/import/saip.h"

enum {
    INSTALL_SPECIFIC = 0xC9,
    INSTALL_SYSTEM = 0xEF,
    INSTALL_UICC = 0xEA,
    LOAD_BLOCK = 0xC4,
    KEY_DES_CBC = 0x82,
    STORE_DATA_LAST = 0x80,
    STORE_DATA_DGI = 0x08,
    TAR_IN_AID = 12, /* TS 101 220 4.2 */
};

/* The leading fields of an ApplicationInstance, which all have the same tag. */
struct instance {
    struct bytes load_file, module, aid, domain;
};

static struct bytes next_aid(struct saip *saip, struct bytes *fields, const char *name)
{
    struct bytes aid = name ? saip_need(saip, *fields, DER_AID, AID_MIN, AID_MAX, name)
                            : saip_get(saip, *fields, DER_AID, AID_MIN, AID_MAX, "a domain's AID");

    *fields = saip_after(*fields, DER_AID);
    return aid;
}

static struct instance instance_of(struct saip *saip, struct bytes fields)
{
    struct instance instance;

    instance.load_file = next_aid(saip, &fields, "applicationLoadPackageAID");
    instance.module = next_aid(saip, &fields, "classAID");
    instance.aid = next_aid(saip, &fields, "instanceAID");
    instance.domain = next_aid(saip, &fields, NULL);
    return instance;
}

static struct node *add_by_aid(struct saip *saip, const char *section, struct bytes aid)
{
    struct node *all = node_ensure_map(saip->root, section);

    if (node_find(all, hex_show(aid).text))
        saip_fail(saip, "%s is made twice", hex_show(aid).text);
    return node_add_map(all, hex_show(aid).text);
}

static void add_domain_of(struct node *entry, struct bytes domain)
{
    if (domain.ptr)
        node_add_hex(entry, "domain", domain);
}

/* The fields have the tags of GlobalPlatform's install parameters, so they pass as they are. */
static void add_parameters(struct saip *saip, struct node *entry, struct bytes fields)
{
    struct writer parameters = writer_growing(DOCUMENT_FILE_MAX);
    struct reader in = reader_of(fields);
    struct tlv field;

    while (tlv_next(&in, &field))
        if (field.tag == INSTALL_SPECIFIC || field.tag == INSTALL_SYSTEM ||
            field.tag == INSTALL_UICC)
            writer_bytes(&parameters, field.whole);
    if (!writer_ok(&parameters))
        document_no_memory(saip->document);
    node_add_hex(entry, "parameters", writer_view(&parameters));
    writer_free(&parameters);
}

static void name_unused_parameters(struct saip *saip, struct bytes fields, struct bytes aid)
{
    static const uint8_t contactless[] = {0xA0, 0xD9, 0xDA};
    struct bytes system = saip_get(saip, fields, INSTALL_SYSTEM, 0, SIZE_MAX, "parameters");
    struct bytes value;

    for (size_t i = 0; i < ARRAY_LEN(contactless); i++)
        if (tlv_find(system, contactless[i], 0, &value))
            saip_not_honoured(saip, "the contactless parameters of %s", hex_show(aid).text);
    if (tlv_find(fields, DER_CONSTRUCTED | 16, 0, &value))
        saip_not_honoured(saip, "the controlReferenceTemplate of %s", hex_show(aid).text);
}

static struct node *store_data_of(struct node *entry)
{
    struct node *commands = node_find(entry, "store_data");

    return commands ? commands : node_add_list(entry, "store_data");
}

static void add_process_data(struct saip *saip, struct node *entry, struct bytes fields,
                             struct bytes aid)
{
    struct reader in = reader_of(saip_get(saip, fields, DER_SEQUENCE, 0, SIZE_MAX, "processData"));
    struct tlv command;

    while (tlv_next(&in, &command)) {
        if (bytes_at(command.value, 1) == INS_STORE_DATA)
            node_add_hex(store_data_of(entry), NULL, command.value);
        else
            saip_not_honoured(saip, "command %02X in the processData of %s",
                              bytes_at(command.value, 1), hex_show(aid).text);
    }
}

static void add_instance(struct saip *saip, struct node *entry, struct bytes fields,
                         struct bytes aid)
{
    node_add_hex(entry, "privileges",
                 saip_need(saip, fields, DER_FIELD | 2, 1, 3, "applicationPrivileges"));
    node_add_hex_uint(entry, "state",
                      saip_byte(saip, fields, DER_FIELD | 3, 0x07, "lifeCycleState"), 1);
    add_parameters(saip, entry, fields);
    name_unused_parameters(saip, fields, aid);
    add_process_data(saip, entry, fields, aid);
}

static void add_key_components(struct saip *saip, struct node *key, struct bytes components)
{
    struct reader in = reader_of(components);
    struct tlv component;

    while (saip_ok(saip) && tlv_next(&in, &component)) {
        uint8_t type =
            bytes_at(saip_need(saip, component.value, DER_FIELD | 0, 1, 2, "keyType"), 0);
        struct bytes data =
            saip_need(saip, component.value, DER_FIELD | 6, 1, KEY_VALUE_MAX, "keyData");
        uint8_t mac_len = saip_byte(saip, component.value, DER_FIELD | 7, 8, "macLength");

        if (type == KEY_DES_CBC)
            type = KEY_DES;
        if (!key_type_is_secret(type)) {
            node_add_hex(node_ensure_map(key, "components"), hex_show(BYTES(type)).text, data);
        } else if (node_find(key, "type")) {
            saip_fail(saip, "a secret key has several components");
        } else {
            node_add_text(key, "type", type == KEY_DES ? "des" : type == KEY_AES ? "aes" : "tls");
            node_add_hex(key, "value", data);
            if (type == KEY_AES && mac_len != 8)
                node_add_uint(key, "mac_length", mac_len);
        }
    }
}

static void add_key_qualifiers(struct saip *saip, struct node *key, struct bytes fields)
{
    struct bytes usage =
        saip_get(saip, fields, DER_FIELD | 21, 1, KEY_USAGE_MAX, "keyUsageQualifier");
    uint8_t access = saip_byte(saip, fields, DER_FIELD | 22, KEY_FOR_ALL, "keyAccess");

    if (access > KEY_FOR_APPLETS && access != KEY_FOR_NONE) {
        saip_not_honoured(saip, "keyAccess %02X", access);
        access = KEY_FOR_ALL;
    }
    if (usage.ptr)
        node_add_hex(key, "usage", usage);
    node_add_hex(key, "access", BYTES(access));
}

static void add_key(struct saip *saip, struct node *domain, struct bytes fields)
{
    struct bytes id = saip_need(saip, fields, DER_FIELD | 2, 1, 1, "keyIdentifier");
    struct bytes version = saip_need(saip, fields, DER_FIELD | 3, 1, 1, "keyVersionNumber");
    uint64_t counter =
        bytes_to_uint(saip_get(saip, fields, DER_FIELD | 5, 0, 5, "keyCounterValue"));
    struct node *set = node_ensure_map(node_ensure_map(domain, "keys"), hex_show(version).text);
    struct node *keys = node_ensure_map(set, "by_id");
    const char *counter_key =
        bytes_at(version, 0) <= KEY_VERSION_OTA_LAST ? "counter" : "sequence_counter";

    if (node_find(keys, hex_show(id).text))
        saip_fail(saip, "key %s of version %s comes twice", hex_show(id).text,
                  hex_show(version).text);
    if (counter > 0 && !node_find(set, counter_key))
        node_add_uint(set, counter_key, counter);

    struct node *key = node_add_map(keys, hex_show(id).text);
    add_key_qualifiers(saip, key, fields);
    add_key_components(saip, key,
                       saip_need(saip, fields, DER_SEQUENCE, 1, SIZE_MAX, "keyComponents"));
}

/* Each entry is a data grouping, which goes to the domain as STORE DATA would bring it. */
static void add_personalisation(struct node *domain, struct bytes groupings)
{
    struct reader in = reader_of(groupings);
    uint8_t block = 0;
    struct tlv grouping;

    while (tlv_next(&in, &grouping)) {
        struct reader rest = reader_of(grouping.value);
        while (reader_left(&rest) > 0) {
            uint8_t buffer[5 + APDU_DATA_MAX];
            struct writer command = WRITER_OVER(buffer);
            struct bytes data = reader_bytes(&rest, min_size(reader_left(&rest), APDU_DATA_MAX));
            bool last = reader_left(&rest) == 0 && reader_left(&in) == 0;

            writer_bytes(&command, BYTES(0x80, INS_STORE_DATA,
                                         STORE_DATA_DGI | (last ? STORE_DATA_LAST : 0), block));
            writer_lv(&command, data);
            node_add_hex(store_data_of(domain), NULL, writer_view(&command));
            block++;
        }
    }
}

/* The first domain is the operator's, which stands where a UICC has the issuer's. */
void saip_read_domain(struct saip *saip, struct bytes fields)
{
    struct bytes instance_fields =
        saip_need(saip, fields, DER_CONSTRUCTED | 1, 0, SIZE_MAX, "instance");
    struct instance instance = instance_of(saip, instance_fields);
    struct reader keys =
        reader_of(saip_get(saip, fields, DER_CONSTRUCTED | 2, 0, SIZE_MAX, "keyList"));
    struct node *domain;
    struct bytes value;
    struct tlv key;

    if (node_find(saip->root, "issuer_domain")) {
        domain = add_by_aid(saip, "security_domains", instance.aid);
        add_domain_of(domain, instance.domain);
    } else {
        domain = node_add_map(saip->root, "issuer_domain");
        node_add_hex(domain, "aid", instance.aid);
    }
    add_personalisation(domain,
                        saip_get(saip, fields, DER_CONSTRUCTED | 3, 0, SIZE_MAX, "sdPersoData"));
    add_instance(saip, domain, instance_fields, instance.aid);
    while (saip_ok(saip) && tlv_next(&keys, &key))
        add_key(saip, domain, key.value);
    if (tlv_find(fields, DER_CONSTRUCTED | 4, 0, &value))
        saip_not_honoured(saip, "openPersoData");
    if (tlv_find(fields, DER_CONSTRUCTED | 5, 0, &value))
        saip_not_honoured(saip, "catTpParameters");
}

static void read_load_block(struct saip *saip, struct bytes fields)
{
    struct bytes code = saip_need(saip, fields, LOAD_BLOCK, 1, SIZE_MAX, "loadBlockObject");
    struct node *entry = add_by_aid(saip, "load_files", next_aid(saip, &fields, "loadPackageAID"));

    add_domain_of(entry, next_aid(saip, &fields, NULL));
    node_add_hex(entry, "code", code);
    node_add_bool(entry, "optional", true);
}

/* The card's own ARA-M stands in for the package's, and takes the rules that STORE DATA brings it
 * in F0 objects. */
static void read_ara_m(struct saip *saip, struct bytes fields)
{
    struct reader in = reader_of(saip_get(saip, fields, DER_SEQUENCE, 0, SIZE_MAX, "processData"));
    struct node *rules = node_add_list(node_ensure_map(saip->root, "ara_m"), "rules");
    struct bytes rule;
    struct tlv command;
    struct apdu apdu;

    while (tlv_next(&in, &command)) {
        if (apdu_parse(command.value, &apdu) && apdu.ins == INS_STORE_DATA &&
            tlv_unwrap(apdu.data, 0xF0, &rule))
            node_add_hex(rules, NULL, rule);
        else
            saip_not_honoured(saip, "a command in the processData of ARA-M");
    }
}

static void read_instance(struct saip *saip, struct bytes fields)
{
    struct instance instance = instance_of(saip, fields);

    if (node_find(node_find(saip->root, "load_files"), hex_show(instance.load_file).text)) {
        struct node *entry = add_by_aid(saip, "applications", instance.aid);
        node_add_hex(entry, "load_file", instance.load_file);
        node_add_hex(entry, "module", instance.module);
        add_domain_of(entry, instance.domain);
        add_instance(saip, entry, fields, instance.aid);
    } else if (bytes_equal(instance.aid, ARA_M_AID) && !node_find(saip->root, "ara_m")) {
        read_ara_m(saip, fields);
    } else {
        saip_not_honoured(saip, "application %s (the package lacks its load file %s)",
                          hex_show(instance.aid).text, hex_show(instance.load_file).text);
    }
}

void saip_read_application(struct saip *saip, struct bytes fields)
{
    struct bytes load_block = saip_get(saip, fields, DER_CONSTRUCTED | 1, 0, SIZE_MAX, "loadBlock");
    struct reader instances =
        reader_of(saip_get(saip, fields, DER_CONSTRUCTED | 2, 0, SIZE_MAX, "instanceList"));
    struct tlv instance;

    if (load_block.ptr)
        read_load_block(saip, load_block);
    while (saip_ok(saip) && tlv_next(&instances, &instance))
        read_instance(saip, instance.value);
}

/* An empty access domain gives no access. */
static void add_access(struct saip *saip, struct node *entry, const char *key, struct bytes fields,
                       uint32_t tag)
{
    struct bytes domain = saip_need(saip, fields, tag, 0, SIZE_MAX, "an access domain");

    node_add_hex(entry, key, domain.len > 0 ? domain : BYTES(0xFF));
}

static void add_tars(struct saip *saip, struct node *entry, struct bytes list, struct bytes aid)
{
    struct node *tars = node_add_list(entry, "tars");
    struct reader in = reader_of(list);
    struct tlv tar;

    if (list.len == 0)
        node_add_hex(tars, NULL, bytes_slice(aid, TAR_IN_AID, 3));
    while (tlv_next(&in, &tar))
        node_add_hex(tars, NULL, saip_need(saip, tar.whole, DER_OCTET_STRING, 3, 3, "a TAR"));
}

void saip_read_rfm(struct saip *saip, struct bytes fields)
{
    struct bytes tars = saip_get(saip, fields, DER_CONSTRUCTED | 0, 0, SIZE_MAX, "tarList");
    struct bytes adf = saip_get(saip, fields, DER_SEQUENCE, 0, SIZE_MAX, "adfRFMAccess");
    struct bytes aid = next_aid(saip, &fields, "instanceAID");
    struct bytes domain = saip_get(saip, fields, DER_AID, AID_MIN, AID_MAX, "securityDomainAID");
    struct node *all = node_find(saip->root, "remote_file_management");

    if (tars.len == 0 && aid.len < TAR_IN_AID + 3) {
        saip_not_honoured(saip, "rfm %s (it has no TAR)", hex_show(aid).text);
        return;
    }
    struct node *entry =
        node_add_map(all ? all : node_add_list(saip->root, "remote_file_management"), NULL);
    node_add_hex(entry, "aid", aid);
    add_domain_of(entry, domain);
    add_tars(saip, entry, tars, aid);
    node_add_hex(entry, "msl",
                 saip_need(saip, fields, DER_FIELD | 1, 1, 1, "minimumSecurityLevel"));
    add_access(saip, entry, "access", fields, DER_OCTET_STRING);
    add_access(saip, entry, "admin_access", saip_after(fields, DER_OCTET_STRING), DER_OCTET_STRING);
    if (!adf.ptr)
        return;
    node_add_hex(entry, "adf", saip_need(saip, adf, DER_FIELD | 0, AID_MIN, AID_MAX, "adfAID"));
    add_access(saip, entry, "adf_access", adf, DER_FIELD | 1);
    add_access(saip, entry, "adf_admin_access", adf, DER_FIELD | 2);
}
