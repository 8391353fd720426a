/* The issuer's security domain and the supplementary ones, with their keys and data. */
#include "base/hex.h"
#include "base/tlv.h"
#include "card/element.h"
#include "gp/global_pin.h"
#include "gp/vendor_files.h"
#include "profile/keys.h"
#include "profile/registry_entry.h"
#include "profile/sections.h"

enum {
    /* GlobalPlatform 2.3.1 6.6.2 */
    ISSUER_PRIVILEGES =
        PRIVILEGE_CARD_LOCK | PRIVILEGE_CARD_TERMINATE | PRIVILEGE_CARD_RESET |
        PRIVILEGE_CVM_MANAGEMENT | PRIVILEGE_TRUSTED_PATH | PRIVILEGE_AUTHORIZED_MANAGEMENT |
        PRIVILEGE_TOKEN_VERIFICATION | PRIVILEGE_GLOBAL_DELETE | PRIVILEGE_GLOBAL_LOCK |
        PRIVILEGE_GLOBAL_REGISTRY | PRIVILEGE_FINAL_APPLICATION | PRIVILEGE_RECEIPT_GENERATION,
};

static void load_data(struct element *element, struct application *domain, struct node *map)
{
    for (struct node *member = node_members(map); node_ok(member); member = member->next) {
        struct reader coded = reader_of(node_hex(node_key(member), 1, 2));
        uint16_t tag = (uint16_t)tlv_read_tag(&coded);
        struct bytes value = node_hex(member, 0, DOMAIN_DATA_MAX);

        if (!reader_done(&coded) || gp_data_is_computed(tag))
            node_fail(member, "this is no tag that a domain can store");
        else
            entry_accepted(element, member, gp_set_data(element->gp, domain, tag, value));
    }
}

static void load_contents(struct element *element, struct application *application,
                          struct node *entry)
{
    struct domain *domain = application ? gp_domain(element->gp, application) : NULL;
    struct store *store = element->platform.store;

    if (!domain)
        return;
    store_set_blob(store, domain, &domain->fci, node_hex(node_get(entry, "fci"), 0, APDU_LE_MAX));
    STORE_SET(store, domain, confirmation_counter,
              (uint16_t)node_uint(node_get(entry, "confirmation_counter"), 0, UINT16_MAX, 0));
    STORE_SET(store, domain, restrictions,
              (uint8_t)node_hex_uint(node_get(entry, "restrictions"), 1, 0));
    load_data(element, application, node_get(entry, "data"));
    keys_load(element, application, entry);
    if (!application->is_issuer)
        return;
    STORE_SET(store, domain, card_restrictions,
              (uint8_t)node_hex_uint(node_get(entry, "card_restrictions"), 1, 0));
    STORE_SET(store, domain, vendor_files, node_bool(node_get(entry, "vendor_files"), false));
    vendor_files_read(element->gp);
}

static void load_issuer(struct element *element, struct node *entry)
{
    struct application *issuer = entry_install(element, entry,
                                               (struct install_request){
                                                   .kind = APPLET_SECURITY_DOMAIN,
                                                   .aid = entry_aid(node_need(entry, "aid")),
                                                   .privileges = ISSUER_PRIVILEGES,
                                                   .life_cycle = CARD_SECURED,
                                               });

    load_contents(element, issuer, entry);
    if (issuer && !gp_domain_load_file(element->gp))
        node_fail(entry, "%s", element->platform.log->reason);
    if (node_ok(entry))
        entry_personalise(element, issuer, entry);
}

static void load_supplementary(struct element *element, struct node *entry)
{
    struct install_request request = {
        .load_file = gp_domain_load_file(element->gp),
        .module = gp_domain_module(),
        .aid = entry_aid(node_key(entry)),
        .privileges = PRIVILEGE_TRUSTED_PATH,
        .life_cycle = node_find(entry, "keys") ? DOMAIN_PERSONALISED : APPLICATION_SELECTABLE,
    };
    struct application *domain = entry_install(element, entry, request);

    load_contents(element, domain, entry);
    if (node_ok(entry))
        entry_personalise(element, domain, entry);
}

/* Once all are there, since a parent may come after its child. */
static void associate(struct element *element, struct node *entry)
{
    struct application *domain = registry_find(element->registry, entry_aid(node_key(entry)));
    struct application *parent = entry_domain(element, node_get(entry, "domain"));

    if (parent && parent != domain && gp_is_within(element->gp, parent, domain))
        node_fail(node_get(entry, "domain"), "that domain is below this one");
    else if (domain)
        STORE_SET(element->platform.store, domain, domain, parent);
}

static void load_global_pin(struct element *element, struct node *entry)
{
    struct node *value = node_later(node_get(entry, "digits"), node_get(entry, "hex"));
    bool binary = value && value == node_get(entry, "hex");
    struct bytes code = binary ? node_hex(value, 1, GLOBAL_PIN_MAX)
                               : bytes_of_text(value ? node_digits(value, 1, GLOBAL_PIN_MAX) : "");
    uint8_t limit = (uint8_t)node_uint(node_get(entry, "tries"), 0, INT8_MAX, 3);
    uint8_t left = (uint8_t)node_uint(node_get(entry, "tries_left"), 0, limit, limit);
    struct store *store = element->platform.store;
    struct global_pin *pin = node_ok(entry) ? global_pin_of(element->gp) : NULL;

    if (!pin)
        return;
    store_set_blob(store, pin, &pin->value, code);
    pin->binary = binary;
    pin->try_limit = limit;
    pin->tries = left;
}

static void load(struct element *element, struct node *profile)
{
    struct node *issuer = node_get(profile, "issuer_domain");
    struct node *first = node_members(node_get(profile, "security_domains"));

    if (node_get(profile, "global_pin"))
        load_global_pin(element, node_get(profile, "global_pin"));
    if (issuer)
        load_issuer(element, issuer);
    else
        node_fail(first, "a supplementary domain needs an issuer_domain");
    for (struct node *entry = first; node_ok(entry); entry = entry->next)
        load_supplementary(element, entry);
    for (struct node *entry = first; node_ok(entry); entry = entry->next)
        associate(element, entry);
}

static void export_contents(const struct domain *domain, struct node *entry)
{
    struct reader data = reader_of(blob_view(domain->data));
    struct tlv object;

    if (domain->fci.len > 0)
        node_add_hex(entry, "fci", blob_view(domain->fci));
    if (domain->confirmation_counter > 0)
        node_add_uint(entry, "confirmation_counter", domain->confirmation_counter);
    if (domain->restrictions)
        node_add_hex_uint(entry, "restrictions", domain->restrictions, 1);
    if (domain->card_restrictions)
        node_add_hex_uint(entry, "card_restrictions", domain->card_restrictions, 1);
    if (domain->vendor_files)
        node_add_bool(entry, "vendor_files", true);
    while (entry && tlv_next(&data, &object))
        node_add_hex(node_ensure_map(entry, "data"),
                     document_format(entry->document, "%02X", object.tag), object.value);
}

static void export_global_pin(const struct global_pin *pin, struct node *entry)
{
    if (pin->binary)
        node_add_hex(entry, "hex", blob_view(pin->value));
    else if (pin->value.len > 0)
        node_add_format(entry, "digits", "%.*s", (int)pin->value.len, (const char *)pin->value.ptr);
    node_add_uint(entry, "tries", pin->try_limit);
    node_add_uint(entry, "tries_left", pin->tries);
}

static void export(struct element *element, struct node *profile)
{
    STORE_FOR_EACH (struct global_pin, pin, element->platform.store, &global_pin_table)
        export_global_pin(pin, node_add_map(profile, "global_pin"));
    STORE_FOR_EACH (struct domain, domain, element->platform.store, &domain_table) {
        const struct application *application = domain->application;
        struct node *entry = application->is_issuer
                                 ? node_add_map(profile, "issuer_domain")
                                 : node_add_map(node_ensure_map(profile, "security_domains"),
                                                hex_show(blob_view(application->aid)).text);

        if (application->is_issuer)
            node_add_hex(entry, "aid", blob_view(application->aid));
        entry_export(application, entry);
        export_contents(domain, entry);
        keys_export(element, application, entry);
    }
}

const struct section domains_section = {
    .load = load,
    .export = export,
    .show = keys_show,
    .set = keys_set,
    .set_keys = "kicN kidN kikN encN macN dekN counterN (N: a key version in hex)",
};
