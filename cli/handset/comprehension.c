/* What a terminal makes of unknown, unforeseen and erroneous messages (TS 102 223 6.10). */
#include "cat/objects.h"
#include "cli/handset/phone.h"

#include <string.h>

/* TS 101 220 7.2. */
enum {
    TAG_CAPABILITY_PARAMETERS = 0x07,
    TAG_SUBADDRESS = 0x08,
    TAG_CDMA_TPDU = 0x48,
    TAG_FRAME_IDENTIFIER = 0x68,
    TAG_MEDIA_TYPE = 0x7E,
};

#define LOOKS VUICC_TAG_ICON_IDENTIFIER, VUICC_TAG_TEXT_ATTRIBUTE, TAG_FRAME_IDENTIFIER
#define NOTICE VUICC_TAG_ALPHA_IDENTIFIER, LOOKS
#define ITEMS                                                                                   \
    VUICC_TAG_ITEM, VUICC_TAG_ITEMS_NEXT_ACTION_INDICATOR, VUICC_TAG_ITEM_ICON_IDENTIFIER_LIST, \
        VUICC_TAG_ITEM_TEXT_ATTRIBUTE_LIST

/* The objects of TS 102 223 6.6, as ofono's stkutil.c and pySim's cat.py have them. Commands that
 * gain objects with each release are not listed: there, every tag of one byte is expected. */
static const struct {
    uint8_t type, tags[OBJECT_TAGS_MAX];
} expected[] = {
    {VUICC_CMD_MORE_TIME, {0}},
    {VUICC_CMD_POLL_INTERVAL, {VUICC_TAG_DURATION}},
    {VUICC_CMD_POLLING_OFF, {0}},
    {VUICC_CMD_SET_UP_EVENT_LIST, {VUICC_TAG_EVENT_LIST}},
    {VUICC_CMD_SET_UP_CALL,
     {NOTICE, VUICC_TAG_ADDRESS, TAG_CAPABILITY_PARAMETERS, TAG_SUBADDRESS, VUICC_TAG_DURATION,
      VUICC_TAG_URL, TAG_MEDIA_TYPE}},
    {VUICC_CMD_SEND_SS, {NOTICE, VUICC_TAG_SS_STRING}},
    {VUICC_CMD_SEND_USSD, {NOTICE, VUICC_TAG_USSD_STRING}},
    {VUICC_CMD_SEND_SHORT_MESSAGE,
     {NOTICE, VUICC_TAG_ADDRESS, VUICC_TAG_SMS_TPDU, TAG_CDMA_TPDU, VUICC_TAG_URL}},
    {VUICC_CMD_SEND_DTMF, {NOTICE, VUICC_TAG_DTMF_STRING}},
    {VUICC_CMD_PLAY_TONE, {NOTICE, VUICC_TAG_TONE, VUICC_TAG_DURATION}},
    {VUICC_CMD_DISPLAY_TEXT,
     {LOOKS, VUICC_TAG_TEXT_STRING, VUICC_TAG_IMMEDIATE_RESPONSE, VUICC_TAG_DURATION}},
    {VUICC_CMD_GET_INKEY, {LOOKS, VUICC_TAG_TEXT_STRING, VUICC_TAG_DURATION}},
    {VUICC_CMD_GET_INPUT,
     {LOOKS, VUICC_TAG_TEXT_STRING, VUICC_TAG_RESPONSE_LENGTH, VUICC_TAG_DEFAULT_TEXT,
      VUICC_TAG_DURATION}},
    {VUICC_CMD_SELECT_ITEM, {NOTICE, ITEMS, VUICC_TAG_ITEM_IDENTIFIER}},
    {VUICC_CMD_SET_UP_MENU, {NOTICE, ITEMS}},
    {VUICC_CMD_TIMER_MANAGEMENT, {VUICC_TAG_TIMER_IDENTIFIER, VUICC_TAG_TIMER_VALUE}},
    {VUICC_CMD_SET_UP_IDLE_MODE_TEXT, {LOOKS, VUICC_TAG_TEXT_STRING}},
    {VUICC_CMD_LANGUAGE_NOTIFICATION, {VUICC_TAG_LANGUAGE}},
    {VUICC_CMD_CLOSE_CHANNEL, {NOTICE}},
    {VUICC_CMD_RECEIVE_DATA, {NOTICE, VUICC_TAG_CHANNEL_DATA_LENGTH}},
    {VUICC_CMD_SEND_DATA, {NOTICE, VUICC_TAG_CHANNEL_DATA}},
    {VUICC_CMD_GET_CHANNEL_STATUS, {0}},
};

static bool is_expected(uint8_t type, uint32_t tag)
{
    if (tag == VUICC_TAG_COMMAND_DETAILS || tag == VUICC_TAG_DEVICE_IDENTITIES)
        return true;
    for (size_t i = 0; i < ARRAY_LEN(expected); i++) {
        if (expected[i].type == type)
            return memchr(expected[i].tags, (int)tag, sizeof(expected[i].tags));
    }
    return true;
}

/* An empty event list is how a card ends its events. */
static bool is_understood(uint8_t type, const struct tlv *object)
{
    return !object_has_long_tag(object) && is_expected(type, object->tag) &&
           (object->tag == VUICC_TAG_EVENT_LIST || object_is_valid(object->tag, object->value));
}

uint8_t comprehension_of(uint8_t type, struct bytes objects)
{
    uint8_t result = VUICC_RES_PERFORMED;
    struct reader reader = reader_of(objects);
    struct tlv object;

    while (ctlv_next(&reader, &object)) {
        bool understood = is_understood(type, &object);

        if (!object_has_shortest_length(&object) || (!understood && object.comprehension_required))
            return VUICC_RES_DATA_NOT_UNDERSTOOD;
        if (!understood)
            result = VUICC_RES_PARTIAL_COMPREHENSION;
    }
    return reader_done(&reader) ? result : VUICC_RES_DATA_NOT_UNDERSTOOD;
}

bool read_wrapped(struct bytes data, uint8_t *tag, struct bytes *objects)
{
    struct reader reader = reader_of(data);

    *tag = reader_u8(&reader);
    size_t length = tlv_read_length(&reader);
    *objects = bytes_slice(reader.rest, 0, length);
    return reader_ok(&reader) && data.len - reader_left(&reader) == (length < 0x80 ? 2U : 3U);
}
