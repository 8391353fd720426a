/* `toolkit`: the runtime's settings, each applet's registry entry, and the data of plugins. */
#include "base/hex.h"
#include "card/element.h"
#include "cat/alphabet.h"
#include "cat/events.h"
#include "cat/plugins.h"
#include "cat/terminal.h"
#include "profile/sections.h"

#include <string.h>

/* These come before the applications, whose installation may depend on them. */
static void load_settings(struct element *element, struct node *profile)
{
    struct node *toolkit = node_get(profile, "toolkit");
    bool test_events = node_bool(node_get(toolkit, "test_events"), false);
    struct toolkit_settings *settings = test_events ? cat_edit_settings(element->cat) : NULL;

    if (settings)
        STORE_SET(element->platform.store, settings, test_events, true);
}

static const struct event_kind *read_event(const struct node *node)
{
    const struct event_kind *kind = event_by_name(node_text(node, ""));

    if (!kind && node_ok(node))
        node_fail(node, "no such event; vuicc-applet(3) lists them");
    return kind;
}

static void load_events(struct element *element, struct toolkit_entry *entry, struct node *list)
{
    for (struct node *item = node_items(list); item; item = item->next) {
        const struct event_kind *kind = read_event(item);
        int result = kind ? entry_set_event(element->cat, entry, kind->event) : 0;

        if (result < 0)
            node_fail(item,
                      "the applet cannot register to this event (reason %d of vuicc/toolkit.h)",
                      VUICC_REASON(result));
    }
}

/* Bit 0 stands for `first`. */
static uint8_t read_set(struct node *list, unsigned first, unsigned taken)
{
    unsigned set = 0;

    for (struct node *item = node_items(list); item; item = item->next) {
        unsigned bit = 1U << (node_uint(item, first, first + 7, first) - first);

        if (taken & bit)
            node_fail(item, "another applet has this identifier");
        set |= bit;
    }
    return (uint8_t)set;
}

static void load_identifiers(struct element *element, struct toolkit_entry *entry,
                             struct node *applet)
{
    struct store *store = element->platform.store;
    unsigned timers = 0, services = 0;

    STORE_FOR_EACH (struct toolkit_entry, other, store, &toolkit_entry_table) {
        timers |= other == entry ? 0 : other->timers;
        services |= other == entry ? 0 : other->services;
    }
    STORE_SET(store, entry, timers,
              entry->timers | read_set(node_get(applet, "timers"), 1, timers));
    STORE_SET(store, entry, services,
              entry->services | read_set(node_get(applet, "services"), 0, services));
}

static void load_text(struct store *store, struct menu_entry *item, struct node *node)
{
    uint8_t buffer[UINT8_MAX];
    struct writer text = WRITER_OVER(buffer);
    struct node *alpha = node_get(node, "alpha");

    if (alpha)
        writer_bytes(&text, node_hex(alpha, 0, sizeof(buffer)));
    else
        alphabet_encode_alpha(&text, node_text(node_get(node, "text"), ""));
    if (!writer_ok(&text))
        node_fail(node, "the text is longer than 255 bytes");
    store_set_blob(store, item, &item->text, writer_view(&text));
}

static void load_menu_entry(struct store *store, struct toolkit_entry *entry, struct node *node)
{
    uint8_t identifier = (uint8_t)node_hex_uint(node_need(node, "id"), 1, 0);

    STORE_FOR_EACH (struct menu_entry, other, store, &menu_entry_table) {
        if (other->identifier == identifier)
            node_fail(node, "item identifier %02X is in use", identifier);
    }
    if (identifier == 0)
        node_fail(node, "an item identifier is 01 to FF");
    struct menu_entry *item = node_ok(node) ? store_insert(store, &menu_entry_table) : NULL;
    if (!item)
        return;
    item->owner = entry;
    item->identifier = identifier;
    item->position = (uint8_t)node_uint(node_need(node, "position"), 0, UINT8_MAX, 0);
    item->enabled = node_bool(node_get(node, "enabled"), true);
    item->help = node_bool(node_get(node, "help"), false);
    item->next_action = (uint8_t)node_hex_uint(node_get(node, "next_action"), 1, 0);
    item->icon = (uint8_t)node_hex_uint(node_get(node, "icon"), 1, 0);
    item->icon_qualifier = (uint8_t)node_hex_uint(node_get(node, "icon_qualifier"), 1, 0);
    if (!node_hex_copy(node_get(node, "attribute"), item->attribute, TEXT_ATTRIBUTE_LEN))
        bytes_copy_exact(item->attribute, TEXT_ATTRIBUTE_LEN, DEFAULT_ATTRIBUTE);
    load_text(store, item, node);
}

static void load_menu(struct store *store, struct toolkit_entry *entry, struct node *list)
{
    if (!list)
        return;
    STORE_FOR_EACH (struct menu_entry, item, store, &menu_entry_table) {
        if (item->owner == entry)
            store_delete(store, item);
    }
    for (struct node *node = node_items(list); node; node = node->next)
        load_menu_entry(store, entry, node);
}

/* Closes gaps, and settles ties in favour of the entry that was made last. */
static void renumber_menu(struct store *store)
{
    struct menu_entry *items[UINT8_MAX];
    size_t count = 0;

    STORE_FOR_EACH (struct menu_entry, item, store, &menu_entry_table) {
        size_t at = count;

        if (item->position == 0 || count == ARRAY_LEN(items))
            continue;
        for (count++; at > 0 && items[at - 1]->position >= item->position; at--)
            items[at] = items[at - 1];
        items[at] = item;
    }
    for (size_t i = 0; i < count; i++)
        STORE_SET(store, items[i], position, (uint8_t)(i + 1));
}

static void load_place(struct store *store, struct node *node, void *row, struct blob *aid,
                       struct blob *path)
{
    store_set_blob(store, row, aid, node_hex(node_get(node, "adf"), 5, AID_MAX));
    store_set_blob(store, row, path, node_hex(node_get(node, "path"), 0, 2 * FS_DEPTH_MAX));
    if (path->len % 2)
        node_fail(node, "a path is file identifiers of two bytes each");
}

static void load_transfer(struct store *store, struct node *node)
{
    uint32_t tag = (uint32_t)bytes_to_uint(node_hex(node_need(node, "tag"), 1, 3));
    struct open_transfer *transfer = tag ? store_insert(store, &open_transfer_table) : NULL;

    if (!transfer) {
        node_fail(node, "00 is no tag");
        return;
    }
    transfer->tag = tag;
    load_place(store, node, transfer, &transfer->aid, &transfer->path);
}

static void load_watch(struct store *store, struct toolkit_entry *entry, struct node *node)
{
    const struct event_kind *kind = read_event(node_need(node, "event"));

    if (kind && kind->event != VUICC_EVENT_EXTERNAL_FILE_UPDATE &&
        kind->event != VUICC_EVENT_REMOTE_FILE_UPDATE &&
        kind->event != VUICC_EVENT_TEST_EXTERNAL_FILE_READ)
        node_fail(node, "%s is no file event", kind->name);
    struct file_watch *watch =
        kind && node_ok(node) ? store_insert(store, &file_watch_table) : NULL;
    if (!watch)
        return;
    watch->owner = entry;
    watch->event = (uint16_t)kind->event;
    load_place(store, node, watch, &watch->aid, &watch->path);
}

static void load_entry(struct element *element, struct application *application,
                       struct node *applet)
{
    struct store *store = element->platform.store;
    struct toolkit_entry *entry = entry_of(element->cat, application);
    struct node *poll = node_get(applet, "poll_interval"),
                *watched = node_get(applet, "test_instructions");

    if (!entry && (entry = store_insert(store, &toolkit_entry_table)))
        entry->application = application;
    if (!entry)
        return;
    load_events(element, entry, node_get(applet, "events"));
    load_identifiers(element, entry, applet);
    load_menu(store, entry, node_get(applet, "menu"));
    for (struct node *item = node_items(node_get(applet, "files")); item; item = item->next)
        load_watch(store, entry, item);
    if (poll)
        entry_request_poll_interval(element->cat, entry,
                                    strcmp(node_text(poll, ""), "system") == 0
                                        ? VUICC_POLL_SYSTEM_DURATION
                                        : (int)node_uint(poll, 0, POLL_SECONDS_MAX, 0));
    if (watched &&
        entry_watch_instructions(element->cat, entry, node_hex(watched, 1, 16), true) < 0)
        node_fail(
            watched,
            "needs test_events, and instructions of TS 102 241 E.2 that no other applet watches");
    if (node_bool(node_get(applet, "told_of_memory_failure"), false))
        STORE_SET(store, entry, told_of_memory_failure, true);
}

static void load_applet(struct element *element, struct node *applet)
{
    struct application *application =
        registry_find(element->registry, node_hex(node_key(applet), 5, AID_MAX));

    if (!application) {
        node_fail(applet, "no application has this AID");
        return;
    }
    if (application->installed_with.has_toolkit)
        load_entry(element, application, applet);

    struct node *data = application->kind == APPLET_PLUGIN ? node_get(applet, "data") : NULL;
    struct plugin_instance *instance =
        data ? plugins_instance(element->plugins, application, true) : NULL;
    if (instance)
        store_set_blob(element->platform.store, instance, &instance->data,
                       node_hex(data, 0, PLUGIN_DATA_MAX));
}

static void load(struct element *element, struct node *profile)
{
    struct store *store = element->platform.store;
    struct node *toolkit = node_get(profile, "toolkit");
    uint64_t negotiated =
        node_uint(node_get(toolkit, "negotiated_poll_interval"), 1, POLL_SECONDS_MAX, 0);

    for (struct node *applet = node_members(node_get(toolkit, "applets")); applet;
         applet = applet->next)
        load_applet(element, applet);
    for (struct node *item = node_items(node_get(toolkit, "open_transfers")); item;
         item = item->next)
        load_transfer(store, item);
    renumber_menu(store);
    STORE_FOR_EACH (struct application, application, store, &application_table) {
        if (application->installed_with.has_toolkit && !entry_of(element->cat, application) &&
            cat_add_entry(element->cat, application) != SW_OK)
            node_fail(profile, "%s", element->platform.log->reason);
    }
    struct toolkit_settings *settings = negotiated ? cat_edit_settings(element->cat) : NULL;
    if (settings)
        STORE_SET(store, settings, negotiated_poll, (uint16_t)negotiated);
    plugins_report_missing(element->plugins);
}

static struct node *list_in(struct node *map, const char *key)
{
    struct node *list = node_find(map, key);

    return list ? list : node_add_list(map, key);
}

static void export_set(struct node *applet, const char *key, uint8_t set, unsigned first)
{
    for (unsigned bit = 0; bit < 8; bit++) {
        if (set >> bit & 1)
            node_add_uint(list_in(applet, key), NULL, first + bit);
    }
}

/* False unless the text is plain, and gives these very bytes again. */
static bool label_of(const struct menu_entry *item, struct writer *label)
{
    uint8_t buffer[2 * UINT8_MAX];
    struct writer again = WRITER_OVER(buffer);

    alphabet_decode_alpha(label, blob_view(item->text));
    alphabet_encode_alpha(&again, writer_text(label));
    return bytes_equal(writer_view(&again), blob_view(item->text)) &&
           !strpbrk(writer_text(label), "\r\n\f");
}

static void export_menu_entry(struct node *list, const struct menu_entry *item)
{
    uint8_t buffer[4 * UINT8_MAX];
    struct writer label = WRITER_OVER(buffer);
    struct node *node = node_add_map(list, NULL);

    node_add_hex_uint(node, "id", item->identifier, 1);
    node_add_uint(node, "position", item->position);
    if (label_of(item, &label))
        node_add_text(node, "text", writer_text(&label));
    else
        node_add_hex(node, "alpha", blob_view(item->text));
    if (!item->enabled)
        node_add_bool(node, "enabled", false);
    if (item->help)
        node_add_bool(node, "help", true);
    if (item->next_action)
        node_add_hex_uint(node, "next_action", item->next_action, 1);
    if (item->icon)
        node_add_hex_uint(node, "icon", item->icon, 1);
    if (item->icon_qualifier)
        node_add_hex_uint(node, "icon_qualifier", item->icon_qualifier, 1);
    if (!bytes_equal(BYTES_OF(item->attribute), DEFAULT_ATTRIBUTE))
        node_add_hex(node, "attribute", BYTES_OF(item->attribute));
}

static void export_place(struct node *node, struct blob aid, struct blob path)
{
    if (aid.len)
        node_add_hex(node, "adf", blob_view(aid));
    if (path.len)
        node_add_hex(node, "path", blob_view(path));
}

static void export_transfer(struct node *list, const struct open_transfer *transfer)
{
    struct node *node = node_add_map(list, NULL);

    node_add_hex_uint(node, "tag", transfer->tag,
                      1 + (transfer->tag > 0xFF) + (transfer->tag > 0xFFFF));
    export_place(node, transfer->aid, transfer->path);
}

static void export_watch(struct node *list, const struct file_watch *watch)
{
    struct node *node = node_add_map(list, NULL);

    node_add_text(node, "event", event_find((int16_t)watch->event)->name);
    export_place(node, watch->aid, watch->path);
}

static void export_entry(struct element *element, struct node *applet,
                         const struct toolkit_entry *entry)
{
    for (const struct event_kind *kind = event_kinds; kind < event_kinds + event_kind_count;
         kind++) {
        if (!(kind->traits & EVENT_IMPLIED) && entry_has_event(element->cat, entry, kind->event))
            node_add_text(list_in(applet, "events"), NULL, kind->name);
    }
    export_set(applet, "timers", entry->timers, 1);
    export_set(applet, "services", entry->services, 0);
    if (entry->poll_seconds > POLL_SECONDS_MAX)
        node_add_text(applet, "poll_interval", "system");
    else if (entry->poll_seconds)
        node_add_uint(applet, "poll_interval", entry->poll_seconds);
    if (entry->test_instructions.len)
        node_add_hex(applet, "test_instructions", blob_view(entry->test_instructions));
    if (entry->told_of_memory_failure)
        node_add_bool(applet, "told_of_memory_failure", true);
    STORE_FOR_EACH (struct menu_entry, item, element->platform.store, &menu_entry_table) {
        if (item->owner == entry)
            export_menu_entry(list_in(applet, "menu"), item);
    }
    STORE_FOR_EACH (struct file_watch, watch, element->platform.store, &file_watch_table) {
        if (watch->owner == entry)
            export_watch(list_in(applet, "files"), watch);
    }
}

static void export_applet(struct element *element, struct node *applets,
                          struct application *application)
{
    const struct toolkit_entry *entry = entry_of(element->cat, application);
    const struct plugin_instance *instance = plugins_instance(element->plugins, application, false);
    struct node *applet = node_add_map(applets, hex_show(blob_view(application->aid)).text);

    if (entry)
        export_entry(element, applet, entry);
    if (instance)
        node_add_hex(applet, "data", blob_view(instance->data));
    if (applet && applet->count == 0)
        node_remove(applet);
}

static void export(struct element *element, struct node *profile)
{
    const struct toolkit_settings *settings = cat_settings(element->cat);
    struct node *toolkit = node_add_map(profile, "toolkit");

    if (settings->test_events)
        node_add_bool(toolkit, "test_events", true);
    if (settings->negotiated_poll)
        node_add_uint(toolkit, "negotiated_poll_interval", settings->negotiated_poll);
    STORE_FOR_EACH (struct open_transfer, transfer, element->platform.store, &open_transfer_table)
        export_transfer(list_in(toolkit, "open_transfers"), transfer);
    struct node *applets = node_add_map(toolkit, "applets");
    STORE_FOR_EACH (struct application, application, element->platform.store, &application_table)
        export_applet(element, applets, application);
    if (applets && applets->count == 0)
        node_remove(applets);
    if (toolkit && toolkit->count == 0)
        node_remove(toolkit);
}

static void show(struct element *element, struct node *report, bool secrets)
{
    (void)secrets;
    for (unsigned position = 1; position <= store_count(element->platform.store, &menu_entry_table);
         position++) {
        STORE_FOR_EACH (struct menu_entry, item, element->platform.store, &menu_entry_table) {
            uint8_t buffer[4 * UINT8_MAX];
            struct writer label = WRITER_OVER(buffer);

            if (item->position != position)
                continue;
            struct node *row = node_add_map(list_in(report, "menu"), NULL);
            label_of(item, &label);
            node_add_hex_uint(row, "id", item->identifier, 1);
            node_add_text(row, "text", writer_text(&label));
            node_add_hex(row, "applet", blob_view(item->owner->application->aid));
            node_add_bool(row, "shown",
                          item->enabled && application_is_selectable(item->owner->application));
        }
    }
}

const struct section toolkit_settings_section = {.load = load_settings};
const struct section toolkit_section = {.load = load, .export = export, .show = show};
