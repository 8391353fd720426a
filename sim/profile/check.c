#include "profile/check.h"

#include "base/hex.h"
#include "fs/pin.h"
#include "fs/rules.h"
#include "profile/catalog.h"
#include "profile/identity.h"
#include "profile/sections.h"

#include <stdlib.h>
#include <string.h>

enum {
    SERVICE_SUPI_IS_NO_IMSI = 130,
    SERVICE_SUCI = 124,
    SERVICE_SUCI_BY_USIM = 125,
    TAG_APPLICATION = 0x61,
    TAG_AID = 0x4F,
    TAG_SCHEME_LIST = 0xA0,
    ICCID_DIGITS_USUAL_MIN = 18,
};

struct checker {
    const struct fs *fs;
    struct node *findings;
};

#define REPORT(checker, rule, file, ...) \
    check_report((checker)->findings, rule, file_path_of(file, file_label).text, __VA_ARGS__)

static struct bytes contents_at(const struct file *df, const char *path)
{
    return file_contents(file_by_path(df, path));
}

static bool offers(const struct checker *checker, const struct file *df, enum service_table table,
                   unsigned service)
{
    if (table == SIM_SERVICES)
        return service_is_set(contents_at(checker->fs->mf, "DF.GSM/EF.SST"), service, true);
    if (table == NO_SERVICES)
        return false;

    /* Directories outside any ADF, such as DF.MCS, go by the USIM's table. */
    const struct file *adf =
        file_adf(df) ? file_adf(df) : file_by_path(checker->fs->mf, "ADF.USIM");
    return service_is_set(contents_at(adf, table == USIM_SERVICES ? "EF.UST" : "EF.IST"), service,
                          false);
}

/* The offered service that calls for a file, or 0. */
static unsigned calling_service(const struct checker *checker, const struct file *df,
                                enum service_table table, const char *services)
{
    bool needs_all = strchr(services, '&');
    unsigned found = 0;

    for (char *end; *services; services = end + (*end != '\0')) {
        unsigned service = (unsigned)strtoul(services, &end, 10);
        if (offers(checker, df, table, service))
            found = service;
        else if (needs_all)
            return 0;
    }
    return found;
}

static void check_presence(const struct checker *checker, const struct file *df,
                           const struct standard_file *directory)
{
    for (const struct standard_file *wanted = directory->children; wanted->name; wanted++) {
        if (!wanted->services)
            continue;
        const struct file *file = standard_find(df, wanted);
        unsigned service = calling_service(checker, df, directory->table, wanted->services);
        const char *clause = wanted->clause ? wanted->clause : "4.4";

        if (!file && service)
            REPORT(checker, "service", df, "service %u is offered, but %s is missing (%s %s)",
                   service, wanted->name, directory->specification, clause);
        else if (!file && !wanted->services[0])
            REPORT(checker, "missing", df, "%s is mandatory (%s %s)", wanted->name,
                   directory->specification, clause);
        else if (file && service && fcp_is_deactivated(&file->is))
            REPORT(checker, "service", file, "service %u is offered, but the file is deactivated",
                   service);
    }
}

static void check_shape(const struct checker *checker, const struct file *file,
                        const struct standard_file *standard)
{
    const char *text = standard_of(file->parent)->specification;
    unsigned size = fcp_has_records(&file->is) ? file->is.record_len : file->is.size;
    unsigned least = standard->min_size ? standard->min_size : standard->size;

    if (file->is.kind != standard->kind)
        REPORT(checker, "structure", file, "is %s, and should be %s (%s %s)",
               file_kind_names[file->is.kind], file_kind_names[standard->kind], text,
               standard->clause);
    else if (file->is.kind != FILE_BER_TLV &&
             (size < least || (!standard->min_size && size > least)))
        REPORT(checker, "size", file, "%s %u bytes, and should have %s%u (%s %s)",
               fcp_has_records(&file->is) ? "a record has" : "has", size,
               standard->min_size ? "at least " : "", least, text, standard->clause);
    /* A file known only from class A0 has no SFI; that of EF.ACM is only recommended. */
    if (!standard->sfi || file->is.sfi == standard->sfi || file->gsm_response.len > 0 ||
        (!file->is.sfi && strcmp(standard->name, "EF.ACM") == 0))
        return;
    if (file->is.sfi)
        REPORT(checker, "sfi", file, "has SFI %02X, and should have %02X (%s %s)", file->is.sfi,
               standard->sfi, text, standard->clause);
    else
        REPORT(checker, "sfi", file, "has no SFI, and should have %02X (%s %s)", standard->sfi,
               text, standard->clause);
}

/* A device that reads by a standard SFI would get this file instead. */
static void check_borrowed_sfi(const struct checker *checker, const struct file *file,
                               const struct standard_file *standard)
{
    const struct standard_file *directory = standard_of(file->parent);

    if (!directory || !file->is.sfi || (standard && standard->sfi) || file->gsm_response.len > 0)
        return;
    for (const struct standard_file *other = directory->children; other->name; other++)
        if (other->sfi == file->is.sfi)
            REPORT(checker, "sfi", file, "has SFI %02X, which is that of %s", other->sfi,
                   other->name);
}

/* The first key reference in an expanded rule that no PIN has, or 0. */
static uint8_t unknown_key(const struct checker *checker, const struct file *file,
                           struct bytes rule, unsigned depth)
{
    struct reader reader = reader_of(rule);
    struct tlv object;
    struct bytes key;
    uint8_t unknown = 0;

    while (!unknown && depth < FS_DEPTH_MAX && reader_peek(&reader) != 0xFF &&
           tlv_next(&reader, &object)) {
        if (object.tag == 0xA0 || object.tag == 0xAF)
            unknown = unknown_key(checker, file, object.value, depth + 1);
        else if (object.tag == 0xA4 && tlv_find(object.value, 0x83, 1, &key) &&
                 !pin_find(checker->fs, file, key.ptr[0]))
            unknown = key.ptr[0];
    }
    return unknown;
}

static void check_rule(const struct checker *checker, const struct file *file)
{
    struct bytes rule;
    bool compact;

    if (!rule_of(checker->fs, file, &rule, &compact) || (rule.len > 0 && bytes_all(rule, 0xFF))) {
        REPORT(checker, "rule", file,
               "its rule %s leads to no record of an EF.ARR that holds one (TS 102 221 9.2.7)",
               hex_show(file->is.rule).text);
        return;
    }
    uint8_t key = compact ? 0 : unknown_key(checker, file, rule, 0);
    if (key && !pin_is_adm(key))
        REPORT(checker, "rule", file, "its rule needs %s, which the card lacks",
               pin_name(key).text);
}

static void check_iccid(const struct checker *checker, const struct file *file)
{
    struct digits iccid = iccid_decode(file_contents(file));
    size_t len = strlen(iccid.text);

    if (len < ICCID_DIGITS_USUAL_MIN)
        REPORT(checker, "iccid", file, "does not hold 18 to 20 digits (TS 102 221 13.2)");
    else if (luhn_digit(iccid.text, len - 1) != iccid.text[len - 1])
        REPORT(checker, "iccid", file, "the check digit of %s should be %c (ITU-T E.118)",
               iccid.text, luhn_digit(iccid.text, len - 1));
}

static void check_imsi(const struct checker *checker, const struct file *df, bool is_usim)
{
    const struct file *file = file_by_path(df, "EF.IMSI"), *ad = file_by_path(df, "EF.AD");
    struct digits imsi = imsi_decode(file_contents(file));
    unsigned length = bytes_at(file_contents(ad), AD_MNC_LENGTH) & 0x0FU;

    if (is_usim && offers(checker, df, USIM_SERVICES, SERVICE_SUPI_IS_NO_IMSI))
        return;
    if (!file && is_usim)
        REPORT(checker, "missing", df,
               "EF.IMSI is mandatory without service 130 (TS 31.102 4.2.2)");
    else if (file && !imsi.text[0])
        REPORT(checker, "imsi", file, "holds no valid IMSI (TS 31.102 4.2.2)");
    if (!imsi.text[0] || file_contents(ad).len <= AD_MNC_LENGTH)
        return;

    unsigned usual = imsi_usual_mnc_length(imsi.text);
    if (length != 2 && length != 3)
        REPORT(checker, "imsi", ad,
               "gives the MNC %u digits, and should give 2 or 3 (TS 31.102 4.2.18)", length);
    else if (usual && length != usual)
        REPORT(checker, "imsi", ad, "gives the MNC %u digits, but country %.3s of the IMSI uses %u",
               length, imsi.text, usual);
}

/* With service 124 and blank files, some modems turn 5G off. */
static void check_suci(const struct checker *checker, const struct file *usim)
{
    bool by_usim = offers(checker, usim, USIM_SERVICES, SERVICE_SUCI_BY_USIM);
    const struct file *routing = file_by_path(usim, "DF.5GS/EF.Routing_Indicator");
    struct reader info = reader_of(contents_at(usim, "DF.5GS/EF.SUCI_Calc_Info"));
    struct tlv list;

    if (!offers(checker, usim, USIM_SERVICES, SERVICE_SUCI))
        return;
    if (routing && (bytes_at(file_contents(routing), 0) & 0x0F) > 9)
        REPORT(checker, "service", routing,
               "service 124 is offered, but the file has no digit (TS 31.102 4.4.11.11)");
    if (!by_usim && !(tlv_next(&info, &list) && list.tag == TAG_SCHEME_LIST))
        REPORT(checker, "service", usim,
               "service 124 is offered without 125, but DF.5GS/EF.SUCI_Calc_Info has no list of "
               "schemes (TS 31.102 4.4.11.8)");
}

/* Services of the USIM whose directories are not in it. */
static void check_telecom_services(const struct checker *checker, const struct file *usim)
{
    static const struct {
        unsigned service;
        const char *path, *clause;
    } wanted[] = {{109, "DF.TELECOM/DF.MCS", "4.6.4"}, {119, "DF.TELECOM/DF.V2X", "4.6.5"}};

    for (size_t i = 0; i < ARRAY_LEN(wanted); i++)
        if (offers(checker, usim, USIM_SERVICES, wanted[i].service) &&
            !file_by_path(checker->fs->mf, wanted[i].path))
            REPORT(checker, "service", usim,
                   "service %u is offered, but %s is missing (TS 31.102 %s)", wanted[i].service,
                   wanted[i].path, wanted[i].clause);
}

static struct bytes listed_aid(const struct file *dir, unsigned number)
{
    struct reader reader = reader_of(file_record(dir, number));
    struct tlv entry;
    struct bytes aid;

    return tlv_next(&reader, &entry) && entry.tag == TAG_APPLICATION &&
                   tlv_find(entry.value, TAG_AID, 1, &aid)
               ? aid
               : NO_BYTES;
}

static void check_listed(const struct checker *checker, const struct file *adf)
{
    const struct file *dir = file_by_path(checker->fs->mf, "EF.DIR");

    for (unsigned number = 1; dir && number <= dir->is.record_count; number++)
        if (listed_aid(dir, number).len > 0 &&
            bytes_start_with(adf->is.aid, listed_aid(dir, number)))
            return;
    REPORT(checker, "dir", adf,
           "EF.DIR does not list it, so devices cannot find it (TS 102 221 13.1)");
}

/* Other applications in the list may be applets, which are no files. */
static void check_dir(const struct checker *checker, const struct file *dir)
{
    for (unsigned number = 1; number <= dir->is.record_count; number++) {
        struct bytes aid = listed_aid(dir, number);
        if (aid.len == 0 && !bytes_all(file_record(dir, number), 0xFF))
            REPORT(checker, "dir", dir, "record %u is no application template (TS 102 221 13.1)",
                   number);
        else if (bytes_start_with(aid, BYTES(0xA0, 0x00, 0x00, 0x00, 0x87, 0x10)) &&
                 !fs_find_adf(checker->fs, aid, NULL))
            REPORT(checker, "dir", dir, "record %u lists %s, which is not on the card", number,
                   hex_show(aid).text);
    }
}

static void check_standard(const struct checker *checker, const struct file *file,
                           const struct standard_file *standard)
{
    bool is_usim = strcmp(standard->name, "ADF.USIM") == 0;

    /* A bare MF is yet to be built on. */
    if (standard->children && checker->fs->mf->first_child)
        check_presence(checker, file, standard);
    else if (!standard->children)
        check_shape(checker, file, standard);
    if (standard->aid)
        check_listed(checker, file);
    if (is_usim || strcmp(standard->name, "DF.GSM") == 0)
        check_imsi(checker, file, is_usim);
    if (is_usim) {
        check_suci(checker, file);
        check_telecom_services(checker, file);
    }
    if (strcmp(standard->name, "EF.ICCID") == 0)
        check_iccid(checker, file);
    if (strcmp(standard->name, "EF.DIR") == 0)
        check_dir(checker, file);
}

void check_files(const struct fs *fs, struct node *findings)
{
    const struct checker checker = {fs, findings};

    for (const struct file *file = fs->mf; file; file = file_walk(file, fs->mf)) {
        const struct standard_file *standard = standard_of(file);

        check_rule(&checker, file);
        check_borrowed_sfi(&checker, file, standard);
        if (standard)
            check_standard(&checker, file, standard);
    }
}
