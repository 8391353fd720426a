#include "cat/alphabet.h"

#include "base/utf8.h"
#include "vuicc/toolkit.h"

#include <uchar.h>

enum {
    ESCAPE = 0x1B,
    UNKNOWN = '?',
    PADDING = 0xFF,
    ALPHA_UCS2 = 0x80,
    ALPHA_HALF_PAGE = 0x81,
    ALPHA_BASE_POINTER = 0x82,
    DCS_ALPHABET = 0x0C,
};

/* TS 23.038 6.2.1; the escape shows as a no-break space. */
static const char16_t basic[129] = u"@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ\u00A0ÆæßÉ !\"#¤%&'()*+,-./"
                                   u"0123456789:;<=>?¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§"
                                   u"¿abcdefghijklmnopqrstuvwxyzäöñüà";

/* TS 23.038 6.2.1.1. */
static const struct {
    uint8_t code;
    char16_t character;
} extension[] = {
    {0x0A, u'\f'}, {0x14, u'^'}, {0x28, u'{'}, {0x29, u'}'}, {0x2F, u'\\'},
    {0x3C, u'['},  {0x3D, u'~'}, {0x3E, u']'}, {0x40, u'|'}, {0x65, u'€'},
};

/* UCS2 has only the first plane. */
static char16_t read_utf8(struct reader *reader)
{
    uint32_t character = utf8_read(reader);

    return character > UINT16_MAX ? UNKNOWN : (char16_t)character;
}

static void write_utf8(struct writer *out, char16_t c)
{
    uint8_t coded[UTF8_LEN_MAX];
    size_t len = utf8_put(coded, c == 0 || unicode_is_surrogate(c) ? UNKNOWN : c);

    writer_bytes(out, bytes_view(coded, len));
}

/* One code, or the escape and a code; -1 if the alphabet lacks the character. */
static int gsm_code(char16_t character)
{
    for (int code = 0; code < 128; code++) {
        if (basic[code] == character && code != ESCAPE)
            return code;
    }
    for (size_t i = 0; i < ARRAY_LEN(extension); i++) {
        if (extension[i].character == character)
            return ESCAPE << 8 | extension[i].code;
    }
    return -1;
}

static char16_t gsm_character(uint8_t code, bool escaped)
{
    for (size_t i = 0; escaped && i < ARRAY_LEN(extension); i++) {
        if (extension[i].code == code)
            return extension[i].character;
    }
    return code < 128 ? basic[code] : UNKNOWN;
}

uint8_t alphabet_coding_for(const char *utf8)
{
    for (struct reader reader = reader_of(bytes_of_text(utf8)); reader_left(&reader) > 0;) {
        if (gsm_code(read_utf8(&reader)) < 0)
            return VUICC_DCS_UCS2;
    }
    return VUICC_DCS_8_BIT;
}

struct packer {
    struct writer *out;
    unsigned width, bits, count;
};

static void pack(struct packer *packer, uint8_t code)
{
    packer->bits |= (unsigned)code << packer->count;
    for (packer->count += packer->width; packer->count >= 8; packer->count -= 8) {
        writer_u8(packer->out, (uint8_t)packer->bits);
        packer->bits >>= 8;
    }
}

void alphabet_encode(struct writer *out, uint8_t dcs, const char *utf8)
{
    struct packer packer = {.out = out, .width = (dcs & DCS_ALPHABET) == VUICC_DCS_PACKED ? 7 : 8};

    for (struct reader reader = reader_of(bytes_of_text(utf8)); reader_left(&reader) > 0;) {
        char16_t character = read_utf8(&reader);

        if ((dcs & DCS_ALPHABET) == VUICC_DCS_UCS2) {
            writer_u16(out, character);
            continue;
        }
        int code = gsm_code(character);
        if (code > UINT8_MAX)
            pack(&packer, ESCAPE);
        pack(&packer, code < 0 ? UNKNOWN : (uint8_t)code);
    }
    /* Seven spare bits would read as '@', so they hold a carriage return (TS 23.038 6.1.2.3.1). */
    if (packer.count > 0)
        pack(&packer, packer.count == 1 ? '\r' : 0);
}

static uint8_t code_at(struct bytes text, size_t index, size_t width)
{
    size_t bit = index * width;
    unsigned pair = bytes_at(text, bit / 8) | (unsigned)bytes_at(text, bit / 8 + 1) << 8;

    return (uint8_t)(pair >> bit % 8 & ((1U << width) - 1));
}

/* With a `base`, codes from 80 up are offsets from it (TS 102 221 annex A). */
static void decode_gsm(struct writer *utf8, struct bytes text, size_t width, const unsigned *base)
{
    size_t count = text.len * 8 / width;
    bool escaped = false;

    if (width == 7 && count > 0 && count % 8 == 0 && code_at(text, count - 1, width) == '\r')
        count--;
    for (size_t i = 0; i < count; i++) {
        uint8_t code = code_at(text, i, width);

        if (code == PADDING && !base)
            break;
        if (code >= 0x80 && base)
            write_utf8(utf8, (char16_t)(*base + code - 0x80));
        else if (code != ESCAPE)
            write_utf8(utf8, gsm_character(code, escaped));
        escaped = code == ESCAPE;
    }
}

void alphabet_decode(struct writer *utf8, uint8_t dcs, struct bytes text)
{
    /* In the message class group only one bit tells the alphabet (TS 23.038 4). */
    uint8_t alphabet = dcs >= 0xF0 ? dcs & VUICC_DCS_8_BIT : dcs & DCS_ALPHABET;

    if (alphabet != VUICC_DCS_UCS2) {
        decode_gsm(utf8, text, alphabet == VUICC_DCS_PACKED ? 7 : 8, NULL);
        return;
    }
    for (struct reader reader = reader_of(text); reader_left(&reader) >= 2;) {
        char16_t character = reader_u16(&reader);

        if (character != 0xFFFF)
            write_utf8(utf8, character);
    }
}

void alphabet_encode_alpha(struct writer *out, const char *utf8)
{
    uint8_t dcs = alphabet_coding_for(utf8);

    if (dcs == VUICC_DCS_UCS2)
        writer_u8(out, ALPHA_UCS2);
    alphabet_encode(out, dcs, utf8);
}

void alphabet_decode_alpha(struct writer *utf8, struct bytes alpha)
{
    struct reader reader = reader_of(alpha);
    uint8_t form = reader_u8(&reader);

    if (form == ALPHA_UCS2) {
        alphabet_decode(utf8, VUICC_DCS_UCS2, reader.rest);
    } else if (form == ALPHA_HALF_PAGE || form == ALPHA_BASE_POINTER) {
        size_t count = reader_u8(&reader);
        unsigned base = form == ALPHA_HALF_PAGE ? reader_u8(&reader) << 7 : reader_u16(&reader);

        decode_gsm(utf8, bytes_slice(reader.rest, 0, count), 8, &base);
    } else {
        decode_gsm(utf8, alpha, 8, NULL);
    }
}
