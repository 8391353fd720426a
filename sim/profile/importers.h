/* Other programs' formats. An importer builds the tree that a YAML profile would give, as
 * vuicc-profile(5) describes it, and one loader makes the card from either. */
#pragma once

#include "base/log.h"
#include "profile/node.h"

#define CARD_FILE_START "SQLite format 3"

struct import_input {
    struct bytes raw;
    struct bytes text; /* the same through source_text() */
    struct log *log;   /* for the notice of what the source lacks */
};

struct importer {
    bool (*recognises)(const struct import_input *input);
    /* Fills `root`, an empty map, or fails its document. The tree may use `extends`. */
    void (*read)(const struct import_input *input, struct node *root);
};

/* Reads a shipped profile or a file, and all that it extends, into one tree. NULL on failure. */
struct node *profile_read(struct document *document, const char *name_or_path, struct log *log);
