#include "ota/packet.h"

#include "base/tlv.h"
#include "ota/protection.h"

enum {
    USUAL_PACKET_MAX = 140, /* one short message */
    TAR_BYTES = 3,
    COMMAND_CLEAR_LEN = 4 + TAR_BYTES,            /* SPI, KIc, KID, TAR */
    COMMAND_FIELDS_LEN = PACKET_COUNTER_LEN + 1,  /* CNTR, PCNTR */
    RESPONSE_FIELDS_LEN = COMMAND_FIELDS_LEN + 1, /* and the status */
    CHECK_MAX = 8,
    /* The longest framing, the user data header and RPL, with RHL and the TAR. */
    RESPONSE_CLEAR_MAX = 3 + 2 + 1 + TAR_BYTES,
    SINGLE_MESSAGE_MAX = 140,
};

static const struct packet_verdict accepted = {PACKET_OK, NULL};
static const struct packet_verdict too_long = {PACKET_NO_MEMORY, "the packet is too long"};

const char *packet_status_name(unsigned status)
{
    static const char *const names[] = {
        [PACKET_OK] = "ok",
        [PACKET_CHECK_FAILED] = "checksum failed",
        [PACKET_COUNTER_LOW] = "counter low",
        [PACKET_COUNTER_HIGH] = "counter high",
        [PACKET_COUNTER_BLOCKED] = "counter blocked",
        [PACKET_CIPHERING_ERROR] = "ciphering error",
        [PACKET_SECURITY_ERROR] = "unidentified security error",
        [PACKET_NO_MEMORY] = "insufficient memory",
        [PACKET_MORE_TIME] = "more time needed",
        [PACKET_TAR_UNKNOWN] = "TAR unknown",
        [PACKET_LEVEL_TOO_LOW] = "insufficient security level",
        [PACKET_FOLLOWS_BY_SUBMIT] = "response follows by SMS-SUBMIT",
    };

    return status < ARRAY_LEN(names) ? names[status] : "reserved status";
}

bool packet_meets_level(uint8_t spi1, uint8_t minimum)
{
    static const uint8_t fields[] = {0x03, SPI1_CIPHERED, 0x18};

    for (size_t i = 0; i < ARRAY_LEN(fields); i++)
        if ((spi1 & fields[i]) < (minimum & fields[i]))
            return false;
    return true;
}

/* In one message the first byte of a real CPL is zero, so a header length there is unambiguous. */
static bool lacks_length(struct bytes raw)
{
    uint8_t first = bytes_at(raw, 0);
    size_t header_min = COMMAND_CLEAR_LEN + COMMAND_FIELDS_LEN;

    return raw.len <= SINGLE_MESSAGE_MAX && first >= header_min &&
           first <= header_min + CHECK_MAX && !(bytes_at(raw, 1) & SPI1_CIPHERED);
}

static bool read_length(struct reader *in, enum packet_framing framing, uint8_t identifier)
{
    size_t len;

    if (framing == FRAMING_LINK && reader_u8(in) != identifier)
        return false;
    len = framing == FRAMING_LINK ? tlv_read_length(in) : reader_u16(in);
    return reader_ok(in) && len == reader_left(in) && len <= PACKET_MAX;
}

/* `in` stands after the TAR. */
static const char *read_body(struct reader *in, struct bytes raw, size_t header_len,
                             size_t clear_len, size_t fields_len, struct packet *packet)
{
    packet->clear = bytes_slice(raw, 0, raw.len - reader_left(in));
    packet->body = reader_rest(in);
    if (!reader_ok(in) || packet->body.len + clear_len < header_len)
        return "the header is cut short";
    if (header_len < clear_len + fields_len)
        return "the header length is too small";
    packet->check_len = header_len - clear_len - fields_len;
    return NULL;
}

const char *packet_read_command(enum packet_framing framing, struct bytes raw,
                                struct packet *packet)
{
    struct reader in = reader_of(raw);
    size_t header_len;

    *packet = (struct packet){.length_missing = framing == FRAMING_SMS && lacks_length(raw)};
    if (!packet->length_missing && !read_length(&in, framing, PACKET_COMMAND_ID))
        return "the command packet's length is not that of its bytes";
    header_len = reader_u8(&in);
    packet->header.spi1 = reader_u8(&in);
    packet->header.spi2 = reader_u8(&in);
    packet->header.kic = reader_u8(&in);
    packet->header.kid = reader_u8(&in);
    reader_copy(&in, packet->header.tar, TAR_BYTES);
    return read_body(&in, raw, header_len, COMMAND_CLEAR_LEN, COMMAND_FIELDS_LEN, packet);
}

const char *packet_read_response(enum packet_framing framing, struct bytes raw,
                                 struct packet *packet)
{
    struct reader in = reader_of(raw);
    size_t header_len;

    *packet = (struct packet){0};
    if (framing == FRAMING_SMS &&
        !bytes_equal(reader_bytes(&in, SMS_RESPONSE_HEADER.len), SMS_RESPONSE_HEADER))
        return "a response packet starts with 027100";
    if (!read_length(&in, framing, PACKET_RESPONSE_ID))
        return "the response packet's length is not that of its bytes";
    header_len = reader_u8(&in);
    reader_copy(&in, packet->header.tar, TAR_BYTES);
    return read_body(&in, raw, header_len, TAR_BYTES, RESPONSE_FIELDS_LEN, packet);
}

static bool check_matches(struct crypto *crypto, const struct protection *protection,
                          struct bytes head, struct bytes check, struct bytes tail)
{
    uint8_t buffer[CHECK_MAX];
    struct writer expected = WRITER_OVER(buffer);

    return protection_sign(crypto, protection, head, tail, &expected) &&
           bytes_equal_secret(writer_view(&expected), check);
}

static struct packet_verdict unseal(struct crypto *crypto, const struct protection *protection,
                                    size_t fields_len, struct packet *packet, struct writer *plain)
{
    struct packet_verdict verdict = protection_verify(protection);
    struct bytes head, tail;
    struct reader in;

    if (verdict.status != PACKET_OK)
        return verdict;
    if (packet->check_len != protection_check_len(protection))
        return (struct packet_verdict){PACKET_SECURITY_ERROR,
                                       "the header length does not fit the check that it names"};
    if (packet->body.len % protection_block_len(protection) != 0)
        return (struct packet_verdict){PACKET_CIPHERING_ERROR,
                                       "the ciphered part is not whole blocks"};
    if (packet->length_missing)
        writer_u16(plain, (uint16_t)(packet->clear.len + packet->body.len));
    writer_bytes(plain, packet->clear);
    if (!protection_cipher(crypto, protection, CIPHER_DECRYPT, packet->body, plain))
        return too_long;

    in = reader_of(writer_view(plain));
    head = reader_bytes(&in, plain->len - packet->body.len + fields_len);
    packet->check = reader_bytes(&in, packet->check_len);
    tail = reader_rest(&in);
    /* The check comes before the padding, so that the answer tells nothing of the plaintext. */
    if (!check_matches(crypto, protection, head, packet->check, tail))
        return (struct packet_verdict){PACKET_CHECK_FAILED, "the checksum is wrong"};

    in = reader_of(bytes_from(head, head.len - fields_len));
    packet->header.counter = reader_uint(&in, PACKET_COUNTER_LEN);
    packet->padding = reader_u8(&in);
    packet->status = fields_len == RESPONSE_FIELDS_LEN ? reader_u8(&in) : 0;
    if (packet->padding > tail.len)
        return (struct packet_verdict){PACKET_CIPHERING_ERROR, "there is more padding than data"};
    packet->data = bytes_slice(tail, 0, tail.len - packet->padding);
    return accepted;
}

struct packet_verdict packet_open_command(struct crypto *crypto, const struct packet_keys *keys,
                                          struct packet *packet, struct writer *plain)
{
    struct protection protection = protection_of_command(&packet->header, keys);

    return unseal(crypto, &protection, COMMAND_FIELDS_LEN, packet, plain);
}

struct packet_verdict packet_open_response(struct crypto *crypto, const struct packet_keys *keys,
                                           const struct packet_header *command,
                                           struct packet *packet, struct writer *plain)
{
    struct protection protection = protection_of_response(command, keys);

    return unseal(crypto, &protection, RESPONSE_FIELDS_LEN, packet, plain);
}

struct packet_verdict packet_can_respond(const struct packet_keys *keys,
                                         const struct packet_header *command)
{
    struct protection protection = protection_of_response(command, keys);

    return protection_verify(&protection);
}

size_t packet_response_room(const struct packet_keys *keys, const struct packet_header *command,
                            size_t packet_max)
{
    struct protection protection = protection_of_response(command, keys);
    size_t fields = RESPONSE_FIELDS_LEN + protection_check_len(&protection);
    size_t body = packet_max - min_size(packet_max, RESPONSE_CLEAR_MAX);

    body -= body % protection_block_len(&protection);
    return body - min_size(body, fields);
}

/* What differs between a command and a response. */
struct draft {
    struct bytes lead;  /* before the packet's length */
    struct bytes clear; /* after the header's length */
    uint64_t counter;
    struct bytes status;
    struct bytes data;
};

static struct packet_verdict seal(struct crypto *crypto, enum packet_framing framing,
                                  const struct protection *protection, const struct draft *draft,
                                  struct writer *out)
{
    size_t fields_len = COMMAND_FIELDS_LEN + draft->status.len;
    size_t check_len = protection_check_len(protection), block = protection_block_len(protection);
    size_t padding = (block - (fields_len + check_len + draft->data.len) % block) % block;
    size_t header_len = draft->clear.len + fields_len + check_len;
    size_t len = 1 + header_len + draft->data.len + padding, body_at;
    uint8_t first[USUAL_PACKET_MAX];
    struct writer plain = WRITER_GROWING_FROM(first, 2 * PACKET_MAX);
    uint8_t buffer[CHECK_MAX];
    struct writer check = WRITER_OVER(buffer);
    bool done;

    writer_bytes(&plain, draft->lead);
    if (framing == FRAMING_LINK)
        tlv_put_length(&plain, len);
    else
        writer_u16(&plain, (uint16_t)len);
    writer_u8(&plain, (uint8_t)header_len);
    writer_bytes(&plain, draft->clear);
    body_at = plain.len;
    writer_uint(&plain, draft->counter, PACKET_COUNTER_LEN);
    writer_u8(&plain, (uint8_t)padding);
    writer_bytes(&plain, draft->status);
    writer_bytes(&plain, draft->data);
    writer_fill(&plain, 0, padding);

    done = len <= PACKET_MAX && writer_ok(&plain) &&
           protection_sign(crypto, protection, writer_view(&plain), NO_BYTES, &check);
    if (done) {
        writer_insert(&plain, body_at + fields_len, writer_view(&check));
        writer_bytes(out, bytes_slice(writer_view(&plain), 0, body_at));
        done =
            writer_ok(&plain) && protection_cipher(crypto, protection, CIPHER_ENCRYPT,
                                                   bytes_from(writer_view(&plain), body_at), out);
    }
    writer_free(&plain);
    return done ? accepted : too_long;
}

struct packet_verdict packet_write_command(struct crypto *crypto, enum packet_framing framing,
                                           const struct packet_keys *keys,
                                           const struct packet_header *header, struct bytes data,
                                           struct writer *out)
{
    struct protection protection = protection_of_command(header, keys);
    struct packet_verdict verdict = protection_verify(&protection);
    struct draft draft = {
        .lead = framing == FRAMING_LINK ? BYTES(PACKET_COMMAND_ID) : NO_BYTES,
        .clear = BYTES(header->spi1, header->spi2, header->kic, header->kid, header->tar[0],
                       header->tar[1], header->tar[2]),
        .counter = header->counter,
        .data = data,
    };

    return verdict.status == PACKET_OK ? seal(crypto, framing, &protection, &draft, out) : verdict;
}

struct packet_verdict packet_write_response(struct crypto *crypto, enum packet_framing framing,
                                            const struct packet_keys *keys,
                                            const struct packet_header *command, uint8_t status,
                                            struct bytes data, struct writer *out)
{
    struct protection protection = protection_of_response(command, keys);
    struct packet_verdict verdict = protection_verify(&protection);
    struct draft draft = {
        .lead = framing == FRAMING_LINK ? BYTES(PACKET_RESPONSE_ID) : SMS_RESPONSE_HEADER,
        .clear = BYTES_OF(command->tar),
        .counter = command->counter,
        .status = BYTES(status),
        .data = data,
    };

    return verdict.status == PACKET_OK ? seal(crypto, framing, &protection, &draft, out) : verdict;
}
