/* Takes each menu entry that its install parameters allow, and shows its label when one is chosen.
 * The label is the value of C9, or "Hello". */
#include <vuicc/applet.h>

static int install(vuicc_applet *applet, struct vuicc_bytes label)
{
    int result;

    if (label.length == 0)
        label = (struct vuicc_bytes){(const uint8_t *)"Hello", 5};
    do
        result = vuicc_menu_add(applet, &(struct vuicc_menu_item){.alpha = label});
    while (result > 0);
    if (result != VUICC_E_REGISTRY_ERROR) /* which only says that no entry is left */
        return result;
    return vuicc_data_write(applet, 0, label.data, label.length);
}

static void toolkit(vuicc_applet *applet, int event)
{
    uint8_t label[UINT8_MAX];
    char text[3 * sizeof(label) + 1];
    size_t length = (size_t)vuicc_data_size(applet);

    if (event != VUICC_EVENT_MENU_SELECTION || length > sizeof(label))
        return;
    vuicc_data_read(applet, 0, label, length);
    if (vuicc_alpha_decode(applet, label, length, text, sizeof(text)) >= 0)
        vuicc_display_text(applet, text);
}

VUICC_PLUGIN(.name = "hello", .load_file = "F0767569636301", .module = "F076756963630101",
             .version = 0x0100, .install = install, .toolkit = toolkit);
