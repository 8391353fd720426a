/* A digest or MAC of a message that comes in pieces. */
#pragma once

#include "crypto/cipher.h"
#include "crypto/digest.h"

struct stream;

/* Each gives NULL for an unfit key, or when memory is short. */
struct stream *stream_digest(struct crypto *crypto, enum digest digest);
struct stream *stream_hmac(enum digest digest, struct bytes key);
struct stream *stream_cmac(struct bytes key);
/* mac_cbc(), or with `retail` mac_retail(). */
struct stream *stream_cbc_mac(struct crypto *crypto, struct cipher_key key, struct bytes iv,
                              enum padding padding, bool retail);

MUST_CHECK bool stream_add(struct stream *stream, struct bytes data);
/* After this the stream can only be freed. */
MUST_CHECK bool stream_finish(struct stream *stream, struct writer *out);
void stream_free(struct stream *stream);
