/* Which application has each channel, and the calls into it (GlobalPlatform 2.3.1 6.3, 6.4). */
#include "app/registry_private.h"

#include "base/hex.h"
#include "base/tlv.h"

enum {
    P2_OCCURRENCE = 0x03,
    P2_NEXT = 0x02,
    TAG_SYSTEM = 0xEF,
};

void registry_reset(struct registry *registry)
{
    wipe(registry->selected, sizeof(registry->selected));
    registry->default_is_due = true;
}

struct application *registry_selected(const struct registry *registry, unsigned channel)
{
    if (channel > APPLET_REMOTE_CHANNEL || registry->selected[channel] == 0)
        return NULL;
    return store_find(registry->platform->store, &application_table, registry->selected[channel]);
}

bool registry_is_selected(const struct registry *registry, const struct application *application)
{
    for (unsigned channel = 0; channel < APDU_CHANNELS; channel++)
        if (registry->selected[channel] == application->row.id)
            return true;
    return false;
}

static bool takes_commands(const struct registry *registry, const struct application *application)
{
    return registry->providers[application->kind].ops->process &&
           application_is_selectable(application);
}

struct application *registry_match(const struct registry *registry, unsigned channel,
                                   const struct apdu *select)
{
    bool next = (select->p2 & P2_OCCURRENCE) == P2_NEXT;
    const struct application *current = registry_selected(registry, channel);
    struct application *exact = registry_find(registry, select->data);

    if (select->data.len == 0 && !next)
        return registry_issuer(registry);
    if (exact && !next && takes_commands(registry, exact))
        return exact;
    STORE_FOR_EACH (struct application, application, registry->platform->store, &application_table)
        if ((!next || !current || application->row.id > current->row.id) &&
            bytes_start_with(blob_view(application->aid), select->data) &&
            takes_commands(registry, application))
            return application;
    return NULL;
}

static void deselect(struct registry *registry, unsigned channel, bool reselecting)
{
    struct applet_call call = {registry_selected(registry, channel), channel, false, reselecting};
    const struct provider *provider;

    if (!call.application)
        return;
    provider = &registry->providers[call.application->kind];
    if (provider->ops->deselect)
        provider->ops->deselect(provider->runtime, &call);
    registry->selected[channel] = 0;
    if (channel != APPLET_REMOTE_CHANNEL)
        (void)registry_announce(registry, REGISTRY_DESELECTED, call.application, channel);
}

void registry_deselect(struct registry *registry, unsigned channel)
{
    deselect(registry, channel, false);
}

static sw_t give_channel(struct registry *registry, const struct applet_call *call)
{
    const struct provider *provider = &registry->providers[call->application->kind];
    sw_t sw = SW_OK;

    if (!takes_commands(registry, call->application))
        return refuse(registry->platform->log, SW_FILE_NOT_FOUND,
                      "%s is not selectable (GP 2.3.1 6.4.2.1.2)",
                      hex_show(blob_view(call->application->aid)).text);
    if (!registry_may_run(registry, call->application))
        return refuse(registry->platform->log, SW_FUNCTION_NOT_SUPPORTED,
                      "the card is locked or terminated (GP 2.3.1 6.4.2.1.2)");
    deselect(registry, call->channel, call->reselecting);
    if (provider->ops->select)
        sw = provider->ops->select(provider->runtime, call);
    if (sw != SW_OK)
        return sw;
    registry->selected[call->channel] = call->application->row.id;
    if (call->channel != APPLET_REMOTE_CHANNEL)
        (void)registry_announce(registry, REGISTRY_SELECTED, call->application, call->channel);
    return SW_OK;
}

sw_t registry_select(struct registry *registry, unsigned channel, struct application *application,
                     const struct apdu *select, struct writer *out)
{
    const struct provider *provider = &registry->providers[application->kind];
    struct applet_call call = {application, channel, true,
                               registry_selected(registry, channel) == application};
    sw_t sw = give_channel(registry, &call);

    return sw == SW_OK ? provider->ops->process(provider->runtime, &call, select, out) : sw;
}

sw_t registry_select_remotely(struct registry *registry, struct application *application)
{
    if (registry_selected(registry, APPLET_REMOTE_CHANNEL) == application)
        return SW_OK;
    return give_channel(registry, &(struct applet_call){.application = application,
                                                        .channel = APPLET_REMOTE_CHANNEL});
}

void registry_resume_selection(struct registry *registry, unsigned channel,
                               struct application *application)
{
    if (takes_commands(registry, application) && registry_may_run(registry, application))
        registry->selected[channel] = application->row.id;
}

/* 6.4.1: Card Reset stands for the basic channel, in an application that names none. */
static struct application *implicit_holder(const struct registry *registry, unsigned channel)
{
    struct application *resets = registry_holder(registry, PRIVILEGE_CARD_RESET);

    STORE_FOR_EACH (struct application, application, registry->platform->store, &application_table)
        if (application->implicit_channels & 1U << channel)
            return application;
    return channel == 0 && resets && !resets->is_issuer && !resets->implicit_channels ? resets
                                                                                      : NULL;
}

sw_t registry_add_implicit_channel(struct registry *registry, struct application *application,
                                   unsigned channel)
{
    struct log *log = registry->platform->log;
    const struct application *holder;

    if (channel >= APDU_CHANNELS)
        return refuse(log, SW_WRONG_DATA, "there is no channel %u (GP 2.3.1 11.1.7)", channel);
    if (application->is_issuer || !registry->providers[application->kind].ops->process)
        return refuse(log, SW_CONDITIONS_NOT_SATISFIED,
                      "%s cannot take the MF's place on a new channel (GP 2.3.1 6.4.1)",
                      hex_show(blob_view(application->aid)).text);
    holder = implicit_holder(registry, channel);
    if (holder && holder != application)
        return refuse(log, SW_CONDITIONS_NOT_SATISFIED,
                      "channel %u starts with %s already (GP 2.3.1 6.4.1)", channel,
                      hex_show(blob_view(holder->aid)).text);
    STORE_SET(registry->platform->store, application, implicit_channels,
              application->implicit_channels | 1U << channel);
    return SW_OK;
}

sw_t registry_add_implicit_selection(struct registry *registry, struct application *application,
                                     struct bytes parameters)
{
    struct bytes system = NO_BYTES;
    struct reader list;
    struct tlv object;
    sw_t sw = SW_OK;

    (void)tlv_find(parameters, TAG_SYSTEM, 0, &system);
    list = reader_of(system);
    while (sw == SW_OK && tlv_next(&list, &object)) {
        uint8_t coded = bytes_at(object.value, 0);

        if (object.tag != TAG_IMPLICIT_SELECTION)
            continue;
        if (object.value.len != 1 || (coded & IMPLICIT_INTERFACES) == IMPLICIT_CONTACTLESS)
            return refuse(registry->platform->log, SW_WRONG_DATA,
                          "tag CF is one byte, and the card has only contacts (GP 2.3.1 11.1.7)");
        if (coded & IMPLICIT_CONTACT)
            sw = registry_add_implicit_channel(registry, application, coded & IMPLICIT_CHANNEL);
    }
    return sw;
}

/* 6.4.2.1.1, 6.4.2.2. Where they have the issuer's domain, a UICC starts in the MF. */
sw_t registry_select_implicitly(struct registry *registry, unsigned channel)
{
    struct application *application = implicit_holder(registry, channel);
    uint8_t state = registry_card_state(registry);

    if (state == CARD_LOCKED || state == CARD_TERMINATED ||
        (application && application->life_cycle & APPLICATION_LOCKED))
        application = registry_holder(registry, PRIVILEGE_FINAL_APPLICATION);
    if (!application || application->is_issuer || !takes_commands(registry, application))
        return SW_OK;
    return give_channel(registry,
                        &(struct applet_call){.application = application, .channel = channel});
}

void registry_select_default(struct registry *registry)
{
    if (!registry->default_is_due)
        return;
    registry->default_is_due = false;
    if (registry_select_implicitly(registry, 0) != SW_OK)
        log_clear_reason(registry->platform->log);
}

sw_t registry_process(struct registry *registry, unsigned channel, const struct apdu *apdu,
                      struct writer *out)
{
    struct applet_call call = {registry_selected(registry, channel), channel, false, false};
    const struct provider *provider;

    if (!call.application)
        return refuse(registry->platform->log, SW_APPLET_SELECT_FAILED,
                      "no application is selected on channel %u", channel);
    provider = &registry->providers[call.application->kind];
    return provider->ops->process(provider->runtime, &call, apdu, out);
}

void registry_trigger(struct registry *registry, struct application *application, uint16_t event)
{
    const struct provider *provider = &registry->providers[application->kind];

    if (provider->ops->toolkit)
        provider->ops->toolkit(provider->runtime, application, event);
}

bool registry_can_personalise(const struct registry *registry,
                              const struct application *application)
{
    return registry->providers[application->kind].ops->personalise != NULL;
}

sw_t registry_personalise(struct registry *registry, struct application *application,
                          const struct apdu *apdu, struct writer *out)
{
    const struct provider *provider = &registry->providers[application->kind];

    if (!provider->ops->personalise)
        return refuse(registry->platform->log, SW_CONDITIONS_NOT_SATISFIED,
                      "%s takes no data from its domain (GP 2.3.1 7.3.3)",
                      hex_show(blob_view(application->aid)).text);
    return provider->ops->personalise(provider->runtime, application, apdu, out);
}
