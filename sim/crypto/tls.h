/* A TLS client with a pre-shared key (RFC 4279, RFC 5487). It works on memory: the caller carries
 * the records both ways. */
#pragma once

#include "base/writer.h"
#include "crypto/crypto.h"

enum {
    TLS_IDENTITY_MAX = 128,
    TLS_KEY_MAX = 64,
};

enum tls_state {
    TLS_HANDSHAKING,
    TLS_OPEN,
    TLS_CLOSED, /* by the peer, in good order */
    TLS_FAILED,
};

struct tls;

/* The identity holds no zero byte. NULL when a length is wrong or memory runs out. */
struct tls *tls_new(struct crypto *crypto, struct bytes identity, struct bytes key);
void tls_free(struct tls *tls);

/* Takes what came from the peer, which may be nothing, and appends the data that it carried. */
enum tls_state tls_receive(struct tls *tls, struct bytes records, struct writer *data);
MUST_CHECK bool tls_send(struct tls *tls, struct bytes data);
void tls_close(struct tls *tls);
/* Appends the records that the three above have left for the peer. */
void tls_take_records(struct tls *tls, struct writer *out);

/* False under a suite that only authenticates. */
bool tls_is_ciphered(const struct tls *tls);
/* After TLS_FAILED. */
const char *tls_failure(const struct tls *tls);
