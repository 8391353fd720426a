/* File events. It counts the updates of EF.PL by the terminal and over the air, and its menu entry
 * shows the counts with the first language. It needs the right to read that file. */
#include <vuicc/applet.h>

enum {
    FID_PL = 0x2F05
};

enum counter {
    BY_TERMINAL,
    BY_REMOTE,
};

static int open_languages(vuicc_applet *applet)
{
    int view = vuicc_view_open(applet, NULL, 0, 0);
    int result = view < 0 ? view : vuicc_select(applet, view, FID_PL, NULL, 0);

    return result < 0 ? result : view;
}

static int install(vuicc_applet *applet, struct vuicc_bytes parameters)
{
    int view = open_languages(applet);

    (void)parameters;
    if (view < 0)
        return view;
    vuicc_menu_add(applet, &(struct vuicc_menu_item){.text = "File updates"});
    vuicc_watch_file(applet, VUICC_EVENT_EXTERNAL_FILE_UPDATE, view, 1);
    return vuicc_watch_file(applet, VUICC_EVENT_REMOTE_FILE_UPDATE, view, 1);
}

/* Counters are two bytes, big-endian, so that a card file reads the same on any machine. */
static unsigned count_of(vuicc_applet *applet, enum counter counter)
{
    uint8_t bytes[2] = {0};

    vuicc_data_read(applet, 2 * counter, bytes, sizeof(bytes));
    return (unsigned)bytes[0] << 8 | bytes[1];
}

static void count(vuicc_applet *applet, enum counter counter)
{
    unsigned next = count_of(applet, counter) + 1;

    vuicc_data_write(applet, 2 * counter, (uint8_t[]){(uint8_t)(next >> 8), (uint8_t)next}, 2);
}

static void show(vuicc_applet *applet)
{
    uint8_t code[2];
    char language[8] = "", text[96];

    if (vuicc_read_binary(applet, open_languages(applet), 0, code, sizeof(code)) == 0)
        vuicc_text_decode(applet, VUICC_DCS_8_BIT, code, sizeof(code), language, sizeof(language));
    snprintf(text, sizeof(text), "EF.PL: %u local and %u remote updates. Language: %s",
             count_of(applet, BY_TERMINAL), count_of(applet, BY_REMOTE),
             *language ? language : "none");
    vuicc_display_text(applet, text);
}

static void toolkit(vuicc_applet *applet, int event)
{
    if (event == VUICC_EVENT_MENU_SELECTION)
        show(applet);
    else
        count(applet, event == VUICC_EVENT_REMOTE_FILE_UPDATE ? BY_REMOTE : BY_TERMINAL);
}

VUICC_PLUGIN(.name = "watcher", .load_file = "F0767569636304", .module = "F076756963630401",
             .version = 0x0100, .install = install, .toolkit = toolkit);
