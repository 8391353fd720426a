/* Milenage (TS 35.206 4.1). */
#include "crypto/auth_functions.h"
#include "crypto/cipher.h"

#include <string.h>

enum {
    HALF_BLOCK = AES_BLOCK / 2,
    BLOCK_BITS = 8 * AES_BLOCK,
    RES_MIN = 4,
};

enum output {
    OUT1, /* f1, f1* */
    OUT2, /* f5, f2 */
    OUT3, /* f3 */
    OUT4, /* f4 */
    OUT5, /* f5* */
    OUTPUT_COUNT,
};

static const uint8_t usual_rotations[OUTPUT_COUNT] = {64, 0, 32, 64, 96};
static const uint8_t usual_constants[MILENAGE_CONSTANTS_LEN] = {
    [31] = 1, [47] = 2, [63] = 4, [79] = 8};

static const char *problem(const struct auth_keys *keys)
{
    if (keys->op.len != AES_BLOCK)
        return "Milenage needs OP or OPc, of 16 bytes";
    if (keys->res_len != 0 && (keys->res_len < RES_MIN || keys->res_len > HALF_BLOCK))
        return "Milenage's RES has 4 to 8 bytes";
    if ((keys->rotations.len != 0 && keys->rotations.len != MILENAGE_ROTATIONS_LEN) ||
        (keys->constants.len != 0 && keys->constants.len != MILENAGE_CONSTANTS_LEN))
        return "Milenage has five rotations and five constants";
    for (size_t i = 0; i < keys->rotations.len; i++)
        if (keys->rotations.ptr[i] >= BLOCK_BITS)
            return "Milenage rotates by 127 bits at most";
    return NULL;
}

static bool encrypt(struct crypto *crypto, const struct auth_keys *keys, const uint8_t *in,
                    size_t blocks, uint8_t *out)
{
    struct writer writer = writer_over(out, blocks * AES_BLOCK);

    return cipher_ecb(crypto, aes_key(keys->k), CIPHER_ENCRYPT, bytes_view(in, blocks * AES_BLOCK),
                      &writer);
}

static bool derive_opc(struct crypto *crypto, const struct auth_keys *keys, uint8_t *opc)
{
    if (keys->op_is_opc)
        return bytes_copy_exact(opc, AES_BLOCK, keys->op);
    if (!encrypt(crypto, keys, keys->op.ptr, 1, opc))
        return false;
    xor_into(opc, keys->op.ptr, AES_BLOCK);
    return true;
}

/* Towards the most significant bit. */
static void rotate(const uint8_t in[AES_BLOCK], unsigned bits, uint8_t out[AES_BLOCK])
{
    for (unsigned i = 0; i < AES_BLOCK; i++) {
        unsigned pair = in[(i + bits / 8) % AES_BLOCK] << 8 | in[(i + bits / 8 + 1) % AES_BLOCK];

        out[i] = (uint8_t)(pair >> (8 - bits % 8));
    }
}

/* Computes `count` outputs from `first` on. OUT1 is computed alone, and takes `in1`. */
static bool compute(const struct auth_challenge *challenge, const uint8_t *in1, enum output first,
                    size_t count, uint8_t *out)
{
    const struct auth_keys *keys = challenge->keys;
    const uint8_t *rotations = keys->rotations.len ? keys->rotations.ptr : usual_rotations;
    const uint8_t *constants = keys->constants.len ? keys->constants.ptr : usual_constants;
    struct {
        uint8_t opc[AES_BLOCK], temp[AES_BLOCK], masked[AES_BLOCK];
        uint8_t inputs[OUTPUT_COUNT * AES_BLOCK];
    } work = {0};
    bool ok = derive_opc(challenge->crypto, keys, work.opc);

    memcpy(work.masked, challenge->rand, AES_BLOCK);
    xor_into(work.masked, work.opc, AES_BLOCK);
    ok = ok && encrypt(challenge->crypto, keys, work.masked, 1, work.temp);

    memcpy(work.masked, in1 ? in1 : work.temp, AES_BLOCK);
    xor_into(work.masked, work.opc, AES_BLOCK);
    for (size_t i = 0; i < count; i++) {
        rotate(work.masked, rotations[first + i], &work.inputs[i * AES_BLOCK]);
        xor_into(&work.inputs[i * AES_BLOCK], &constants[(first + i) * AES_BLOCK], AES_BLOCK);
    }
    if (in1)
        xor_into(work.inputs, work.temp, AES_BLOCK);

    ok = ok && encrypt(challenge->crypto, keys, work.inputs, count, out);
    for (size_t i = 0; ok && i < count; i++)
        xor_into(&out[i * AES_BLOCK], work.opc, AES_BLOCK);
    wipe(&work, sizeof(work));
    return ok;
}

static bool make_mac(const struct auth_challenge *challenge, enum auth_token token, uint64_t sqn,
                     uint16_t amf, uint8_t *mac)
{
    uint8_t in1[AES_BLOCK], out1[AES_BLOCK];
    struct writer input = WRITER_OVER(in1);

    writer_uint(&input, sqn << 16 | amf, HALF_BLOCK);
    writer_uint(&input, sqn << 16 | amf, HALF_BLOCK);
    if (!compute(challenge, in1, OUT1, 1, out1))
        return false;
    memcpy(mac, &out1[token == AUTH_AUTS ? HALF_BLOCK : 0], HALF_BLOCK);
    return true;
}

static bool respond(const struct auth_challenge *challenge, struct auth_response *response)
{
    uint8_t out[3 * AES_BLOCK];

    if (!compute(challenge, NULL, OUT2, 3, out))
        return false;
    response->res_len = or_usual(challenge->keys->res_len, HALF_BLOCK);
    response->ck_len = response->ik_len = AES_BLOCK;
    response->ak = bytes_to_uint(bytes_view(out, AUTH_SQN_LEN));
    memcpy(response->res, &out[HALF_BLOCK], HALF_BLOCK);
    memcpy(response->ck, &out[AES_BLOCK], AES_BLOCK);
    memcpy(response->ik, &out[2 * AES_BLOCK], AES_BLOCK);
    wipe(out, sizeof(out));
    return true;
}

static bool resynchronisation_key(const struct auth_challenge *challenge, uint64_t *ak)
{
    uint8_t out5[AES_BLOCK];

    if (!compute(challenge, NULL, OUT5, 1, out5))
        return false;
    *ak = bytes_to_uint(bytes_view(out5, AUTH_SQN_LEN));
    return true;
}

const struct auth_functions milenage_functions = {
    .problem = problem,
    .opc = derive_opc,
    .mac = make_mac,
    .respond = respond,
    .resynchronisation_key = resynchronisation_key,
};
