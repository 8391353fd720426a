#include "cli/ota/courier.h"

#include "base/apdu.h"
#include "base/tlv.h"
#include "cli/ota/report.h"

enum {
    CLA_TOOLKIT = 0x80,
    COMMAND_MAX = 5 + APDU_DATA_MAX + 1,
    PROACTIVE_MAX = 1000, /* after one download; a card that asks for more is looping */
};

/* TS 102 223 5.2: downloads by SMS-PP and cell broadcast, and 9Exx; command results; DISPLAY TEXT,
 * MORE TIME, PLAY TONE and REFRESH; SEND SHORT MESSAGE. */
#define TERMINAL_PROFILE BYTES(0x17, 0x01, 0x99, 0x02)
#define SERVICE_CENTRE BYTES(0x81, 0x21, 0x43)

bool courier_collect(struct reassembly *parts, const struct sms *sms, enum sms_packet *kind,
                     struct writer *payload)
{
    uint8_t buffer[1 + UINT8_MAX];
    struct writer part = WRITER_OVER(buffer);
    struct reassembly_slot whole;

    *kind = sms->packet;
    if (sms->part.count == 1) {
        writer_bytes(payload, sms->payload);
        return true;
    }
    writer_u8(&part, (uint8_t)sms->packet);
    writer_bytes(&part, sms->payload);
    if (reassembly_add(parts, NO_BYTES, sms->part, writer_view(&part), &whole) !=
        REASSEMBLY_COMPLETE)
        return false;
    *kind = (enum sms_packet)bytes_at(blob_view(whole.parts[0]), 0);
    for (unsigned i = 0; i < whole.count; i++)
        writer_bytes(payload, bytes_from(blob_view(whole.parts[i]), 1));
    reassembly_slot_clear(&whole);
    return true;
}

static bool send_command(struct courier *courier, uint8_t ins, struct bytes data, size_t le,
                         struct response *response, struct error *error)
{
    uint8_t buffer[COMMAND_MAX];
    struct writer command = WRITER_OVER(buffer);

    apdu_write(&command, &(struct apdu){courier->cla, ins, 0, 0, data, le});
    return terminal_command(courier->terminal, writer_view(&command), response, error);
}

/* True if the message is, or may be, a part of a response packet. */
static bool take_submit(struct courier *courier, struct bytes objects)
{
    struct writer payload = writer_growing(2 * PACKET_MAX);
    enum sms_packet kind;
    struct bytes tpdu;
    struct sms sms;

    if (!ctlv_find(objects, VUICC_TAG_SMS_TPDU, 0, &tpdu) || sms_read(tpdu, &sms) ||
        (sms.packet != SMS_RESPONSE_PACKET && sms.part.number == 1))
        return false;
    if (courier_collect(&courier->submits, &sms, &kind, &payload) && kind == SMS_RESPONSE_PACKET) {
        writer_truncate(&courier->receipt, 0);
        writer_bytes(&courier->receipt, SMS_RESPONSE_HEADER);
        writer_bytes(&courier->receipt, writer_view(&payload));
    }
    writer_free(&payload);
    return true;
}

static uint8_t result_for(uint8_t type)
{
    bool offered = type == VUICC_CMD_DISPLAY_TEXT || type == VUICC_CMD_MORE_TIME ||
                   type == VUICC_CMD_PLAY_TONE || type == VUICC_CMD_REFRESH ||
                   type == VUICC_CMD_SEND_SHORT_MESSAGE;

    return offered ? VUICC_RES_PERFORMED : VUICC_RES_BEYOND_CAPABILITIES;
}

static bool serve_one(struct courier *courier, struct response *response, struct error *error)
{
    uint8_t buffer[APDU_DATA_MAX];
    struct writer answer = WRITER_OVER(buffer);
    struct bytes objects, details;
    size_t len = response->sw & 0xFF;

    if (!send_command(courier, INS_FETCH, NO_BYTES, len ? len : APDU_LE_MAX, response, error))
        return false;
    if (!tlv_unwrap(response->data, VUICC_BTAG_PROACTIVE_COMMAND, &objects) ||
        !ctlv_find(objects, VUICC_TAG_COMMAND_DETAILS, 3, &details))
        return error_system(error, "FETCH gave %04X and no proactive command", response->sw);
    if (!take_submit(courier, objects) && courier->report)
        report_append(courier->report, "proactive", json_hex(response->data));
    tlv_put(&answer, VUICC_TAG_CR | VUICC_TAG_COMMAND_DETAILS, bytes_slice(details, 0, 3));
    tlv_put(&answer, VUICC_TAG_CR | VUICC_TAG_DEVICE_IDENTITIES,
            BYTES(VUICC_DEV_TERMINAL, VUICC_DEV_UICC));
    tlv_put_uint(&answer, VUICC_TAG_CR | VUICC_TAG_RESULT, result_for(bytes_at(details, 1)), 1);
    return send_command(courier, INS_TERMINAL_RESPONSE, writer_view(&answer), 0, response, error);
}

static bool serve(struct courier *courier, struct response *response, struct error *error)
{
    for (unsigned count = 0; (response->sw & 0xFF00) == SW_PROACTIVE_PENDING; count++) {
        if (count == PROACTIVE_MAX)
            return error_system(error, "the card issues proactive commands without end");
        if (!serve_one(courier, response, error))
            return false;
    }
    return true;
}

struct courier courier_of(struct terminal *terminal, uint8_t cla)
{
    return (struct courier){terminal, cla, .receipt = writer_growing((size_t)2 * PACKET_MAX)};
}

bool courier_open(struct courier *courier, struct terminal *terminal, struct error *error)
{
    struct response response;

    *courier = courier_of(terminal, CLA_TOOLKIT);
    if (!send_command(courier, INS_TERMINAL_PROFILE, TERMINAL_PROFILE, 0, &response, error))
        return false;
    if (response.sw == SW_CLA_NOT_SUPPORTED) {
        courier->cla = CLA_GSM;
        if (!send_command(courier, INS_TERMINAL_PROFILE, TERMINAL_PROFILE, 0, &response, error))
            return false;
    }
    return serve(courier, &response, error);
}

void courier_close(struct courier *courier)
{
    reassembly_clear(&courier->submits);
    writer_free(&courier->receipt);
}

bool courier_download(struct courier *courier, bool broadcast, struct bytes message,
                      struct error *error)
{
    uint8_t buffer[APDU_DATA_MAX];
    struct writer envelope = WRITER_OVER(buffer);
    size_t opened = tlv_open(&envelope, broadcast ? VUICC_BTAG_CELL_BROADCAST_DOWNLOAD
                                                  : VUICC_BTAG_SMS_PP_DOWNLOAD);
    struct response response;

    tlv_put(&envelope, VUICC_TAG_CR | VUICC_TAG_DEVICE_IDENTITIES,
            BYTES(VUICC_DEV_NETWORK, VUICC_DEV_UICC));
    if (!broadcast)
        tlv_put(&envelope, VUICC_TAG_ADDRESS, SERVICE_CENTRE);
    tlv_put(&envelope,
            VUICC_TAG_CR | (broadcast ? VUICC_TAG_CELL_BROADCAST_PAGE : VUICC_TAG_SMS_TPDU),
            message);
    tlv_close(&envelope, opened);
    if (!send_command(courier, INS_ENVELOPE, writer_view(&envelope), 0, &response, error))
        return false;
    if (sw_is_error(response.sw) && (response.sw & 0xFF00) != SW_GSM_ERROR_RESPONSE)
        return error_system(error, "the card answers the ENVELOPE with %04X, %s", response.sw,
                            sw_meaning(response.sw));
    if (response.data.len > 0) {
        writer_truncate(&courier->receipt, 0);
        writer_bytes(&courier->receipt, response.data);
    }
    return serve(courier, &response, error);
}
