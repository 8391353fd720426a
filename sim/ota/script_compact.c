/* The compact format (TS 102 226 5.1): T=0 commands in a row, and the outcome of the last. */
#include "ota/script.h"

#include "base/reader.h"

enum {
    RESPONSE_HEADER_LEN = 3,
    USUAL_RESPONSE_MAX = 128,
};

struct compact {
    const struct script_host *host;
    const struct script_session *session;
    struct writer output; /* of the last command that ran */
    sw_t output_sw;
    unsigned count;
    sw_t sw;
    struct bytes data;
};

/* Some instructions have a form with data too. As the one without is the last of its script, what
 * follows the header tells them apart. */
bool script_returns_data(uint8_t ins, bool last)
{
    if (ins == INS_READ_BINARY || ins == INS_READ_RECORD || ins == INS_GET_RESPONSE)
        return true;
    return last && (ins == INS_GET_DATA || ins == INS_RETRIEVE_DATA || ins == INS_STATUS);
}

static bool read_command(struct reader *in, struct apdu *apdu)
{
    uint8_t p3;

    *apdu = (struct apdu){0};
    apdu->cla = reader_u8(in);
    apdu->ins = reader_u8(in);
    apdu->p1 = reader_u8(in);
    apdu->p2 = reader_u8(in);
    p3 = reader_u8(in);
    if (script_returns_data(apdu->ins, reader_left(in) == 0))
        apdu->le = p3 ? p3 : APDU_LE_ALL;
    else
        apdu->data = reader_bytes(in, p3);
    return reader_ok(in);
}

static sw_t announce(uint8_t cla, size_t len)
{
    return (cla == CLA_GSM ? SW_GSM_RESPONSE : SW_BYTES_AVAILABLE) |
           (len < APDU_LE_MAX ? (sw_t)len : 0);
}

static void get_response(struct compact *run, const struct apdu *apdu)
{
    struct bytes held = writer_view(&run->output);

    if (apdu->p1 != 0 || apdu->p2 != 0) {
        log_detail(run->host->log, "remote GET RESPONSE: P1 and P2 must be 00");
        run->sw = SW_WRONG_P1_P2;
    } else if (held.len == 0) {
        log_detail(run->host->log, "remote GET RESPONSE: the command before it left no data");
        run->sw = apdu->cla == CLA_GSM ? SW_TECHNICAL_PROBLEM : SW_CONDITIONS_NOT_SATISFIED;
    } else if (apdu->le != APDU_LE_ALL && apdu->le > held.len) {
        run->sw = script_wrong_le(run->host, apdu, held.len);
    } else {
        run->data = bytes_slice(held, 0, apdu->le);
        run->sw = run->output_sw;
        if (run->data.len < held.len && apdu->cla != CLA_GSM)
            run->sw = announce(apdu->cla, held.len - run->data.len);
    }
}

static void execute(struct compact *run, const struct apdu *apdu)
{
    run->sw = run->output_sw = script_command(run->host, run->session, apdu, &run->output);
    if (run->output.len == 0)
        return;
    if (sw_is_error(run->sw) || apdu->le == APDU_LE_ALL || apdu->le == run->output.len ||
        (apdu->le > run->output.len && sw_is_warning(run->sw)))
        run->data = writer_view(&run->output);
    else if (apdu->le > 0)
        run->sw = script_wrong_le(run->host, apdu, run->output.len);
    else if (run->sw == SW_OK)
        run->sw = announce(apdu->cla, run->output.len);
}

static void run_commands(struct compact *run, struct bytes script)
{
    struct reader in = reader_of(script);
    struct apdu apdu = {0};

    while (reader_left(&in) > 0 && !sw_is_error(run->sw) && apdu.le == 0) {
        run->count++;
        if (!read_command(&in, &apdu)) {
            log_detail(run->host->log, "remote command %u is cut short (TS 102 226 5.1.1)",
                       run->count);
            run->sw = SW_WRONG_LENGTH;
        } else if (apdu.ins == INS_GET_RESPONSE) {
            get_response(run, &apdu);
        } else {
            execute(run, &apdu);
        }
    }
    if (reader_left(&in) > 0 && !sw_is_error(run->sw))
        log_notice(run->host->log,
                   "a compact script ends at command %u, the first that returns data; %zu bytes "
                   "after it were not run (TS 102 226 5.1.1)",
                   run->count, reader_left(&in));
}

void script_run_compact(const struct script_host *host, const struct script_session *session,
                        struct bytes script)
{
    uint8_t buffers[2][USUAL_RESPONSE_MAX];
    struct compact run = {host, session, .output = WRITER_GROWING_FROM(buffers[0], APDU_LE_ALL),
                          .sw = SW_OK};
    struct writer response = WRITER_GROWING_FROM(buffers[1], host->room);

    if (session->begin(session->arg, true, CHAIN_NONE) == CHAINING_OK) {
        run_commands(&run, script);
        session->end(session->arg);
    } else {
        run.sw = SW_TECHNICAL_PROBLEM;
    }
    if (run.data.len > host->room - RESPONSE_HEADER_LEN) {
        run.data = bytes_slice(run.data, 0, host->room - RESPONSE_HEADER_LEN);
        run.sw = SW_MORE_DATA;
    }
    writer_u8(&response, (uint8_t)min_size(run.count, UINT8_MAX));
    writer_u16(&response, run.sw);
    writer_bytes(&response, run.data);
    host->respond(host->arg, writer_view(&response));
    writer_free(&response);
    writer_free(&run.output);
}
