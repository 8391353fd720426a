#include "base/apdu.h"

#include "base/reader.h"

enum {
    CLA_PROPRIETARY = 0x80,
    CLA_FURTHER_CHANNELS = 0x40,
    CLA_FURTHER_SECURE = 0x20,
    CLA_FIRST_SECURE = 0x0C,
    CLA_FIRST_SECURE_PROPRIETARY = 0x04,
    FIRST_CHANNELS = 4,
};

static size_t le_of(uint8_t byte)
{
    return byte ? byte : APDU_LE_MAX;
}

bool apdu_parse(struct bytes raw, struct apdu *apdu)
{
    struct reader reader = reader_of(raw);

    *apdu = (struct apdu){.cla = reader_u8(&reader)};
    apdu->ins = reader_u8(&reader);
    apdu->p1 = reader_u8(&reader);
    apdu->p2 = reader_u8(&reader);
    if (reader_left(&reader) > 1) {
        apdu->data = reader_lv(&reader);
        if (apdu->data.len == 0)
            return false;
    }
    if (reader_left(&reader) == 1)
        apdu->le = le_of(reader_u8(&reader));
    return reader_done(&reader);
}

void apdu_write(struct writer *out, const struct apdu *apdu)
{
    writer_bytes(out, BYTES(apdu->cla, apdu->ins, apdu->p1, apdu->p2));
    if (apdu->data.len > 0)
        writer_lv(out, apdu->data);
    if (apdu->le > 0)
        writer_u8(out, (uint8_t)apdu->le);
}

enum apdu_class apdu_class_of(uint8_t cla)
{
    switch (cla >> 4) {
    case 0x0:
    case 0x4:
    case 0x6:
        return CLASS_ISO;
    case 0x8:
    case 0xC:
    case 0xE:
        return CLASS_PROPRIETARY;
    default:
        return cla == CLA_GSM ? CLASS_GSM : CLASS_INVALID;
    }
}

unsigned apdu_channel_of(uint8_t cla)
{
    return cla & CLA_FURTHER_CHANNELS ? FIRST_CHANNELS + (cla & 0x0FU) : cla & 0x03U;
}

bool apdu_has_secure_messaging(uint8_t cla)
{
    return cla & (cla & CLA_FURTHER_CHANNELS ? CLA_FURTHER_SECURE : CLA_FIRST_SECURE);
}

uint8_t apdu_class_on_channel(uint8_t cla, unsigned channel)
{
    bool secure = apdu_has_secure_messaging(cla);
    unsigned kind = cla & CLA_PROPRIETARY;

    if (cla == CLA_GSM)
        return cla;
    if (channel < FIRST_CHANNELS)
        return (uint8_t)(kind | (secure ? CLA_FIRST_SECURE_PROPRIETARY : 0) | channel);
    return (uint8_t)(kind | CLA_FURTHER_CHANNELS | (secure ? CLA_FURTHER_SECURE : 0) |
                     (channel - FIRST_CHANNELS));
}
