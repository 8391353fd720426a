/* The fields of a short message or a cell broadcast page in an envelope handler
 * (uicc.usim.toolkit.USATEnvelopeHandler). */
#include "base/reader.h"
#include "cat/handler.h"

/* TS 23.040 9.2.2 and 9.2.3, TS 23.041 9.4.1.2, TS 31.115 4.2 and 5.2. */
enum {
    TP_MTI = 0x03,
    TP_MTI_DELIVER = 0x00,
    TP_MTI_SUBMIT = 0x01,
    TP_VPF = 0x18,
    TP_VPF_RELATIVE = 0x10,
    TP_UDHI = 0x40,
    TIME_STAMP_LEN = 7,
    IEI_COMMAND_PACKET = 0x70,
    PAGE_HEADER_LEN = 6,
    PADDING_COUNTER_AT = 12, /* in the command header */
};

struct message {
    size_t udl_offset, text_offset;
    bool secured;
};

static bool has_command_packet(struct bytes header)
{
    struct reader reader = reader_of(header);

    while (reader_left(&reader) > 0) {
        if (reader_u8(&reader) == IEI_COMMAND_PACKET)
            return true;
        reader_lv(&reader);
    }
    return false;
}

static bool read_tpdu(struct bytes tpdu, struct message *message)
{
    struct reader reader = reader_of(tpdu);
    uint8_t first = reader_u8(&reader);
    size_t time_len = TIME_STAMP_LEN;

    if ((first & TP_MTI) == TP_MTI_SUBMIT) {
        reader_u8(&reader); /* TP-MR */
        if ((first & TP_VPF) == 0 || (first & TP_VPF) == TP_VPF_RELATIVE)
            time_len = first & TP_VPF ? 1 : 0;
    } else if ((first & TP_MTI) != TP_MTI_DELIVER) {
        return false;
    }
    size_t digits = reader_u8(&reader);
    reader_bytes(&reader, 1 + (digits + 1) / 2 + 2 + time_len); /* address, TP-PID, TP-DCS, time */
    message->udl_offset = tpdu.len - reader_left(&reader);
    reader_u8(&reader);
    message->secured = first & TP_UDHI && has_command_packet(reader_lv(&reader));
    message->text_offset = tpdu.len - reader_left(&reader);
    return reader_ok(&reader);
}

static int secured_data(struct bytes whole, size_t packet_offset, enum message_field field)
{
    struct reader reader = reader_of(bytes_from(whole, packet_offset));
    size_t packet_len = reader_u16(&reader);
    struct bytes header = reader_lv(&reader);
    size_t overhead = 1 + header.len + bytes_at(header, PADDING_COUNTER_AT);

    if (header.len <= PADDING_COUNTER_AT || packet_len < overhead ||
        packet_len - 1 - header.len > reader_left(&reader))
        return VUICC_E_UNAVAILABLE_ELEMENT;
    if (field == MESSAGE_SECURED_DATA_OFFSET)
        return (int)(whole.len - reader_left(&reader));
    return (int)(packet_len - overhead);
}

int handler_message_field(struct handler *handler, enum message_field field)
{
    struct message message = {.text_offset = PAGE_HEADER_LEN, .secured = true};
    bool of_tpdu = field == MESSAGE_TP_UDL_OFFSET || field == MESSAGE_USER_DATA_LENGTH;
    struct bytes whole;

    if (handler_find_value(handler, VUICC_TAG_SMS_TPDU, &whole) >= 0) {
        if (!read_tpdu(whole, &message))
            return VUICC_E_UNAVAILABLE_ELEMENT;
    } else if (of_tpdu || handler_find_value(handler, VUICC_TAG_CELL_BROADCAST_PAGE, &whole) <
                              PAGE_HEADER_LEN) {
        return VUICC_E_UNAVAILABLE_ELEMENT;
    }
    switch (field) {
    case MESSAGE_TP_UDL_OFFSET:
        return (int)message.udl_offset;
    case MESSAGE_USER_DATA_LENGTH:
        return (int)(whole.len - message.udl_offset - 1);
    case MESSAGE_SHORT_MESSAGE_OFFSET:
        return (int)message.text_offset;
    case MESSAGE_SHORT_MESSAGE_LENGTH:
        return (int)(whole.len - message.text_offset);
    default:
        return message.secured ? secured_data(whole, message.text_offset, field)
                               : VUICC_E_UNAVAILABLE_ELEMENT;
    }
}
