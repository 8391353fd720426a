/* The exchange with the card: the proactive loop, envelopes, timers and polling. */
#include "base/hex.h"
#include "base/text.h"
#include "cat/events.h"
#include "cli/handset/phone.h"
#include "cli/output.h"

#include <stdarg.h>
#include <time.h>

enum {
    STATUS_NO_DATA = 0x0C,
    GSM_STATUS_LEN = 22,
    COMMAND_MAX = 5 + APDU_DATA_MAX + 1,
    UNMATCHED_MAX = 1 << 20,
    RESETS_IN_A_ROW_MAX = 8,
};

void phone_say(struct phone *phone, const char *format, ...)
{
    char line[2048];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(line, sizeof(line), format, arguments);
    va_end(arguments);
    for (char *at = line; *at; at++) {
        if (*at == '\n' || *at == '\r')
            *at = ' ';
    }
    text_make_printable(line);
    puts(line);
    fflush(stdout);
    if (phone->unmatched.len > UNMATCHED_MAX - sizeof(line) - 2)
        writer_truncate(&phone->unmatched, 0);
    if (!phone->unmatched.ptr)
        phone->unmatched = writer_growing(UNMATCHED_MAX);
    writer_printf(&phone->unmatched, "%s\n", line);
}

void phone_stop(struct phone *phone, int status)
{
    if (!phone->done)
        phone->status = status;
    phone->done = true;
}

int64_t phone_now(const struct phone *phone)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * MILLISECONDS + now.tv_nsec / 1000000 + phone->skipped;
}

void write_identities_to_card(struct writer *out, uint8_t source)
{
    tlv_put(out, VUICC_TAG_CR | VUICC_TAG_DEVICE_IDENTITIES, BYTES(source, VUICC_DEV_UICC));
}

static bool exchange(struct phone *phone, struct bytes command, struct response *response)
{
    struct error error;

    if (!terminal_command(phone->terminal, command, response, &error)) {
        phone_stop(phone, report_error(&error));
        *response = (struct response){.sw = 0};
        return false;
    }
    if (sw_is_error(response->sw) && response->sw != SW_CLA_NOT_SUPPORTED)
        phone_say(phone, "Card refuses: %04X %s", response->sw,
                  *terminal_reason(phone->terminal) ? terminal_reason(phone->terminal)
                                                    : sw_meaning(response->sw));
    return true;
}

static struct bytes code(uint8_t buffer[COMMAND_MAX], struct apdu apdu)
{
    struct writer out = writer_over(buffer, COMMAND_MAX);

    apdu_write(&out, &apdu);
    return writer_view(&out);
}

/* Performs a fetched command and writes its TERMINAL RESPONSE (TS 102 223 6.8, 6.10). */
static void respond(struct phone *phone, struct bytes fetched, struct writer *out)
{
    uint8_t extra[APDU_DATA_MAX];
    struct request request = {.cause = -1, .extra = WRITER_OVER(extra)};
    struct bytes details = NO_BYTES;
    uint8_t tag;
    bool wrapped = read_wrapped(fetched, &tag, &request.objects);

    ctlv_find(request.objects, VUICC_TAG_COMMAND_DETAILS, 3, &details);
    request.type = bytes_at(details, 1);
    request.qualifier = bytes_at(details, 2);
    if (wrapped && tag == VUICC_BTAG_PROACTIVE_COMMAND)
        phone_perform(phone, &request);
    else
        request.result = VUICC_RES_DATA_NOT_UNDERSTOOD;
    if (request.result >= VUICC_RES_BEYOND_CAPABILITIES && request.result != VUICC_RES_BIP_ERROR)
        phone_say(phone, "Command %02X not performed: result %02X", request.type, request.result);
    tlv_put(out, VUICC_TAG_CR | VUICC_TAG_COMMAND_DETAILS,
            BYTES(bytes_at(details, 0), bytes_at(details, 1), bytes_at(details, 2)));
    write_identities_to_card(out, VUICC_DEV_TERMINAL);
    size_t opened = tlv_open(out, VUICC_TAG_CR | VUICC_TAG_RESULT);
    writer_u8(out, request.result);
    if (request.cause >= 0)
        writer_u8(out, (uint8_t)request.cause);
    tlv_close(out, opened);
    writer_bytes(out, writer_view(&request.extra));
}

/* Goes on after the run has ended, with every prompt declined, so as to leave the card idle; but
 * not for ever. */
static void serve_session(struct phone *phone, sw_t sw)
{
    uint8_t command[COMMAND_MAX], fetched[APDU_LE_MAX], objects[APDU_DATA_MAX];
    struct response response = {.sw = sw};
    int after_end = 16;

    while (sw1_of(response.sw) == sw1_of(SW_PROACTIVE_PENDING) &&
           (!phone->done || after_end-- > 0)) {
        struct writer copy = WRITER_OVER(fetched), out = WRITER_OVER(objects);
        size_t length = response.sw & 0xFF ? response.sw & 0xFF : APDU_LE_MAX;

        if (!exchange(phone, code(command, (struct apdu){phone->cla, INS_FETCH, .le = length}),
                      &response) ||
            sw_is_error(response.sw))
            return;
        writer_bytes(&copy, response.data);
        respond(phone, writer_view(&copy), &out);
        if (phone->reset_due)
            return;
        exchange(phone,
                 code(command,
                      (struct apdu){phone->cla, INS_TERMINAL_RESPONSE, .data = writer_view(&out)}),
                 &response);
    }
}

static sw_t converse(struct phone *phone, struct bytes command, phone_answer_fn *show)
{
    struct response response;

    if (phone->done || !exchange(phone, command, &response))
        return 0;
    if (show)
        show(phone, &response);
    sw_t sw = response.sw;
    /* A warning leaves no room for 91xx, so ask again (TS 102 221 7.4.2). */
    if (sw_is_warning(sw) || sw1_of(sw) == sw1_of(SW_GSM_ERROR_RESPONSE))
        phone->next_poll = phone_now(phone);
    if (!phone->prompting)
        serve_session(phone, sw);
    return sw;
}

void phone_end_session(struct phone *phone)
{
    for (size_t i = 1; i <= CAT_CHANNELS; i++)
        channel_close(&phone->channels[i]);
    wipe(phone->timers, sizeof(phone->timers));
    blob_clear(&phone->menu);
    phone->events = 0;
    phone->held_until = 0;
    phone->reset_due = false;
}

static void start_once(struct phone *phone)
{
    static const uint8_t classes[] = {CLA_UICC, CLA_GSM};
    uint8_t command[COMMAND_MAX];
    struct error error;
    sw_t sw = SW_CLA_NOT_SUPPORTED;

    phone_end_session(phone);
    phone->poll_seconds = phone->first_poll_seconds;
    phone->next_poll = phone_now(phone) + (int64_t)phone->poll_seconds * MILLISECONDS;
    if (!terminal_reset(phone->terminal, &error))
        phone_stop(phone, report_error(&error));
    for (size_t i = 0; i < sizeof(classes) && sw == SW_CLA_NOT_SUPPORTED; i++) {
        phone->cla = classes[i];
        sw = converse(
            phone,
            code(command, (struct apdu){phone->cla, INS_TERMINAL_PROFILE, .data = phone->profile}),
            NULL);
    }
    if (!phone->done && sw_is_error(sw))
        phone_stop(
            phone,
            report_failure("the card answers TERMINAL PROFILE with %04X: it has no toolkit", sw));
}

void phone_start(struct phone *phone)
{
    for (int resets = 0; resets < RESETS_IN_A_ROW_MAX; resets++) {
        start_once(phone);
        if (!phone->reset_due || phone->done)
            return;
    }
    phone_stop(phone, report_failure("the card asks for a reset each time it starts"));
}

sw_t phone_command(struct phone *phone, struct bytes command, phone_answer_fn *show)
{
    sw_t sw = converse(phone, command, show);

    if (phone->reset_due)
        phone_start(phone);
    return sw;
}

sw_t phone_envelope(struct phone *phone, uint8_t tag, struct bytes objects, phone_answer_fn *show)
{
    uint8_t command[COMMAND_MAX], buffer[APDU_DATA_MAX];
    struct writer data = WRITER_OVER(buffer);

    tlv_put(&data, tag, objects);
    if (!writer_ok(&data)) {
        input_reject(phone, "the envelope would be longer than 255 bytes");
        return 0;
    }
    return phone_command(
        phone, code(command, (struct apdu){phone->cla, INS_ENVELOPE, .data = writer_view(&data)}),
        show);
}

static void show_event_answer(struct phone *phone, const struct response *response)
{
    if (response->data.len > 0)
        phone_show_answer(phone, response);
}

sw_t phone_event(struct phone *phone, int event, uint8_t source, struct bytes objects)
{
    uint8_t code = event_find(event)->code, buffer[2 * APDU_LE_MAX];
    struct writer out = WRITER_OVER(buffer);

    if (!(phone->events >> code & 1))
        return 0;
    /* These two are reported once (TS 102 223 7.5.5, 7.5.6). */
    if (event == VUICC_EVENT_USER_ACTIVITY || event == VUICC_EVENT_IDLE_SCREEN_AVAILABLE)
        phone->events &= ~(1U << code);
    tlv_put(&out, VUICC_TAG_CR | VUICC_TAG_EVENT_LIST, BYTES(code));
    write_identities_to_card(&out, source);
    writer_bytes(&out, objects);
    return phone_envelope(phone, VUICC_BTAG_EVENT_DOWNLOAD, writer_view(&out), show_event_answer);
}

/* TS 102 223 7.4.1, 7.5. A card that is busy with a prompt stays so until that is answered. */
bool phone_must_repeat(struct phone *phone, sw_t sw)
{
    if (sw == SW_TOOLKIT_BUSY)
        phone->held_until = phone->prompting ? INT64_MAX : phone_now(phone) + MILLISECONDS;
    return sw == SW_TOOLKIT_BUSY;
}

void phone_poll(struct phone *phone)
{
    phone->next_poll = phone->poll_seconds
                           ? phone_now(phone) + (int64_t)phone->poll_seconds * MILLISECONDS
                           : INT64_MAX;
    if (phone->cla == CLA_GSM)
        phone_command(phone, BYTES(CLA_GSM, INS_STATUS, 0, 0, GSM_STATUS_LEN), NULL);
    else
        phone_command(phone, BYTES(CLA_UICC, INS_STATUS, 0, STATUS_NO_DATA, 0), NULL);
}

static void expire(struct phone *phone, uint8_t number)
{
    struct timer *timer = &phone->timers[number];
    uint8_t buffer[16];
    struct writer out = WRITER_OVER(buffer);

    timer->running = false;
    phone_say(phone, "Timer %u expires", number);
    write_identities_to_card(&out, VUICC_DEV_TERMINAL);
    tlv_put(&out, VUICC_TAG_CR | VUICC_TAG_TIMER_IDENTIFIER, BYTES(number));
    write_timer_value(&out, (phone_now(phone) - timer->started) / MILLISECONDS);
    if (phone_must_repeat(
            phone, phone_envelope(phone, VUICC_BTAG_TIMER_EXPIRATION, writer_view(&out), NULL)))
        timer->running = true;
}

static bool is_held(const struct phone *phone)
{
    return phone->held_until > phone_now(phone);
}

/* When a timer or a channel next has something for the card. */
static int64_t next_event(const struct phone *phone)
{
    int64_t due = INT64_MAX;

    for (size_t i = 1; i <= CAT_TIMERS; i++) {
        if (phone->timers[i].running && phone->timers[i].expires < due)
            due = phone->timers[i].expires;
    }
    for (size_t i = 1; i <= CAT_CHANNELS; i++) {
        if (phone->channels[i].status_due || phone->channels[i].data_due)
            due = 0;
    }
    return is_held(phone) ? phone->held_until : due;
}

int phone_next_due(const struct phone *phone)
{
    int64_t now = phone_now(phone), due = now + NEVER;

    if (phone->next_poll < due)
        due = phone->next_poll;
    if (next_event(phone) < due)
        due = next_event(phone);
    return due > now ? (int)(due - now) : 0;
}

bool phone_idle(struct phone *phone, int milliseconds, bool with_input)
{
    struct pollfd watched[CAT_CHANNELS + 1] = {{with_input ? phone->input.fd : -1, POLLIN, 0}};
    bool heard = false, from_script = with_input && phone->input.fd < 0;

    if (from_script)
        milliseconds = 0;
    if (phone_next_due(phone) < milliseconds)
        milliseconds = phone_next_due(phone);
    for (size_t i = 1; i <= CAT_CHANNELS; i++)
        watched[i] =
            is_held(phone) ? (struct pollfd){.fd = -1} : channel_watch(&phone->channels[i]);
    poll(watched, ARRAY_LEN(watched), milliseconds);
    if (watched[0].revents || from_script)
        input_read(phone);
    for (unsigned i = 1; i <= CAT_CHANNELS && !is_held(phone); i++)
        heard |= channel_serve(phone, i, watched[i].revents);
    for (uint8_t i = 1; i <= (uint8_t)CAT_TIMERS && !is_held(phone); i++) {
        if (phone->timers[i].running && phone->timers[i].expires <= phone_now(phone))
            expire(phone, i);
    }
    if (phone->next_poll <= phone_now(phone))
        phone_poll(phone);
    return heard;
}

void phone_show_answer(struct phone *phone, const struct response *response)
{
    uint8_t buffer[2 * CAT_RESPONSE_MAX + 2];
    struct writer hex = WRITER_OVER(buffer);

    hex_encode(&hex, bytes_slice(response->data, 0, CAT_RESPONSE_MAX));
    phone_say(phone, "Answer: %s%s%04X", writer_text(&hex), response->data.len ? " " : "",
              response->sw);
}
