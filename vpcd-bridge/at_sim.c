/* The AT commands that reach the card. Like a modem, they use only its contacts, so that they show
 * in the trace and meet the faults. Clauses are those of 3GPP TS 27.007; beyond 8.18 they rest on
 * what pySim and lpac send and expect. */
#include "base/apdu.h"
#include "base/bcd.h"
#include "base/hex.h"
#include "base/tlv.h"
#include "vpcd-bridge/at.h"
#include "vpcd-bridge/inspect.h"
#include "vpcd-bridge/t0_terminal.h"

#include <string.h>

#define USIM_AID BYTES(0xA0, 0x00, 0x00, 0x00, 0x87, 0x10, 0x02)

enum {
    IMSI_LEN = 9,
    PIN1 = 0x01,
    CODE_LEN = 8,
    TPDU_MAX = 5 + APDU_DATA_MAX + 1,
    GSM_CHV1_STATUS_AT = 18, /* TS 51.011 9.2.1 */
};

/* The modem's own talk with the card, for one AT command. */
struct talk {
    struct at *at;
    uint8_t cla;
    bool broken; /* the card gave no answer */
    sw_t sw;
    uint8_t buffer[APDU_LE_MAX];
    struct bytes data;
};

enum lock {
    UNLOCKED,
    NEEDS_PIN,
    NEEDS_PUK,
    UNREADABLE,
};

static bool exchange(void *arg, struct bytes tpdu, struct writer *data, sw_t *sw,
                     struct error *error)
{
    struct at *at = arg;
    struct answer answer;

    slot_transmit(at->slot, tpdu, &answer);
    at->delay_ms += answer.ms;
    if (answer.kind != ANSWER_GIVEN)
        return error_system(error, "no answer");
    writer_bytes(data, bytes_slice(answer_bytes(&answer), 0, answer.len - 2));
    *sw = (sw_t)bytes_to_uint(bytes_from(answer_bytes(&answer), answer.len - 2));
    return true;
}

/* `p3` counts only without data. True when the card did it. */
static bool ask(struct talk *talk, uint8_t ins, uint8_t p1, uint8_t p2, uint8_t p3,
                struct bytes data)
{
    bool proprietary = ins == INS_STATUS || ins == INS_RETRIEVE_DATA || ins == INS_SET_DATA;
    uint8_t buffer[TPDU_MAX];
    struct writer tpdu = WRITER_OVER(buffer);
    struct writer response = WRITER_OVER(talk->buffer);
    struct error ignored;

    writer_bytes(&tpdu, BYTES(talk->cla | (proprietary ? 0x80 : 0), ins, p1, p2,
                              data.len ? (uint8_t)data.len : p3));
    writer_bytes(&tpdu, data);
    talk->broken = talk->broken || !t0_run_command(exchange, talk->at, writer_view(&tpdu),
                                                   &response, &talk->sw, &ignored);
    talk->data = writer_view(&response);
    /* A SIM tells the right length by 67xx (TS 51.011 9.4.6). */
    if (!talk->broken && p3 == 0 && sw1_of(talk->sw) == sw1_of(SW_WRONG_LENGTH) &&
        talk->sw != SW_WRONG_LENGTH)
        return ask(talk, ins, p1, p2, (uint8_t)talk->sw, data);
    return !talk->broken && sw_is_success(talk->sw);
}

/* Leaves the file's description in `data`. */
static bool select_fid(struct talk *talk, uint16_t fid)
{
    return ask(talk, INS_SELECT, 0x00, talk->cla == CLA_GSM ? 0x00 : 0x04, 0,
               BYTES(fid >> 8, (uint8_t)fid)) ||
           (!talk->broken && sw_is_warning(talk->sw));
}

static bool select_below_mf(struct talk *talk, uint16_t fid)
{
    return select_fid(talk, FID_MF) && select_fid(talk, fid);
}

/* The USIM, or else DF.GSM. A session that is under way is kept, with its verified PINs. */
static bool enter_application(struct talk *talk)
{
    struct bytes aid;

    if (ask(talk, INS_STATUS, 0x00, 0x01, 0, NO_BYTES) && tlv_find(talk->data, 0x84, 0, &aid) &&
        bytes_start_with(aid, USIM_AID) && select_fid(talk, FID_CURRENT_ADF))
        return true;
    if (ask(talk, INS_SELECT, 0x04, 0x0C, 0, USIM_AID))
        return true;
    if (talk->sw == SW_CLA_NOT_SUPPORTED)
        talk->cla = CLA_GSM;
    return select_below_mf(talk, FID_DF_GSM);
}

static enum lock read_imsi(struct talk *talk)
{
    if (!enter_application(talk) || !select_fid(talk, FID_IMSI))
        return UNREADABLE;
    if (ask(talk, INS_READ_BINARY, 0, 0, IMSI_LEN, NO_BYTES))
        return UNLOCKED;
    if (talk->sw == SW_GSM_ACCESS_DENIED && select_fid(talk, FID_DF_GSM))
        return bytes_at(talk->data, GSM_CHV1_STATUS_AT) & 0x0F ? NEEDS_PIN : NEEDS_PUK;
    if (talk->sw != SW_SECURITY_NOT_SATISFIED)
        return UNREADABLE;
    ask(talk, INS_VERIFY_PIN, 0, PIN1, 0, NO_BYTES);
    return talk->sw == SW_TRIES_LEFT || talk->sw == SW_PIN_BLOCKED ? NEEDS_PUK : NEEDS_PIN;
}

/* 5.6 */
static enum at_result cimi(struct at *at)
{
    static const enum at_result results[] = {AT_OK, CME_PIN_REQUIRED, CME_PUK_REQUIRED,
                                             CME_SIM_FAILURE};
    struct talk talk = {.at = at};
    enum lock lock = read_imsi(&talk);

    if (lock == UNLOCKED)
        at_print(at, "%s", digits_of_imsi(talk.data).text);
    return results[lock];
}

/* No standard has it, but most modems do. */
static enum at_result ccid(struct at *at)
{
    struct talk talk = {.at = at};

    enter_application(&talk);
    if (!select_below_mf(&talk, FID_ICCID) ||
        !ask(&talk, INS_READ_BINARY, 0, 0, ICCID_LEN, NO_BYTES))
        return CME_SIM_FAILURE;
    at_print(at, "+CCID: %s", digits_of_iccid(talk.data).text);
    return AT_OK;
}

/* 8.3 */
static enum at_result read_cpin(struct at *at)
{
    static const char *const codes[] = {"READY", "SIM PIN", "SIM PUK"};
    struct talk talk = {.at = at};
    enum lock lock = read_imsi(&talk);

    if (lock == UNREADABLE)
        return CME_SIM_FAILURE;
    at_print(at, "+CPIN: %s", codes[lock]);
    return AT_OK;
}

static bool write_code(struct writer *out, const char *digits)
{
    size_t len = strlen(digits);

    if (len < 4 || len > CODE_LEN || strspn(digits, "0123456789") != len)
        return false;
    writer_bytes(out, bytes_of_text(digits));
    writer_fill(out, 0xFF, CODE_LEN - len);
    return true;
}

static enum at_result set_cpin(struct at *at)
{
    struct talk talk = {.at = at};
    enum lock lock = read_imsi(&talk);
    uint8_t buffer[2 * CODE_LEN];
    struct writer codes = WRITER_OVER(buffer);
    bool unblocks = lock == NEEDS_PUK;

    if (lock == UNREADABLE || lock == UNLOCKED)
        return lock == UNLOCKED ? CME_NOT_ALLOWED : CME_SIM_FAILURE;
    if (unblocks && at->argument_count == 1)
        return CME_PUK_REQUIRED;
    if (at->argument_count != 1U + unblocks || !write_code(&codes, at->arguments[0]) ||
        (unblocks && !write_code(&codes, at->arguments[1])))
        return CME_INCORRECT_PARAMETERS;
    /* UNBLOCK CHV calls CHV1 00 (TS 51.011 9.2.13). */
    if (ask(&talk, unblocks ? INS_UNBLOCK_PIN : INS_VERIFY_PIN, 0,
            unblocks && talk.cla == CLA_GSM ? 0x00 : PIN1, 0, writer_view(&codes)))
        return AT_OK;
    return talk.broken ? CME_SIM_FAILURE : CME_INCORRECT_PASSWORD;
}

/* The arguments from `index` on are a length in digits and a TPDU, whose answer is passed on as it
 * is. A `channel` other than 0 goes into its class. */
static enum at_result pass_on(struct at *at, const char *name, size_t index, unsigned channel)
{
    uint8_t command[TPDU_MAX], data[APDU_LE_MAX], digits[2 * VUICC_RESPONSE_MAX + 1];
    struct writer tpdu = WRITER_OVER(command), response = WRITER_OVER(data);
    struct writer text = WRITER_OVER(digits);
    struct error ignored;
    uint64_t len;
    sw_t sw;

    if (at->argument_count != index + 2 || !at_number(at, index, 2 * TPDU_MAX, &len) ||
        !at_hex(at, index + 1, &tpdu) || len != 2 * tpdu.len || tpdu.len < 4)
        return CME_INCORRECT_PARAMETERS;
    if (channel)
        command[0] = apdu_class_on_channel(command[0], channel);
    if (!exchange(at, writer_view(&tpdu), &response, &sw, &ignored))
        return CME_SIM_FAILURE;
    hex_encode(&text, writer_view(&response));
    at_print(at, "%s: %zu,\"%s%04X\"", name, 2 * (response.len + 2), writer_text(&text), sw);
    return AT_OK;
}

/* 8.17 */
static enum at_result csim(struct at *at)
{
    return pass_on(at, "+CSIM", 0, 0);
}

/* Without a path, the file is looked for in the application, the MF, DF.TELECOM and DF.GSM. */
static bool select_file(struct talk *talk, uint16_t fid, struct bytes path)
{
    struct reader steps = reader_of(path);
    bool in_application = enter_application(talk);

    if (path.len == 0)
        return (in_application && select_fid(talk, fid)) || select_below_mf(talk, fid) ||
               (select_below_mf(talk, FID_DF_TELECOM) && select_fid(talk, fid)) ||
               (select_below_mf(talk, FID_DF_GSM) && select_fid(talk, fid));
    if (!select_fid(talk, FID_MF))
        return false;
    while (reader_left(&steps))
        if (!select_fid(talk, reader_u16(&steps)))
            return false;
    return select_fid(talk, fid);
}

struct restricted {
    uint64_t ins, fid, p[3];
    struct writer data, path;
};

static bool parse_restricted(const struct at *at, struct restricted *command)
{
    bool needs_p;

    if (at->argument_count > 7 || !at_number(at, 0, UINT8_MAX, &command->ins))
        return false;
    needs_p = command->ins != INS_STATUS && command->ins != INS_GET_RESPONSE;
    if ((command->ins != INS_STATUS || at->arguments[1][0]) &&
        !at_number(at, 1, UINT16_MAX, &command->fid))
        return false;
    for (size_t i = 0; i < ARRAY_LEN(command->p); i++)
        if ((needs_p || at->arguments[2 + i][0]) &&
            !at_number(at, 2 + i, UINT8_MAX, &command->p[i]))
            return false;
    return at_hex(at, 5, &command->data) && at_hex(at, 6, &command->path) &&
           command->path.len % 2 == 0 &&
           (command->data.len == 0 || command->data.len == command->p[2]);
}

/* 8.18 */
static enum at_result crsm(struct at *at)
{
    static const uint8_t allowed[] = {INS_READ_BINARY,   INS_READ_RECORD,   INS_GET_RESPONSE,
                                      INS_UPDATE_BINARY, INS_UPDATE_RECORD, INS_STATUS,
                                      INS_RETRIEVE_DATA, INS_SET_DATA};
    uint8_t data[APDU_DATA_MAX], path[16], digits[2 * APDU_LE_MAX + 1];
    struct restricted command = {.data = WRITER_OVER(data), .path = WRITER_OVER(path)};
    struct writer text = WRITER_OVER(digits);
    struct talk talk = {.at = at};

    if (!parse_restricted(at, &command))
        return CME_INCORRECT_PARAMETERS;
    if (!memchr(allowed, (int)command.ins, sizeof(allowed)))
        return CME_NOT_SUPPORTED;
    if (command.ins == INS_STATUS)
        enter_application(&talk);
    /* What GET RESPONSE stands for here is the answer to the SELECT. */
    if ((command.ins == INS_STATUS ||
         select_file(&talk, command.fid, writer_view(&command.path))) &&
        command.ins != INS_GET_RESPONSE)
        ask(&talk, command.ins, command.p[0], command.p[1], command.p[2],
            writer_view(&command.data));
    if (talk.broken)
        return CME_SIM_FAILURE;
    hex_encode(&text, talk.data);
    if (talk.data.len > 0)
        at_print(at, "+CRSM: %u,%u,\"%s\"", sw1_of(talk.sw), talk.sw & 0xFF, writer_text(&text));
    else
        at_print(at, "+CRSM: %u,%u", sw1_of(talk.sw), talk.sw & 0xFF);
    return AT_OK;
}

static bool close_channel(struct talk *talk, uint8_t channel)
{
    talk->cla = 0x00;
    return ask(talk, INS_MANAGE_CHANNEL, 0x80, channel, 0, NO_BYTES);
}

/* 8.45. The session's number is the channel's. */
static enum at_result ccho(struct at *at)
{
    uint8_t buffer[AID_MAX];
    struct writer aid = WRITER_OVER(buffer);
    struct talk talk = {.at = at};
    uint8_t channel;

    if (at->argument_count != 1 || !at_hex(at, 0, &aid) || aid.len == 0)
        return CME_INCORRECT_PARAMETERS;
    if (!ask(&talk, INS_MANAGE_CHANNEL, 0x00, 0x00, 1, NO_BYTES))
        return talk.broken ? CME_SIM_FAILURE : CME_NOT_ALLOWED;
    channel = bytes_at(talk.data, 0);
    talk.cla = apdu_class_on_channel(0x00, channel);
    if (!ask(&talk, INS_SELECT, 0x04, 0x04, 0, writer_view(&aid)) &&
        (talk.broken || !sw_is_warning(talk.sw))) {
        close_channel(&talk, channel);
        return talk.broken ? CME_SIM_FAILURE : CME_NOT_FOUND;
    }
    at_print(at, "%u", channel);
    return AT_OK;
}

static bool session_number(const struct at *at, uint64_t *channel)
{
    return at_number(at, 0, APDU_CHANNELS - 1, channel) && *channel > 0;
}

/* 8.46 */
static enum at_result cchc(struct at *at)
{
    struct talk talk = {.at = at};
    uint64_t channel;

    if (at->argument_count != 1 || !session_number(at, &channel))
        return CME_INCORRECT_PARAMETERS;
    if (close_channel(&talk, (uint8_t)channel))
        return AT_OK;
    return talk.broken ? CME_SIM_FAILURE : CME_NOT_FOUND;
}

/* 8.43 */
static enum at_result cgla(struct at *at)
{
    uint64_t channel;

    if (!session_number(at, &channel))
        return CME_INCORRECT_PARAMETERS;
    return pass_on(at, "+CGLA", 1, (unsigned)channel);
}

const struct at_command at_sim_commands[] = {
    {"+CIMI", .action = cimi},
    {"+CCID", .action = ccid},
    {"+CPIN", .read = read_cpin, .set = set_cpin},
    {"+CSIM", .set = csim},
    {"+CRSM", .set = crsm},
    {"+CCHO", .set = ccho},
    {"+CCHC", .set = cchc},
    {"+CGLA", .set = cgla},
    {0},
};
