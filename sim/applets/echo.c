/* Returns the data of any command sent to it, and of any secured packet to its TAR. */
#include <vuicc/applet.h>

static int install(vuicc_applet *applet, struct vuicc_bytes parameters)
{
    (void)parameters;
    vuicc_set_event(applet,
                    VUICC_EVENT_FORMATTED_SMS_PP_ENV); /* without a TAR it only takes APDUs */
    return 0;
}

static uint16_t process(vuicc_applet *applet, const struct vuicc_apdu *apdu)
{
    if (apdu->selecting)
        return 0x9000;
    return vuicc_respond(applet, apdu->data.data, apdu->data.length) == 0 ? 0x9000 : 0x6700;
}

static void toolkit(vuicc_applet *applet, int event)
{
    struct vuicc_bytes data;

    if (event != VUICC_EVENT_FORMATTED_SMS_PP_ENV || vuicc_secured_data(applet, &data) < 0)
        return;
    vuicc_post(applet, vuicc_append(applet, VUICC_ENVELOPE_RESPONSE, data.data, data.length) == 0);
}

VUICC_PLUGIN(.name = "echo", .load_file = "F0767569636302", .module = "F076756963630201",
             .version = 0x0100, .install = install, .process = process, .toolkit = toolkit);
