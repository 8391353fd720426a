/* Responses of HTTP/1.1 (RFC 9112), as an administration server sends them. */
#pragma once

#include "base/writer.h"

enum {
    HTTP_HEAD_MAX = 8192,
    HTTP_BODY_MAX = 2 << 20,
};

enum http_progress {
    HTTP_COMPLETE,
    HTTP_INCOMPLETE,
    HTTP_MALFORMED,
};

struct http_response {
    unsigned status;
    struct bytes fields; /* the header lines */
    size_t len;          /* of all that was read */
};

/* Reads the first final response of `input`, and once it is complete appends its body. With
 * `closed`, a body without a length ends where the input does. */
enum http_progress http_read_response(struct bytes input, bool closed,
                                      struct http_response *response, struct writer *body);
/* The value of a field, whose name is given in lower case. */
bool http_field(const struct http_response *response, const char *name, struct bytes *value);
/* Whether the text starts so, in either letter case; `prefix` is in lower case. */
bool http_starts_with(struct bytes text, const char *prefix);
/* Whether the text can stand in a request: printable ASCII, and in a URI no space. */
bool http_is_safe(struct bytes text, bool is_uri);
