/* SELECT and STATUS (TS 102 221 8.4, 8.5, 11.1.1 and 11.1.2). */
#include "base/hex.h"
#include "fs/internal.h"

/* P2 of SELECT (table 11.2) and of STATUS (table 11.9). */
enum {
    OCCURRENCE_MASK = 0x03,
    OCCURRENCE_FIRST = 0x00,
    OCCURRENCE_LAST = 0x01,
    OCCURRENCE_NEXT = 0x02,
    RETURN_MASK = 0x0C,
    RETURN_FCP = 0x04,
    RETURN_NOTHING = 0x0C,
    END_SESSION = 0x40,

    STATUS_FCP = 0x00,
    STATUS_DF_NAME = 0x01,
    STATUS_NOTHING = 0x0C,
    STATUS_P1_LAST = 0x02,

    APPLICATION_KIND_LEN = 7, /* the RID and the application code (TS 101 220 4.2) */
};

/* 8.4.1: a child, the parent, or a DF beside the current one, which takes in the current one. */
static struct file *find_by_fid(const struct fs_context *context, uint16_t fid)
{
    struct file *df = context->at.df;

    if (fid == FID_MF)
        return context->fs->mf;
    if (fid == FID_CURRENT_ADF)
        return context->at.adf;
    struct file *file = file_child(df, fid);
    if (file || !df->parent || fid == FID_NONE)
        return file;
    if (df->parent->is.fid == fid)
        return df->parent;
    file = file_child(df->parent, fid);
    return file && file_is_df(file) ? file : NULL;
}

/* 8.4.2: a path from the MF may start with the current application. */
static struct file *find_from_mf(const struct fs_context *context, struct bytes path)
{
    if (bytes_to_uint(bytes_slice(path, 0, 2)) == FID_CURRENT_ADF)
        return file_at_path(context->at.adf, bytes_from(path, 2));
    return file_at_path(context->fs->mf, path);
}

static bool has_right_length(uint8_t method, size_t len)
{
    if (method == SELECT_PARENT)
        return len == 0;
    if (method == SELECT_FROM_MF || method == SELECT_FROM_CURRENT)
        return len > 0 && len % 2 == 0;
    return len == 2;
}

static struct file *find(const struct fs_context *context, uint8_t method, struct bytes data)
{
    struct file *df = context->at.df, *child;

    switch (method) {
    case SELECT_BY_FID:
        return find_by_fid(context, (uint16_t)bytes_to_uint(data));
    case SELECT_CHILD_DF:
        child = file_at_path(df, data);
        return child && file_is_df(child) ? child : NULL;
    case SELECT_PARENT:
        return df->parent;
    case SELECT_FROM_MF:
        return find_from_mf(context, data);
    default:
        return file_at_path(df, data);
    }
}

sw_t select_find(const struct fs_context *context, uint8_t method, struct bytes data,
                 struct file **file)
{
    struct log *log = context_log(context);

    if (!has_right_length(method, data.len))
        return refuse(log, SW_WRONG_LENGTH,
                      "%zu bytes of data do not suit P1 %02X (TS 102 221 11.1.1.2)", data.len,
                      method);
    *file = find(context, method, data);
    if (*file && context_reaches(context, *file))
        return SW_OK;
    if (*file)
        return refuse(log, SW_FILE_NOT_FOUND,
                      "%s is outside this application's files (TS 102 226 7)",
                      file_path(*file).text);
    if (method == SELECT_PARENT)
        return refuse(log, SW_FILE_NOT_FOUND, "the MF has no parent (TS 102 221 8.4.1)");
    if (!context->at.adf && bytes_to_uint(bytes_slice(data, 0, 2)) == FID_CURRENT_ADF)
        return refuse(log, SW_FILE_NOT_FOUND, "7FFF: no application is active (TS 102 221 8.4.1)");
    return refuse(log, SW_FILE_NOT_FOUND, "no file %s is in reach from %s (TS 102 221 8.4)",
                  hex_show(data).text,
                  file_path(method == SELECT_FROM_MF ? context->fs->mf : context->at.df).text);
}

static struct file *last_before(const struct fs *fs, struct bytes name, const struct file *limit)
{
    struct file *last = NULL;

    for (struct file *adf = NULL; (adf = fs_find_adf(fs, name, adf)) && adf != limit;)
        last = adf;
    return last;
}

/* 8.5.1.2: "last" is the one that was active last, even in an earlier card session. */
struct file *fs_match_adf(const struct fs_context *context, const struct apdu *select)
{
    const struct fs *fs = context->fs;
    struct bytes name = select->data;
    struct file *current = context->at.adf, *last = fs->settings->last_application;

    if (name.len == 0)
        return NULL;
    if (current && !bytes_start_with(current->is.aid, name))
        current = NULL;
    if (select->p2 & END_SESSION && current)
        return current;
    switch (select->p2 & OCCURRENCE_MASK) {
    case OCCURRENCE_FIRST:
        return fs_find_adf(fs, name, NULL);
    case OCCURRENCE_LAST:
        return last && bytes_start_with(last->is.aid, name) ? last : last_before(fs, name, NULL);
    case OCCURRENCE_NEXT:
        return fs_find_adf(fs, name, current);
    default:
        return last_before(fs, name, current);
    }
}

static void note_last_application(struct fs *fs, struct file *adf)
{
    struct bytes kind = bytes_slice(adf->is.aid, 0, APPLICATION_KIND_LEN);

    if (fs->settings->last_application != adf && fs_find_adf(fs, kind, fs_find_adf(fs, kind, NULL)))
        STORE_SET(fs_store(fs), fs->settings, last_application, adf);
}

static sw_t select_by_name(struct fs_context *context, const struct apdu *apdu, struct file **adf)
{
    struct log *log = context_log(context);

    if (context->scope != FS_SCOPE_CARD)
        return refuse(log, SW_INCORRECT_P1_P2,
                      "only the terminal selects by name (TS 102 226 7.1)");
    if (apdu->data.len > AID_MAX)
        return refuse(log, SW_WRONG_LENGTH, "a DF name has 16 bytes at most (TS 102 221 8.3)");
    if (!(*adf = fs_match_adf(context, apdu)))
        return refuse(log, SW_FILE_NOT_FOUND,
                      "no%s application's AID starts with \"%s\" (TS 102 221 8.5.1)",
                      apdu->p2 & OCCURRENCE_NEXT ? " further" : "", hex_show(apdu->data).text);
    if (apdu->p2 & END_SESSION) {
        if (*adf != context->at.adf)
            return refuse(log, SW_CONDITIONS_NOT_SATISFIED,
                          "%s is not active on this channel (TS 102 221 8.5.3)",
                          file_path(*adf).text);
        fs_context_leave_application(context);
        return SW_OK;
    }
    sw_t sw = context_check_sharing(context, *adf);
    if (sw == SW_OK) {
        context_start_application(context, *adf);
        note_last_application(context->fs, *adf);
    }
    return sw;
}

static bool has_right_parameters(const struct apdu *apdu)
{
    if (is_gsm(apdu))
        return apdu->p1 == 0 && apdu->p2 == 0;
    /* Hosts that know only ISO/IEC 7816-4 ask for an application's FCI or FMD; they get its FCP. */
    if (apdu->p1 == P1_SELECT_BY_NAME)
        return (apdu->p2 & ~(END_SESSION | RETURN_MASK | OCCURRENCE_MASK)) == 0;
    return (apdu->p2 == RETURN_FCP || apdu->p2 == RETURN_NOTHING) &&
           (apdu->p1 == SELECT_BY_FID || apdu->p1 == SELECT_CHILD_DF || apdu->p1 == SELECT_PARENT ||
            apdu->p1 == SELECT_FROM_MF || apdu->p1 == SELECT_FROM_CURRENT);
}

static sw_t select_file(struct fs_context *context, const struct apdu *apdu, struct file **file)
{
    bool means_mf = apdu->p1 == SELECT_BY_FID && apdu->data.len == 0 && !is_gsm(apdu);
    sw_t sw = select_find(context, apdu->p1, means_mf ? BYTES(0x3F, 0x00) : apdu->data, file);

    return sw == SW_OK ? context_select(context, *file) : sw;
}

static sw_t life_cycle_warning(const struct fs_context *context, const struct file *file)
{
    if (fcp_is_terminated(&file->is))
        return refuse(context_log(context), SW_FILE_TERMINATED,
                      "%s is terminated (TS 102 222 6.7.1)", file_path(file).text);
    if (fcp_is_deactivated(&file->is))
        return refuse(context_log(context), SW_FILE_DEACTIVATED,
                      "%s is deactivated (TS 102 221 11.1.14.1)", file_path(file).text);
    return SW_OK;
}

sw_t select_command(struct fs_context *context, const struct apdu *apdu, struct writer *out)
{
    struct file *file = NULL;

    if (!has_right_parameters(apdu))
        return refuse(context_log(context), SW_INCORRECT_P1_P2,
                      "SELECT has no P1 %02X with P2 %02X (%s)", apdu->p1, apdu->p2,
                      is_gsm(apdu) ? "TS 51.011 9.2.1" : "TS 102 221 11.1.1.2");
    sw_t sw = (apdu->p1 == P1_SELECT_BY_NAME ? select_by_name : select_file)(context, apdu, &file);
    if (sw != SW_OK)
        return sw;
    if (is_gsm(apdu)) {
        /* TS 51.011 8.1: a cyclic file starts at its newest record. */
        context->at.record = file->is.kind == FILE_CYCLIC && file->is.record_count > 0;
        gsm_describe(context->fs, file, out);
        return SW_OK;
    }
    if ((apdu->p2 & RETURN_MASK) != RETURN_NOTHING)
        fs_describe(context->fs, file, out);
    return life_cycle_warning(context, file);
}

sw_t status_command(struct fs_context *context, const struct apdu *apdu, struct writer *out)
{
    struct log *log = context_log(context);

    if (is_gsm(apdu) ? apdu->p1 != 0 || apdu->p2 != 0
                     : apdu->p1 > STATUS_P1_LAST ||
                           (apdu->p2 > STATUS_DF_NAME && apdu->p2 != STATUS_NOTHING))
        return refuse(log, SW_INCORRECT_P1_P2,
                      "STATUS has no P1 %02X with P2 %02X (TS 102 221 11.1.2.2)", apdu->p1,
                      apdu->p2);
    if (apdu->p2 == STATUS_DF_NAME && !context->at.adf)
        return refuse(log, SW_INCORRECT_P1_P2, "no application is active (TS 102 221 11.1.2.2)");
    if (is_gsm(apdu))
        gsm_describe(context->fs, context->at.df, out);
    else if (apdu->p2 == STATUS_FCP)
        fs_describe(context->fs, context->at.df, out);
    else if (apdu->p2 == STATUS_DF_NAME)
        tlv_put(out, FCP_DF_NAME, context->at.adf->is.aid);
    return SW_OK;
}
