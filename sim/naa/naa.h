/* The network access applications: USIM (TS 31.102), ISIM (TS 31.103) and SIM (TS 51.011).
 *
 * An application is named by its directory: an ADF, or DF.GSM for the SIM. */
#pragma once

#include "crypto/auth.h"
#include "fs/context.h"

enum {
    USUAL_INDEX_BITS = 5,
    INDEX_BITS_MAX = 10,
};

/* How sequence numbers are judged (TS 33.102 C.2). A number is SEQ followed by IND. */
struct sequence_rules {
    uint8_t index_bits;
    bool checked;
    uint64_t max_delta, age_limit; /* differences of SEQ; 0 for no limit */
    bool conceals_in_autn, conceals_in_auts;
};

#define USUAL_SEQUENCE_RULES ((struct sequence_rules){USUAL_INDEX_BITS, true, 0, 0, true, true})

/* What the card as a whole, or one application, authenticates with. An application takes from the
 * card's row whatever it has not of its own. */
struct credentials {
    struct row row;
    struct file *application; /* NULL for the card */
    bool sysmocom_files;      /* in the card's row: see naa/sysmocom.h */

    enum auth_algorithm algorithm; /* AUTH_NONE: no keys. The rest is as in struct auth_keys */
    struct blob k, op;
    bool op_is_opc;
    struct blob rotations, constants;
    uint8_t res_len, mac_len, ck_len, ik_len, keccak_iterations;
    bool sres_truncated;

    bool has_sequence;
    struct sequence_rules rules;
    uint64_t sqn; /* what each slot holds until it has a row */
};

/* The number last accepted with one value of IND. */
struct sequence_slot {
    struct row row;
    struct credentials *owner;
    uint64_t sqn;
};

extern const struct table credentials_table, sequence_slot_table;

enum naa_fault {
    NAA_FAULT_NONE,
    NAA_FAULT_MAC,             /* as if the network's MAC were wrong */
    NAA_FAULT_SYNCHRONISATION, /* a genuine AUTS, even for a fresh number */
};

struct naa {
    const struct platform *platform;
    struct fs *fs;
    /* For fault injection: while set, every AKA challenge ends so, and changes nothing. */
    enum naa_fault fault;
};

enum naa_kind {
    NAA_OTHER,
    NAA_SIM,
    NAA_USIM,
    NAA_ISIM,
    NAA_KIND_COUNT,
};

/* As profiles spell them; NULL for NAA_OTHER. */
extern const char *const naa_kind_names[NAA_KIND_COUNT];

enum naa_kind naa_kind_of(const struct file *application);
/* The application after `after` (NULL: the first) that is a SIM, USIM or ISIM. */
struct file *naa_next_application(const struct naa *naa, const struct file *after);
/* The first of a kind, or NULL. */
struct file *naa_find_application(const struct naa *naa, enum naa_kind kind);

/* The application's own row, or with NULL the card's. NULL when there is none. */
struct credentials *naa_credentials(const struct naa *naa, const struct file *application);
/* Adds an empty row if need be; NULL when memory is short. */
struct credentials *naa_ensure_credentials(struct naa *naa, struct file *application);
void naa_file_deleted(struct naa *naa, const struct file *file);

/* The views last until the row next changes, and may be given back to naa_store_keys(). */
struct auth_keys credentials_keys(const struct credentials *credentials);
void naa_store_keys(struct naa *naa, struct credentials *credentials, const struct auth_keys *keys);

enum naa_challenge {
    NAA_AKA,
    NAA_GSM,
};

/* The keys with which an application answers now, wherever they are kept. Check them with
 * auth_keys_problem(). */
struct auth_keys naa_keys(const struct naa *naa, const struct file *application,
                          enum naa_challenge challenge);

/* AUTHENTICATE, and in class A0 RUN GSM ALGORITHM. */
sw_t naa_authenticate(struct naa *naa, const struct fs_context *context, const struct apdu *apdu,
                      struct writer *out);
sw_t naa_get_identity(struct naa *naa, const struct fs_context *context, const struct apdu *apdu,
                      struct writer *out);
