/* KeyAgreement. Every curve has the cofactor 1, so DHC is DH. */
#include "jcvm/api/security_key.h"

enum {
    FIELD_KEY = 0,
    FIELD_ALGORITHM = 0,
};

enum {
    ALG_EC_SVDP_DH = 1,
    ALG_EC_SVDP_DHC,
    ALG_EC_SVDP_DH_PLAIN,
    ALG_EC_SVDP_DHC_PLAIN,
    ALG_EC_SVDP_DH_PLAIN_XY = 6,
};

static int32_t get_instance(struct jc_call *call)
{
    int32_t algorithm = call->arg[0];
    jc_ref agreement;

    if ((algorithm < ALG_EC_SVDP_DH || algorithm > ALG_EC_SVDP_DHC_PLAIN) &&
        algorithm != ALG_EC_SVDP_DH_PLAIN_XY)
        return security_no_such_algorithm(call);
    agreement = security_new(call);
    jc_set_value(call, agreement, &jc_key_agreement, FIELD_ALGORITHM, algorithm);
    return agreement;
}

static int32_t get_algorithm(struct jc_call *call)
{
    return jc_value(call, call->self, &jc_key_agreement, FIELD_ALGORITHM);
}

static int32_t init(struct jc_call *call)
{
    struct api_key key = key_open_ready(call, call->arg[0], KEY_KIND(KEY_EC_PRIVATE));

    security_set_reference(call, call->self, &jc_key_agreement, FIELD_KEY, key.object);
    return 0;
}

static bool agree(struct jc_call *call, enum ec_curve curve, struct bytes scalar,
                  struct bytes point, struct writer *out)
{
    int32_t algorithm = get_algorithm(call);
    struct crypto *crypto = security_crypto(call);
    uint8_t buffer[EC_LEN_MAX];
    struct writer x = WRITER_OVER(buffer);
    bool ok;

    if (algorithm == ALG_EC_SVDP_DH_PLAIN_XY)
        return ec_multiply(curve, scalar, point, out);
    if (algorithm >= ALG_EC_SVDP_DH_PLAIN)
        return ec_agree(crypto, curve, scalar, point, out);
    ok = ec_agree(crypto, curve, scalar, point, &x) &&
         digest_of(crypto, DIGEST_SHA1, writer_view(&x), out);
    wipe(buffer, sizeof(buffer));
    return ok;
}

static int32_t generate_secret(struct jc_call *call)
{
    jc_ref object = jc_reference(call, call->self, &jc_key_agreement, FIELD_KEY);
    struct bytes point = security_input(call, 0);
    uint8_t buffer[EC_POINT_MAX];
    struct writer secret = WRITER_OVER(buffer);
    struct api_key key;
    enum ec_curve curve;

    if (!object)
        return security_throw(call, CRYPTO_INVALID_INIT, "init() has not been called");
    key = key_open_ready(call, object, KEY_KIND(KEY_EC_PRIVATE));
    if (!key_curve(&key, &curve))
        return 0;
    if (!agree(call, curve, key_part(&key, "S"), point, &secret))
        security_throw(call, CRYPTO_ILLEGAL_VALUE, "the point or the key is not on the curve");
    security_output(call, 3, writer_view(&secret));
    wipe(buffer, sizeof(buffer));
    return (int32_t)secret.len;
}

static const struct jc_method statics[] = {
    {0, "getInstance(BZ)LKeyAgreement;", get_instance},
    {1, "<init>()V", jc_nothing},
    {0},
};

static const struct jc_method virtuals[] = {
    {1, "init(LPrivateKey;)V", init},
    {2, "getAlgorithm()B", get_algorithm},
    {3, "generateSecret([BSS[BS)S", generate_secret},
    {0},
};

const struct jc_class jc_key_agreement = {
    .name = "KeyAgreement",
    .super = &jc_object,
    .statics = statics,
    .virtuals = virtuals,
    .references = 1,
    .values = 1,
};
