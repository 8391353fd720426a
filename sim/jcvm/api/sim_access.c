/* The package sim.access (TS 43.019): a view of the shared files, in the formats of TS 51.011. */
#include "jcvm/api/uicc.h"

enum {
    INCREASE_AMOUNT_LEN = 3,
    SEEK_MODE_MAX = 3,
    SEEK_TYPE_2 = 0x10, /* which returns the record's number */
    PATTERN_NOT_FOUND = 11,
};

/* TS 51.011 9.4 */
static int error_of(sw_t sw)
{
    static const struct {
        sw_t sw;
        int error;
    } errors[] = {
        {SW_GSM_NO_EF, VUICC_E_NO_EF_SELECTED},
        {SW_GSM_NOT_FOUND, VUICC_E_FILE_NOT_FOUND},
        {SW_GSM_INCONSISTENT_FILE, VUICC_E_COMMAND_INCOMPATIBLE},
        {SW_GSM_ACCESS_DENIED, VUICC_E_SECURITY_STATUS_NOT_SATISFIED},
        {SW_GSM_INVALIDATION_CONTRADICTION, VUICC_E_REF_DATA_INVALIDATED},
        {SW_WRONG_LENGTH, VUICC_E_OUT_OF_RECORD_BOUNDARIES},
    };

    for (size_t i = 0; i < ARRAY_LEN(errors); i++)
        if (errors[i].sw == sw)
            return errors[i].error;
    return sw == SW_OK ? 0 : VUICC_E_INTERNAL_ERROR;
}

/* For the commands whose answers differ in class A0. */
static int run(struct jc_call *call, uint8_t ins, uint8_t p2, struct bytes data, struct writer *out)
{
    struct file_view *view = view_open(call, call->self);
    struct apdu apdu = {CLA_GSM, ins, 0, p2, data, APDU_LE_MAX};
    sw_t sw = view ? fs_command(&view->context, &apdu, out) : SW_OK;

    log_clear_reason(jc_host(call)->platform->log);
    return error_of(sw);
}

/* As much of the answer as the arguments array, offset and length from `first` on take. */
static int32_t describe(struct jc_call *call, uint8_t ins, struct bytes data, unsigned first)
{
    uint8_t buffer[APDU_LE_MAX];
    struct writer answer = WRITER_OVER(buffer);

    if (!uicc_output_fits(call, first))
        return 0;
    uicc_result(call, run(call, ins, 0, data, &answer));
    struct bytes start = bytes_slice(writer_view(&answer), 0, (size_t)call->arg[first + 2]);
    uicc_output(call, first, start);
    return (int32_t)start.len;
}

static int32_t status(struct jc_call *call)
{
    return describe(call, INS_STATUS, NO_BYTES, 0);
}

static int32_t select_with_response(struct jc_call *call)
{
    return describe(call, INS_SELECT, BYTES((uint8_t)(call->arg[0] >> 8), (uint8_t)call->arg[0]),
                    1);
}

static int32_t seek(struct jc_call *call)
{
    struct bytes pattern = uicc_input(call, 1);
    uint8_t record[1] = {0};
    struct writer answer = WRITER_OVER(record);

    if (call->arg[0] < 0 || call->arg[0] > SEEK_MODE_MAX)
        return uicc_result(call, VUICC_E_INVALID_MODE);
    int result =
        run(call, INS_SEARCH_RECORD, SEEK_TYPE_2 | (uint8_t)call->arg[0], pattern, &answer);
    if (result == VUICC_E_FILE_NOT_FOUND ||
        (result == VUICC_E_OUT_OF_RECORD_BOUNDARIES && pattern.len == 0))
        return jc_throw(call, &jc_sim_view_exception, PATTERN_NOT_FOUND);
    return uicc_result(call, result < 0 ? result : record[0]);
}

static int32_t increase(struct jc_call *call)
{
    return view_increase_by(call, jc_read(call, call->arg[0], call->arg[1], INCREASE_AMOUNT_LEN),
                            2);
}

static int32_t get_view(struct jc_call *call)
{
    return jc_permanent(call, &jc_sim_view_object);
}

static const struct jc_method view_methods[] = {
    {0, "status([BSS)S", status},
    {1, "increase([BS[BS)S", increase},
    {2, "invalidate()V", view_deactivate},
    {3, "rehabilitate()V", view_activate},
    {4, "readRecord(SBS[BSS)S", view_read_record},
    {5, "updateRecord(SBS[BSS)V", view_update_record},
    {6, "select(S[BSS)S", select_with_response},
    {7, "select(S)V", view_select},
    {8, "seek(B[BSS)S", seek},
    {9, "readBinary(S[BSS)S", view_read_binary},
    {10, "updateBinary(S[BSS)V", view_update_binary},
    {0},
};
static const struct jc_method system_statics[] = {{0, "getTheSIMView()LSIMView;", get_view}, {0}};

static const struct jc_class sim_view = {
    .name = "SIMView",
    .flags = JC_INTERFACE,
    .interfaces = {&jc_shareable},
    .virtuals = view_methods,
};
static const struct jc_class system_class = JC_STATIC_CLASS("SIMSystem", system_statics);

const struct jc_class jc_sim_view_object = JC_ENTRY_POINT_FOR("SIMView", &sim_view);
const struct jc_class jc_sim_view_exception = JC_RUNTIME_EXCEPTION("SIMViewException");

static const struct jc_class *const classes[] = {&sim_view, &system_class, &jc_sim_view_exception};
static const struct jc_class *const hidden[] = {&jc_sim_view_object};

const struct jc_package jc_sim_access = {"sim.access",
                                         "A0000000090003FFFFFFFF8910710001",
                                         2,
                                         2,
                                         .classes = JC_CLASSES(classes),
                                         .hidden = JC_CLASSES(hidden)};
