#include "profile/registry_entry.h"

#include "card/element.h"
#include "gp/gp.h"
#include "gp/scp.h"
#include "profile/install_parameters.h"

#include <string.h>
#include <strings.h>

static const struct state {
    const char *name;
    uint8_t value;
    bool of_card;
} states[] = {
    {"op-ready", CARD_OP_READY, true},
    {"initialized", CARD_INITIALIZED, true},
    {"secured", CARD_SECURED, true},
    {"locked", CARD_LOCKED, true},
    {"terminated", CARD_TERMINATED, true},
    {"installed", APPLICATION_INSTALLED, false},
    {"selectable", APPLICATION_SELECTABLE, false},
    {"personalized", DOMAIN_PERSONALISED, false},
    {"locked", APPLICATION_LOCKED | APPLICATION_SELECTABLE, false},
};

bool entry_accepted(struct element *element, const struct node *node, sw_t sw)
{
    return sw == SW_OK || node_fail(node, "%s", element->platform.log->reason);
}

struct bytes entry_aid(const struct node *node)
{
    return node_hex(node, REGISTRY_AID_MIN, REGISTRY_AID_MAX);
}

struct application *entry_domain(struct element *element, const struct node *node)
{
    struct application *domain = node ? registry_find(element->registry, entry_aid(node)) : NULL;

    if (node && (!domain || domain->kind != APPLET_SECURITY_DOMAIN)) {
        node_fail(node, "there is no such security domain");
        return NULL;
    }
    return domain && domain->is_issuer ? NULL : domain;
}

static uint8_t read_state(const struct node *node, bool of_card, uint8_t fallback)
{
    const char *text = node_text(node, "");
    bool in_hex = strlen(text) == 2;
    uint8_t value = in_hex ? (uint8_t)node_hex_uint(node, 1, 0) : 0;

    for (const struct state *state = states; state < states + ARRAY_LEN(states); state++)
        if (state->of_card == of_card &&
            (state->value == value || strcasecmp(state->name, text) == 0))
            return state->value;
    if (!of_card && (value & APPLICATION_INSTALLED) == APPLICATION_INSTALLED)
        return value;
    if (node)
        node_fail(node, "expected %s, or its byte in hex",
                  of_card ? "op-ready, initialized, secured, locked or terminated"
                          : "installed, selectable, personalized or locked");
    return fallback;
}

const char *entry_state_name(struct document *document, const struct application *application)
{
    for (const struct state *state = states; state < states + ARRAY_LEN(states); state++)
        if (state->of_card == application->is_issuer && state->value == application->life_cycle &&
            (state->value != DOMAIN_PERSONALISED || application->kind == APPLET_SECURITY_DOMAIN))
            return state->name;
    return document_format(document, "%02X", application->life_cycle);
}

struct application *entry_install(struct element *element, struct node *entry,
                                  struct install_request request)
{
    bool is_domain =
        (request.load_file ? request.load_file->kind : request.kind) == APPLET_SECURITY_DOMAIN;
    bool is_issuer = is_domain && !registry_issuer(element->registry);
    struct node *privileges = node_get(entry, "privileges");
    struct application *application = NULL;
    const char *fault;

    request.life_cycle = read_state(node_get(entry, "state"), is_issuer, request.life_cycle);
    request.privileges = privileges_read(privileges, request.privileges) |
                         (is_domain ? PRIVILEGE_SECURITY_DOMAIN : 0);
    request.parameters = parameters_read(entry);
    request.restoring = node_bool(node_get(entry, "installed"), false);
    fault = gp_privileges_fault(request.privileges, is_domain);
    if (fault)
        node_fail(privileges, "%s", fault);
    if (node_ok(entry))
        entry_accepted(element, entry, registry_install(element->registry, &request, &application));
    for (struct node *item = node_items(node_get(entry, "implicit_channels"));
         application && node_ok(item); item = item->next)
        entry_accepted(
            element, item,
            registry_add_implicit_channel(element->registry, application,
                                          (unsigned)node_uint(item, 0, APDU_CHANNELS - 1, 0)));
    return application;
}

void entry_personalise(struct element *element, struct application *application, struct node *entry)
{
    struct node *list = node_get(entry, "store_data");
    struct apdu *commands;
    size_t count = 0;

    if (!node_ok(node_items(list)))
        return;
    commands = document_alloc(list->document, list->count * sizeof(*commands));
    for (struct node *item = node_items(list); commands && node_ok(item); item = item->next) {
        struct apdu *command = &commands[count++];

        if (!apdu_parse(node_hex(item, 4, 6 + APDU_DATA_MAX), command) ||
            command->ins != INS_STORE_DATA)
            node_fail(item, "expected a whole STORE DATA command");
    }
    if (node_ok(list))
        entry_accepted(element, list, gp_personalise(element->gp, application, commands, count));
}

static void export_implicit_channels(uint32_t channels, struct node *entry)
{
    struct node *list = channels ? node_add_list(entry, "implicit_channels") : NULL;

    for (unsigned channel = 0; channel < APDU_CHANNELS; channel++)
        if (channels & 1U << channel)
            node_add_uint(list, NULL, channel);
}

void entry_export(const struct application *application, struct node *entry)
{
    if (!entry)
        return;
    if (application->domain)
        node_add_hex(entry, "domain", blob_view(application->domain->aid));
    node_add_text(entry, "state", entry_state_name(entry->document, application));
    privileges_export(application->privileges, entry);
    export_implicit_channels(application->implicit_channels, entry);
    parameters_export(application, entry);
    node_add_bool(entry, "installed", true);
}
