/* From an instruction to its handler, and what holds for them all. */
#include "base/command.h"
#include "fs/internal.h"

static file_command *const handlers[UINT8_MAX + 1] = {
    [INS_SELECT] = select_command,
    [INS_STATUS] = status_command,
    [INS_READ_BINARY] = read_binary_command,
    [INS_UPDATE_BINARY] = update_binary_command,
    [INS_READ_RECORD] = read_record_command,
    [INS_UPDATE_RECORD] = update_record_command,
    [INS_SEARCH_RECORD] = search_record_command,
    [INS_INCREASE] = increase_command,
    [INS_RETRIEVE_DATA] = retrieve_data_command,
    [INS_SET_DATA] = set_data_command,
    [INS_VERIFY_PIN] = verify_pin_command,
    [INS_CHANGE_PIN] = change_pin_command,
    [INS_DISABLE_PIN] = disable_pin_command,
    [INS_ENABLE_PIN] = enable_pin_command,
    [INS_UNBLOCK_PIN] = unblock_pin_command,
    [INS_DEACTIVATE_FILE] = deactivate_command,
    [INS_ACTIVATE_FILE] = activate_command,
    [INS_CREATE_FILE] = create_file_command,
    [INS_DELETE_FILE] = delete_file_command,
    [INS_RESIZE_FILE] = resize_file_command,
    [INS_TERMINATE_DF] = terminate_command,
    [INS_TERMINATE_EF] = terminate_command,
    [INS_TERMINATE_CARD] = terminate_command,
};

bool fs_has_command(uint8_t ins)
{
    return handlers[ins] != NULL;
}

static sw_t check_form(const struct fs_context *context, const struct apdu *apdu)
{
    const struct card_command *command = command_find(apdu->cla, apdu->ins);
    struct log *log = context_log(context);

    if (!handlers[apdu->ins])
        return refuse(log, SW_INS_NOT_SUPPORTED, "%02X is no file command (TS 102 221 10.1.2)",
                      apdu->ins);
    if (!command)
        return command_refuse_class(log, apdu);
    /* TERMINATE is of case 1 too, but pySim names the file. */
    if (apdu->data.len > 0 &&
        (command->apdu_case == APDU_CASE_2 || (command->apdu_case == APDU_CASE_1 && is_gsm(apdu))))
        return refuse(log, SW_WRONG_LENGTH, "%s takes no data (%s)", command->name,
                      is_gsm(apdu) ? "TS 51.011 9.2" : "TS 102 221 11.1");
    if (context->fs->settings->terminated && apdu->ins != INS_STATUS)
        return refuse(log, SW_CONDITIONS_NOT_SATISFIED,
                      "the card is terminated (TS 102 222 6.9.1)");
    if (!context->at.df)
        return refuse(log, SW_FILE_NOT_FOUND, "the ADF has been deleted");
    return SW_OK;
}

sw_t fs_command(struct fs_context *context, const struct apdu *apdu, struct writer *out)
{
    struct savepoint start = store_savepoint(fs_store(context->fs));
    struct fs_position before = context->at;
    size_t out_before = out->len;
    sw_t sw = check_form(context, apdu);

    if (sw == SW_OK)
        sw = handlers[apdu->ins](context, apdu, out);
    if (sw_is_error(sw)) {
        store_roll_back_to(fs_store(context->fs), start);
        context->at = before;
        writer_truncate(out, out_before);
    }
    return is_gsm(apdu) ? fs_gsm_status(apdu->ins, sw) : sw;
}
