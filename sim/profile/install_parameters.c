#include "profile/install_parameters.h"

#include "base/hex.h"
#include "base/tlv.h"

#include <string.h>
#include <strings.h>

enum {
    TAG_PROTOCOL = 0x81,
    MSL_MINIMUM_SPI1 = 0x01,
    DEFAULT_PRIORITY = 1,
    DEFAULT_MENU_TEXT = 32,
    MENU_ENTRIES_MAX = 100,
    ACCESS_FULL = 0x00,
    ACCESS_BY_KEYS = 0x02,
    ACCESS_NONE = 0xFF,
    ACCESS_KEYS_LEN = 3,
    PRIVILEGE_BITS = 24,
};

static const char *const readable_keys[] = {
    "specific", "protocols",    "toolkit",    "tars",           "msl",
    "access",   "admin_access", "sim_access", "volatile_quota", "lasting_quota",
};

/* From the lowest bit of the first byte on (TS 102 226 8.2.1.3.2.5.2). */
static const char *const right_names[] = {
    "pin1", "pin02", "pin03", "pin04", "pin05", "pin06", "pin07", "pin08", "adm1",   "adm2",
    "adm3", "adm4",  "adm5",  "adm6",  "adm7",  "adm8",  "adm9",  "adm10", "always", "local",
};

/* From the highest bit on (GlobalPlatform 2.3.1 11.1.2). */
static const char *const privilege_names[] = {
    "security-domain",      "dap-verification",
    "delegated-management", "card-lock",
    "card-terminate",       "card-reset",
    "cvm-management",       "mandated-dap",
    "trusted-path",         "authorized-management",
    "token-verification",   "global-delete",
    "global-lock",          "global-registry",
    "final-application",    "global-service",
    "receipt-generation",   "ciphered-load-file",
};

static struct writer scratch(struct node *node)
{
    uint8_t *buffer = document_alloc(node->document, REGISTRY_PARAMETERS_MAX);

    return writer_over(buffer, buffer ? REGISTRY_PARAMETERS_MAX : 0);
}

static struct bytes written(struct node *node, const struct writer *writer)
{
    if (!writer_ok(writer))
        node_fail(node, "too long for install parameters");
    return writer_view(writer);
}

/* Names joined by plus signs or spaces. */
static bool read_rights(const char *text, uint8_t rights[ACCESS_KEYS_LEN])
{
    for (text += strspn(text, "+ "); *text; text += strspn(text, "+ ")) {
        size_t len = strcspn(text, "+ ");
        size_t bit = 0;

        while (bit < ARRAY_LEN(right_names) &&
               (strlen(right_names[bit]) != len || strncasecmp(text, right_names[bit], len) != 0))
            bit++;
        if (bit == ARRAY_LEN(right_names))
            return false;
        rights[bit / 8] |= (uint8_t)(1U << bit % 8);
        text += len;
    }
    return true;
}

static struct bytes read_access_domain(struct node *node)
{
    const char *text = node_text(node, "");
    uint8_t rights[ACCESS_KEYS_LEN] = {0};
    struct writer out = scratch(node);

    if (strcasecmp(text, "full") == 0) {
        writer_u8(&out, ACCESS_FULL);
    } else if (strcasecmp(text, "none") == 0) {
        writer_u8(&out, ACCESS_NONE);
    } else if (*text && read_rights(text, rights)) {
        writer_u8(&out, ACCESS_BY_KEYS);
        writer_bytes(&out, BYTES_OF(rights));
    } else if (!*text || hex_decode(bytes_of_text(text), &out)) {
        node_fail(node, "expected full, none, rights such as always+pin1+adm1, or hex");
    }
    return writer_view(&out);
}

static struct bytes read_access(struct node *map)
{
    struct writer out;

    if (!map)
        return NO_BYTES;
    out = scratch(map);
    for (struct node *member = node_members(map); node_ok(member); member = member->next) {
        writer_lv(&out, strcmp(member->key, "shared") == 0
                            ? NO_BYTES
                            : node_hex(node_key(member), REGISTRY_AID_MIN, REGISTRY_AID_MAX));
        writer_lv(&out, read_access_domain(member));
        writer_lv(&out, NO_BYTES);
    }
    return written(map, &out);
}

static uint8_t read_byte(struct node *map, const char *key, uint8_t fallback)
{
    return (uint8_t)node_uint(node_get(map, key), 0, UINT8_MAX, fallback);
}

/* A number of entries that the card is to place, or a list of them. */
static struct bytes read_menu(struct node *menu)
{
    struct writer out;

    if (!menu)
        return NO_BYTES;
    out = scratch(menu);
    if (node_is_scalar(menu))
        writer_fill(&out, 0, 2 * node_uint(menu, 0, MENU_ENTRIES_MAX, 0));
    else
        for (struct node *item = node_items(menu); node_ok(item); item = item->next)
            writer_bytes(&out,
                         BYTES(read_byte(item, "position", 0), read_byte(item, "identifier", 0)));
    if (out.len > 2 * (size_t)MENU_ENTRIES_MAX)
        node_fail(menu, "at most %d entries", MENU_ENTRIES_MAX);
    return written(menu, &out);
}

static uint8_t usual_menu_text(const struct toolkit_parameters *toolkit)
{
    return toolkit->menu_entries.len > 0 ? DEFAULT_MENU_TEXT : 0;
}

static void read_toolkit(struct node *entry, struct install_parameters *parameters)
{
    struct toolkit_parameters *toolkit = &parameters->toolkit;
    struct node *map = node_get(entry, "toolkit");
    struct node *tars = node_get(entry, "tars");
    struct node *level = node_get(entry, "msl");
    struct writer out = scratch(entry);

    parameters->has_toolkit = map || tars || level || parameters->sim_toolkit;
    toolkit->priority = read_byte(map, "priority", DEFAULT_PRIORITY);
    toolkit->timers = read_byte(map, "timers", 0);
    toolkit->channels = read_byte(map, "channels", 0);
    toolkit->services = read_byte(map, "services", 0);
    toolkit->menu_entries = read_menu(node_get(map, "menu"));
    toolkit->menu_text_max = read_byte(map, "menu_text_length", usual_menu_text(toolkit));
    if (level)
        writer_bytes(&out, BYTES(MSL_MINIMUM_SPI1, (uint8_t)node_hex_uint(level, 1, 0)));
    toolkit->minimum_security_level = writer_view(&out);
    for (struct node *tar = node_items(tars); node_ok(tar); tar = tar->next)
        writer_bytes(&out, node_hex(tar, TAR_LEN, TAR_LEN));
    toolkit->tars = bytes_from(written(entry, &out), toolkit->minimum_security_level.len);
}

static struct bytes read_specific(struct node *entry)
{
    struct writer out = scratch(entry);

    for (struct node *item = node_items(node_get(entry, "protocols")); node_ok(item);
         item = item->next)
        tlv_put(&out, TAG_PROTOCOL, node_hex(item, 2, 2));
    writer_bytes(&out, node_hex(node_get(entry, "specific"), 0, REGISTRY_PARAMETERS_MAX));
    return written(entry, &out);
}

/* Against words, the later profile wins. */
static struct node *raw_parameters(struct node *entry)
{
    struct node *raw = node_get(entry, "parameters");

    for (size_t i = 0; raw && i < ARRAY_LEN(readable_keys); i++)
        if (node_later(raw, node_get(entry, readable_keys[i])) != raw)
            return NULL;
    for (size_t i = 0; raw && i < ARRAY_LEN(readable_keys); i++)
        node_ignore(node_get(entry, readable_keys[i]));
    return raw;
}

struct bytes parameters_read(struct node *entry)
{
    struct node *raw = raw_parameters(entry);
    struct node *sim_access = node_get(entry, "sim_access");
    struct install_parameters parameters;
    struct writer out;

    if (raw || !entry)
        return node_hex(raw, 0, REGISTRY_PARAMETERS_MAX);
    parameters = (struct install_parameters){
        .specific = read_specific(entry),
        .sim_toolkit = sim_access != NULL,
        .sim_access = sim_access ? read_access_domain(sim_access) : NO_BYTES,
        .access = read_access(node_get(entry, "access")),
        .admin_access = read_access(node_get(entry, "admin_access")),
        .has_volatile_quota = node_get(entry, "volatile_quota") != NULL,
        .has_lasting_quota = node_get(entry, "lasting_quota") != NULL,
        .volatile_quota = (uint32_t)node_uint(node_get(entry, "volatile_quota"), 0, UINT32_MAX, 0),
        .lasting_quota = (uint32_t)node_uint(node_get(entry, "lasting_quota"), 0, UINT32_MAX, 0),
    };
    read_toolkit(entry, &parameters);
    out = scratch(entry);
    install_parameters_write(&out, &parameters);
    return written(entry, &out);
}

static void export_access_domain(struct node *map, const char *key, struct bytes coded)
{
    uint8_t buffer[256];
    struct writer text = WRITER_OVER(buffer);

    for (size_t bit = 0; bit < ARRAY_LEN(right_names); bit++)
        if (bytes_at(coded, 1 + bit / 8) >> bit % 8 & 1)
            writer_printf(&text, "%s%s", text.len > 0 ? "+" : "", right_names[bit]);
    if (coded.len == 1)
        node_add_text(map, key, bytes_at(coded, 0) == ACCESS_FULL ? "full" : "none");
    else if (text.len > 0)
        node_add_text(map, key, writer_text(&text));
    else
        node_add_hex(map, key, coded);
}

/* Of two entries for one ADF only the first gets in, so that the words then fail to match. */
static void export_access(struct node *entry, const char *key, struct bytes coded)
{
    struct node *map = coded.len > 0 ? node_add_map(entry, key) : NULL;
    struct reader list = reader_of(coded);
    struct access_entry access;

    while (access_entry_next(&list, &access)) {
        struct hex_text aid = hex_show(access.adf_aid);
        const char *name = access.adf_aid.len > 0 ? aid.text : "shared";

        if (!node_find(map, name))
            export_access_domain(map, name, access.domain);
    }
}

static void add_unless(struct node *entry, const char *key, uint8_t value, uint8_t usual)
{
    if (value != usual)
        node_add_uint(node_ensure_map(entry, "toolkit"), key, value);
}

static void export_toolkit(const struct toolkit_parameters *toolkit, struct node *entry)
{
    struct bytes menu = bytes_slice(toolkit->menu_entries, 0, 2 * (size_t)MENU_ENTRIES_MAX);
    struct node *list;

    add_unless(entry, "priority", toolkit->priority, DEFAULT_PRIORITY);
    add_unless(entry, "timers", toolkit->timers, 0);
    add_unless(entry, "channels", toolkit->channels, 0);
    add_unless(entry, "services", toolkit->services, 0);
    add_unless(entry, "menu_text_length", toolkit->menu_text_max, usual_menu_text(toolkit));
    list = menu.len > 0 ? node_add_list(node_ensure_map(entry, "toolkit"), "menu") : NULL;
    for (size_t at = 0; at < menu.len; at += 2) {
        struct node *item = node_add_map(list, NULL);

        node_add_uint(item, "position", bytes_at(menu, at));
        node_add_uint(item, "identifier", bytes_at(menu, at + 1));
    }
    list = toolkit->tars.len > 0 ? node_add_list(entry, "tars") : NULL;
    for (size_t at = 0; at < toolkit->tars.len; at += TAR_LEN)
        node_add_hex(list, NULL, bytes_slice(toolkit->tars, at, TAR_LEN));
    if (toolkit->minimum_security_level.len > 0)
        node_add_hex(entry, "msl", bytes_from(toolkit->minimum_security_level, 1));
    else if (!list)
        node_ensure_map(entry, "toolkit");
}

static void export_words(const struct application *application, struct node *entry)
{
    const struct install_parameters *parameters = &application->installed_with;
    struct bytes specific = parameters->specific;
    struct node *protocols = NULL;

    while (application->kind == APPLET_SECURITY_DOMAIN && specific.len >= 4 &&
           bytes_start_with(specific, BYTES(TAG_PROTOCOL, 2))) {
        protocols = protocols ? protocols : node_add_list(entry, "protocols");
        node_add_hex(protocols, NULL, bytes_slice(specific, 2, 2));
        specific = bytes_from(specific, 4);
    }
    if (specific.len > 0)
        node_add_hex(entry, "specific", specific);
    if (parameters->has_toolkit)
        export_toolkit(&parameters->toolkit, entry);
    if (parameters->sim_toolkit)
        export_access_domain(entry, "sim_access", parameters->sim_access);
    export_access(entry, "access", parameters->access);
    export_access(entry, "admin_access", parameters->admin_access);
    if (parameters->has_volatile_quota)
        node_add_uint(entry, "volatile_quota", parameters->volatile_quota);
    if (parameters->has_lasting_quota)
        node_add_uint(entry, "lasting_quota", parameters->lasting_quota);
}

static bool words_suffice(const struct application *application)
{
    struct error error;
    struct document trial = document_of(&error);
    struct node *entry = document_root(&trial);
    bool same;

    export_words(application, entry);
    same =
        bytes_equal(parameters_read(entry), blob_view(application->parameters)) && node_ok(entry);
    document_free(&trial);
    return same;
}

void parameters_export(const struct application *application, struct node *entry)
{
    if (words_suffice(application))
        export_words(application, entry);
    else
        node_add_hex(entry, "parameters", blob_view(application->parameters));
}

static uint32_t privilege_at(size_t index)
{
    return UINT32_C(1) << (PRIVILEGE_BITS - 1 - index);
}

uint32_t privileges_read(struct node *node, uint32_t fallback)
{
    uint32_t privileges = 0;

    if (!node)
        return fallback;
    if (node_is_scalar(node)) {
        struct bytes coded = node_hex(node, 1, 3);

        return (uint32_t)bytes_at(coded, 0) << 16 | (uint32_t)bytes_at(coded, 1) << 8 |
               (bytes_at(coded, 2) & 0xF0U);
    }
    for (struct node *item = node_items(node); node_ok(item); item = item->next)
        privileges |=
            privilege_at(node_choice(item, privilege_names, ARRAY_LEN(privilege_names), 0));
    return privileges;
}

void privileges_export(uint32_t privileges, struct node *entry)
{
    struct node *list = privileges ? node_add_list(entry, "privileges") : NULL;

    for (size_t i = 0; i < ARRAY_LEN(privilege_names); i++)
        if (privileges & privilege_at(i))
            node_add_text(list, NULL, privilege_names[i]);
}
