#include "cat/handler.h"

#include "base/tlv.h"

enum {
    THREE_BYTE_TAG = 0x7F,
    VALUE_MAX = 255,
    COMMAND_NUMBER = 0x01, /* one command is open at a time, so one number serves */
};

/* Unlike ctlv_next(), takes 00, 80 and FF as tags: an unrecognized envelope may hold any. */
static bool next_object(struct reader *reader, uint8_t *tag, struct bytes *value)
{
    *tag = reader_u8(reader);
    if (*tag == THREE_BYTE_TAG)
        reader_u16(reader);
    *value = reader_bytes(reader, tlv_read_length(reader));
    return reader_ok(reader);
}

static int part_of(struct bytes whole, int offset, int length, struct bytes *part)
{
    if (offset < 0 || length < 0 || (size_t)offset + (size_t)length > whole.len)
        return VUICC_E_OUT_OF_TLV_BOUNDARIES;
    *part = bytes_slice(whole, (size_t)offset, (size_t)length);
    return 0;
}

int handler_start(const struct handler *handler, int length, struct bytes *start)
{
    return part_of(handler_view(handler), 0, length, start);
}

static size_t object_size(size_t value_length)
{
    return value_length + (value_length < 0x80 ? 2 : value_length <= 0xFF ? 3 : 4);
}

int handler_size(const struct handler *handler)
{
    return (int)object_size(handler->length);
}

int handler_find(struct handler *handler, uint8_t tag, int occurrence)
{
    struct reader reader = reader_of(handler_view(handler));
    struct bytes value;
    uint8_t found;

    handler->selected = 0;
    if (occurrence <= 0)
        return VUICC_E_BAD_INPUT_PARAMETER;
    for (size_t at = 0; next_object(&reader, &found, &value);
         at = handler->length - reader_left(&reader)) {
        if ((found | VUICC_TAG_CR) == (tag | VUICC_TAG_CR) && --occurrence == 0) {
            handler->selected = at + 1;
            return found & VUICC_TAG_CR ? TLV_FOUND_CR_SET : TLV_FOUND_CR_NOT_SET;
        }
    }
    return TLV_NOT_FOUND;
}

int handler_value(const struct handler *handler, struct bytes *value)
{
    struct reader reader = reader_of(bytes_from(handler_view(handler), handler->selected - 1));
    uint8_t tag;

    *value = NO_BYTES;
    if (!handler->selected || !next_object(&reader, &tag, value))
        return VUICC_E_UNAVAILABLE_ELEMENT;
    return (int)value->len;
}

int handler_value_part(const struct handler *handler, int offset, int length, struct bytes *part)
{
    struct bytes value;
    int result = handler_value(handler, &value);

    return result < 0 ? result : part_of(value, offset, length, part);
}

int handler_value_number(const struct handler *handler, int offset, int length)
{
    struct bytes part;
    int result = handler_value_part(handler, offset, length, &part);

    return result < 0 ? result : (int)bytes_to_uint(part);
}

int handler_find_value(struct handler *handler, uint8_t tag, struct bytes *value)
{
    handler_find(handler, tag, 1);
    return handler_value(handler, value);
}

int handler_find_part(struct handler *handler, uint8_t tag, int occurrence, int offset, int length,
                      struct bytes *part)
{
    int result = handler_find(handler, tag, occurrence);

    return result < 0 ? result : handler_value_part(handler, offset, length, part);
}

/* Bytes compare as signed, as in javacard.framework.Util.arrayCompare. */
int handler_compare(struct bytes value, struct bytes other)
{
    for (size_t i = 0; i < value.len; i++) {
        if (bytes_at(value, i) != bytes_at(other, i))
            return (int8_t)bytes_at(value, i) < (int8_t)bytes_at(other, i) ? -1 : 1;
    }
    return 0;
}

void handler_clear(struct handler *handler)
{
    handler->length = 0;
    handler->selected = 0;
}

static struct writer writer_at_end(const struct handler *handler)
{
    struct writer writer = writer_over(handler->buffer, handler->capacity);

    writer.len = handler->length;
    return writer;
}

int handler_append(struct handler *handler, struct bytes bytes)
{
    struct writer writer = writer_at_end(handler);

    if (bytes.len > handler->capacity - handler->length)
        return VUICC_E_HANDLER_OVERFLOW;
    writer_bytes(&writer, bytes);
    handler->length = writer.len;
    return 0;
}

int handler_append_tlv(struct handler *handler, uint8_t tag, struct bytes first,
                       struct bytes second)
{
    struct writer writer = writer_at_end(handler);
    size_t length = first.len + second.len;

    if (length > VALUE_MAX)
        return VUICC_E_BAD_INPUT_PARAMETER;
    if (object_size(length) > handler->capacity - handler->length)
        return VUICC_E_HANDLER_OVERFLOW;
    writer_u8(&writer, tag);
    tlv_put_length(&writer, length);
    writer_bytes(&writer, first);
    writer_bytes(&writer, second);
    handler->length = writer.len;
    return 0;
}

void handler_init(struct handler *handler, uint8_t type, uint8_t qualifier, uint8_t destination)
{
    handler_clear(handler);
    handler_append_tlv(handler, VUICC_TAG_CR | VUICC_TAG_COMMAND_DETAILS,
                       BYTES(COMMAND_NUMBER, type, qualifier), NO_BYTES);
    handler_append_tlv(handler, VUICC_TAG_CR | VUICC_TAG_DEVICE_IDENTITIES,
                       BYTES(VUICC_DEV_UICC, destination), NO_BYTES);
}

int handler_init_text(struct handler *handler, uint8_t type, uint8_t qualifier, uint8_t dcs,
                      struct bytes text)
{
    handler_init(handler, type, qualifier,
                 type == VUICC_CMD_DISPLAY_TEXT ? VUICC_DEV_DISPLAY : VUICC_DEV_TERMINAL);
    /* A null text string has no coding scheme (TS 102 223 8.15). */
    int result = handler_append_tlv(handler, VUICC_TAG_CR | VUICC_TAG_TEXT_STRING,
                                    bytes_view(&dcs, text.len ? 1 : 0), text);
    return result < 0 ? VUICC_E_HANDLER_OVERFLOW : 0;
}

int handler_init_get_input(struct handler *handler, uint8_t qualifier, uint8_t dcs,
                           struct bytes text, uint8_t min_length, uint8_t max_length)
{
    int result = handler_init_text(handler, VUICC_CMD_GET_INPUT, qualifier, dcs, text);

    if (result < 0)
        return result;
    return handler_append_tlv(handler, VUICC_TAG_CR | VUICC_TAG_RESPONSE_LENGTH,
                              BYTES(min_length, max_length), NO_BYTES);
}

static int first_byte_of(struct handler *handler, uint8_t tag)
{
    handler_find(handler, tag, 1);
    return handler_value_number(handler, 0, 1);
}

static int after_first_byte_of(struct handler *handler, uint8_t tag, struct bytes *rest)
{
    int result = handler_find_value(handler, tag, rest);

    *rest = bytes_from(*rest, 1);
    return result < 0 ? result : (int)rest->len;
}

int handler_general_result(struct handler *handler)
{
    return first_byte_of(handler, VUICC_TAG_RESULT);
}

int handler_additional_information(struct handler *handler, struct bytes *information)
{
    return after_first_byte_of(handler, VUICC_TAG_RESULT, information);
}

int handler_item_identifier(struct handler *handler)
{
    return first_byte_of(handler, VUICC_TAG_ITEM_IDENTIFIER);
}

int handler_text(struct handler *handler, struct bytes *text)
{
    return after_first_byte_of(handler, VUICC_TAG_TEXT_STRING, text);
}

int handler_text_coding(struct handler *handler)
{
    return first_byte_of(handler, VUICC_TAG_TEXT_STRING);
}

int handler_channel_identifier(struct handler *handler)
{
    int result = first_byte_of(handler, VUICC_TAG_CHANNEL_STATUS);

    return result < 0 ? result : result & CHANNEL_BITS;
}

int handler_channel_status(struct handler *handler, uint8_t channel)
{
    for (int n = 1; handler_find(handler, VUICC_TAG_CHANNEL_STATUS, n) != TLV_NOT_FOUND; n++) {
        int first = handler_value_number(handler, 0, 1);

        if (first >= 0 && (first & CHANNEL_BITS) == channel)
            return handler_value_number(handler, 0, 2);
    }
    return VUICC_E_UNAVAILABLE_ELEMENT;
}

int handler_channel_data(struct handler *handler, int length, struct bytes *data)
{
    return handler_find_part(handler, VUICC_TAG_CHANNEL_DATA, 1, 0, length, data);
}

int terminal_profile_check(struct bytes profile, int index)
{
    return terminal_profile_value(profile, index, index);
}

int terminal_profile_check_mask(struct bytes profile, struct bytes mask)
{
    if (profile.len == 0)
        return VUICC_E_TERMINAL_PROFILE_NOT_AVAILABLE;
    for (size_t i = 0; i < mask.len; i++) {
        if (bytes_at(mask, i) & ~bytes_at(profile, i))
            return false;
    }
    return true;
}

int terminal_profile_value(struct bytes profile, int msb_index, int lsb_index)
{
    int value = 0;

    if (profile.len == 0)
        return VUICC_E_TERMINAL_PROFILE_NOT_AVAILABLE;
    if (lsb_index < 0 || msb_index < lsb_index || msb_index - lsb_index >= 16)
        return VUICC_E_BAD_INPUT_PARAMETER;
    for (int index = msb_index; index >= lsb_index; index--)
        value = value << 1 | (bytes_at(profile, (size_t)index / 8) >> index % 8 & 1);
    return value;
}

int terminal_profile_copy(struct bytes profile, int offset, uint8_t *to, size_t length)
{
    if (profile.len == 0)
        return VUICC_E_TERMINAL_PROFILE_NOT_AVAILABLE;
    if (offset < 0)
        return VUICC_E_BAD_INPUT_PARAMETER;
    for (size_t i = 0; i < length; i++)
        to[i] = bytes_at(profile, (size_t)offset + i);
    return 0;
}
