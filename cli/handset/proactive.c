/* Which function performs each proactive command, and those that need no user and no network. */
#include "base/bcd.h"
#include "cat/events.h"
#include "cat/objects.h"
#include "cli/handset/phone.h"

/* TS 102 223 8.6. */
enum {
    REFRESH_UICC_RESET = 0x04,
    TIMER_START = 0x00,
    TIMER_DEACTIVATE = 0x01,
    TIMER_OPERATION = 0x03,
};

bool request_need(struct request *request, uint8_t tag, size_t min_len, struct bytes *value)
{
    if (ctlv_find(request->objects, tag, min_len, value))
        return true;
    request->result = VUICC_RES_VALUES_MISSING;
    return false;
}

static void set_up_menu(struct phone *phone, struct request *request)
{
    struct bytes first;

    if (!request_need(request, VUICC_TAG_ITEM, 0, &first))
        return;
    if (!blob_set(&phone->menu, first.len ? request->objects : NO_BYTES))
        request->result = VUICC_RES_BEYOND_CAPABILITIES;
    else if (first.len)
        show_items(phone, "Menu", request->objects);
    else
        phone_say(phone, "Menu removed");
}

static void set_up_event_list(struct phone *phone, struct request *request)
{
    uint8_t buffer[1024];
    struct writer names = WRITER_OVER(buffer);
    struct bytes list;

    if (!request_need(request, VUICC_TAG_EVENT_LIST, 0, &list))
        return;
    phone->events = 0;
    for (size_t i = 0; i < list.len; i++) {
        const struct event_kind *kind = event_by_code(bytes_at(list, i));

        if (kind) {
            phone->events |= 1U << kind->code;
            writer_printf(&names, " %s", kind->name);
        }
    }
    phone_say(phone, "Events:%s", phone->events ? writer_text(&names) : " none");
}

static void poll_interval(struct phone *phone, struct request *request)
{
    struct bytes duration;

    if (!request_need(request, VUICC_TAG_DURATION, 2, &duration))
        return;
    if (duration_seconds(duration) == 0) {
        request->result = VUICC_RES_DATA_NOT_UNDERSTOOD;
        return;
    }
    phone->poll_seconds = duration_seconds(duration);
    phone->next_poll = phone_now(phone) + (int64_t)phone->poll_seconds * MILLISECONDS;
    duration_write(&request->extra, phone->poll_seconds);
    phone_say(phone, "Polling every %u s", phone->poll_seconds);
}

static void polling_off(struct phone *phone, struct request *request)
{
    (void)request;
    phone->poll_seconds = 0;
    phone->next_poll = INT64_MAX;
    phone_say(phone, "Polling off");
}

static void refresh(struct phone *phone, struct request *request)
{
    static const char *const modes[] = {
        "initialization and full file change",
        "file change",
        "initialization and file change",
        "initialization",
        "card reset",
        "application reset",
        "session reset",
        "steering of roaming",
        "steering of roaming for I-WLAN",
    };
    uint8_t buffer[2 * APDU_LE_MAX];
    struct writer paths = WRITER_OVER(buffer);
    struct bytes list = NO_BYTES;

    ctlv_find(request->objects, VUICC_TAG_FILE_LIST, 1, &list);
    for (struct reader reader = reader_of(bytes_from(list, 1)); reader_left(&reader) >= 2;) {
        uint16_t fid = reader_u16(&reader);

        writer_printf(&paths, "%c%04X", fid == FID_MF ? ' ' : '/', fid);
    }
    phone_say(phone, "Refresh: %s%s",
              request->qualifier < ARRAY_LEN(modes) ? modes[request->qualifier] : "other mode",
              writer_text(&paths));
    /* The reset takes the place of a response (TS 102 223 6.4.7). */
    phone->reset_due = request->qualifier == REFRESH_UICC_RESET;
}

void write_timer_value(struct writer *out, int64_t seconds)
{
    tlv_put(out, VUICC_TAG_CR | VUICC_TAG_TIMER_VALUE, BCD_OF_SECONDS(seconds));
}

static void start_timer(struct phone *phone, struct request *request, uint8_t number)
{
    struct bytes value;

    if (!request_need(request, VUICC_TAG_TIMER_VALUE, 3, &value))
        return;
    int64_t now = phone_now(phone), seconds = bcd_to_seconds(value);
    if (seconds == 0) {
        request->result = VUICC_RES_DATA_NOT_UNDERSTOOD;
        return;
    }
    phone->timers[number] = (struct timer){true, now, now + seconds * MILLISECONDS};
    phone_say(phone, "Timer %u set to %ld s", number, (long)seconds);
}

static void manage_timer(struct phone *phone, struct request *request)
{
    uint8_t operation = request->qualifier & TIMER_OPERATION;
    struct bytes identifier;

    if (!request_need(request, VUICC_TAG_TIMER_IDENTIFIER, 1, &identifier))
        return;
    uint8_t number = bytes_at(identifier, 0);
    if (number < 1 || number > CAT_TIMERS) {
        request->result = VUICC_RES_DATA_NOT_UNDERSTOOD;
        return;
    }
    struct timer *timer = &phone->timers[number];
    int64_t left = timer->expires - phone_now(phone);
    tlv_put(&request->extra, VUICC_TAG_CR | VUICC_TAG_TIMER_IDENTIFIER, BYTES(number));
    if (operation == TIMER_START) {
        start_timer(phone, request, number);
    } else if (!timer->running) {
        request->result = VUICC_RES_CONTRADICTS_TIMER_STATE;
    } else {
        write_timer_value(&request->extra, left > 0 ? (left + MILLISECONDS - 1) / MILLISECONDS : 0);
        timer->running = operation != TIMER_DEACTIVATE;
        if (!timer->running)
            phone_say(phone, "Timer %u stopped", number);
    }
}

static void more_time(struct phone *phone, struct request *request)
{
    (void)phone;
    (void)request;
}

static void play_tone(struct phone *phone, struct request *request)
{
    struct bytes tone = BYTES(0x10); /* the general beep */

    ctlv_find(request->objects, VUICC_TAG_TONE, 1, &tone);
    phone_say(phone, "Tone %02X", bytes_at(tone, 0));
}

static void set_idle_text(struct phone *phone, struct request *request)
{
    if (request_need(request, VUICC_TAG_TEXT_STRING, 0, &(struct bytes){0}))
        phone_say(phone, "Idle text: %s",
                  text_string_in(request->objects, VUICC_TAG_TEXT_STRING).utf8);
}

static void launch_browser(struct phone *phone, struct request *request)
{
    struct bytes url;

    if (request_need(request, VUICC_TAG_URL, 0, &url))
        phone_say(phone, "Browser: %s", text_of(VUICC_DCS_8_BIT, url).utf8);
}

static void notify_language(struct phone *phone, struct request *request)
{
    struct bytes language = NO_BYTES;

    ctlv_find(request->objects, VUICC_TAG_LANGUAGE, 2, &language);
    phone_say(phone, "Card's language: %s",
              language.len ? text_of(VUICC_DCS_8_BIT, language).utf8 : "any");
}

static const struct {
    uint8_t type;
    void (*perform)(struct phone *phone, struct request *request);
} performers[] = {
    {VUICC_CMD_REFRESH, refresh},
    {VUICC_CMD_MORE_TIME, more_time},
    {VUICC_CMD_POLL_INTERVAL, poll_interval},
    {VUICC_CMD_POLLING_OFF, polling_off},
    {VUICC_CMD_SET_UP_EVENT_LIST, set_up_event_list},
    {VUICC_CMD_SET_UP_CALL, perform_set_up_call},
    {VUICC_CMD_SEND_SS, perform_send_code},
    {VUICC_CMD_SEND_USSD, perform_send_code},
    {VUICC_CMD_SEND_SHORT_MESSAGE, perform_send_short_message},
    {VUICC_CMD_SEND_DTMF, perform_send_code},
    {VUICC_CMD_LAUNCH_BROWSER, launch_browser},
    {VUICC_CMD_PLAY_TONE, play_tone},
    {VUICC_CMD_DISPLAY_TEXT, perform_display_text},
    {VUICC_CMD_GET_INKEY, perform_get_inkey},
    {VUICC_CMD_GET_INPUT, perform_get_input},
    {VUICC_CMD_SELECT_ITEM, perform_select_item},
    {VUICC_CMD_SET_UP_MENU, set_up_menu},
    {VUICC_CMD_PROVIDE_LOCAL_INFORMATION, perform_local_information},
    {VUICC_CMD_TIMER_MANAGEMENT, manage_timer},
    {VUICC_CMD_SET_UP_IDLE_MODE_TEXT, set_idle_text},
    {VUICC_CMD_LANGUAGE_NOTIFICATION, notify_language},
    {VUICC_CMD_OPEN_CHANNEL, perform_open_channel},
    {VUICC_CMD_CLOSE_CHANNEL, perform_close_channel},
    {VUICC_CMD_RECEIVE_DATA, perform_receive_data},
    {VUICC_CMD_SEND_DATA, perform_send_data},
    {VUICC_CMD_GET_CHANNEL_STATUS, perform_get_channel_status},
};

static void perform(struct phone *phone, struct request *request)
{
    bool has_items =
        request->type == VUICC_CMD_SET_UP_MENU || request->type == VUICC_CMD_SELECT_ITEM;
    struct text notice = alpha_in(request->objects);

    if (!has_items && notice.utf8[0])
        phone_say(phone, "Notice: %s", notice.utf8);
    for (size_t i = 0; i < ARRAY_LEN(performers); i++) {
        if (performers[i].type == request->type) {
            performers[i].perform(phone, request);
            return;
        }
    }
    request->result = VUICC_RES_BEYOND_CAPABILITIES;
}

void phone_perform(struct phone *phone, struct request *request)
{
    uint8_t comprehension = comprehension_of(request->type, request->objects);
    struct bytes devices, ignored;

    if (comprehension == VUICC_RES_DATA_NOT_UNDERSTOOD) {
        request->result = comprehension;
        return;
    }
    if (!request_need(request, VUICC_TAG_COMMAND_DETAILS, 3, &ignored) ||
        !request_need(request, VUICC_TAG_DEVICE_IDENTITIES, 2, &devices))
        return;
    request->destination = bytes_at(devices, 1);
    perform(phone, request);
    if (request->result == VUICC_RES_PERFORMED)
        request->result = comprehension;
    /* TS 102 223 6.5.4. */
    if (request->result == VUICC_RES_PERFORMED &&
        (ctlv_find(request->objects, VUICC_TAG_ICON_IDENTIFIER, 0, &ignored) ||
         ctlv_find(request->objects, VUICC_TAG_ITEM_ICON_IDENTIFIER_LIST, 0, &ignored)))
        request->result = VUICC_RES_ICON_NOT_DISPLAYED;
}
