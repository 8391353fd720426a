/* What a profile puts into an EF. */
#pragma once

#include "profile/catalog.h"
#include "profile/node.h"

struct given_record {
    const struct node *node;
    unsigned number;
    struct bytes value;
};

struct contents {
    const struct standard_file *standard; /* gives what is left unsaid; may be NULL */
    const struct node *given;             /* `data`, `records`, `text`...; may be NULL */
    struct bytes data;
    struct given_record *records;
    size_t records_given;
    size_t longest_record, last_record;
    const struct node *pattern; /* `fill` or `repeat`; may be NULL */
    bool keeps_first_contents;  /* after the data, instead of FF */
};

/* `name` is the file's standard name or its key, and chooses the coding of text and numbers. */
struct contents contents_read(struct node *file, const char *name,
                              const struct standard_file *standard);
/* Fills the whole file. `at` takes the blame for what no other node can. */
void contents_write(const struct contents *contents, struct fs *fs, struct file *file,
                    const struct node *at);
/* Adds the keys that give these contents again. */
void contents_export(const struct file *file, struct node *out);

/* The coding of `text` in the file of this name. */
struct bytes contents_of_text(const struct node *node, const char *name);
