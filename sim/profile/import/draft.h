/* A card's files while an importer collects them. Other formats refer back to files and change
 * them, so they are gathered here first and written as a profile at the end. */
#pragma once

#include "fs/fs.h"
#include "profile/node.h"

enum {
    DRAFT_FILES_MAX = 4096,
};

struct draft_file {
    struct draft_file *parent, *first_child, *next_sibling;
    const char *name; /* as the source calls it, or NULL */
    uint32_t line;

    struct fcp is;
    struct bytes fcp, gsm_response; /* to be returned as they are; else `is` describes the file */
    struct bytes hidden_rule;       /* overrides the rule in `fcp` */
    struct blob body;               /* in the document's memory; no pointer while unknown */
    struct draft_file *link;
    struct node *pins; /* a map that belongs to no other, or NULL */

    bool denied; /* the original refused to be read */
};

struct draft {
    struct document *document;
    struct draft_file *mf;
    size_t count;
};

/* Without a parent it is the MF. NULL fails the document. */
struct draft_file *draft_add(struct draft *draft, struct draft_file *parent, const char *name);
/* Gives an EF a body of its size, filled with FF, unless it has one. */
bool draft_allocate_body(struct draft *draft, struct draft_file *file);
/* Adds bytes at the end of a BER-TLV file. */
bool draft_append(struct draft *draft, struct draft_file *file, struct bytes objects);
struct node *draft_pins(struct draft *draft, struct draft_file *df);
/* Adds `files`, `pins`, and `memory` where the default is too small. */
void draft_write(const struct draft *draft, struct node *root);

/* These take NULL, and give NULL or no bytes where there is nothing. */
struct draft_file *draft_child(const struct draft_file *df, uint16_t fid);
struct draft_file *draft_at_path(const struct draft_file *df, struct bytes path);
struct bytes draft_record(const struct draft_file *file, unsigned number);
struct draft_file *draft_find_adf(const struct draft *draft, struct bytes aid_prefix);
/* The next file in a walk that takes parents first. */
struct draft_file *draft_next(const struct draft_file *file);
/* As a profile names it: ADF.USIM/EF.IMSI. */
const char *draft_path(const struct draft *draft, const struct draft_file *file);

/* A copy that lasts as long as the document. */
struct bytes draft_keep(struct document *document, struct bytes bytes);

/* Phrases for the one notice that an import gives. */
struct phrases {
    const char *text; /* NULL while empty */
    unsigned count;
};

/* Leaves out a phrase that is there already, and ends a long list with "...". */
void phrases_add(struct phrases *phrases, struct document *document, const char *phrase);
