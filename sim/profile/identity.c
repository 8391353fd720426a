#include "profile/identity.h"

#include "profile/contents.h"

#include <stdio.h>
#include <string.h>

enum {
    TAG_TEXT = 0x80,
    DERIVED_MAX = 80,
    /* TS 31.102 4.2.27, counted from the end of a record. */
    SMSP_INDICATORS = 28,
    SMSP_CENTRE = 15,
    SMSP_CENTRE_ABSENT = 0x02,
};

/* Where a value is kept: in the USIM, and in the SIM's directories. */
struct places {
    const char *paths[2];
};

static const struct places iccid_files = {{"EF.ICCID"}};
static const struct places imsi_files = {{"ADF.USIM/EF.IMSI", "DF.GSM/EF.IMSI"}};
static const struct places ad_files = {{"ADF.USIM/EF.AD", "DF.GSM/EF.AD"}};
static const struct places msisdn_files = {{"ADF.USIM/EF.MSISDN", "DF.TELECOM/EF.MSISDN"}};
static const struct places smsp_files = {{"ADF.USIM/EF.SMSP", "DF.TELECOM/EF.SMSP"}};
static const struct places spn_files = {{"ADF.USIM/EF.SPN", "DF.GSM/EF.SPN"}};
static const struct places acc_files = {{"ADF.USIM/EF.ACC", "DF.GSM/EF.ACC"}};

static struct file *file_of(const struct fs *fs, const char *path)
{
    struct file *file = path ? file_by_path(fs->mf, path) : NULL;

    return file && !file_is_df(file) && file->is.kind != FILE_BER_TLV ? file_target(file) : NULL;
}

/* The whole of a transparent file, or record 1. */
static struct bytes first_unit(const struct file *file)
{
    return file && fcp_has_records(&file->is) ? file_record(file, 1) : file_contents(file);
}

static struct bytes read_first(const struct fs *fs, const struct places *places)
{
    struct file *file = file_of(fs, places->paths[0]);

    return first_unit(file ? file : file_of(fs, places->paths[1]));
}

struct identity identity_of(const struct fs *fs)
{
    struct bytes msisdn = read_first(fs, &msisdn_files);

    return (struct identity){
        .iccid = iccid_decode(read_first(fs, &iccid_files)),
        .imsi = imsi_decode(read_first(fs, &imsi_files)),
        .msisdn = number_decode(bytes_from(msisdn, msisdn.len - DIALLING_LEN)),
        .mnc_length = (bytes_at(read_first(fs, &ad_files), AD_MNC_LENGTH) & 0x0F) == 3 ? 3 : 2,
    };
}

/* Writes at an offset in the first unit, counted from its end when negative. With `clear`, the rest
 * of the unit becomes FF. */
static bool write_unit(struct fs *fs, struct file *file, long offset, struct bytes value,
                       bool clear)
{
    size_t len = first_unit(file).len;
    size_t start = offset < 0 ? len - (size_t)-offset : (size_t)offset;

    if (start > len || value.len > len - start)
        return false;
    for (size_t at = start + value.len; clear && at < len; at++)
        fs_write(fs, file, at, BYTES(0xFF));
    return fs_write(fs, file, start, value) == SW_OK;
}

static void write_all(struct fs *fs, const struct places *places, const struct node *node,
                      long offset, struct bytes value, bool clear)
{
    bool found = false;

    for (size_t i = 0; i < ARRAY_LEN(places->paths) && node_ok(node); i++) {
        struct file *file = file_of(fs, places->paths[i]);
        if (file && !write_unit(fs, file, offset, value, clear))
            node_fail(node, "does not fit into %s", places->paths[i]);
        found |= file != NULL;
    }
    if (!found)
        node_fail(node, "the card has no %s", strstr(places->paths[0], "EF."));
}

/* TS 23.003 13.2 to 13.4B. */
static void derive_name(const struct identity *identity, const char *scheme, struct writer *out)
{
    const char *imsi = identity->imsi.text;
    size_t opened = tlv_open(out, TAG_TEXT);

    if (scheme)
        writer_printf(out, "%s%s@", scheme, imsi);
    writer_printf(out, "ims.mnc%s%.*s.mcc%.3s.3gppnetwork.org",
                  identity->mnc_length == 2 ? "0" : "", (int)identity->mnc_length, imsi + 3, imsi);
    tlv_close(out, opened);
}

static void derive_network(const struct identity *identity, const char *unused, struct writer *out)
{
    (void)unused;
    plmn_encode(out, identity->imsi.text, identity->imsi.text + 3, identity->mnc_length);
    writer_u16(out, ALL_TECHNOLOGIES);
}

static const struct derived_file {
    const char *path;
    void (*derive)(const struct identity *identity, const char *scheme, struct writer *out);
    const char *scheme;
} derived_files[] = {
    {"ADF.ISIM/EF.IMPI", derive_name, ""},         {"ADF.ISIM/EF.IMPU", derive_name, "sip:"},
    {"ADF.ISIM/EF.DOMAIN", derive_name, NULL},     {"ADF.USIM/EF.HPLMNwAcT", derive_network, NULL},
    {"DF.GSM/EF.HPLMNwAcT", derive_network, NULL},
};

static void follow_imsi(struct fs *fs, const struct derived_file *derived,
                        const struct identity *old, const struct identity *new)
{
    uint8_t old_buffer[DERIVED_MAX], new_buffer[DERIVED_MAX];
    struct writer was = WRITER_OVER(old_buffer), now = WRITER_OVER(new_buffer);
    struct file *file = file_of(fs, derived->path);
    struct bytes unit = first_unit(file);

    if (old->imsi.text[0])
        derived->derive(old, derived->scheme, &was);
    derived->derive(new, derived->scheme, &now);
    if (file &&
        (bytes_at(unit, 0) == 0xFF || (was.len > 0 && bytes_start_with(unit, writer_view(&was)))))
        write_unit(fs, file, 0, writer_view(&now), derived->derive == derive_name);
}

/* 0 when EF.AD is to stay as it is. */
static unsigned new_mnc_length(const struct identity *old, const char *imsi)
{
    unsigned usual = imsi_usual_mnc_length(imsi);

    if (!old->imsi.text[0])
        return usual == 3 ? 3 : 0;
    if (strncmp(old->imsi.text, imsi, 3) == 0)
        return 0;
    return usual ? usual : 2;
}

static void set_imsi(struct fs *fs, const struct node *imsi, const struct node *mnc_length)
{
    struct identity old = identity_of(fs);
    const char *digits = node_digits(imsi, IMSI_DIGITS_MIN, IMSI_DIGITS_MAX);
    uint8_t length =
        (uint8_t)node_uint(mnc_length, 2, 3, digits[0] ? new_mnc_length(&old, digits) : 0);
    uint8_t buffer[IMSI_LEN];
    struct writer coded = WRITER_OVER(buffer);

    imsi_encode(&coded, digits);
    write_all(fs, &imsi_files, imsi, 0, writer_view(&coded), false);
    if (mnc_length)
        write_all(fs, &ad_files, mnc_length, AD_MNC_LENGTH, BYTES(length), false);
    for (size_t i = 0; !mnc_length && length && i < ARRAY_LEN(ad_files.paths); i++)
        write_unit(fs, file_of(fs, ad_files.paths[i]), AD_MNC_LENGTH, BYTES(length), false);

    struct identity new = identity_of(fs);
    for (size_t i = 0; new.imsi.text[0] && i < ARRAY_LEN(derived_files); i++)
        follow_imsi(fs, &derived_files[i], &old, &new);
}

static void read_number(const struct node *node, struct writer *out)
{
    struct node digits = *node;
    bool international = node_text(node, "")[0] == '+';

    if (international)
        digits.text++;
    number_encode(out, node_digits(&digits, 1, NUMBER_DIGITS_MAX), international);
}

static void set_service_centre(struct fs *fs, const struct node *node)
{
    uint8_t buffer[NUMBER_LEN];
    struct writer number = WRITER_OVER(buffer);
    struct bytes record = read_first(fs, &smsp_files);
    uint8_t indicators = bytes_at(record, record.len - SMSP_INDICATORS) & ~SMSP_CENTRE_ABSENT;

    read_number(node, &number);
    write_all(fs, &smsp_files, node, -SMSP_CENTRE, writer_view(&number), false);
    write_all(fs, &smsp_files, node, -SMSP_INDICATORS, BYTES(indicators), false);
}

void identity_set(struct fs *fs, struct node *values)
{
    uint8_t buffer[NUMBER_LEN];
    struct writer coded = WRITER_OVER(buffer);
    struct node *iccid = node_get(values, "iccid"), *msisdn = node_get(values, "msisdn");
    struct node *imsi = node_get(values, "imsi"), *mnc_length = node_get(values, "mnc_length");
    struct node *spn = node_get(values, "spn"), *acc = node_get(values, "acc");

    iccid_encode(&coded, node_digits(iccid, ICCID_DIGITS_MIN, NUMBER_DIGITS_MAX));
    write_all(fs, &iccid_files, iccid, 0, writer_view(&coded), false);
    if (imsi || mnc_length)
        set_imsi(fs, imsi, mnc_length);
    if (msisdn) {
        writer_truncate(&coded, 0);
        read_number(msisdn, &coded);
        write_all(fs, &msisdn_files, msisdn, -DIALLING_LEN, writer_view(&coded), true);
    }
    if (node_get(values, "smsc"))
        set_service_centre(fs, node_get(values, "smsc"));
    if (spn)
        write_all(fs, &spn_files, spn, 0, contents_of_text(spn, "EF.SPN"), true);
    write_all(fs, &acc_files, acc, 0, node_hex(acc, 2, 2), false);
}
