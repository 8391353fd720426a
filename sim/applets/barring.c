/* Call control. It bars calls to numbers that start with a prefix: the digits of C9, or 0900. Its
 * menu entry shows the prefix or asks for another. */
#include <vuicc/applet.h>

enum {
    PREFIX_MAX = 20,
    CALL_NOT_ALLOWED = 0x01, /* TS 102 223 7.3.1.6 */
    DIGITS_ONLY = 0x00,
};

static int keep_prefix(vuicc_applet *applet, const void *digits, size_t length)
{
    char prefix[PREFIX_MAX + 1] = {0};

    if (length > PREFIX_MAX)
        return VUICC_E_BAD_INPUT_PARAMETER;
    memcpy(prefix, digits, length);
    return vuicc_data_write(applet, 0, prefix, PREFIX_MAX);
}

static int install(vuicc_applet *applet, struct vuicc_bytes digits)
{
    int result = vuicc_set_event(applet, VUICC_EVENT_CALL_CONTROL);

    if (result < 0)
        return result;
    vuicc_menu_add(applet, &(struct vuicc_menu_item){.text = "Call barring"});
    return digits.length ? keep_prefix(applet, digits.data, digits.length)
                         : keep_prefix(applet, "0900", 4);
}

/* An address is a type of number, then digits in swapped nibbles (TS 102 223 8.1). */
static int is_barred(struct vuicc_bytes address, const char *prefix)
{
    for (size_t i = 0; prefix[i]; i++) {
        if (1 + i / 2 >= address.length ||
            (address.data[1 + i / 2] >> 4 * (i % 2) & 0x0F) != prefix[i] - '0')
            return 0;
    }
    return prefix[0] != '\0';
}

static void run_menu(vuicc_applet *applet, const char *prefix)
{
    static const char *const items[] = {"Show prefix", "Change prefix"};
    char input[PREFIX_MAX + 1], text[64];

    if (vuicc_select_item(applet, "Call barring", items, 2) != VUICC_RES_PERFORMED)
        return;
    if (vuicc_find_byte(applet, VUICC_PROACTIVE_RESPONSE, VUICC_TAG_ITEM_IDENTIFIER, 0) == 2) {
        if (vuicc_get_input(applet, DIGITS_ONLY, "Prefix to bar", 1, PREFIX_MAX) !=
                VUICC_RES_PERFORMED ||
            vuicc_response_text(applet, input, sizeof(input)) < 0)
            return;
        keep_prefix(applet, input, strlen(input));
        prefix = input;
    }
    snprintf(text, sizeof(text), "Calls to %s are barred", prefix);
    vuicc_display_text(applet, text);
}

static void toolkit(vuicc_applet *applet, int event)
{
    char prefix[PREFIX_MAX + 1] = {0};
    struct vuicc_bytes address;

    vuicc_data_read(applet, 0, prefix, PREFIX_MAX);
    if (event == VUICC_EVENT_MENU_SELECTION)
        run_menu(applet, prefix);
    else if (vuicc_find(applet, VUICC_ENVELOPE, VUICC_TAG_ADDRESS, 1, &address) > 0 &&
             is_barred(address, prefix))
        vuicc_post_as_ber(applet, 1, CALL_NOT_ALLOWED);
}

VUICC_PLUGIN(.name = "barring", .load_file = "F0767569636305", .module = "F076756963630501",
             .version = 0x0100, .install = install, .toolkit = toolkit);
