/* A CAP file, or load files one after the other: each is loaded, its applets are installed, sent
 * commands and toolkit events, and deleted. A custom component holds more commands, each after its
 * length. */
#include "base/reader.h"
#include "card/card.h"
#include "jcvm/cap_file.h"
#include "jcvm/jcvm.h"
#include "tests/fuzz/targets.h"

#include <stdlib.h>

enum {
    STEPS = 30000,
    TAG_COMMANDS = 0x80,
    APPLETS_MAX = 4,
    PROACTIVE_MAX = 4,
    INS_TRIED = 4,
};

static void require(bool holds)
{
    if (!holds)
        abort();
}

static vuicc_card *new_card(void)
{
    vuicc_card *card = fuzz_new_card("blank");

    STORE_SET(card->current->platform.store, jcvm_limits(card->current->jcvm), steps, STEPS);
    return card;
}

/* Whatever an applet did, the heap can be stored and would be accepted back. */
static void commit(vuicc_card *card)
{
    struct error error;

    require(!store_failed(card->current->platform.store) && card_commit(card, &error) &&
            jcvm_load(card->current->jcvm, &error));
}

static sw_t transmit(vuicc_card *card, struct bytes command)
{
    uint8_t response[VUICC_RESPONSE_MAX];
    size_t len = vuicc_card_transmit(card, command.ptr, command.len, response);

    return (sw_t)bytes_to_uint(bytes_view(response + len - 2, 2));
}

/* Answers a few proactive commands; an applet that has more is left waiting. */
static void exchange(vuicc_card *card, struct bytes command)
{
    sw_t sw = transmit(card, command);

    for (int i = 0; i < PROACTIVE_MAX && sw1_of(sw) == sw1_of(SW_PROACTIVE_PENDING); i++) {
        transmit(card, BYTES(0x80, INS_FETCH, 0, 0, (uint8_t)sw));
        sw = transmit(card, BYTES(0x80, INS_TERMINAL_RESPONSE, 0, 0, 16, 0x81, 3, 1, 0x21, 0, 0x82,
                                  2, 0x82, 0x81, 0x83, 1, 0, 0x8D, 2, 4, '1'));
    }
}

static void install_all(vuicc_card *card, struct load_file *load_file)
{
    struct reader modules = reader_of(blob_view(load_file->modules));
    /* A menu entry, a timer, a channel, and full access to the files. */
    struct bytes parameters = BYTES(0xC9, 0, 0xEA, 22, 0x80, 10, 1, 1, 32, 1, 0, 0, 1, 0, 0, 0,
                                    0x81, 3, 0, 1, 0, 0x82, 3, 0, 1, 0);

    for (int i = 0; i < APPLETS_MAX && reader_left(&modules) > 0; i++) {
        struct install_request request = {.load_file = load_file,
                                          .module = reader_lv(&modules),
                                          .parameters = parameters,
                                          .life_cycle = APPLICATION_SELECTABLE};

        request.aid = request.module;
        (void)registry_install(card->current->registry, &request, NULL);
        commit(card);
    }
}

static void load(vuicc_card **card, struct bytes code)
{
    struct load_request request = {.kind = APPLET_JAVA_CARD, .code = code};
    struct load_file *load_file;
    struct error error;
    struct cap cap;

    if (!cap_parse(code, &cap, &error))
        return;
    *card = *card ? *card : new_card();
    request.aid = cap.package.aid;
    if (registry_add_load_file((*card)->current->registry, &request, &load_file) == SW_OK)
        install_all(*card, load_file);
    commit(*card);
}

/* Returns the commands. */
static struct bytes load_all(vuicc_card **card, struct bytes input)
{
    struct reader reader = reader_of(input);
    struct bytes commands = NO_BYTES;

    while (reader_left(&reader) > 0) {
        uint8_t tag = reader_u8(&reader);
        struct bytes info =
            reader_bytes(&reader, reader_uint(&reader, cap_has_long_size(tag) ? 4 : 2));

        commands = tag == TAG_COMMANDS ? info : commands;
        if (reader_left(&reader) == 0 || reader_peek(&reader) == CAP_HEADER) {
            load(card, bytes_slice(input, 0, input.len - reader_left(&reader)));
            input = reader.rest;
        }
    }
    return commands;
}

static void drive(vuicc_card *card, const struct application *applet, struct bytes commands)
{
    uint8_t buffer[5 + REGISTRY_AID_MAX];
    struct writer select = WRITER_OVER(buffer);

    writer_bytes(&select, BYTES(0x00, INS_SELECT, 0x04, 0x00));
    writer_lv(&select, blob_view(applet->aid));
    exchange(card, writer_view(&select));
    for (int ins = 0; ins < INS_TRIED; ins++)
        exchange(card, BYTES(0x80, (uint8_t)ins, 0, 0, 2, 1, 2));
    for (struct reader list = reader_of(commands); reader_left(&list) > 0;)
        exchange(card, reader_lv(&list));
}

static void run(vuicc_card *card, struct bytes commands)
{
    struct store *store = card->current->platform.store;

    exchange(card, BYTES(0x80, INS_TERMINAL_PROFILE, 0, 0, 5, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF));
    exchange(card, BYTES(0x80, INS_ENVELOPE, 0, 0, 9, 0xD3, 7, 0x82, 2, 1, 0x81, 0x90, 1, 0x80));
    exchange(card, BYTES(0x80, INS_ENVELOPE, 0, 0, 9, 0x01, 7, 0x82, 2, 0x83, 0x81, 0xFF, 1, 1));
    STORE_FOR_EACH (const struct application, applet, store, &application_table)
        if (applet->kind == APPLET_JAVA_CARD)
            drive(card, applet, commands);
    commit(card);
    vuicc_card_reset(card);
}

static void delete_all(vuicc_card *card)
{
    struct store *store = card->current->platform.store;

    STORE_FOR_EACH (struct application, applet, store, &application_table)
        if (applet->kind == APPLET_JAVA_CARD)
            (void)registry_delete(card->current->registry, applet);
    STORE_FOR_EACH (struct load_file, load_file, store, &load_file_table)
        if (load_file->kind == APPLET_JAVA_CARD)
            (void)registry_delete_load_file(card->current->registry, load_file);
    commit(card);
}

void fuzz_cap(struct bytes input)
{
    struct blob unpacked = {0};
    vuicc_card *card = NULL;
    struct bytes commands;
    struct error error;

    if (bytes_at(input, 0) != CAP_HEADER && cap_file_unpack(input, &unpacked, &error))
        input = blob_view(unpacked);
    commands = load_all(&card, input);
    if (card) {
        run(card, commands);
        delete_all(card);
    }
    vuicc_card_close(card);
    blob_clear(&unpacked);
}
