#include "ota/http.h"

#include "base/hex.h"
#include "base/reader.h"

#include <string.h>

enum {
    STATUS_FIRST_FINAL = 200,
    STATUS_NO_CONTENT = 204,
    STATUS_NOT_MODIFIED = 304,
};

static bool is_blank(uint8_t character)
{
    return character == ' ' || character == '\t' || character == '\r';
}

static struct bytes trimmed(struct bytes text)
{
    while (text.len > 0 && is_blank(bytes_at(text, 0)))
        text = bytes_from(text, 1);
    while (text.len > 0 && is_blank(bytes_at(text, text.len - 1)))
        text.len--;
    return text;
}

/* False, taking nothing, until the line's end has come. */
static bool read_line(struct reader *in, struct bytes *line)
{
    for (size_t len = 0; len < reader_left(in); len++) {
        if (bytes_at(in->rest, len) == '\n') {
            *line = trimmed(reader_bytes(in, len));
            reader_u8(in);
            return true;
        }
    }
    return false;
}

bool http_starts_with(struct bytes text, const char *prefix)
{
    for (size_t i = 0; prefix[i]; i++) {
        uint8_t character = bytes_at(text, i);

        if ((character >= 'A' && character <= 'Z' ? character | 0x20 : character) != prefix[i])
            return false;
    }
    return true;
}

bool http_is_safe(struct bytes text, bool is_uri)
{
    for (size_t i = 0; i < text.len; i++)
        if (bytes_at(text, i) < (is_uri ? '!' : ' ') || bytes_at(text, i) > '~')
            return false;
    return true;
}

bool http_field(const struct http_response *response, const char *name, struct bytes *value)
{
    struct reader in = reader_of(response->fields);
    struct bytes line;

    while (read_line(&in, &line)) {
        if (http_starts_with(line, name) && bytes_at(line, strlen(name)) == ':') {
            *value = trimmed(bytes_from(line, strlen(name) + 1));
            return true;
        }
    }
    return false;
}

/* The digits end at the end of the text, a blank or a semicolon. */
static bool read_number(struct bytes text, int base, size_t *number)
{
    size_t count = 0;

    for (*number = 0; count < text.len && *number <= HTTP_BODY_MAX; count++) {
        int digit = hex_digit(bytes_at(text, count));

        if (digit < 0 || digit >= base)
            break;
        *number = *number * (size_t)base + (size_t)digit;
    }
    return count > 0 && *number <= HTTP_BODY_MAX &&
           (count == text.len || is_blank(bytes_at(text, count)) || bytes_at(text, count) == ';');
}

static enum http_progress skip_fields(struct reader *in)
{
    size_t before = reader_left(in);
    struct bytes line;

    while (read_line(in, &line))
        if (line.len == 0)
            return before - reader_left(in) > HTTP_HEAD_MAX ? HTTP_MALFORMED : HTTP_COMPLETE;
    return before > HTTP_HEAD_MAX ? HTTP_MALFORMED : HTTP_INCOMPLETE;
}

static enum http_progress read_head(struct reader *in, struct http_response *response)
{
    enum http_progress progress;
    struct bytes line = NO_BYTES;
    size_t status;

    while (line.len == 0)
        if (!read_line(in, &line))
            return reader_left(in) > HTTP_HEAD_MAX ? HTTP_MALFORMED : HTTP_INCOMPLETE;
    if (!http_starts_with(line, "http/1.") ||
        !read_number(bytes_from(line, strlen("http/1.1 ")), 10, &status))
        return HTTP_MALFORMED;
    response->status = (unsigned)status;
    response->fields = in->rest;
    progress = skip_fields(in);
    response->fields.len -= reader_left(in);
    return progress;
}

/* RFC 9112 7.1. `body` may be NULL. */
static enum http_progress read_chunks(struct reader *in, struct writer *body)
{
    for (size_t len, total = 0;; total += len) {
        struct bytes line, chunk;

        if (!read_line(in, &line))
            return reader_left(in) > HTTP_HEAD_MAX ? HTTP_MALFORMED : HTTP_INCOMPLETE;
        if (!read_number(line, 16, &len) || total + len > HTTP_BODY_MAX)
            return HTTP_MALFORMED;
        if (len == 0)
            return skip_fields(in);
        chunk = reader_bytes(in, len);
        if (!read_line(in, &line))
            return reader_left(in) > 1 ? HTTP_MALFORMED : HTTP_INCOMPLETE;
        if (line.len > 0)
            return HTTP_MALFORMED;
        if (body)
            writer_bytes(body, chunk);
    }
}

/* RFC 9112 6.3. */
static enum http_progress read_body(struct reader *in, bool closed,
                                    const struct http_response *response, struct writer *body)
{
    struct reader trial = *in;
    enum http_progress progress;
    struct bytes value;
    size_t len = reader_left(in);

    if (response->status == STATUS_NO_CONTENT || response->status == STATUS_NOT_MODIFIED)
        return HTTP_COMPLETE;
    if (http_field(response, "transfer-encoding", &value)) {
        progress = http_starts_with(value, "chunked") ? read_chunks(&trial, NULL) : HTTP_MALFORMED;
        return progress == HTTP_COMPLETE ? read_chunks(in, body) : progress;
    }
    if (!http_field(response, "content-length", &value)) {
        if (!closed)
            return HTTP_INCOMPLETE;
    } else if (!read_number(value, 10, &len)) {
        return HTTP_MALFORMED;
    }
    if (len > reader_left(in))
        return HTTP_INCOMPLETE;
    writer_bytes(body, reader_bytes(in, len));
    return HTTP_COMPLETE;
}

enum http_progress http_read_response(struct bytes input, bool closed,
                                      struct http_response *response, struct writer *body)
{
    struct reader in = reader_of(input);
    enum http_progress progress;

    do
        progress = read_head(&in, response);
    while (progress == HTTP_COMPLETE && response->status < STATUS_FIRST_FINAL);
    if (progress == HTTP_COMPLETE)
        progress = read_body(&in, closed, response, body);
    response->len = input.len - reader_left(&in);
    return writer_ok(body) ? progress : HTTP_MALFORMED;
}
