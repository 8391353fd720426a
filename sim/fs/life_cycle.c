/* DEACTIVATE FILE and ACTIVATE FILE (TS 102 221 11.1.14, 11.1.15), and TERMINATE DF, EF and CARD
 * USAGE (TS 102 222 6.7 to 6.9). */
#include "fs/internal.h"

/* The file that the data names, which becomes the current one, or else the current EF. */
static sw_t choose_file(struct fs_context *context, const struct apdu *apdu, struct file **file)
{
    struct log *log = context_log(context);
    bool by_path = !is_gsm(apdu) && (apdu->p1 == SELECT_FROM_MF || apdu->p1 == SELECT_FROM_CURRENT);

    if (apdu->p2 != 0 || (apdu->p1 != SELECT_BY_FID && !by_path))
        return refuse(log, SW_INCORRECT_P1_P2,
                      "P1 %02X with P2 %02X names no file (TS 102 221 11.1.14.2)", apdu->p1,
                      apdu->p2);
    if (apdu->data.len == 0 && !by_path) {
        *file = apdu->ins == INS_TERMINATE_DF ? context->at.df : context->at.ef;
        return *file
                   ? SW_OK
                   : refuse(log, SW_NO_CURRENT_EF, "no EF is selected in %s (TS 102 221 11.1.14.2)",
                            file_path(context->at.df).text);
    }
    sw_t sw = select_find(context, apdu->p1, apdu->data, file);
    return sw == SW_OK ? context_select(context, *file) : sw;
}

static sw_t set_state(struct fs_context *context, const struct apdu *apdu, struct file *file,
                      uint8_t access, uint8_t life_cycle)
{
    sw_t sw = context_check(context, file, (struct operation){access, apdu->ins});

    return sw == SW_OK ? fs_set_life_cycle(context->fs, file, life_cycle) : sw;
}

sw_t deactivate_command(struct fs_context *context, const struct apdu *apdu, struct writer *out)
{
    struct file *file = NULL;
    sw_t sw = choose_file(context, apdu, &file);

    (void)out;
    if (sw != SW_OK)
        return sw;
    if (is_gsm(apdu) && fcp_is_deactivated(&file->is))
        return refuse(context_log(context), SW_DATA_INVALIDATED,
                      "%s is invalidated already (TS 51.011 8.14)", file_path(file).text);
    return set_state(context, apdu, file, ACCESS_DEACTIVATE, LIFE_CYCLE_DEACTIVATED);
}

sw_t activate_command(struct fs_context *context, const struct apdu *apdu, struct writer *out)
{
    struct file *file = NULL;
    sw_t sw = choose_file(context, apdu, &file);

    (void)out;
    return sw == SW_OK ? set_state(context, apdu, file, ACCESS_ACTIVATE, LIFE_CYCLE_ACTIVATED) : sw;
}

static sw_t terminate_card(struct fs_context *context, const struct apdu *apdu)
{
    struct fs *fs = context->fs;

    if (apdu->p1 != 0 || apdu->p2 != 0)
        return refuse(fs_log(fs), SW_INCORRECT_P1_P2, "P1 and P2 are not 00 (TS 102 222 6.9.2)");
    if (apdu->data.len > 0)
        return refuse(fs_log(fs), SW_WRONG_LENGTH, "the command takes no data (TS 102 222 6.9.2)");
    sw_t sw = set_state(context, apdu, fs->mf, ACCESS_TERMINATE, LIFE_CYCLE_TERMINATED);
    if (sw == SW_OK) {
        STORE_SET(fs_store(fs), fs->settings, terminated, true);
        fs_context_leave_application(context);
    }
    return sw;
}

/* TS 102 222 gives these commands no data; pySim sends the file's identifier. */
sw_t terminate_command(struct fs_context *context, const struct apdu *apdu, struct writer *out)
{
    struct file *file = NULL;

    (void)out;
    if (apdu->ins == INS_TERMINATE_CARD)
        return terminate_card(context, apdu);
    sw_t sw = choose_file(context, apdu, &file);
    if (sw != SW_OK)
        return sw;
    if (file_is_df(file) != (apdu->ins == INS_TERMINATE_DF))
        return refuse(context_log(context), SW_INCOMPATIBLE_STRUCTURE,
                      "%s is %s (TS 102 222 6.7, 6.8)", file_path(file).text,
                      file_is_df(file) ? "a DF" : "an EF");
    if (!file->parent)
        return refuse(context_log(context), SW_CONDITIONS_NOT_SATISFIED,
                      "the MF ends only by TERMINATE CARD USAGE (TS 102 222 6.9)");
    return set_state(context, apdu, file, ACCESS_TERMINATE, LIFE_CYCLE_TERMINATED);
}
