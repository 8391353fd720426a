#include "vpcd-bridge/t0_terminal.h"

#include "base/command.h"

enum {
    EXCHANGES_MAX = 1024, /* a card that never stops announcing data is broken */
};

struct dialogue {
    exchange_fn *exchange;
    void *arg;
    struct writer *data;
    struct error *error;
};

void t0_write_tpdu(struct writer *out, struct bytes command)
{
    struct apdu apdu;

    if (!apdu_parse(command, &apdu)) {
        writer_bytes(out, command);
        return;
    }
    writer_bytes(out, bytes_slice(command, 0, APDU_HEADER_LEN));
    writer_u8(out, bytes_at(command, APDU_HEADER_LEN));
    writer_bytes(out, apdu.data);
}

/* Only a command without data is repeated: in any other, P3 is no Le. */
static bool send_with_right_le(const struct dialogue *dialogue, struct bytes tpdu, sw_t *sw)
{
    uint8_t again[APDU_HEADER_LEN + 1];

    if (!dialogue->exchange(dialogue->arg, tpdu, dialogue->data, sw, dialogue->error))
        return false;
    if (sw1_of(*sw) != sw1_of(SW_WRONG_LE) || tpdu.len > sizeof(again) ||
        !bytes_copy_exact(again, APDU_HEADER_LEN, bytes_slice(tpdu, 0, APDU_HEADER_LEN)))
        return true;
    again[APDU_HEADER_LEN] = (uint8_t)*sw;
    return dialogue->exchange(dialogue->arg, BYTES_OF(again), dialogue->data, sw, dialogue->error);
}

static bool get_response(const struct dialogue *dialogue, uint8_t cla, uint8_t le, sw_t *sw)
{
    uint8_t own_cla = cla == CLA_GSM ? cla : apdu_class_on_channel(0x00, apdu_channel_of(cla));

    return send_with_right_le(dialogue, BYTES(own_cla, INS_GET_RESPONSE, 0, 0, le), sw);
}

static bool announces_data(sw_t sw)
{
    return sw1_of(sw) == sw1_of(SW_BYTES_AVAILABLE) || sw1_of(sw) == sw1_of(SW_GSM_RESPONSE);
}

/* Only a case 4 command holds data back behind a warning. Without an Le, the instruction tells. */
static bool may_hold_data_back(struct bytes command)
{
    struct apdu apdu;
    const struct card_command *known;

    if (!apdu_parse(command, &apdu) || apdu.data.len == 0)
        return false;
    known = command_find(apdu.cla, apdu.ins);
    return apdu.le > 0 || !known || known->apdu_case == APDU_CASE_4;
}

bool t0_run_command(exchange_fn *exchange, void *arg, struct bytes command, struct writer *data,
                    sw_t *sw, struct error *error)
{
    const struct dialogue dialogue = {exchange, arg, data, error};
    uint8_t cla = bytes_at(command, 0);
    size_t start = data->len;
    sw_t first;
    bool keeps_first;

    if (!send_with_right_le(&dialogue, command, sw))
        return false;
    first = *sw;
    keeps_first = sw1_of(first) == sw1_of(SW_GSM_ERROR_RESPONSE) ||
                  (sw_is_warning(first) && data->len == start && may_hold_data_back(command));
    if (keeps_first && !get_response(&dialogue, cla, sw_is_warning(first) ? 0 : (uint8_t)first, sw))
        return false;
    for (unsigned count = 0; announces_data(*sw); count++) {
        if (count == EXCHANGES_MAX)
            return error_system(error, "the card announces data without end");
        if (!get_response(&dialogue, cla, (uint8_t)*sw, sw))
            return false;
    }
    if (keeps_first)
        *sw = first;
    return true;
}
