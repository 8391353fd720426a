/* GET IDENTITY (TS 31.102 7.5): the subscription concealed identifier. */
#include "base/bcd.h"
#include "base/hex.h"
#include "crypto/ecies.h"
#include "naa/application.h"

#include <string.h>

enum {
    CONTEXT_SUCI = 0x01,
    CONTEXT_NSWO = 0x02,
    TAG_SUCI = 0xA1,
    IDENTITY_SUCI = 0x01, /* TS 24.501 9.11.3.4; the SUPI format is the high nibble */
    SCHEME_NULL = 0,
    MCC_DIGITS = 3,
    ROUTING_DIGITS_MAX = 4,
    USER_NAME_MAX = 253, /* RFC 7542 2.3 */
    SCHEME_OUTPUT_MAX = 33 + USER_NAME_MAX + ECIES_MAC_LEN,
};

enum {
    FID_EF_AD = 0x6FAD,
    FID_DF_5GS = 0x5FC0,
    FID_EF_SUCI_CALC_INFO = 0x4F07,
    FID_EF_SUPI_NAI = 0x4F09,
    FID_EF_ROUTING_INDICATOR = 0x4F0A,
    FID_DF_SAIP = 0x5FD0,
    FID_EF_SUCI_CALC_INFO_USIM = 0x4F01,
};

/* In EF.SUCI_Calc_Info (TS 31.102 4.4.11.8). */
enum {
    TAG_SCHEMES = 0xA0,
    TAG_KEYS = 0xA1,
    TAG_KEY_IDENTIFIER = 0x80,
    TAG_KEY = 0x81,
};

/* The kinds of SUPI in EF.SUPI_NAI (4.4.11.10), with their numbers in TS 24.501 9.11.3.4 and in a
 * NAI (TS 23.003 2.2B). The last two, from memory, differ between those and are never concealed. */
static const struct supi_kind {
    uint8_t tag, format, nai_type;
    bool concealed;
} imsi_kind = {0x00, 0, 0, true}, nai_kinds[] = {
                                      {0x80, 1, 1, true},  /* network specific identifier */
                                      {0x81, 3, 2, false}, /* global line identifier */
                                      {0x82, 2, 3, false}, /* global cable identifier */
};

struct suci {
    const struct supi_kind *kind;
    char mcc[MCC_DIGITS + 1], mnc[4], msin[IMSI_DIGITS_MAX + 1]; /* of an IMSI */
    struct bytes user_name, realm;                               /* of a NAI */
    char routing[ROUTING_DIGITS_MAX + 1];
    uint8_t scheme, key_identifier;
    struct bytes home_key;
    struct writer output;
};

static struct bytes usim_file(const struct file *usim, uint16_t df, uint16_t ef)
{
    return file_contents(file_child(file_child(usim, df), ef));
}

static sw_t read_imsi(struct log *log, const struct file *usim, struct suci *suci)
{
    struct reader reader = reader_of(file_contents(file_child(usim, FID_IMSI)));
    struct bytes bcd = reader_lv(&reader);
    size_t mnc_digits = bytes_at(file_contents(file_child(usim, FID_EF_AD)), 3) & 0x0F;

    if (mnc_digits != 2 && mnc_digits != 3)
        return refuse(log, SW_CONDITIONS_NOT_SATISFIED,
                      "byte 4 of EF.AD must say that the MNC has 2 or 3 digits (TS 31.102 4.2.18)");
    /* The first nibble is the parity. */
    if (bcd_read(bcd, 1, suci->mcc, MCC_DIGITS) != MCC_DIGITS ||
        bcd_read(bcd, 1 + MCC_DIGITS, suci->mnc, mnc_digits) != mnc_digits ||
        bcd_read(bcd, 1 + MCC_DIGITS + mnc_digits, suci->msin,
                 IMSI_DIGITS_MAX - MCC_DIGITS - mnc_digits) == 0)
        return refuse(log, SW_CONDITIONS_NOT_SATISFIED, "EF.IMSI holds no IMSI (TS 31.102 4.2.2)");
    suci->kind = &imsi_kind;
    return SW_OK;
}

static sw_t read_nai(struct log *log, const struct file *usim, struct suci *suci)
{
    struct reader reader = reader_of(usim_file(usim, FID_DF_5GS, FID_EF_SUPI_NAI));
    struct tlv nai = {0};
    bool found = tlv_next(&reader, &nai);
    size_t at = 0;

    while (found && at < nai.value.len && bytes_at(nai.value, at) != '@')
        at++;
    suci->user_name = bytes_slice(nai.value, 0, at);
    suci->realm = bytes_from(nai.value, at + 1);
    for (size_t i = 0; i < ARRAY_LEN(nai_kinds); i++) {
        if (nai.tag == nai_kinds[i].tag && at > 0 && at <= USER_NAME_MAX && suci->realm.len > 0) {
            suci->kind = &nai_kinds[i];
            return SW_OK;
        }
    }
    return refuse(log, SW_CONDITIONS_NOT_SATISFIED,
                  "service 130 is on, but EF.SUPI_NAI holds no user@realm (TS 31.102 4.4.11.10)");
}

/* Keys are counted from 1. */
static bool find_home_key(struct bytes calc_info, unsigned index, struct suci *suci)
{
    struct reader keys = reader_of(NO_BYTES);
    struct tlv identifier, key;

    if (!tlv_find(calc_info, TAG_KEYS, 0, &keys.rest))
        return false;
    for (unsigned at = 1; tlv_next(&keys, &identifier) && tlv_next(&keys, &key); at++) {
        if (at == index && identifier.tag == TAG_KEY_IDENTIFIER && key.tag == TAG_KEY) {
            suci->key_identifier = bytes_at(identifier.value, 0);
            suci->home_key = key.value;
            return true;
        }
    }
    return false;
}

/* Takes the first scheme that we have and that has its key. Without one the identity goes in the
 * clear (TS 33.501 6.12.2). The USIM's own file is where the TCA's profile package puts it. */
static void choose_scheme(struct log *log, const struct file *usim, struct suci *suci)
{
    struct bytes calc_info = usim_file(usim, FID_DF_SAIP, FID_EF_SUCI_CALC_INFO_USIM);
    struct reader schemes = reader_of(NO_BYTES);

    if (!tlv_find(calc_info, TAG_SCHEMES, 2, &schemes.rest)) {
        calc_info = usim_file(usim, FID_DF_5GS, FID_EF_SUCI_CALC_INFO);
        if (!tlv_find(calc_info, TAG_SCHEMES, 2, &schemes.rest))
            schemes.rest = NO_BYTES;
    }
    while (reader_left(&schemes) >= 2) {
        uint8_t scheme = reader_u8(&schemes) & 0x0F;
        uint8_t key_index = reader_u8(&schemes);

        if (scheme == SCHEME_NULL)
            return;
        if (scheme <= ECIES_PROFILE_B && find_home_key(calc_info, key_index, suci)) {
            suci->scheme = scheme;
            return;
        }
        log_detail(log, "protection scheme %u is passed over: unknown, or without key %u", scheme,
                   key_index);
    }
    log_detail(log, "no protection scheme is set up: the null scheme serves (TS 33.501 6.12.2)");
}

/* TS 33.501 C.2 and C.3.2. */
static sw_t protect(const struct platform *platform, struct suci *suci)
{
    uint8_t buffer[IMSI_DIGITS_MAX], ephemeral[ECIES_PRIVATE_KEY_LEN];
    struct writer msin = WRITER_OVER(buffer);
    struct bytes input;
    bool ok;

    bcd_write(&msin, suci->msin, (strlen(suci->msin) + 1) / 2);
    input = suci->kind == &imsi_kind ? writer_view(&msin) : suci->user_name;
    if (suci->scheme == SCHEME_NULL) {
        writer_bytes(&suci->output, input);
        return SW_OK;
    }
    ok = ecies_new_key(platform->crypto, suci->scheme, ephemeral) &&
         ecies_conceal(platform->crypto, suci->scheme, BYTES_OF(ephemeral), suci->home_key, input,
                       &suci->output);
    wipe(ephemeral, sizeof(ephemeral));
    if (!ok)
        return refuse(platform->log, SW_CONDITIONS_NOT_SATISFIED,
                      "home network key %u is no public key of profile %c (TS 33.501 C.3.4)",
                      suci->key_identifier, suci->scheme == ECIES_PROFILE_A ? 'A' : 'B');
    return SW_OK;
}

/* TS 24.501 9.11.3.4, from octet 5 on. */
static void write_binary(struct writer *out, const struct suci *suci)
{
    plmn_encode(out, suci->mcc, suci->mnc, strlen(suci->mnc));
    bcd_write(out, suci->routing, ROUTING_DIGITS_MAX / 2);
    writer_u8(out, suci->scheme);
    writer_u8(out, suci->key_identifier);
    writer_bytes(out, writer_view(&suci->output));
}

static void write_hex_field(struct writer *out, const char *name, struct bytes value)
{
    writer_printf(out, ".%s", name);
    hex_encode(out, value);
}

/* TS 23.003 28.7.3. An IMSI takes this form only for NSWO, whose realm (28.7.12) is from memory. */
static void write_nai(struct writer *out, const struct suci *suci)
{
    struct reader output = reader_of(writer_view(&suci->output));

    writer_printf(out, "type%u.rid%s.schid%u", suci->kind->nai_type, suci->routing, suci->scheme);
    if (suci->scheme == SCHEME_NULL) {
        writer_printf(out, ".userid%s", suci->msin);
        writer_bytes(out, suci->user_name);
    } else {
        writer_printf(out, ".hnkey%u", suci->key_identifier);
        write_hex_field(out, "ecckey", reader_bytes(&output, ecies_public_key_len(suci->scheme)));
        write_hex_field(out, "cip", reader_bytes(&output, reader_left(&output) - ECIES_MAC_LEN));
        write_hex_field(out, "mac", reader_rest(&output));
    }
    writer_u8(out, '@');
    if (suci->kind == &imsi_kind)
        writer_printf(out, "5gc-nswo.mnc%s%s.mcc%s.3gppnetwork.org", suci->mnc[2] ? "" : "0",
                      suci->mnc, suci->mcc);
    writer_bytes(out, suci->realm);
}

static void write_suci(struct writer *out, const struct suci *suci, uint8_t context)
{
    size_t object = tlv_open(out, TAG_SUCI);

    if (context == CONTEXT_SUCI)
        writer_u8(out, suci->kind->format << 4 | IDENTITY_SUCI);
    if (context == CONTEXT_SUCI && suci->kind == &imsi_kind)
        write_binary(out, suci);
    else
        write_nai(out, suci);
    tlv_close(out, object);
}

static sw_t check_request(struct naa *naa, const struct fs_context *context,
                          const struct apdu *apdu)
{
    struct log *log = naa->platform->log;
    const struct file *usim = context->at.adf;
    sw_t sw;

    if (apdu->p1 != 0 || (apdu->p2 != CONTEXT_SUCI && apdu->p2 != CONTEXT_NSWO))
        return refuse(log, SW_INCORRECT_P1_P2,
                      "P1 must be 00, and P2 01 (SUCI) or 02 (NSWO) (TS 31.102 7.5.2)");
    if (apdu->data.len > 0)
        return refuse(log, SW_WRONG_LENGTH, "these contexts take no data (TS 31.102 7.5.2)");
    sw = application_check_session(naa, context);
    if (sw != SW_OK)
        return sw;
    if (naa_kind_of(usim) != NAA_USIM || !usim_has_service(usim, SERVICE_IDENTIFIER_PRIVACY) ||
        !usim_has_service(usim, SERVICE_SUCI_BY_USIM))
        return refuse(log, SW_CONDITIONS_NOT_SATISFIED,
                      "only a USIM with services 124 and 125 in EF.UST calculates the SUCI "
                      "(TS 31.102 7.5.1)");
    if (apdu->p2 == CONTEXT_NSWO && !usim_has_service(usim, SERVICE_NSWO))
        return refuse(log, SW_CONDITIONS_NOT_SATISFIED,
                      "the NSWO context needs service 142 in EF.UST (TS 31.102 7.5.1)");
    return SW_OK;
}

sw_t naa_get_identity(struct naa *naa, const struct fs_context *context, const struct apdu *apdu,
                      struct writer *out)
{
    struct log *log = naa->platform->log;
    const struct file *usim = context->at.adf;
    uint8_t output[SCHEME_OUTPUT_MAX];
    struct suci suci = {.kind = &imsi_kind, .output = WRITER_OVER(output)};
    sw_t sw = check_request(naa, context, apdu);

    if (sw != SW_OK)
        return sw;
    sw = usim_has_service(usim, SERVICE_SUPI_AS_NAI) ? read_nai(log, usim, &suci)
                                                     : read_imsi(log, usim, &suci);
    if (sw != SW_OK)
        return sw;
    /* Where none is set, the routing indicator is 0 (TS 23.003 2.2B). */
    if (bcd_read(usim_file(usim, FID_DF_5GS, FID_EF_ROUTING_INDICATOR), 0, suci.routing,
                 ROUTING_DIGITS_MAX) == 0)
        suci.routing[0] = '0';
    if (suci.kind->concealed)
        choose_scheme(log, usim, &suci);
    sw = protect(naa->platform, &suci);
    if (sw == SW_OK)
        write_suci(out, &suci, apdu->p2);
    return sw;
}
