/* Timers and location events. It keeps the last location that the terminal reported. Its menu entry
 * starts a timer; when that expires it asks the terminal where it is, and shows the answer. */
#include <vuicc/applet.h>

enum {
    LOCATION_MAX = 11,
    DELAY_SECONDS = 2,
};

struct state {
    uint8_t timer, moves, location_length, location[LOCATION_MAX];
};

static int install(vuicc_applet *applet, struct vuicc_bytes parameters)
{
    int timer = vuicc_timer_allocate(applet);
    struct state state = {.timer = (uint8_t)timer};

    (void)parameters;
    if (timer < 0)
        return timer;
    vuicc_menu_add(applet, &(struct vuicc_menu_item){.text = "Where am I"});
    vuicc_set_event(applet, VUICC_EVENT_LOCATION_STATUS);
    return vuicc_data_write(applet, 0, &state, sizeof(state));
}

static struct state note_location(vuicc_applet *applet, enum vuicc_handler handler)
{
    struct vuicc_bytes now;
    struct state state = {0};

    vuicc_data_read(applet, 0, &state, sizeof(state));
    int length = vuicc_find(applet, handler, VUICC_TAG_LOCATION_INFORMATION, 1, &now);
    if (length <= 0 || length > LOCATION_MAX ||
        (length == state.location_length && memcmp(now.data, state.location, now.length) == 0))
        return state;
    state.moves += state.location_length > 0;
    state.location_length = (uint8_t)length;
    memcpy(state.location, now.data, now.length);
    vuicc_data_write(applet, 0, &state, sizeof(state));
    return state;
}

static void start_timer(vuicc_applet *applet)
{
    const uint8_t delay[] = {0x00, 0x00, DELAY_SECONDS << 4}; /* swapped digits (TS 102 223 8.38) */
    struct state state;

    vuicc_data_read(applet, 0, &state, sizeof(state));
    vuicc_init(applet, VUICC_CMD_TIMER_MANAGEMENT, 0x00, VUICC_DEV_TERMINAL);
    vuicc_append_tlv(applet, VUICC_PROACTIVE, VUICC_TAG_CR | VUICC_TAG_TIMER_IDENTIFIER,
                     &state.timer, 1);
    vuicc_append_tlv(applet, VUICC_PROACTIVE, VUICC_TAG_CR | VUICC_TAG_TIMER_VALUE, delay,
                     sizeof(delay));
    vuicc_send(applet);
}

static void show_location(vuicc_applet *applet)
{
    char text[64];

    if (vuicc_init(applet, VUICC_CMD_PROVIDE_LOCAL_INFORMATION, 0x00, VUICC_DEV_TERMINAL) < 0) {
        vuicc_reply_busy(applet); /* the terminal then sends the expiry again */
        return;
    }
    if (vuicc_send(applet) < 0)
        return;

    struct state state = note_location(applet, VUICC_PROACTIVE_RESPONSE);
    int at = snprintf(text, sizeof(text), "Moves: %u. Location: ", state.moves);
    for (size_t i = 0; i < state.location_length && i < LOCATION_MAX; i++)
        at += snprintf(text + at, sizeof(text) - (size_t)at, "%02X", state.location[i]);
    vuicc_display_text(applet, text);
}

static void toolkit(vuicc_applet *applet, int event)
{
    if (event == VUICC_EVENT_MENU_SELECTION)
        start_timer(applet);
    else if (event == VUICC_EVENT_TIMER_EXPIRATION)
        show_location(applet);
    else if (event == VUICC_EVENT_LOCATION_STATUS)
        note_location(applet, VUICC_ENVELOPE);
}

VUICC_PLUGIN(.name = "tracker", .load_file = "F0767569636303", .module = "F076756963630301",
             .version = 0x0100, .install = install, .toolkit = toolkit);
