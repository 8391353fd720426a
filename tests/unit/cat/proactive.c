/* TS 102 241 6.4 to 6.7.0: proactive commands, envelope responses and the system handlers. */
#include "cat/events.h"
#include "tests/unit/cat/probe.h"

#include <stdlib.h>

#define DISPLAYED "8103012180" FROM_TERMINAL
#define CALL FROM_TERMINAL "86028101 930781F2A334057667"
#define OPEN "8103014001 82028182"

static vuicc_card *card_with_menu(void (*react)(vuicc_applet *applet, char name, int event))
{
    vuicc_card *card = probe_card();

    probe_install_menu(card, 'A', "0001");
    probe_install_menu(card, 'B', "0002");
    start_session(card, NO_SYSTEM_COMMANDS);
    probe.react = react;
    return card;
}

TEST(ts102241_6_4_91xx_replaces_9000_until_the_fetch)
{
    vuicc_card *card = card_with_menu(probe_display);

    assert_apdu(card, "801200000F", "6985");
    assert_hex(send_selection(card, 1), "910F");
    assert_apdu(card, "00A4000C023F00", "910F");
    assert_apdu(card, "00A4000C0203FF", "6A82");
    assert_hex(send_response(card, DISPLAYED "830100"), "6985");
    assert_tpdu(card, "8012000005", "6C0F");
    assert_tpdu(card, "801200000F", "D00D 8103012180 82028102 8D020441 9000");
    assert_apdu(card, "00A4000C023F00", "9000");
    assert_notes("%s", "");
    assert_hex(send_response(card, DISPLAYED "830100"), "9000");
    assert_notes("0");
}

TEST(ts51014_the_proactive_loop_runs_in_class_a0)
{
    vuicc_card *card = card_with_menu(probe_display);

    vuicc_card_reset(card);
    assert_tpdu(card, "A010000002 0901", "9000");
    assert_tpdu(card, "A0C2000009 D307 82020181 900101", "910F");
    assert_tpdu(card, "A01200000F", "D00D 8103012180 82028102 8D020441 9000");
    assert_tpdu(card, "A01400000C" DISPLAYED "830100", "9000");
    assert_notes("0");
}

static const char *command;

static void send_command(vuicc_applet *applet, char name, int event)
{
    (void)name;
    if (event != VUICC_EVENT_MENU_SELECTION)
        return;
    vuicc_append(applet, VUICC_PROACTIVE, unhex(command).ptr, unhex(command).len);
    probe_note(vuicc_send(applet));
}

static void assert_forbidden(vuicc_card *card, uint8_t item, const char *objects)
{
    command = objects;
    assert_hex(send_selection(card, item), "9000");
    assert_notes("%d", VUICC_E_COMMAND_NOT_ALLOWED);
}

static void perform(vuicc_card *card, uint8_t item, const char *objects, const char *response)
{
    command = objects;
    assert_hex(send_selection(card, item), "91XX");
    assert_hex(serve(card, response), test_format("D0 * %s", objects));
    probe_notes();
    probe_trace();
}

TEST(ts102241_6_4_system_commands_are_forbidden_and_others_pass_unchecked)
{
    vuicc_card *card = card_with_menu(send_command);
    static const uint8_t system[] = {0x25, 0x05, 0x03, 0x04, 0x79};

    for (size_t i = 0; i < sizeof(system); i++)
        assert_forbidden(card, 1, test_format("810301%02X00 82028182", system[i]));
    perform(card, 1, "8103010000 82028100 00020000", "830100");
    perform(card, 1, test_format("8103012100 82028102 8D81F1 %s", repeat("04", 241)), "830100");
}

TEST(ts102241_6_7_1_5_an_applet_may_send_activate)
{
    perform(card_with_menu(send_command), 1, "8103017000 82028182 FB0101", "830100");
}

TEST(ts102241_6_4_timers_and_services_must_be_the_applets_own)
{
    vuicc_card *card = card_with_menu(send_command);
    struct toolkit_entry *a = entry_of(cat_in(card), probe_application(card, 'A'));

    ck_assert_int_eq(entry_allocate_timer(cat_in(card), a), 1);
    ck_assert_int_eq(entry_allocate_service(cat_in(card), a), 0);
    assert_forbidden(card, 2, "8103012700 82028182 240101");
    assert_forbidden(card, 1, "8103012700 82028182 240109");
    perform(card, 1, "8103012700 82028182 240101", "830100");
    assert_forbidden(card, 2, "8103014700 82028182 4103000000");
    assert_forbidden(card, 1, "8103014701 82028182 4103000100");
}

TEST(ts102241_6_2_a_local_connection_reaches_the_applet_that_declared_the_service)
{
    vuicc_card *card = card_with_menu(send_command);

    entry_allocate_service(cat_in(card), entry_of(cat_in(card), probe_application(card, 'A')));
    perform(card, 1, "8103014700 82028182 4103000000", "830120");
    send_download(card, 0x0D, "4103000000");
    assert_trace("");
    for (int ended_by_reset = 0; ended_by_reset < 2; ended_by_reset++) {
        perform(card, 1, "8103014700 82028182 4103000000", "830100");
        send_download(card, 0x0D, "4103000100");
        send_download(card, 0x0D, "4103000000");
        assert_trace("A27");
        if (ended_by_reset)
            vuicc_card_reset(card);
        else
            perform(card, 1, "8103014701 82028182 4103000000", "830100");
        send_download(card, 0x0D, "4103000000");
        assert_trace("");
    }
}

static vuicc_card *card_with_channel_events(void)
{
    vuicc_card *card = card_with_menu(send_command);

    for (const char *name = "AB"; *name; name++)
        entry_set_events(cat_in(card), entry_of(cat_in(card), probe_application(card, *name)),
                         (int16_t[]){22, 23}, 2);
    return card;
}

static const char *channel_events(vuicc_card *card, int channel)
{
    assert_hex(send_download(card, 0x09, test_format("B8028%d00 B7010A", channel)), "9000");
    assert_hex(send_download(card, 0x0A, test_format("B8020%d05", channel)), "9000");
    return probe_trace();
}

TEST(ts102241_6_2_a_channel_belongs_to_its_opener_until_it_is_closed)
{
    vuicc_card *card = card_with_channel_events();

    perform(card, 1, OPEN, "83023A01 B8028100");
    ck_assert_str_eq(channel_events(card, 1), "");
    perform(card, 1, OPEN, "830107 B8028100");
    perform(card, 2, OPEN, "830100 B8028200");
    ck_assert_str_eq(channel_events(card, 1), "A22 A23");
    perform(card, 1, "8103014100 82028121", "830120");
    ck_assert_str_eq(channel_events(card, 1), "A22 A23");
    perform(card, 1, "8103014100 82028121", "830100");
    ck_assert_str_eq(channel_events(card, 1), "");
    ck_assert_str_eq(channel_events(card, 2), "B22 B23");
    vuicc_card_reset(card);
    ck_assert_str_eq(channel_events(card, 2), "");
}

TEST(ts102241_6_2_closing_a_server_channel_to_listen_state_keeps_it)
{
    vuicc_card *card = card_with_channel_events();

    perform(card, 1, OPEN "3C03030050", "830100 B8024100");
    perform(card, 1, "8103014101 82028121", "830100");
    ck_assert_str_eq(channel_events(card, 1), "A22 A23");
    perform(card, 1, "8103014100 82028121", "830100");
    ck_assert_str_eq(channel_events(card, 1), "");
}

TEST(ts102241_6_4_channels_must_be_the_applets_own_and_within_its_share)
{
    vuicc_card *card = card_with_channel_events();

    perform(card, 1, OPEN, "830100 B8028100");
    perform(card, 1, OPEN, "830100 B8028200");
    assert_forbidden(card, 1, OPEN);
    for (unsigned type = 0x41; type <= 0x43; type++) {
        assert_forbidden(card, 2, test_format("810301%02X00 82028121", type));
        assert_forbidden(card, 1, test_format("810301%02X00 82028123", type));
    }
    perform(card, 1, "8103014301 82028122 B60100", "830100 B701FF");
}

static void post_then_display(vuicc_applet *applet, char name, int event)
{
    struct vuicc_bytes objects;

    probe_note(vuicc_objects(applet, VUICC_ENVELOPE_RESPONSE, &objects) < 0 ? -1
                                                                            : (int)objects.length);
    vuicc_append_tlv(applet, VUICC_ENVELOPE_RESPONSE, 0x05, &name, 1);
    if (name == 'P')
        vuicc_post(applet, 1);
    if (name == 'F' || name == 'C')
        vuicc_post_as_ber(applet, 0, 0x02);
    if (name == 'P' || name == 'D') {
        vuicc_display_text(applet, "x");
        probe_note(vuicc_post(applet, 1));
    }
    (void)event;
}

static vuicc_card *card_that_posts(const char *names, int event)
{
    vuicc_card *card = probe_card();

    for (unsigned i = 0; names[i]; i++)
        probe_install(card, names[i], i + 1, event);
    start_session(card, NO_SYSTEM_COMMANDS);
    probe.react = post_then_display;
    return card;
}

TEST(ts102241_6_5_the_response_goes_before_the_next_proactive_command)
{
    vuicc_card *card = card_that_posts("APB", VUICC_EVENT_UNRECOGNIZED_ENVELOPE);

    assert_hex(send_envelope(card, 0x01, ""), "050150 910F");
    serve(card, "830100");
    assert_notes("0 0 %d -1", VUICC_E_HANDLER_NOT_AVAILABLE);
}

TEST(ts102241_6_5_false_gives_6200_except_for_call_control)
{
    vuicc_card *card = card_that_posts("F", VUICC_EVENT_UNRECOGNIZED_ENVELOPE);

    assert_tpdu(card, "80C2000002 0100", "6200");
    assert_tpdu(card, "00C0000005", "0203 050146 9000");
    probe_install(card, 'C', 1, VUICC_EVENT_CALL_CONTROL);
    assert_hex(send_envelope(card, 0xD4, CALL), "0203 050143 9000");
}

TEST(ts102241_6_6_a_proactive_command_ends_the_chance_to_post)
{
    vuicc_card *card = card_that_posts("DF", VUICC_EVENT_UNRECOGNIZED_ENVELOPE);

    assert_hex(send_envelope(card, 0x01, ""), "910F");
    serve(card, "830100");
    assert_notes("0 %d -1", VUICC_E_HANDLER_NOT_AVAILABLE);
}

static void note_lengths(vuicc_applet *applet)
{
    for (enum vuicc_handler which = VUICC_PROACTIVE; which <= VUICC_ENVELOPE_RESPONSE; which++) {
        struct vuicc_bytes objects;

        probe_note(vuicc_objects(applet, which, &objects) < 0 ? -1 : (int)objects.length);
    }
}

static void note_lengths_around_send(vuicc_applet *applet, char name, int event)
{
    (void)name;
    (void)event;
    note_lengths(applet);
    if (vuicc_display_text(applet, "x") >= 0) {
        note_lengths(applet);
        probe_note(vuicc_find_byte(applet, VUICC_ENVELOPE, VUICC_TAG_ITEM_IDENTIFIER, 0));
    }
}

TEST(ts102241_6_6_handlers_start_empty_and_keep_their_contents_while_the_applet_is_triggered_again)
{
    vuicc_card *card = card_with_menu(note_lengths_around_send);

    send_selection(card, 1);
    assert_notes("0 0 7 -1");
    assert_hex(send_envelope(card, 0xD3, "82020181 900101 0100"), "910F");
    assert_notes("-1 -1 9 -1");
    serve(card, "830100");
    assert_notes("13 12 7 -1 1");
    vuicc_card_reset(card);
    send_selection(card, 1);
    assert_notes("-1 -1 7 -1"); /* no TERMINAL PROFILE yet */
}

static uint16_t note_lengths_in_process(vuicc_applet *applet, const struct vuicc_apdu *apdu)
{
    (void)apdu;
    note_lengths(applet);
    return SW_OK;
}

TEST(ts102241_6_6_no_handler_is_available_outside_the_toolkit_entry)
{
    vuicc_card *card = card_with_menu(probe_display);

    probe.entries->process = note_lengths_in_process;
    send_selection(card, 1);
    assert_apdu(card, "00A4040008 F076756963637F41", "910F");
    assert_notes("-1 -1 -1 -1");
}

TEST(ts102241_6_6_table_2_says_which_events_have_envelope_handlers)
{
    static const int neither[] = {19, 1, 131, 123, 127, 129}, both[] = {9, -1};
    static const int envelope_only[] = {7,  8,  11, 12, 13,  14,  15,  16,  17,   18,
                                        20, 21, 22, 23, 25,  128, 26,  28,  29,   34,
                                        32, 27, 35, 36, 130, 124, 126, 125, -129, -130};
    const unsigned handlers = EVENT_HAS_ENVELOPE | EVENT_HAS_RESPONSE;

    for (size_t i = 0; i < ARRAY_LEN(neither); i++)
        ck_assert_uint_eq(event_find(neither[i])->traits & handlers, 0);
    for (size_t i = 0; i < ARRAY_LEN(both); i++)
        ck_assert_uint_eq(event_find(both[i])->traits & handlers, handlers);
    for (size_t i = 0; i < ARRAY_LEN(envelope_only); i++)
        ck_assert_uint_eq(event_find(envelope_only[i])->traits & handlers, EVENT_HAS_ENVELOPE);
}

static void write_in_transactions(vuicc_applet *applet, char name, int event)
{
    (void)name;
    (void)event;
    probe_note(vuicc_begin(applet));
    probe_note(vuicc_begin(applet));
    vuicc_data_write(applet, 0, "a", 1);
    vuicc_commit(applet);
    vuicc_begin(applet);
    vuicc_data_write(applet, 0, "bb", 2);
    vuicc_display_text(applet, "x");
    probe_note(vuicc_commit(applet));
    vuicc_begin(applet);
    vuicc_data_write(applet, 1, "c", 1);
}

TEST(ts102241_6_7_0_a_transaction_is_aborted_at_send_and_on_return)
{
    vuicc_card *card = card_with_menu(write_in_transactions);

    send_selection(card, 1);
    serve(card, "830100");
    assert_notes("0 %d %d", VUICC_E_TRANSACTION_IN_PROGRESS, VUICC_E_TRANSACTION_NOT_IN_PROGRESS);
    assert_hex(
        blob_view(
            plugins_instance(card->current->plugins, probe_application(card, 'A'), false)->data),
        "61");
}

TEST(ts102241_7_3_an_applet_that_waits_cannot_be_deleted)
{
    vuicc_card *card = card_with_menu(probe_display);

    send_selection(card, 1);
    ck_assert(probe_delete(card, 'A') == SW_CONDITIONS_NOT_SATISFIED);
    ck_assert(probe_delete(card, 'B') == SW_OK);
    serve(card, "830100");
    ck_assert(probe_delete(card, 'A') == SW_OK);
}

static void hold_things_and_send(vuicc_applet *applet, char name, int event)
{
    void *held = malloc(64);

    (void)event;
    vuicc_view_open(applet, NULL, 0, 0);
    probe_note(vuicc_display_text(applet, "x"));
    probe_note(vuicc_data_write(applet, 0, "x", 1));
    free(held);
    while (name == 'B' && vuicc_send(applet) != VUICC_RES_PERFORMED)
        continue;
}

/* Under ASan this also shows that nothing leaks. Applet B never gives up by itself. */
LOOP_TEST(a_reset_unwinds_an_applet_at_any_point_of_a_session, 4)
{
    vuicc_card *card = card_with_menu(hold_things_and_send);

    send_selection(card, _i & 1 ? 2 : 1);
    if (_i & 2)
        send_fetch(card);
    vuicc_card_reset(card);
    assert_notes("%d %d", VUICC_E_RESET, VUICC_E_RESET);
    assert_hex(send_profile(card, NO_SYSTEM_COMMANDS), "9000");
    assert_hex(send_selection(card, 1), "910F"); /* and this one is unwound when the card closes */
}

TEST(a_failed_commit_ends_the_applets_that_ran_in_it)
{
    vuicc_card *card = card_with_menu(probe_display);

    store_fail(card->current->platform.store);
    assert_hex(send_selection(card, 1), "6581");
    assert_notes("%d", VUICC_E_RESET);
    assert_hex(send_status(card), "9000");
}

TEST(a_fetch_that_gets_6581_can_be_repeated)
{
    vuicc_card *card = card_with_menu(probe_display);

    send_selection(card, 1);
    store_fail(card->current->platform.store);
    assert_hex(send_fetch(card), "6581");
    assert_hex(send_status(card), "910F");
    serve(card, "830100");
    assert_notes("0");
}

static void count_around_send(vuicc_applet *applet, char name, int event)
{
    uint8_t *count = applet->session;

    (void)name;
    (void)event;
    probe_note(*count);
    vuicc_display_text(applet, "x");
    ++*count;
}

/* Applet B gets its row in the command that is undone, which is for ASan to judge. */
TEST(session_memory_outlasts_an_entry_that_is_unwound_and_is_then_cleared)
{
    vuicc_card *card = card_with_menu(count_around_send);

    probe.entries->session_size = 1;
    for (int round = 0; round < 2; round++) {
        send_selection(card, 1);
        vuicc_card_reset(card);
        start_session(card, NO_SYSTEM_COMMANDS);
    }
    store_fail(card->current->platform.store);
    assert_hex(send_selection(card, 2), "6581");
    assert_notes("0 0 0");
}

static void pass_bad_arguments(vuicc_applet *applet, char name, int event)
{
    uint8_t byte = 1;

    (void)name;
    (void)event;
    probe_note(vuicc_find(applet, VUICC_ENVELOPE, VUICC_TAG_ITEM_IDENTIFIER, 1, NULL));
    probe_note(vuicc_find_byte(applet, (enum vuicc_handler)7, 0, 0));
    probe_note(vuicc_find_byte(applet, VUICC_ENVELOPE, VUICC_TAG_ITEM_IDENTIFIER, INT32_MAX));
    probe_note(vuicc_append(applet, VUICC_ENVELOPE, &byte, 1));
    probe_note(vuicc_append(applet, VUICC_PROACTIVE, &byte, SIZE_MAX));
    probe_note(vuicc_append_tlv(applet, VUICC_PROACTIVE, 1, &byte, SIZE_MAX));
    probe_note(vuicc_data_write(applet, SIZE_MAX, &byte, 1));
    probe_note(vuicc_data_read(applet, SIZE_MAX, &byte, 1) + byte);
    probe_note(vuicc_set_event(applet, INT32_MIN));
    probe_note(vuicc_timer_release(applet, INT32_MIN));
    probe_note(vuicc_terminal_has(applet, INT32_MAX));
    probe_note(vuicc_select(applet, -1, 0x3F00, NULL, 0));
    probe_note(vuicc_menu_add(applet, NULL));
    probe_note(vuicc_alpha_encode(applet, "Ж", &byte, 1));
    probe_note(vuicc_alpha_encode(applet, "@", &byte, 1) + byte);
    vuicc_select_item(applet, NULL, (const char *[]){NULL, "\xFF"}, 2);
}

TEST(a_plugins_bad_arguments_get_errors)
{
    vuicc_card *card = card_with_menu(pass_bad_arguments);

    send_selection(card, 1);
    assert_notes("1 %d %d %d %d %d %d 0 %d %d 0 %d %d %d 1", VUICC_E_HANDLER_NOT_AVAILABLE,
                 VUICC_E_OUT_OF_TLV_BOUNDARIES, VUICC_E_BAD_INPUT_PARAMETER,
                 VUICC_E_HANDLER_OVERFLOW, VUICC_E_BAD_INPUT_PARAMETER, VUICC_E_NO_RESOURCE,
                 VUICC_E_EVENT_NOT_SUPPORTED, VUICC_E_INVALID_TIMER_ID, VUICC_E_ILLEGAL_VALUE,
                 VUICC_E_REGISTRY_ERROR, VUICC_E_HANDLER_OVERFLOW);
    assert_hex(serve(card, "830111"), "D0XX 8103012400 82028182 8500 8F0101 8FXX02 *");
}

static void use_channel_and_timer(struct cat_task *task, void *arg)
{
    struct cat_notices notices;

    (void)arg;
    probe_note(cat_task_take_timer(task));
    probe_note(cat_task_send(task, unhex(OPEN), NULL));
    while (probe_note(cat_task_wait(task, &notices)) == 0) {
        probe_note(notices.data_available ? notices.available[3] : 0);
        probe_note(notices.timers);
    }
}

TEST(a_system_task_waits_its_turn_and_hears_of_its_channel_and_timer)
{
    vuicc_card *card = card_with_menu(probe_display);

    start_session(card, "09010000FFFF");
    send_selection(card, 1);
    ck_assert(cat_spawn(cat_in(card), use_channel_and_timer, NULL));
    cat_run(cat_in(card));
    assert_hex(serve(card, "830100"), "D0XX 8103012180 *");
    assert_hex(serve(card, "830100"), "D00D 8103010500 82028182 9902090A");
    assert_hex(serve(card, "830100 B8028300"), "D009" OPEN);
    assert_notes("8 0 0");
    send_download(card, 0x09, "B8028300 B70120");
    send_envelope(card, 0xD7, FROM_TERMINAL "A40108 A503000010");
    vuicc_card_reset(card);
    assert_notes("0 32 0 0 0 256 %d", VUICC_E_RESET);
}

TEST(a_change_from_outside_that_is_undone_ends_no_applet_and_is_no_memory_failure)
{
    vuicc_card *card = card_with_menu(probe_display);

    probe_install(card, 'M', 1, VUICC_EVENT_MEMORY_FAILURE);
    send_selection(card, 1);
    card_roll_back(card);
    serve(card, "830100");
    assert_notes("0");
    assert_trace("A7");
}

TEST(ts102241_11_4_3_3_an_applet_cannot_send_lsi_command)
{
    vuicc_card *card = probe_card_from(TWO_ELEMENTS);

    probe_install_menu(card, 'A', "0001");
    probe.react = send_command;
    start_session(card, NO_SYSTEM_COMMANDS);
    assert_forbidden(card, 1, "8103017900 82028182");
}
