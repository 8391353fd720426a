/* AUTHENTICATE (TS 31.102 7.1, TS 31.103 7.1) and RUN GSM ALGORITHM (TS 51.011 8.16). */
#include "naa/application.h"
#include "naa/sequence.h"

#include <inttypes.h>

enum {
    P2_SPECIFIC_KEY = 0x80,
    P2_CONTEXT = 0x07,
    CONTEXT_GSM = 0,
    CONTEXT_AKA = 1, /* the USIM's 3G, EPS and 5G context, and the ISIM's IMS AKA */
    TAG_SUCCESS = 0xDB,
    TAG_SYNCHRONISATION_FAILURE = 0xDC,
    /* TS 34.108 8.1.2.2. The value is from memory. */
    AMF_RESYNCHRONISE = 0xFFFF,
};

/* One run of AKA. */
struct aka {
    struct naa *naa;
    const struct file *application;
    struct auth_challenge challenge;
    struct sequence sequence;
    struct auth_response response;
    uint64_t sqn;
    uint16_t amf;
};

static sw_t refuse_failed_algorithm(struct log *log)
{
    return refuse(log, SW_TECHNICAL_PROBLEM, "OpenSSL could not run the authentication algorithm");
}

static sw_t check_keys(struct naa *naa, const struct file *application,
                       const struct auth_keys *keys)
{
    const char *problem = auth_keys_problem(keys);

    if (problem)
        return refuse(naa->platform->log, SW_CONDITIONS_NOT_SATISFIED, "%s cannot authenticate: %s",
                      file_path(application).text, problem);
    return SW_OK;
}

static sw_t answer_gsm(struct naa *naa, const struct file *application, struct bytes rand,
                       struct auth_gsm_response *response)
{
    struct log *log = naa->platform->log;
    struct auth_keys keys = naa_keys(naa, application, NAA_GSM);
    struct auth_challenge challenge = {.crypto = naa->platform->crypto, .keys = &keys};
    sw_t sw = check_keys(naa, application, &keys);

    if (!bytes_copy_exact(challenge.rand, sizeof(challenge.rand), rand))
        return refuse(log, SW_WRONG_LENGTH, "RAND has %zu bytes, not 16 (TS 33.102 6.3.7)",
                      rand.len);
    if (sw != SW_OK)
        return sw;
    if (!auth_has_gsm(&keys))
        return refuse(log, SW_CONTEXT_NOT_SUPPORTED,
                      "values of 256 bits have no conversion to GSM (TS 33.102 6.8.1.2)");
    return auth_respond_gsm(&challenge, response) ? SW_OK : refuse_failed_algorithm(log);
}

static sw_t run_gsm_algorithm(struct naa *naa, const struct fs_context *context,
                              const struct apdu *apdu, struct writer *out)
{
    struct log *log = naa->platform->log;
    const struct file *sim = naa_find_application(naa, NAA_SIM);
    struct auth_gsm_response response = {0};
    sw_t sw;

    if (apdu->p1 != 0 || apdu->p2 != 0)
        return refuse(log, SW_WRONG_P1_P2, "P1 and P2 must be 00 (TS 51.011 9.2.16)");
    if (!sim || !file_is_within(context->at.df, sim))
        return refuse(log, SW_GSM_INCONSISTENT_FILE,
                      "the current directory is not DF.GSM, nor below it (TS 51.011 8.16)");
    if (!application_pin_satisfied(context, KEY_PIN1))
        return refuse(log, SW_GSM_ACCESS_DENIED, "CHV1 is not verified (TS 51.011 8.16)");
    sw = answer_gsm(naa, sim, apdu->data, &response);
    if (sw != SW_OK) /* Class A0 has no word for a key that is missing or unfit. */
        return sw == SW_WRONG_LENGTH ? sw : SW_TECHNICAL_PROBLEM;
    writer_bytes(out, BYTES_OF(response.sres));
    writer_bytes(out, BYTES_OF(response.kc));
    return SW_OK;
}

static sw_t authenticate_gsm(struct naa *naa, const struct file *usim, struct bytes data,
                             struct writer *out)
{
    struct log *log = naa->platform->log;
    struct reader reader = reader_of(data);
    struct bytes rand = reader_lv(&reader);
    struct auth_gsm_response response = {0};
    sw_t sw;

    if (naa_kind_of(usim) != NAA_USIM)
        return refuse(log, SW_CONTEXT_NOT_SUPPORTED,
                      "only a USIM has the GSM context (TS 31.103 7.1.2)");
    if (!usim_has_service(usim, SERVICE_GSM_CONTEXT))
        return refuse(log, SW_CONTEXT_NOT_SUPPORTED,
                      "the GSM context needs service 38 in EF.UST (TS 31.102 7.1.1.2)");
    if (!reader_done(&reader))
        return refuse(log, SW_WRONG_LENGTH,
                      "the GSM context takes RAND alone, after its length (TS 31.102 7.1.2.1)");
    sw = answer_gsm(naa, usim, rand, &response);
    if (sw != SW_OK)
        return sw;
    writer_lv(out, BYTES_OF(response.sres));
    writer_lv(out, BYTES_OF(response.kc));
    return SW_OK;
}

/* Recovers SQN and AMF, and checks the MAC: before freshness, so that a forgery draws no AUTS. */
static sw_t open_autn(struct aka *aka, struct bytes autn)
{
    struct log *log = aka->naa->platform->log;
    size_t mac_len = auth_mac_len(aka->challenge.keys);
    struct reader reader = reader_of(autn);
    uint8_t expected[AUTH_VALUE_MAX];

    aka->sqn = reader_uint(&reader, AUTH_SQN_LEN);
    aka->amf = reader_u16(&reader);
    if (reader_left(&reader) != mac_len)
        return refuse(log, SW_WRONG_LENGTH, "AUTN has %zu bytes, not %zu (TS 33.102 6.3.2)",
                      autn.len, AUTH_SQN_LEN + AUTH_AMF_LEN + mac_len);
    if (!auth_respond(&aka->challenge, &aka->response))
        return refuse_failed_algorithm(log);
    if (aka->sequence.rules.conceals_in_autn)
        aka->sqn ^= aka->response.ak;
    if (!auth_mac(&aka->challenge, AUTH_AUTN, aka->sqn, aka->amf, expected))
        return refuse_failed_algorithm(log);
    if (aka->naa->fault == NAA_FAULT_MAC)
        return refuse(log, SW_AUTHENTICATION_ERROR, "MAC failure, injected as a fault");
    if (!bytes_equal_secret(reader_rest(&reader), bytes_view(expected, mac_len)))
        return refuse(log, SW_AUTHENTICATION_ERROR,
                      "MAC failure: the network's K, OP/OPc or algorithm is not the card's, which "
                      "runs %s (TS 33.102 6.3.3)",
                      auth_algorithm_names[aka->challenge.keys->algorithm]);
    return SW_OK;
}

static sw_t answer_auts(struct aka *aka, uint64_t card_sqn, const char *why, struct writer *out)
{
    struct log *log = aka->naa->platform->log;
    size_t mac_len = auth_mac_len(aka->challenge.keys);
    uint16_t amf = aka->sequence.keeps_amf_in_auts ? aka->amf : 0;
    uint8_t mac[AUTH_VALUE_MAX];
    uint64_t ak = 0;

    if ((aka->sequence.rules.conceals_in_auts &&
         !auth_resynchronisation_key(&aka->challenge, &ak)) ||
        !auth_mac(&aka->challenge, AUTH_AUTS, card_sqn, amf, mac))
        return refuse_failed_algorithm(log);
    log_detail(log,
               "synchronisation failure: the keys match, but SQN %" PRIu64
               " %s; AUTS reports SQN %" PRIu64,
               aka->sqn, why, card_sqn);
    writer_u8(out, TAG_SYNCHRONISATION_FAILURE);
    writer_u8(out, (uint8_t)(AUTH_SQN_LEN + mac_len));
    writer_uint(out, card_sqn ^ ak, AUTH_SQN_LEN);
    writer_bytes(out, bytes_view(mac, mac_len));
    return SW_OK;
}

static sw_t answer_success(struct aka *aka, struct writer *out)
{
    const struct auth_response *response = &aka->response;
    struct auth_gsm_response gsm;

    writer_u8(out, TAG_SUCCESS);
    writer_lv(out, bytes_view(response->res, response->res_len));
    writer_lv(out, bytes_view(response->ck, response->ck_len));
    writer_lv(out, bytes_view(response->ik, response->ik_len));
    if (naa_kind_of(aka->application) == NAA_USIM && auth_has_gsm(aka->challenge.keys) &&
        usim_has_service(aka->application, SERVICE_GSM_ACCESS)) {
        auth_convert(aka->challenge.keys, response, &gsm);
        writer_lv(out, BYTES_OF(gsm.kc));
    }
    log_detail(aka->naa->platform->log, "authenticated with SQN %" PRIu64, aka->sqn);
    return SW_OK;
}

/* The test USIM keeps no numbers. The call box asks for an AUTS through AMF, and gets its own
 * number back (TS 34.108 8.1.2.2). */
static sw_t answer_as_test_usim(struct aka *aka, struct writer *out)
{
    if (aka->amf == AMF_RESYNCHRONISE)
        return answer_auts(aka, aka->sqn, "came with AMF FFFF (TS 34.108 8.1.2.2)", out);
    return answer_success(aka, out);
}

static sw_t answer_aka(struct aka *aka, struct writer *out)
{
    const char *why;

    if (aka->naa->fault == NAA_FAULT_SYNCHRONISATION)
        why = "is refused by an injected fault";
    else if (aka->challenge.keys->algorithm == AUTH_XOR)
        return answer_as_test_usim(aka, out);
    else
        why = sequence_judge(&aka->sequence, aka->sqn);
    if (why)
        return answer_auts(aka, sequence_highest(&aka->sequence), why, out);
    sequence_accept(&aka->sequence, aka->sqn);
    return answer_success(aka, out);
}

static sw_t authenticate_aka(struct naa *naa, const struct file *application, struct bytes data,
                             struct writer *out)
{
    struct log *log = naa->platform->log;
    struct auth_keys keys = naa_keys(naa, application, NAA_AKA);
    struct aka aka = {
        .naa = naa,
        .application = application,
        .challenge = {.crypto = naa->platform->crypto, .keys = &keys},
        .sequence = sequence_of(naa, application),
    };
    struct reader reader = reader_of(data);
    struct bytes rand = reader_lv(&reader);
    struct bytes autn = reader_lv(&reader);
    sw_t sw;

    if (!reader_done(&reader) || !bytes_copy_exact(aka.challenge.rand, AUTH_RAND_LEN, rand))
        return refuse(log, SW_WRONG_LENGTH,
                      "the data must be a RAND of 16 bytes and AUTN, each after its length "
                      "(TS 31.102 7.1.2.1)");
    sw = check_keys(naa, application, &keys);
    if (sw != SW_OK)
        return sw;
    if (!auth_has_aka(&keys))
        return refuse(log, SW_CONTEXT_NOT_SUPPORTED, "%s serves only GSM (TS 31.102 7.3.1)",
                      auth_algorithm_names[keys.algorithm]);
    sw = open_autn(&aka, autn);
    if (sw == SW_OK)
        sw = answer_aka(&aka, out);
    wipe(&aka.response, sizeof(aka.response));
    return sw;
}

sw_t naa_authenticate(struct naa *naa, const struct fs_context *context, const struct apdu *apdu,
                      struct writer *out)
{
    struct log *log = naa->platform->log;
    const struct file *adf = context->at.adf;
    sw_t sw;

    if (apdu->cla == CLA_GSM)
        return run_gsm_algorithm(naa, context, apdu, out);
    if (apdu->p1 != 0 || (apdu->p2 & ~P2_CONTEXT) != P2_SPECIFIC_KEY)
        return refuse(log, SW_INCORRECT_P1_P2,
                      "P1 must be 00, and P2 80 plus the context (TS 31.102 7.1.2)");
    sw = application_check_session(naa, context);
    if (sw != SW_OK)
        return sw;
    if (naa_kind_of(adf) == NAA_OTHER && !naa_credentials(naa, adf))
        return refuse(log, SW_CONDITIONS_NOT_SATISFIED,
                      "%s is no USIM or ISIM, and the profile gives it no keys",
                      file_path(adf).text);

    switch (apdu->p2 & P2_CONTEXT) {
    case CONTEXT_GSM:
        return authenticate_gsm(naa, adf, apdu->data, out);
    case CONTEXT_AKA:
        return authenticate_aka(naa, adf, apdu->data, out);
    default:
        return refuse(log, SW_CONTEXT_NOT_SUPPORTED,
                      "P2 %02X: the card has the GSM and AKA contexts, not VGCS, HTTP digest, GBA "
                      "or MBMS (TS 31.102 7.3.1)",
                      apdu->p2);
    }
}
