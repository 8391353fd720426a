/* The keys and the counter that a packet names, from the security domains (TS 102 225 annex A). */
#pragma once

#include "ota/ota.h"
#include "ota/packet.h"

struct held_key {
    enum cipher_kind kind;
    uint8_t value[CIPHER_KEY_MAX];
    size_t len; /* 0 for a key that is not there */
};

/* A copy, so that the response to a PUT KEY still has the old keys (TS 102 226 8.2.1.5.0). */
struct held_keys {
    uint64_t domain; /* the id of its row; 0 if the packet needs neither key nor counter */
    uint8_t version;
    struct held_key kic, kid;
    size_t aes_checksum_len;
};

/* Whether the life cycles of the application and the card let a packet in. */
bool keys_can_receive(const struct ota *ota, const struct application *application);
/* Finds what the header calls for, in the application's domain or in the closest ancestor that has
 * keys for secured packets. A refusal leaves its reason in the log. */
enum packet_status keys_find(const struct ota *ota, const struct application *application,
                             const struct packet_header *header, struct held_keys *keys);
/* The first key version from `from` on that serves the application, with the keys it has. */
bool keys_first(const struct ota *ota, const struct application *application, uint8_t from,
                struct held_keys *keys);
struct packet_keys keys_view(const struct held_keys *keys);
/* Both are for keys that were found in this command. */
uint64_t keys_counter(const struct ota *ota, const struct held_keys *keys);
void keys_store_counter(const struct ota *ota, const struct held_keys *keys, uint64_t counter);
