#include "ota/script.h"

#include "base/command.h"
#include "base/tlv.h"

void script_run(const struct script_host *host, const struct script_session *session,
                struct bytes script)
{
    if ((bytes_at(script, 0) & 0x03) == 0)
        script_run_compact(host, session, script);
    else
        script_run_expanded(host, session, script);
}

bool script_is_expanded(struct bytes data)
{
    return bytes_at(data, 0) == SCRIPT_TAG_COMMANDS ||
           bytes_at(data, 0) == SCRIPT_TAG_COMMANDS_INDEFINITE;
}

enum chaining script_chaining_of(struct bytes data)
{
    struct bytes commands = NO_BYTES;

    if (bytes_start_with(data, BYTES(SCRIPT_TAG_COMMANDS_INDEFINITE, SCRIPT_INDEFINITE_LENGTH)))
        commands = bytes_from(data, 2);
    else if (!tlv_unwrap(data, SCRIPT_TAG_COMMANDS, &commands))
        return CHAIN_NONE;
    if (!bytes_start_with(commands, BYTES(SCRIPT_TAG_CHAINING, 1)))
        return CHAIN_NONE;
    return (enum chaining)bytes_at(commands, 2);
}

sw_t script_command(const struct script_host *host, const struct script_session *session,
                    const struct apdu *apdu, struct writer *out)
{
    struct log *log = host->log;
    sw_t sw;

    writer_truncate(out, 0);
    log_clear_reason(log);
    sw = session->command(session->arg, apdu, out);
    if (!writer_ok(out))
        sw = refuse(log, SW_TECHNICAL_PROBLEM, "no memory for the response");
    /* Of the errors, only that of a PUSH comes with data (9.2). */
    if (sw_is_error(sw) && (sw != SW_TECHNICAL_PROBLEM || !writer_ok(out)))
        writer_truncate(out, 0);
    if (log_verbose(log))
        log_detail(log, "remote %s %02X%02X%02X%02X: %04X%s%s", command_name(apdu), apdu->cla,
                   apdu->ins, apdu->p1, apdu->p2, sw, log->reason[0] ? ", " : "", log->reason);
    return sw;
}

sw_t script_wrong_le(const struct script_host *host, const struct apdu *apdu, size_t available)
{
    log_detail(host->log, "remote %s: %zu bytes asked for, and there are %zu", command_name(apdu),
               apdu->le, available);
    return (apdu->cla == CLA_GSM ? SW_WRONG_LENGTH : SW_WRONG_LE) |
           (available < APDU_LE_MAX ? (sw_t)available : 0);
}
