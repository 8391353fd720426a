#include "tests/unit/cat/probe.h"

#include <stdlib.h>

#define LOAD_FILE "F076756963637F"

struct probe probe;
static const char *trace;

static void toolkit(vuicc_applet *applet, int event)
{
    struct vuicc_bytes aid;

    vuicc_aid(applet, &aid);
    char name = (char)aid.data[aid.length - 1];
    trace = test_format("%s%s%c%d", trace, *trace ? " " : "", name, event);
    if (probe.react)
        probe.react(applet, name, event);
}

vuicc_card *probe_adopt(vuicc_card *card)
{
    struct plugins *plugins = card->current->plugins;
    struct plugin *plugin = calloc(1, sizeof(*plugin));

    ck_assert(blob_set(&plugin->load_file, unhex(LOAD_FILE)));
    ck_assert(blob_set(&plugin->module, unhex(LOAD_FILE "01")));
    plugin->is = (struct vuicc_plugin){.name = "probe", .toolkit = toolkit};
    plugin->next = plugins->list;
    plugins->list = plugin;
    plugins_register(plugins);
    probe = (struct probe){.entries = &plugin->is};
    trace = "";
    return card;
}

static void commit(vuicc_card *card)
{
    struct error error;

    ck_assert_msg(card_commit(card, &error), "%s", error.text);
}

vuicc_card *probe_card_from(const char *yaml)
{
    vuicc_card *card = probe_adopt(test_card_from(test_format("extends: default\n%s", yaml)));
    struct fs *fs = card->current->fs;

    ck_assert(fs_write(fs, file_at_path(fs->mf, unhex("7F106F54")), 0,
                       unhex("8509 554943432054455354 FFFFFFFFFFFFFFFFFFFFFFFFFF")) == SW_OK);
    commit(card);
    return card;
}

vuicc_card *probe_card(void)
{
    return probe_card_from("");
}

static const char *with_length(const char *hex)
{
    size_t length = unhex(hex).len;

    return test_format("%s%02zX%s", length > 0x7F ? "81" : "", length, hex);
}

const char *probe_parameters(unsigned priority, const char *menu_pairs)
{
    return test_format("80%s", with_length(test_format("%02X 08 20 %02zX %s 02 00 00 08", priority,
                                                       unhex(menu_pairs).len / 2, menu_pairs)));
}

static struct bytes aid_of(char name)
{
    return unhex(test_format(LOAD_FILE "%02X", name));
}

sw_t probe_try_install(vuicc_card *card, char name, const char *objects)
{
    struct registry *registry = card->current->registry;
    struct install_request request = {
        .load_file = registry_find_load_file(registry, unhex(LOAD_FILE)),
        .module = unhex(LOAD_FILE "01"),
        .aid = aid_of(name),
        .parameters = unhex(test_format("C900 EA%s", with_length(objects))),
        .life_cycle = APPLICATION_SELECTABLE,
    };
    struct application *application;
    sw_t sw = registry_install(registry, &request, &application);

    commit(card);
    return sw;
}

struct application *probe_application(vuicc_card *card, char name)
{
    return registry_find(card->current->registry, aid_of(name));
}

static struct toolkit_entry *install(vuicc_card *card, char name, unsigned priority,
                                     const char *pairs)
{
    const char *access = with_length(
        test_format("00010000 %s 010000",
                    with_length(to_hex(
                        fs_find_adf(card->current->fs, unhex("A0000000871002"), NULL)->is.aid))));
    sw_t sw = probe_try_install(
        card, name, test_format("%s 81%s 82%s", probe_parameters(priority, pairs), access, access));

    ck_assert_msg(sw == SW_OK, "%s", vuicc_card_reason(card));
    return entry_of(cat_in(card), probe_application(card, name));
}

struct toolkit_entry *probe_install(vuicc_card *card, char name, unsigned priority, int event)
{
    struct toolkit_entry *entry = install(card, name, priority, "");

    if (event)
        ck_assert_int_eq(entry_set_event(cat_in(card), entry, event), 0);
    commit(card);
    return entry;
}

struct toolkit_entry *probe_install_menu(vuicc_card *card, char name, const char *menu_pairs)
{
    struct toolkit_entry *entry = install(card, name, 1, menu_pairs);

    for (size_t i = 0; i < unhex(menu_pairs).len / 2; i++)
        ck_assert_int_gt(
            entry_init_menu(cat_in(card), entry, &(struct menu_item){.text = BYTES((uint8_t)name)}),
            0);
    commit(card);
    return entry;
}

void probe_lock(vuicc_card *card, char name, bool locked)
{
    ck_assert(registry_set_life_cycle(card->current->registry, probe_application(card, name),
                                      APPLICATION_SELECTABLE | (locked ? APPLICATION_LOCKED : 0)) ==
              SW_OK);
    commit(card);
}

sw_t probe_delete(vuicc_card *card, char name)
{
    sw_t sw = registry_delete(card->current->registry, probe_application(card, name));

    commit(card);
    return sw;
}

const char *probe_trace(void)
{
    const char *so_far = trace;

    trace = "";
    return so_far;
}

int probe_note(int result)
{
    ck_assert(probe.result_count < ARRAY_LEN(probe.results));
    return probe.results[probe.result_count++] = result;
}

const char *probe_notes(void)
{
    const char *notes = "";

    for (size_t i = 0; i < probe.result_count; i++)
        notes = test_format("%s%s%d", notes, i ? " " : "", probe.results[i]);
    probe.result_count = 0;
    return notes;
}

void probe_display(vuicc_applet *applet, char name, int event)
{
    (void)event;
    probe_note(vuicc_display_text(applet, (char[]){name, '\0'}));
}

static struct bytes send_data(vuicc_card *card, uint8_t ins, const char *data)
{
    return send_apdu(card, unhex(test_format("80%02X0000%02zX%s", ins, unhex(data).len, data)));
}

struct bytes send_profile(vuicc_card *card, const char *profile)
{
    return send_data(card, INS_TERMINAL_PROFILE, profile);
}

struct bytes send_envelope(vuicc_card *card, uint8_t tag, const char *objects)
{
    return send_data(card, INS_ENVELOPE, test_format("%02X%s", tag, with_length(objects)));
}

struct bytes send_download(vuicc_card *card, uint8_t code, const char *objects)
{
    return send_envelope(card, 0xD6, test_format("9901%02X" FROM_TERMINAL "%s", code, objects));
}

struct bytes send_selection(vuicc_card *card, uint8_t item)
{
    return send_envelope(card, 0xD3, test_format("82020181 9001%02X", item));
}

struct bytes send_status(vuicc_card *card)
{
    return send_apdu(card, unhex("80F2000C00"));
}

struct bytes send_fetch(vuicc_card *card)
{
    size_t length = cat_proactive_length(cat_in(card));

    ck_assert_msg(length > 0, "no proactive command is pending");
    return send_tpdu(card, unhex(test_format("80120000%02zX", length & 0xFF)));
}

struct bytes send_response(vuicc_card *card, const char *objects)
{
    return send_data(card, INS_TERMINAL_RESPONSE, objects);
}

struct bytes serve(vuicc_card *card, const char *rest)
{
    struct bytes fetched = send_fetch(card), command = bytes_slice(fetched, 0, fetched.len - 2),
                 objects;

    ck_assert(tlv_unwrap(command, 0xD0, &objects));
    assert_hex(send_response(card, test_format("%s" FROM_TERMINAL "%s",
                                               to_hex(bytes_slice(objects, 0, 5)), rest)),
               "9XXX");
    return command;
}

void start_session(vuicc_card *card, const char *profile)
{
    assert_hex(send_profile(card, profile), "9XXX");
    while (cat_is_busy(cat_in(card)))
        serve(card, "830100");
}
