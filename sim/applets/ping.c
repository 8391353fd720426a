/* BIP. Its menu entry asks for a protocol and a port, sends "ping" to that port of 127.0.0.1, shows
 * the first answer, and closes the channel. */
#include <vuicc/applet.h>

#include <stdlib.h>

/* TS 102 223 8.6, 8.52, 8.58, 8.59. */
enum {
    AT_ONCE = 0x01,
    DEFAULT_BEARER = 0x03,
    IPV4 = 0x21,
    UDP_CLIENT = 0x01,
    TCP_CLIENT = 0x02,
    CHANNEL_BITS = 0x07,
    ANSWER_MAX = 100,
};

static int install(vuicc_applet *applet, struct vuicc_bytes parameters)
{
    (void)parameters;
    vuicc_menu_add(applet, &(struct vuicc_menu_item){.text = "Ping"});
    vuicc_set_event(applet, VUICC_EVENT_CHANNEL_STATUS);
    return vuicc_set_event(applet, VUICC_EVENT_DATA_AVAILABLE);
}

static void append(vuicc_applet *applet, uint8_t tag, const void *value, size_t length)
{
    vuicc_append_tlv(applet, VUICC_PROACTIVE, VUICC_TAG_CR | tag, value, length);
}

static uint8_t channel_in(vuicc_applet *applet, enum vuicc_handler handler)
{
    return VUICC_DEV_CHANNEL +
           (vuicc_find_byte(applet, handler, VUICC_TAG_CHANNEL_STATUS, 0) & CHANNEL_BITS);
}

static void ping(vuicc_applet *applet, uint8_t protocol, unsigned long port)
{
    vuicc_init(applet, VUICC_CMD_OPEN_CHANNEL, AT_ONCE, VUICC_DEV_TERMINAL);
    append(applet, VUICC_TAG_BEARER_DESCRIPTION, (uint8_t[]){DEFAULT_BEARER}, 1);
    append(applet, VUICC_TAG_BUFFER_SIZE, (uint8_t[]){0x02, 0x00}, 2);
    append(applet, VUICC_TAG_TRANSPORT_LEVEL,
           (uint8_t[]){protocol, (uint8_t)(port >> 8), (uint8_t)port}, 3);
    append(applet, VUICC_TAG_OTHER_ADDRESS, (uint8_t[]){IPV4, 127, 0, 0, 1}, 5);

    int result = vuicc_send(applet);
    if (result < 0 || result >= VUICC_RES_SESSION_ENDED_BY_USER) {
        vuicc_display_text(applet, "No connection");
        return;
    }
    vuicc_init(applet, VUICC_CMD_SEND_DATA, AT_ONCE, channel_in(applet, VUICC_PROACTIVE_RESPONSE));
    append(applet, VUICC_TAG_CHANNEL_DATA, "ping", 4);
    vuicc_send(applet);
}

static void run_menu(vuicc_applet *applet)
{
    static const char *const items[] = {[UDP_CLIENT - 1] = "UDP", [TCP_CLIENT - 1] = "TCP"};
    char port[8];

    if (vuicc_select_item(applet, "Protocol", items, 2) != VUICC_RES_PERFORMED)
        return;
    int protocol = vuicc_find_byte(applet, VUICC_PROACTIVE_RESPONSE, VUICC_TAG_ITEM_IDENTIFIER, 0);
    if (vuicc_get_input(applet, 0x00, "Port", 1, 5) != VUICC_RES_PERFORMED ||
        vuicc_response_text(applet, port, sizeof(port)) <= 0)
        return;
    unsigned long number = strtoul(port, NULL, 10);
    if (number > UINT16_MAX)
        vuicc_display_text(applet, "No such port");
    else
        ping(applet, (uint8_t)protocol, number);
}

static void show_answer(vuicc_applet *applet, uint8_t channel)
{
    int available = vuicc_find_byte(applet, VUICC_ENVELOPE, VUICC_TAG_CHANNEL_DATA_LENGTH, 0);
    uint8_t wanted = available < ANSWER_MAX ? (uint8_t)available : ANSWER_MAX;
    struct vuicc_bytes data;
    char text[3 * ANSWER_MAX + 1];

    vuicc_init(applet, VUICC_CMD_RECEIVE_DATA, 0x00, channel);
    append(applet, VUICC_TAG_CHANNEL_DATA_LENGTH, &wanted, 1);
    vuicc_send(applet);
    if (vuicc_find(applet, VUICC_PROACTIVE_RESPONSE, VUICC_TAG_CHANNEL_DATA, 1, &data) > 0 &&
        vuicc_text_decode(applet, VUICC_DCS_8_BIT, data.data, data.length, text, sizeof(text)) > 0)
        vuicc_display_text(applet, text);
}

static void toolkit(vuicc_applet *applet, int event)
{
    if (vuicc_clear(applet, VUICC_PROACTIVE) < 0) {
        vuicc_reply_busy(applet);
        return;
    }
    if (event == VUICC_EVENT_MENU_SELECTION) {
        run_menu(applet);
        return;
    }
    uint8_t channel = channel_in(applet, VUICC_ENVELOPE);
    if (event == VUICC_EVENT_DATA_AVAILABLE)
        show_answer(applet, channel);
    vuicc_init(applet, VUICC_CMD_CLOSE_CHANNEL, 0x00, channel);
    vuicc_send(applet);
}

VUICC_PLUGIN(.name = "ping", .load_file = "F0767569636306", .module = "F076756963630601",
             .version = 0x0100, .install = install, .toolkit = toolkit);
