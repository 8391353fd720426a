/* An off-card entity for tests of GlobalPlatform. */
#pragma once

#include "cli/scp_host.h"
#include "crypto/digest.h"
#include "tests/unit/ota/network.h"

#define ISD "A000000003000000"
#define SSD "D000000001"
#define OTHER_SSD "D000000002"
#define INSTANCE "D0000000AA01"
#define USUAL_KEY "404142434445464748494A4B4C4D4E4F"
#define OTHER_KEY "000102030405060708090A0B0C0D0E0F"
#define ECHO_MODULE "F076756963630201"
#define HELLO "F0767569636301"
#define VAULT "F0767569636307"
#define LIBRARY "F0000000BB"
#define DONE "00 9000"

/* YAML for a key set of SCP03, or with "des" of SCP02. */
#define KEY_SET(type, key) "{type: " type ", enc: " key ", mac: " key ", dek: " key "}"
#define OWN_KEYS "keys: {'30': " KEY_SET("aes", USUAL_KEY) "}"

struct host {
    vuicc_card *card;
    unsigned channel;
    struct scp_host scp;
};

/* The default card with this YAML laid over it. */
vuicc_card *default_card_with(const char *yaml);

struct opening {
    const char *aid; /* NULL: the issuer's */
    uint8_t version;
    const char *key; /* NULL: the usual one */
    bool enciphers, s16;
    unsigned channel;
};

/* Selects, authenticates, and fails the test unless all goes well. */
struct host *open_host(vuicc_card *card, struct opening opening);
#define OPEN(card, ...) open_host(card, (struct opening){__VA_ARGS__})

/* A command is given as its header and its data, without Lc. Long ones go as a chain. */
struct bytes wrapped(struct host *host, const char *header, const char *data);
struct bytes manage(struct host *host, const char *header, const char *data);
#define assert_manage(host, header, data, pattern) assert_hex(manage(host, header, data), pattern)

#define LV(hex) tlv("", hex)
#define JOIN(...) join((const char *[]){__VA_ARGS__, NULL})
const char *join(const char *const *parts);

/* The data of INSTALL [for install], without the token's length. */
const char *install_fields(const char *load_file, const char *module, const char *instance,
                           const char *privileges, const char *parameters);
/* These return the answer. The module is the load file's AID and 01. */
struct bytes install_plugin(struct host *host, const char *load_file, const char *instance,
                            const char *parameters);
struct bytes install_domain(struct host *host, const char *aid, const char *privileges,
                            const char *specific);
struct bytes extradite(struct host *host, const char *aid, const char *to);
struct bytes delete_aid(struct host *host, const char *aid);

/* The load file of a package with nothing in it, and of one that imports that. */
const char *library_code(void);
const char *importer_code(void);
/* Sends a load file in blocks, and returns the first refusal or the last answer. */
struct bytes load_blocks(struct host *host, const char *file);
/* INSTALL [for load] and then those. */
struct bytes load_package(struct host *host, const char *aid, const char *domain, const char *hash,
                          const char *file);

const char *hash_of(vuicc_card *card, enum digest digest, const char *hex);
const char *cmac_of(vuicc_card *card, const char *key, const char *hex);
const char *retail_mac_of(vuicc_card *card, const char *key, const char *hex);
/* Enciphered with the session's DEK. */
const char *under_dek(struct host *host, const char *hex);
