/* What pySim read from a card. Its two formats fill this, and dump_finish() makes the clone. */
#pragma once

#include "base/log.h"
#include "profile/import/draft.h"

/* One file of a path: pySim's name for it, and its identifier or the start of its AID if known. */
struct dump_step {
    const char *name;
    struct bytes id;
};

/* From below the MF. */
struct dump_path {
    struct dump_step steps[FS_DEPTH_MAX];
    size_t len;
};

struct dump {
    struct draft draft;
    struct bytes atr;
    struct bytes isd_fci;
    bool has_ara_m;
    struct writer ara_m_rules; /* REF-AR-DOs */
    struct phrases defaults;   /* what the dump lacks */
    struct phrases left_out;
    bool cut_short;
};

/* End it with dump_finish(). */
struct dump dump_of(struct document *document);
/* Writes the profile and the notice unless the document has failed, and frees the dump. */
void dump_finish(struct dump *dump, struct node *root, struct log *log);

/* Hex in the document's memory. `what` names it in the error. */
struct bytes dump_hex(struct dump *dump, struct bytes text, const char *what);
/* Adds a file to the path; the MF adds nothing. */
void dump_path_add(struct dump *dump, struct dump_path *path, struct bytes name, struct bytes id);
/* The file that gave this answer to SELECT, with the DFs above it made up where the dump leaves
 * them out. NULL for an application without files, and on failure. */
struct draft_file *dump_add(struct dump *dump, const struct dump_path *path, struct bytes response);
/* An EF of a dump that is too old to have the answers; its contents give it its size. */
struct draft_file *dump_add_bare(struct dump *dump, const struct dump_path *path,
                                 enum file_kind kind);

void dump_set_binary(struct dump *dump, struct draft_file *file, size_t offset, struct bytes data);
void dump_set_record(struct dump *dump, struct draft_file *file, unsigned number,
                     struct bytes data);
void dump_set_object(struct dump *dump, struct draft_file *file, uint32_t tag, struct bytes value);
/* Takes the options of pySim's aram_store_ref_ar_do. */
void dump_add_ara_m_rule(struct dump *dump, struct bytes text);

/* The steps of dump_finish(). The first returns the rights that ADM1 alone gives. */
uint32_t dump_derive_pins(struct dump *dump);
void dump_derive_rules(struct dump *dump, uint32_t adm1_rights);
void dump_write_keys(struct dump *dump, struct node *root);
