/* SecureChannel and its extensions, and CVM. */
#include "jcvm/api/globalplatform.h"

#include "gp/global_pin.h"
#include "gp/session.h"
#include "jcvm/run.h"

enum {
    APDU_SET_INCOMING_AND_RECEIVE = 6,
    STEPS_PER_CALL = 2000,
    STEPS_PER_BYTE = 10,
    CVM_FAILURE = -1,
};

/* The session is that of the applet that the card called, and no other applet's to use. */
static struct gp_session *session_of(struct jc_call *call, size_t bytes)
{
    const struct jc_run *run = call->run;
    bool on_channel = run->target_is_selected && !run->installing;
    struct gp_session *session = NULL;

    if (!jc_charge(call, STEPS_PER_CALL + STEPS_PER_BYTE * bytes) || jc_failed(call))
        return NULL;
    if (jc_application(call) && jc_application(call) == jc_target(call))
        session = gp_applet_session(jc_host(call)->gp, jc_target(call),
                                    on_channel ? run->channel : GP_TOOLKIT_CHANNEL);
    if (!session)
        jc_throw_because(call, &jc_iso_exception, SW_CONDITIONS_NOT_SATISFIED,
                         "the secure channel serves only the applet that the card called");
    return session;
}

/* Writes the result, frees it, and returns its length. */
static int32_t deliver(struct jc_call *call, sw_t sw, struct writer *result, jc_ref array,
                       int32_t offset)
{
    int32_t len = (int32_t)result->len;

    if (gp_call_succeeded(call, sw) && len > 0)
        jc_write_non_atomic(call, array, offset, writer_view(result));
    writer_free(result);
    return len;
}

static int32_t answer_security(struct jc_call *call, const struct apdu *command, jc_ref array,
                               int32_t offset)
{
    struct gp_session *session = session_of(call, command->data.len);
    struct writer response = writer_growing(APDU_LE_MAX);

    if (!session || !gp_call_is_outside_transaction(call))
        return 0;
    return deliver(call, gp_process_security(session, command, &response), &response, array,
                   offset);
}

static int32_t process_security(struct jc_call *call)
{
    const struct exchange *exchange = jc_exchange(call);

    if (!jc_check(call, (jc_ref)call->arg[0], &jc_apdu) || !exchange)
        return jc_throw(call, &jc_iso_exception, SW_CONDITIONS_NOT_SATISFIED);
    if (exchange->state == 0 && exchange->command.data.len > 0 &&
        gp_is_security_command(&exchange->command))
        jc_invoke(call, (jc_ref)call->arg[0], &jc_apdu, APDU_SET_INCOMING_AND_RECEIVE, NULL);
    return answer_security(call, &exchange->command, exchange->buffer, TPDU_HEADER_LEN);
}

/* The command that the first three arguments frame. */
static bool read_command(struct jc_call *call, struct apdu *command)
{
    struct bytes raw = jc_read(call, (jc_ref)call->arg[0], call->arg[1], call->arg[2]);

    if (!jc_failed(call) && !apdu_parse(raw, command))
        jc_throw_because(call, &jc_iso_exception, SW_WRONG_LENGTH, "the bytes disagree with Lc");
    return !jc_failed(call);
}

static int32_t process_security_in_array(struct jc_call *call)
{
    struct apdu command;

    return read_command(call, &command)
               ? answer_security(call, &command, (jc_ref)call->arg[0], call->arg[3])
               : 0;
}

/* The class byte stays as it came. */
static int32_t unwrap(struct jc_call *call)
{
    struct writer buffer = writer_growing(APDU_LE_MAX);
    struct writer result = writer_growing(TPDU_HEADER_LEN + APDU_LE_MAX);
    struct gp_session *session;
    struct apdu command, clear;
    sw_t sw;

    if (!read_command(call, &command))
        return 0;
    session = session_of(call, command.data.len);
    if (!session)
        return 0;
    sw = gp_unwrap(session, &command, &clear, &buffer);
    if (sw == SW_OK && !apdu_has_secure_messaging(command.cla))
        return call->arg[2];
    if (sw == SW_OK) {
        writer_bytes(&result, BYTES(command.cla, command.ins, command.p1, command.p2));
        writer_lv(&result, clear.data);
    }
    writer_free(&buffer);
    return deliver(call, sw, &result, (jc_ref)call->arg[0], call->arg[1]);
}

/* The input ends in the status word, and the output does not. */
static int32_t wrap(struct jc_call *call)
{
    struct bytes input = jc_read(call, (jc_ref)call->arg[0], call->arg[1], call->arg[2]);
    struct gp_session *session = session_of(call, input.len);
    struct writer response = writer_growing(2 * (size_t)INT16_MAX);
    sw_t sw, wrapped;

    if (!session)
        return 0;
    if (input.len < SW_LEN)
        return jc_throw_because(call, &jc_iso_exception, SW_WRONG_LENGTH,
                                "the status word must follow the data");
    sw = (sw_t)bytes_to_uint(bytes_from(input, input.len - SW_LEN));
    writer_bytes(&response, bytes_slice(input, 0, input.len - SW_LEN));
    wrapped = gp_wrap(session, sw, &response, 0);
    return deliver(call, wrapped == sw ? SW_OK : wrapped, &response, (jc_ref)call->arg[0],
                   call->arg[1]);
}

static int32_t crypt_data(struct jc_call *call, enum cipher_direction direction)
{
    struct bytes input = jc_read(call, (jc_ref)call->arg[0], call->arg[1], call->arg[2]);
    struct gp_session *session = session_of(call, input.len);
    struct writer result = writer_growing(INT16_MAX);

    if (!session)
        return 0;
    return deliver(call, gp_crypt_data(session, direction, input, &result), &result,
                   (jc_ref)call->arg[0], call->arg[1]);
}

static int32_t decrypt_data(struct jc_call *call)
{
    return crypt_data(call, CIPHER_DECRYPT);
}

static int32_t encrypt_data(struct jc_call *call)
{
    return crypt_data(call, CIPHER_ENCRYPT);
}

static int32_t reset_security(struct jc_call *call)
{
    struct gp_session *session = session_of(call, 0);

    if (session)
        gp_reset_security(session);
    return 0;
}

static int32_t get_security_level(struct jc_call *call)
{
    const struct gp_session *session = session_of(call, 0);

    return session ? gp_security_level(session) : 0;
}

static int32_t set_security_level(struct jc_call *call)
{
    struct gp_session *session = session_of(call, 0);

    return session &&
           gp_call_succeeded(call, gp_set_security_level(session, (uint8_t)call->arg[0]));
}

const struct jc_class jc_secure_channel = {
    .name = "SecureChannel",
    .flags = JC_INTERFACE,
    .interfaces = {&jc_shareable},
    .virtuals =
        (const struct jc_method[]){
            {0, "processSecurity(LAPDU;)S", process_security},
            {1, "wrap([BSS)S", wrap},
            {2, "unwrap([BSS)S", unwrap},
            {3, "decryptData([BSS)S", decrypt_data},
            {4, "encryptData([BSS)S", encrypt_data},
            {5, "resetSecurity()V", reset_security},
            {6, "getSecurityLevel()B", get_security_level},
            {0},
        },
};
const struct jc_class jc_secure_channel_x = {
    .name = "SecureChannelx",
    .flags = JC_INTERFACE,
    .super = &jc_secure_channel,
    .virtuals = (const struct jc_method[]){{7, "setSecurityLevel(B)V", set_security_level}, {0}},
};
const struct jc_class jc_secure_channel_x2 = {
    .name = "SecureChannelx2",
    .flags = JC_INTERFACE,
    .super = &jc_secure_channel,
    .virtuals =
        (const struct jc_method[]){{7, "processSecurity([BSSS)S", process_security_in_array}, {0}},
};
const struct jc_class jc_card_secure_channel = {
    .name = "CardSecureChannel",
    .flags = JC_ENTRY_POINT,
    .super = &jc_object,
    .interfaces = {&jc_secure_channel_x, &jc_secure_channel_x2},
};

static struct global_pin_state pin_state(const struct jc_call *call)
{
    return global_pin_state(jc_host(call)->gp);
}

static int32_t is_active(struct jc_call *call)
{
    return pin_state(call).active;
}

static int32_t is_submitted(struct jc_call *call)
{
    return pin_state(call).submitted;
}

static int32_t is_verified(struct jc_call *call)
{
    return pin_state(call).verified;
}

static int32_t is_blocked(struct jc_call *call)
{
    return pin_state(call).blocked;
}

static int32_t get_tries_remaining(struct jc_call *call)
{
    return pin_state(call).tries;
}

static bool may_manage_pin(struct jc_call *call)
{
    const struct application *application = jc_application(call);

    return !jc_failed(call) && application && application->privileges & PRIVILEGE_CVM_MANAGEMENT &&
           jc_charge(call, STEPS_PER_CALL);
}

static int32_t update(struct jc_call *call)
{
    struct bytes code = jc_read(call, (jc_ref)call->arg[0], call->arg[1], call->arg[2]);

    return may_manage_pin(call) && global_pin_update(jc_host(call)->gp, code, call->arg[3]);
}

static int32_t reset_state(struct jc_call *call)
{
    return global_pin_reset_state(jc_host(call)->gp);
}

static int32_t block_state(struct jc_call *call)
{
    return may_manage_pin(call) && global_pin_set_blocked(jc_host(call)->gp, true);
}

static int32_t reset_and_unblock_state(struct jc_call *call)
{
    return may_manage_pin(call) && global_pin_set_blocked(jc_host(call)->gp, false);
}

static int32_t set_try_limit(struct jc_call *call)
{
    return may_manage_pin(call) && global_pin_set_try_limit(jc_host(call)->gp, call->arg[0]);
}

static int32_t verify(struct jc_call *call)
{
    struct bytes code = jc_read(call, (jc_ref)call->arg[0], call->arg[1], call->arg[2]);

    if (!gp_call_is_outside_transaction(call) || !jc_charge(call, STEPS_PER_CALL))
        return CVM_FAILURE;
    return global_pin_verify(jc_host(call)->gp, code, call->arg[3]) ? 0 : CVM_FAILURE;
}

const struct jc_class jc_cvm = {
    .name = "CVM",
    .flags = JC_INTERFACE,
    .interfaces = {&jc_shareable},
    .virtuals =
        (const struct jc_method[]){
            {0, "isActive()Z", is_active},
            {1, "isSubmitted()Z", is_submitted},
            {2, "isVerified()Z", is_verified},
            {3, "isBlocked()Z", is_blocked},
            {4, "getTriesRemaining()B", get_tries_remaining},
            {5, "update([BSBB)Z", update},
            {6, "resetState()Z", reset_state},
            {7, "blockState()Z", block_state},
            {8, "resetAndUnblockState()Z", reset_and_unblock_state},
            {9, "setTryLimit(B)Z", set_try_limit},
            {10, "verify([BSBB)S", verify},
            {0},
        },
};
const struct jc_class jc_card_cvm = {
    .name = "GlobalPIN", .flags = JC_ENTRY_POINT, .super = &jc_object, .interfaces = {&jc_cvm}};
