/* Keeps a secret that its security domain gives it, and tells it only in a secure channel.
 *
 *   STORE DATA, by way of the domain   the secret; with P1 E0 or 60, enciphered with the DEK
 *   80 CA 00 00                        returns it */
#include <vuicc/applet.h>

enum {
    INS_GET_DATA = 0xCA,
    P1_LAST_BLOCK = 0x80,
    P1_ENCRYPTED = 0x60,
    AUTHENTICATED = 0x80,
    PERSONALISED = 0x0F,
    SECRET_MAX = 128,
};

static uint16_t personalise(vuicc_applet *applet, const struct vuicc_apdu *apdu)
{
    uint8_t record[1 + SECRET_MAX] = {(uint8_t)apdu->data.length};
    int sw = 0x9000;

    if (apdu->data.length == 0 || apdu->data.length > SECRET_MAX || !(apdu->p1 & P1_LAST_BLOCK))
        return 0x6700;
    memcpy(record + 1, apdu->data.data, apdu->data.length);
    if ((apdu->p1 & P1_ENCRYPTED) == P1_ENCRYPTED)
        sw = vuicc_crypt_data(applet, 0, record + 1, apdu->data.length);
    if (sw != 0x9000)
        return (uint16_t)sw;
    if (vuicc_data_write(applet, 0, record, sizeof(record)) < 0)
        return 0x6A84;
    return vuicc_set_state(applet, PERSONALISED) < 0 ? 0x6985 : 0x9000;
}

static uint16_t tell(vuicc_applet *applet, const struct vuicc_apdu *apdu)
{
    uint8_t record[1 + SECRET_MAX];

    if (apdu->ins != INS_GET_DATA)
        return 0x6D00;
    if (!(vuicc_security_level(applet) & AUTHENTICATED))
        return 0x6982;
    if (vuicc_state(applet) != PERSONALISED ||
        vuicc_data_read(applet, 0, record, sizeof(record)) < 0 || record[0] > SECRET_MAX)
        return 0x6985;
    return vuicc_respond(applet, record + 1, record[0]) < 0 ? 0x6700 : 0x9000;
}

static uint16_t process(vuicc_applet *applet, const struct vuicc_apdu *apdu)
{
    struct vuicc_apdu clear;
    int sw;

    if (apdu->selecting)
        return 0x9000;
    sw = vuicc_process_security(applet, apdu);
    if (sw != 0)
        return (uint16_t)sw;
    sw = vuicc_unwrap(applet, apdu, &clear);
    return (uint16_t)(sw == 0x9000 ? vuicc_wrap(applet, tell(applet, &clear)) : sw);
}

VUICC_PLUGIN(.name = "vault", .load_file = "F0767569636307", .module = "F076756963630701",
             .version = 0x0100, .process = process, .personalise = personalise);
