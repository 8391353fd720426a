#include "naa/naa.h"

#include "naa/sequence.h"
#include "naa/sysmocom.h"

#define RULE_COLUMN(member, kind, max)                                 \
    {                                                                  \
#member, kind, offsetof(struct credentials, rules.member),     \
            sizeof(((struct sequence_rules *)0)->member), 0, max, NULL \
    }

static const struct column credentials_columns[] = {
    OPTIONAL_REF_COLUMN(struct credentials, application, &file_table),
    BOOL_COLUMN(struct credentials, sysmocom_files),
    RANGE_COLUMN(struct credentials, algorithm, AUTH_NONE, AUTH_ALGORITHM_COUNT - 1),
    BLOB_COLUMN(struct credentials, k, 0, AUTH_VALUE_MAX),
    BLOB_COLUMN(struct credentials, op, 0, AUTH_VALUE_MAX),
    BOOL_COLUMN(struct credentials, op_is_opc),
    BLOB_COLUMN(struct credentials, rotations, 0, MILENAGE_ROTATIONS_LEN),
    BLOB_COLUMN(struct credentials, constants, 0, MILENAGE_CONSTANTS_LEN),
    UINT_COLUMN(struct credentials, res_len),
    UINT_COLUMN(struct credentials, mac_len),
    UINT_COLUMN(struct credentials, ck_len),
    UINT_COLUMN(struct credentials, ik_len),
    UINT_COLUMN(struct credentials, keccak_iterations),
    BOOL_COLUMN(struct credentials, sres_truncated),
    BOOL_COLUMN(struct credentials, has_sequence),
    RULE_COLUMN(index_bits, COLUMN_UINT, INDEX_BITS_MAX),
    RULE_COLUMN(checked, COLUMN_BOOL, 1),
    RULE_COLUMN(max_delta, COLUMN_UINT, AUTH_SQN_MAX),
    RULE_COLUMN(age_limit, COLUMN_UINT, AUTH_SQN_MAX),
    RULE_COLUMN(conceals_in_autn, COLUMN_BOOL, 1),
    RULE_COLUMN(conceals_in_auts, COLUMN_BOOL, 1),
    RANGE_COLUMN(struct credentials, sqn, 0, AUTH_SQN_MAX),
};

const struct table credentials_table = {
    TABLE_OF("credentials", struct credentials, credentials_columns)};

const char *const naa_kind_names[NAA_KIND_COUNT] = {
    [NAA_SIM] = "sim",
    [NAA_USIM] = "usim",
    [NAA_ISIM] = "isim",
};

/* 3GPP's RID and an application code (TS 101 220 annex E). */
static const struct {
    uint8_t aid_prefix[7];
    enum naa_kind kind;
} application_codes[] = {
    {{0xA0, 0x00, 0x00, 0x00, 0x87, 0x10, 0x02}, NAA_USIM},
    {{0xA0, 0x00, 0x00, 0x00, 0x87, 0x10, 0x04}, NAA_ISIM},
    {{0xA0, 0x00, 0x00, 0x00, 0x87, 0x10, 0x0B}, NAA_USIM}, /* whose SUPI is no IMSI */
};

enum naa_kind naa_kind_of(const struct file *application)
{
    if (!application || !file_is_df(application) || !application->parent)
        return NAA_OTHER;
    if (!file_is_adf(application))
        return application->is.fid == FID_DF_GSM && !application->parent->parent ? NAA_SIM
                                                                                 : NAA_OTHER;
    for (size_t i = 0; i < ARRAY_LEN(application_codes); i++)
        if (bytes_start_with(application->is.aid, BYTES_OF(application_codes[i].aid_prefix)))
            return application_codes[i].kind;
    return NAA_OTHER;
}

struct file *naa_next_application(const struct naa *naa, const struct file *after)
{
    struct file *file = after ? after->next_sibling : NULL;

    if (!after && naa->fs->mf)
        file = naa->fs->mf->first_child;
    while (file && naa_kind_of(file) == NAA_OTHER)
        file = file->next_sibling;
    return file;
}

struct file *naa_find_application(const struct naa *naa, enum naa_kind kind)
{
    struct file *application = naa_next_application(naa, NULL);

    while (application && naa_kind_of(application) != kind)
        application = naa_next_application(naa, application);
    return application;
}

struct credentials *naa_credentials(const struct naa *naa, const struct file *application)
{
    STORE_FOR_EACH (struct credentials, credentials, naa->platform->store, &credentials_table) {
        if (credentials->application == application)
            return credentials;
    }
    return NULL;
}

struct credentials *naa_ensure_credentials(struct naa *naa, struct file *application)
{
    struct credentials *credentials = naa_credentials(naa, application);

    if (credentials)
        return credentials;
    credentials = store_insert(naa->platform->store, &credentials_table);
    if (credentials) {
        credentials->application = application;
        credentials->has_sequence = !application;
        credentials->rules = USUAL_SEQUENCE_RULES;
    }
    return credentials;
}

void naa_file_deleted(struct naa *naa, const struct file *file)
{
    struct credentials *credentials = naa_credentials(naa, file);

    if (!credentials)
        return;
    sequence_forget_slots(naa, credentials);
    store_delete(naa->platform->store, credentials);
}

struct auth_keys credentials_keys(const struct credentials *credentials)
{
    if (!credentials)
        return (struct auth_keys){.algorithm = AUTH_NONE};
    return (struct auth_keys){
        .algorithm = credentials->algorithm,
        .k = blob_view(credentials->k),
        .op = blob_view(credentials->op),
        .op_is_opc = credentials->op_is_opc,
        .rotations = blob_view(credentials->rotations),
        .constants = blob_view(credentials->constants),
        .res_len = credentials->res_len,
        .mac_len = credentials->mac_len,
        .ck_len = credentials->ck_len,
        .ik_len = credentials->ik_len,
        .keccak_iterations = credentials->keccak_iterations,
        .sres_truncated = credentials->sres_truncated,
    };
}

static void store_changed_blob(struct store *store, void *row, struct blob *column,
                               struct bytes value)
{
    if (!bytes_equal(blob_view(*column), value))
        store_set_blob(store, row, column, value);
}

void naa_store_keys(struct naa *naa, struct credentials *credentials, const struct auth_keys *keys)
{
    struct store *store = naa->platform->store;

    STORE_SET(store, credentials, algorithm, keys->algorithm);
    store_changed_blob(store, credentials, &credentials->k, keys->k);
    store_changed_blob(store, credentials, &credentials->op, keys->op);
    STORE_SET(store, credentials, op_is_opc, keys->op_is_opc);
    store_changed_blob(store, credentials, &credentials->rotations, keys->rotations);
    store_changed_blob(store, credentials, &credentials->constants, keys->constants);
    STORE_SET(store, credentials, res_len, keys->res_len);
    STORE_SET(store, credentials, mac_len, keys->mac_len);
    STORE_SET(store, credentials, ck_len, keys->ck_len);
    STORE_SET(store, credentials, ik_len, keys->ik_len);
    STORE_SET(store, credentials, keccak_iterations, keys->keccak_iterations);
    STORE_SET(store, credentials, sres_truncated, keys->sres_truncated);
}

struct auth_keys naa_keys(const struct naa *naa, const struct file *application,
                          enum naa_challenge challenge)
{
    const struct credentials *own = naa_credentials(naa, application);
    const struct file *key_file = sysmocom_key_file(naa, application, challenge);

    if (own && own->application && own->algorithm != AUTH_NONE)
        return credentials_keys(own);
    if (key_file)
        return sysmocom_read_keys(naa, key_file);
    return credentials_keys(naa_credentials(naa, NULL));
}
