/* The checksums and ciphers that KIc and KID name (TS 102 225 5.1.2, 5.1.3). */
#pragma once

#include "ota/packet.h"

/* How one packet is secured. */
struct protection {
    enum packet_check check;
    bool ciphered;
    uint8_t kic, kid;
    const struct packet_keys *keys;
};

struct protection protection_of_command(const struct packet_header *header,
                                        const struct packet_keys *keys);
struct protection protection_of_response(const struct packet_header *command,
                                         const struct packet_keys *keys);

/* Whether the algorithms exist and fit their keys. The rest are for a protection that passed. */
struct packet_verdict protection_verify(const struct protection *protection);
size_t protection_check_len(const struct protection *protection);
/* 1 without ciphering. */
size_t protection_block_len(const struct protection *protection);
/* Appends the check over two runs of bytes. */
MUST_CHECK bool protection_sign(struct crypto *crypto, const struct protection *protection,
                                struct bytes head, struct bytes tail, struct writer *out);
/* Appends the input, ciphered or deciphered if the protection says so. */
MUST_CHECK bool protection_cipher(struct crypto *crypto, const struct protection *protection,
                                  enum cipher_direction direction, struct bytes input,
                                  struct writer *out);
