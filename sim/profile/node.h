/* A profile or a report as a tree. The YAML reader and the importers build one, the sections load
 * the card from it, and export and show build one from the card.
 *
 * Like the checked reader, a document keeps its first error and stays failed, and every function
 * here takes NULL for a node. So a section reads or builds in a straight line, and asks node_ok()
 * only before it acts on what it read. A key that no section asked for is reported as unknown. */
#pragma once

#include "base/error.h"
#include "base/writer.h"

/* Each limit is stated in vuicc-profile(5). */
enum {
    DOCUMENT_FILE_MAX = 16 << 20,
    DOCUMENT_MEMORY_MAX = 96 << 20,
    DOCUMENT_NODES_MAX = 250000,
    DOCUMENT_DEPTH_MAX = 32,
    DOCUMENT_KEYS_MAX = 10000,
    DOCUMENT_ANCHORS_MAX = 1000,
    DOCUMENT_EXTENDS_MAX = 16,
};

enum node_kind {
    NODE_EMPTY, /* a key without a value */
    NODE_TEXT,
    NODE_NUMBER, /* these two are text as well; the kind only says how to write them */
    NODE_BOOL,
    NODE_LIST,
    NODE_MAP,
};

/* What a value does to that of the same key in the profile it extends. */
enum node_merge {
    MERGE_DEFAULT, /* maps merge key by key; all else replaces */
    MERGE_REPLACE,
    MERGE_REMOVE,
};

struct node {
    struct document *document;
    struct node *parent, *next, *first, *last;
    const char *key;  /* in a map */
    const char *text; /* of a scalar */
    const char *file;
    uint32_t line;  /* 0 where the source has no lines */
    uint32_t count; /* children */
    uint8_t kind;   /* enum node_kind */
    uint8_t merge;  /* enum node_merge */
    uint8_t layer;  /* 0 in the profile that was named, 1 in the one it extends... */
    bool used;
};

/* Owns its nodes and all that the getters return. */
struct document {
    struct error *error;
    bool failed;
    /* The origin that new nodes get. An importer sets `line` as it reads. */
    const char *file;
    uint32_t line;
    uint8_t layer;

    struct chunk *chunks;
    size_t memory, nodes;
};

static inline struct document document_of(struct error *error)
{
    return (struct document){.error = error, .file = ""};
}

/* Wipes and frees. */
void document_free(struct document *document);
/* Zeroed memory that lasts as long as the document; NULL fails the document. */
void *document_alloc(struct document *document, size_t size);
const char *document_format(struct document *document, const char *format, ...) PRINTF_LIKE(2, 3);
/* "FILE:LINE: cause", at the current origin. Returns false. */
bool document_fail(struct document *document, const char *format, ...) PRINTF_LIKE(2, 3);
bool document_no_memory(struct document *document);
/* A new map that belongs to no other. */
struct node *document_root(struct document *document);
/* The same, with a copy of what `root` holds, which may be NULL. */
struct node *document_copy(struct document *document, const struct node *root);

/* Reading */

/* The document has not failed, and the node is there. */
bool node_ok(const struct node *node);
/* "FILE:LINE: KEY: cause". Returns false. Never quote a value that may be a secret. */
bool node_fail(const struct node *node, const char *format, ...) PRINTF_LIKE(2, 3);

/* A member of a map; NULL when it is absent or has no value. node_need() also fails then. */
struct node *node_get(struct node *map, const char *key);
struct node *node_need(struct node *map, const char *key);
/* For `for (item = node_items(list); item; item = item->next)`. A lone scalar is no list. */
struct node *node_items(struct node *list);
/* The same for a map whose keys are names that the user chose; see `member->key`. */
struct node *node_members(struct node *map);
/* Of two keys that exclude each other, the one from the later profile: `op` may override the `opc`
 * of the profile it extends. Both in one profile is an error. Either may be NULL. */
struct node *node_later(struct node *a, struct node *b);
/* Counts everything below the node as known. */
void node_ignore(struct node *node);
/* Fails at the first key below the node that nothing asked for. */
bool node_refuse_unknown(struct node *node);

/* Each gives `fallback`, or nothing, for a NULL node and after an error. */
const char *node_text(const struct node *node, const char *fallback);
bool node_bool(const struct node *node, bool fallback);
/* Decimal, or hex after 0x. */
uint64_t node_uint(const struct node *node, uint64_t min, uint64_t max, uint64_t fallback);
struct bytes node_hex(const struct node *node, size_t min_len, size_t max_len);
/* Exactly `len` bytes of hex as a number: a key version, a TAR, a file identifier. */
uint64_t node_hex_uint(const struct node *node, size_t len, uint64_t fallback);
/* Leaves `to` as it is, and returns false, unless the node has exactly `len` bytes. */
bool node_hex_copy(const struct node *node, void *to, size_t len);
/* Decimal digits, which may be grouped by spaces. */
const char *node_digits(const struct node *node, size_t min_len, size_t max_len);
/* The index of the node's text among `count` names, in either letter case. NULL names are gaps. */
size_t node_choice(const struct node *node, const char *const *names, size_t count,
                   size_t fallback);
/* The contents of the file that the node names, relative to the profile that says so. */
struct bytes node_file(const struct node *node);
/* A member's key as a scalar, to be read with the getters above. */
struct node *node_key(const struct node *member);

/* Building. Keys and values are copied. `key` is NULL in a list. Each returns the new node. */

struct node *node_add(struct node *parent, const char *key, enum node_kind kind);
struct node *node_add_map(struct node *parent, const char *key);
struct node *node_add_list(struct node *parent, const char *key);
struct node *node_add_text(struct node *parent, const char *key, const char *text);
struct node *node_add_format(struct node *parent, const char *key, const char *format, ...)
    PRINTF_LIKE(3, 4);
struct node *node_add_bool(struct node *parent, const char *key, bool value);
struct node *node_add_uint(struct node *parent, const char *key, uint64_t value);
struct node *node_add_hex(struct node *parent, const char *key, struct bytes value);
struct node *node_add_hex_uint(struct node *parent, const char *key, uint64_t value, size_t len);
/* A copy that shares the original's text and origin, so the original's document must outlast it. */
struct node *node_add_copy(struct node *parent, const char *key, const struct node *original);
/* The map under this key, which is added if it is not there. */
struct node *node_ensure_map(struct node *parent, const char *key);

/* Looks without counting the key as known, and finds one that has no value too. */
struct node *node_find(const struct node *map, const char *key);
void node_remove(struct node *node);
/* Lays `overlay` over `base`, as `extends` does. The overlay is used up. */
void node_merge(struct node *base, struct node *overlay);

static inline bool node_is_scalar(const struct node *node)
{
    return node && node->text;
}
