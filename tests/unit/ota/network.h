/* The network's and the terminal's side in tests of remote management. */
#pragma once

#include "ota/keys.h"
#include "tests/unit/support/profile.h"

#define ECHO "F0767569636302"
#define SHARED "B00000"
#define USIM "B00001"
#define ISSUER "000000"
#define ICCID "980001010000000010F9"
#define SELECT_PL "00A4000C022F05"
#define READ_ALL "00B0000000"

/* How a packet is secured. A key that is left out is the default card's for its version. */
struct security {
    const char *header; /* SPI, KIc, KID and TAR */
    uint64_t counter;
    const char *kic, *kid;
    size_t aes_checksum_len;
};

/* AES, signed and ciphered both ways, without a counter. */
struct security usual(const char *tar);
struct security with_header(const char *header, uint64_t counter);

/* Gives the issuer's domain a KIc and a KID. */
void set_keys(vuicc_card *card, uint8_t version, uint8_t type, const char *kic, const char *kid);
/* The default card with these RFM applications in place of its own, and further YAML. */
vuicc_card *card_with(const char *applications, const char *more);
/* INSTALL [for install and make selectable], for a sample applet with a TAR. */
const char *install_applet_apdu(const char *load_file, const char *instance, const char *level,
                                const char *tar);

struct receipt {
    uint8_t status;
    uint64_t counter;
    struct bytes data;
};

struct bytes secured_packet(struct security security, enum packet_framing framing,
                            const char *data);
/* Fails the test unless the response is secured as `security` asks. */
struct receipt open_receipt(struct security security, enum packet_framing framing,
                            struct bytes raw);

/* The value after its BER length and any prefix, such as a tag. */
const char *tlv(const char *tag, const char *value);
/* An SMS-DELIVER with this user data, header included. */
const char *sms_deliver(const char *user_data);
/* These return the ENVELOPE's data and status word; for several messages, those of the last. */
struct bytes download(vuicc_card *card, const char *tpdu);
struct bytes send_packet(vuicc_card *card, struct bytes packet);
struct bytes send_secured(vuicc_card *card, struct security security, const char *data);
struct bytes without_sw(struct bytes response);
struct receipt exchange(vuicc_card *card, struct security security, const char *data);
/* The response data of a script that the card accepts. */
struct bytes run_script(vuicc_card *card, const char *tar, const char *script);

#define assert_script(card, tar, script, pattern) assert_hex(run_script(card, tar, script), pattern)
/* A definite template of these objects, and a C-APDU object. */
#define EXPANDED(...) tlv("AA", test_format(__VA_ARGS__))
#define C_APDU(hex) tlv("22", hex)

void start_toolkit(vuicc_card *card);
/* The objects of the proactive command that waits, or no bytes. */
struct bytes fetch(vuicc_card *card);
/* Answers that command with a result and further objects. */
void answer(vuicc_card *card, struct bytes command, const char *result, const char *objects);
/* Fetches SEND SHORT MESSAGE commands until a response packet is whole, and returns it. */
struct bytes fetch_submitted(vuicc_card *card, unsigned *messages);
/* What the terminal reads in EF.PL. */
struct bytes read_pl(vuicc_card *card);
