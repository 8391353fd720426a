#include "tests/unit/naa/network.h"

vuicc_card *set_1_card(const char *settings, const char *rest)
{
    vuicc_card *card = test_card_from(test_format(
        "extends: default\nauthentication: {opc: " SET_1_OPC ", %s}\n%s", settings, rest));

    assert_apdu(card, SELECT_USIM, "9000");
    return card;
}

struct auth_keys set_1_keys(void)
{
    return (struct auth_keys){AUTH_MILENAGE, unhex(SET_1_K), .op = unhex(SET_1_OP)};
}

static struct auth_challenge open_challenge(const struct auth_keys *keys)
{
    struct auth_challenge challenge = {.crypto = crypto_new(), .keys = keys};

    ck_assert(bytes_copy_exact(challenge.rand, AUTH_RAND_LEN, unhex(SET_1_RAND)));
    return challenge;
}

const char *challenge_with(const struct auth_keys *keys, uint64_t sqn, uint16_t amf)
{
    struct auth_challenge challenge = open_challenge(keys);
    struct auth_response expected;
    uint8_t buffer[AUTH_TOKEN_MAX];
    struct writer autn = WRITER_OVER(buffer);

    ck_assert(auth_make_vector(&challenge, sqn, amf, &autn, &expected));
    crypto_free(challenge.crypto);
    return test_format("00880081 %02zX 10" SET_1_RAND "%02zX %s", 18 + autn.len, autn.len,
                       to_hex(writer_view(&autn)));
}

struct bytes send_challenge(vuicc_card *card, uint64_t sqn)
{
    struct auth_keys keys = set_1_keys();

    return send_apdu(card, unhex(challenge_with(&keys, sqn, 0x8000)));
}

uint64_t number_in_auts(vuicc_card *card, uint64_t sqn)
{
    struct auth_keys keys = set_1_keys();
    struct bytes answer = send_challenge(card, sqn);
    struct auth_challenge challenge;
    uint64_t number;

    assert_hex(answer, "DC 0E * 9000");
    challenge = open_challenge(&keys);
    ck_assert(auth_open_auts(&challenge, bytes_slice(answer, 2, 14), &number));
    crypto_free(challenge.crypto);
    return number;
}
