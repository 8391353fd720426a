#include "naa/sysmocom.h"

enum {
    FID_DF_SYSTEM = 0xA515,
    FID_SIM_KEY = 0x6F20,
    FID_MILENAGE_CONFIGURATION = 0x6F21,
    FID_AKA_KEY = 0xAF20,
    FID_GSM_KEY = 0xAF22,
    FID_SEQUENCE = 0xAF30,
    BLANK = 0xFF,
};

/* A key file is a configuration byte, K and OP; for TUAK it is that byte, a byte of sizes, the
 * number of iterations, TOP and K. */
enum {
    CONFIGURATION_ALGORITHM = 0x0F,
    CONFIGURATION_OPC = 0x10,
    CONFIGURATION_SRES_TRUNCATED = 0x20,
    CONFIGURATION_SHORT_RES = 0x40,
    CONFIGURATION_LONG_K = 0x40, /* TUAK */
    SIZES_LONG_CK_AND_IK = 0x40,
    SHORT_KEY = 16,
    LONG_KEY = 32,
    SHORTEST_RES = 4,
    SHORTEST_MAC = 8,
    KEY_FILE_MAX = 3 + 2 * LONG_KEY,
};

/* The sequence file is two bytes of flags, two limits in units of SQN, and the slots. */
enum {
    FIRST_TAKES_ANY_NEXT = 0x80,
    FIRST_CHECKS_DELTA = 0x40,
    FIRST_CHECKS_AGE = 0x20,
    FIRST_CHECKS_SQN = 0x10,
    FIRST_INDEX_BITS = 0x0F,
    SECOND_KEEPS_AMF = 0x04,
    SECOND_CONCEALS_IN_AUTS = 0x02,
    SECOND_CONCEALS_IN_AUTN = 0x01,
    SLOTS_AT = 2 + 2 * AUTH_SQN_LEN,
};

static const struct {
    uint8_t code;
    enum auth_algorithm algorithm;
    bool in_aka_file, in_gsm_files;
} algorithms[] = {
    {0x1, AUTH_COMP128V1, false, true}, {0x2, AUTH_COMP128V2, false, true},
    {0x3, AUTH_COMP128V3, false, true}, {0x4, AUTH_MILENAGE, true, true},
    {0x6, AUTH_TUAK, true, false},      {0xE, AUTH_XOR_2G, false, true},
    {0xF, AUTH_XOR, true, false},
};

static bool file_takes(const struct file *file, size_t entry)
{
    return file->is.fid == FID_AKA_KEY ? algorithms[entry].in_aka_file
                                       : algorithms[entry].in_gsm_files;
}

static struct file *vendor_file(const struct naa *naa, const struct file *df, uint16_t fid)
{
    const struct credentials *card = naa_credentials(naa, NULL);
    struct file *file = card && card->sysmocom_files ? file_child(df, fid) : NULL;

    if (!file || file->is.kind != FILE_TRANSPARENT || bytes_all(file_contents(file), BLANK))
        return NULL;
    return file;
}

static struct file *system_file(const struct naa *naa, uint16_t fid)
{
    return vendor_file(naa, file_child(naa->fs->mf, FID_DF_SYSTEM), fid);
}

struct file *sysmocom_key_file(const struct naa *naa, const struct file *application,
                               enum naa_challenge challenge)
{
    if (naa_kind_of(application) == NAA_SIM)
        return system_file(naa, FID_SIM_KEY);
    return vendor_file(naa, application, challenge == NAA_AKA ? FID_AKA_KEY : FID_GSM_KEY);
}

/* A size is coded as a number of doublings. Codes beyond the largest give a length that
 * auth_keys_problem() refuses. */
static uint8_t size_of_code(unsigned shortest, unsigned code)
{
    return (uint8_t)min_size(shortest << code, UINT8_MAX);
}

static unsigned code_of_size(size_t shortest, size_t size)
{
    unsigned code = 0;

    while (shortest << code < size)
        code++;
    return code;
}

static void read_tuak(struct reader *reader, uint8_t configuration, struct auth_keys *keys)
{
    uint8_t sizes = reader_u8(reader);

    keys->res_len = size_of_code(SHORTEST_RES, sizes & 0x07);
    keys->mac_len = size_of_code(SHORTEST_MAC, sizes >> 3 & 0x07);
    keys->ck_len = keys->ik_len = sizes & SIZES_LONG_CK_AND_IK ? LONG_KEY : SHORT_KEY;
    keys->keccak_iterations = reader_u8(reader);
    keys->op = reader_bytes(reader, LONG_KEY);
    keys->k = reader_bytes(reader, configuration & CONFIGURATION_LONG_K ? LONG_KEY : SHORT_KEY);
}

struct auth_keys sysmocom_read_keys(const struct naa *naa, const struct file *file)
{
    struct reader reader = reader_of(file_contents(file));
    struct reader milenage = reader_of(file_contents(system_file(naa, FID_MILENAGE_CONFIGURATION)));
    uint8_t configuration = reader_u8(&reader);
    struct auth_keys keys = {
        .op_is_opc = configuration & CONFIGURATION_OPC,
        .sres_truncated = configuration & CONFIGURATION_SRES_TRUNCATED,
    };

    for (size_t i = 0; i < ARRAY_LEN(algorithms); i++)
        if (algorithms[i].code == (configuration & CONFIGURATION_ALGORITHM) && file_takes(file, i))
            keys.algorithm = algorithms[i].algorithm;
    if (keys.algorithm == AUTH_TUAK) {
        read_tuak(&reader, configuration, &keys);
        return keys;
    }
    if (configuration & CONFIGURATION_SHORT_RES && file->is.fid == FID_AKA_KEY)
        keys.res_len = SHORTEST_RES;
    keys.k = reader_bytes(&reader, SHORT_KEY);
    keys.op = reader_bytes(&reader, SHORT_KEY);
    keys.rotations = reader_bytes(&milenage, MILENAGE_ROTATIONS_LEN);
    keys.constants = reader_bytes(&milenage, MILENAGE_CONSTANTS_LEN);
    return keys;
}

static void write_tuak(struct writer *out, uint8_t configuration, const struct auth_keys *keys)
{
    writer_u8(out, configuration | (keys->k.len == LONG_KEY ? CONFIGURATION_LONG_K : 0));
    writer_u8(out, (keys->ck_len == LONG_KEY ? SIZES_LONG_CK_AND_IK : 0) |
                       code_of_size(SHORTEST_MAC, auth_mac_len(keys)) << 3 |
                       code_of_size(SHORTEST_RES, keys->res_len ? keys->res_len : 8));
    writer_u8(out, keys->keccak_iterations ? keys->keccak_iterations : 1);
    writer_bytes(out, keys->op);
    writer_bytes(out, keys->k);
}

bool sysmocom_write_keys(struct naa *naa, struct file *file, const struct auth_keys *keys)
{
    uint8_t buffer[KEY_FILE_MAX];
    struct writer out = writer_over(buffer, min_size(sizeof(buffer), file_contents(file).len));
    uint8_t configuration = 0;
    bool ok;

    for (size_t i = 0; i < ARRAY_LEN(algorithms); i++)
        if (algorithms[i].algorithm == keys->algorithm && file_takes(file, i))
            configuration = algorithms[i].code;
    if (configuration == 0)
        return false;
    configuration |= (keys->op_is_opc ? CONFIGURATION_OPC : 0) |
                     (keys->sres_truncated ? CONFIGURATION_SRES_TRUNCATED : 0);
    if (keys->algorithm == AUTH_TUAK) {
        write_tuak(&out, configuration, keys);
    } else {
        writer_u8(&out,
                  configuration | (keys->res_len == SHORTEST_RES ? CONFIGURATION_SHORT_RES : 0));
        writer_bytes(&out, keys->k);
        writer_bytes(&out, bytes_slice(keys->op, 0, SHORT_KEY));
    }
    ok = writer_ok(&out) && fs_write(naa->fs, file, 0, writer_view(&out)) == SW_OK;
    wipe(buffer, sizeof(buffer));
    return ok;
}

/* A limit that is on is at least one step, since 0 would turn it off. */
static uint64_t read_limit(struct reader *reader, bool on, unsigned index_bits)
{
    uint64_t limit = reader_uint(reader, AUTH_SQN_LEN) >> index_bits;

    if (!on)
        return 0;
    return limit ? limit : 1;
}

bool sysmocom_read_sequence(const struct file *application, struct sequence *sequence)
{
    struct file *file = vendor_file(sequence->naa, application, FID_SEQUENCE);
    struct reader reader = reader_of(file_contents(file));
    uint8_t first = reader_u8(&reader);
    uint8_t second = reader_u8(&reader);
    struct sequence_rules rules = {
        .index_bits = first & FIRST_INDEX_BITS,
        .checked = first & FIRST_CHECKS_SQN,
        .conceals_in_autn = second & SECOND_CONCEALS_IN_AUTN,
        .conceals_in_auts = second & SECOND_CONCEALS_IN_AUTS,
    };

    rules.max_delta = read_limit(&reader, first & FIRST_CHECKS_DELTA, rules.index_bits);
    rules.age_limit = read_limit(&reader, first & FIRST_CHECKS_AGE, rules.index_bits);
    if (!reader_ok(&reader) || reader_left(&reader) < (size_t)AUTH_SQN_LEN << rules.index_bits)
        return false;
    sequence->file = file;
    sequence->rules = rules;
    sequence->takes_any_next = first & FIRST_TAKES_ANY_NEXT;
    sequence->keeps_amf_in_auts = second & SECOND_KEEPS_AMF;
    return true;
}

/* That a slot holds a whole SQN, as the limits do, is not confirmed on a card: the published dumps
 * have only zeros there. */
uint64_t sysmocom_read_slot(const struct sequence *sequence, size_t index)
{
    return bytes_to_uint(
        bytes_slice(file_contents(sequence->file), SLOTS_AT + index * AUTH_SQN_LEN, AUTH_SQN_LEN));
}

void sysmocom_write_slot(const struct sequence *sequence, size_t index, uint64_t sqn)
{
    uint8_t first = bytes_at(file_contents(sequence->file), 0);
    uint8_t slot[AUTH_SQN_LEN];
    struct writer writer = WRITER_OVER(slot);

    writer_uint(&writer, sqn, sizeof(slot));
    fs_write(sequence->naa->fs, sequence->file, SLOTS_AT + index * AUTH_SQN_LEN, BYTES_OF(slot));
    if (first & FIRST_TAKES_ANY_NEXT)
        fs_write(sequence->naa->fs, sequence->file, 0, BYTES(first & ~FIRST_TAKES_ANY_NEXT));
}
