/* The test algorithms of call boxes: TS 34.108 8.1.2 for the USIM, TS 51.010-1 A4.1.2 for the SIM.
 * Both as libosmocore reads those clauses. */
#include "crypto/auth_functions.h"

enum {
    XDOUT_LEN = 16,
    AK_AT = 3,
    RES_MIN = 4,
};

static const char *problem(const struct auth_keys *keys)
{
    if (keys->res_len != 0 && (keys->res_len < RES_MIN || keys->res_len > XDOUT_LEN))
        return "XOR's RES has 4 to 16 bytes";
    return NULL;
}

/* XDOUT from a byte on, going round. */
static void take(const uint8_t *k, const uint8_t *rand, size_t from, uint8_t *out, size_t len)
{
    for (size_t i = 0; i < len; i++)
        out[i] = k[(from + i) % XDOUT_LEN] ^ rand[(from + i) % XDOUT_LEN];
}

static bool make_mac(const struct auth_challenge *challenge, enum auth_token token, uint64_t sqn,
                     uint16_t amf, uint8_t *mac)
{
    uint8_t cdout[AUTH_SQN_LEN + AUTH_AMF_LEN];
    struct writer writer = WRITER_OVER(cdout);

    (void)token;
    writer_uint(&writer, sqn << 16 | amf, sizeof(cdout));
    take(challenge->keys->k.ptr, challenge->rand, 0, mac, sizeof(cdout));
    xor_into(mac, cdout, sizeof(cdout));
    return true;
}

static bool anonymity_key(const struct auth_challenge *challenge, uint64_t *ak)
{
    uint8_t key[AUTH_SQN_LEN];

    take(challenge->keys->k.ptr, challenge->rand, AK_AT, key, sizeof(key));
    *ak = bytes_to_uint(BYTES_OF(key));
    return true;
}

static bool respond(const struct auth_challenge *challenge, struct auth_response *response)
{
    const uint8_t *k = challenge->keys->k.ptr;

    response->res_len = or_usual(challenge->keys->res_len, XDOUT_LEN);
    response->ck_len = response->ik_len = XDOUT_LEN;
    take(k, challenge->rand, 0, response->res, XDOUT_LEN);
    take(k, challenge->rand, 1, response->ck, XDOUT_LEN);
    take(k, challenge->rand, 2, response->ik, XDOUT_LEN);
    return anonymity_key(challenge, &response->ak);
}

static void respond_2g(const uint8_t k[16], const uint8_t rand[AUTH_RAND_LEN],
                       struct auth_gsm_response *response)
{
    take(k, rand, 0, response->sres, AUTH_SRES_LEN);
    take(k, rand, AUTH_SRES_LEN, response->kc, AUTH_KC_LEN);
}

const struct auth_functions xor_functions = {
    .problem = problem,
    .mac = make_mac,
    .respond = respond,
    .resynchronisation_key = anonymity_key,
};

const struct auth_functions xor_2g_functions = {.respond_gsm = respond_2g};
