/* The file tree, and access to it past the rules: for profiles and for the card's own layers.
 * Commands, which obey the rules, are in fs/context.h. */
#pragma once

#include "base/error.h"
#include "fs/fcp.h"
#include "store/platform.h"

enum {
    FS_DEPTH_MAX = 8,      /* files in a path, the MF included */
    FS_FILE_OVERHEAD = 32, /* memory that each file takes besides its contents */
    FS_NAME_MAX = 64,
    FS_DEFAULT_MEMORY = 512 * 1024,
};

struct file {
    struct row row;
    struct file *parent; /* NULL for the MF alone; an ADF's is the MF */
    struct file *link;   /* the file whose contents, or children, this one shows; never a link */
    char *name;          /* such as EF.IMSI, or NULL */
    /* SELECT returns these bytes as they are, but for the PIN status, the free memory and the size
     * of a BER-TLV file. */
    struct blob fcp;
    struct blob gsm_response; /* if not empty, what class A0 returns instead of one made up */
    struct blob rule;         /* if not empty, an 8B, 8C or AB object that overrides the FCP's */
    struct blob body;         /* record 1 first; empty in a link: use file_contents() */

    struct fcp is; /* what `fcp` says */
    struct fs *fs;
    struct file *first_child, *last_child, *next_sibling;
    /* A DF finds its children in two digital search trees, by identifier and by SFI. */
    struct file *index_root[2];
    struct {
        struct file *by_fid[16], *by_sfi[2];
    } index_branch;
};

/* One row for each element. */
struct fs_settings {
    struct row row;
    uint32_t memory; /* for all files together */
    /* The free memory that an FCP reports follows the files. Off in a clone, whose FCPs keep the
     * original's figure. */
    bool reports_memory;
    bool terminated; /* by TERMINATE CARD USAGE */
    /* For the "last" option of SELECT; noted only where several ADFs are of one kind. */
    struct file *last_application;
};

struct fs_context;

/* What a command wrote. */
struct fs_change {
    struct file *file;  /* as it was selected: compare with file_target() */
    uint8_t ins;        /* UPDATE BINARY, UPDATE RECORD, INCREASE, SET DATA or RESIZE FILE */
    unsigned record;    /* 0 in a file without records */
    size_t offset, len; /* within the record, or else the file */
    uint32_t tag;       /* of SET DATA */
};

/* Calls upward. They come in the middle of a command, so they only take note. */
struct fs_hooks {
    void *arg;
    void (*file_changed)(void *arg, const struct fs_context *by, const struct fs_change *change);
    /* Before a file goes, children first: rows that refer to it must let go. */
    void (*file_deleted)(void *arg, struct file *file);
    /* A terminal's application session starts or ends (TS 102 221 8.5.2, 8.5.3). */
    void (*session_changed)(void *arg, const struct fs_context *by, struct file *adf, bool active);
    bool (*aid_in_use)(void *arg, struct bytes aid);
};

struct fs {
    const struct platform *platform;
    struct fs_hooks hooks;
    struct fs_settings *settings;
    struct file *mf;
    size_t memory_used;
    struct fs_context *contexts;
    uint32_t verified; /* the global PINs that the terminal has verified: see pin_bit() */
};

extern const struct table file_table, fs_settings_table;

struct fs *fs_new(const struct platform *platform, struct fs_hooks hooks);
/* One of the two follows: for an empty store, or for rows that came from a card file. */
bool fs_format(struct fs *fs);
bool fs_load(struct fs *fs, struct error *error);
void fs_free(struct fs *fs);

/* Makes a file from a whole FCP template, filled with FF. With no parent it is the MF; with a DF
 * name, an ADF. With a `link` it has no contents of its own, and its shape must be the target's.
 * Refusals leave their reason in the log. */
sw_t fs_create(struct fs *fs, struct file *parent, struct bytes template, struct file *link,
               struct file **created);
/* The FCP of the file at another size, for fs_set_fcp(). */
void fs_resized_fcp(const struct file *file, size_t size, struct writer *out);
/* Deletes a file, all below it, and the links to them. */
void fs_delete(struct fs *fs, struct file *file);
/* Replaces an FCP with one of the same kind and identifier. The contents keep their first bytes,
 * and links to the file follow its size. */
sw_t fs_set_fcp(struct fs *fs, struct file *file, struct bytes template);
sw_t fs_set_life_cycle(struct fs *fs, struct file *file, uint8_t life_cycle);
/* Writes inside a transparent or record file, at an offset from its first byte. No hook is called.
 */
sw_t fs_write(struct fs *fs, struct file *file, size_t offset, struct bytes data);
/* Replaces all the contents: the exact size, or for BER-TLV any list of objects that fits. */
sw_t fs_set_contents(struct fs *fs, struct file *file, struct bytes contents);
/* Fills from an offset on, each record on its own (TS 102 222 6.3.2.2.2): the pattern is repeated
 * whole, or else its last byte is. */
sw_t fs_fill(struct fs *fs, struct file *file, size_t offset, struct bytes pattern, bool repeat);
size_t fs_free_memory(const struct fs *fs);
/* The FCP as SELECT returns it now. */
void fs_describe(const struct fs *fs, const struct file *file, struct writer *out);

static inline struct file *file_target(const struct file *file)
{
    return file->link ? file->link : (struct file *)file;
}

static inline bool file_is_df(const struct file *file)
{
    return file->is.kind == FILE_DF;
}

static inline bool file_is_adf(const struct file *file)
{
    return file->is.aid.len > 0 && file->parent;
}

/* These take NULL, and then give NULL or no bytes. Views last until the file next changes. */
struct bytes file_contents(const struct file *file);
struct bytes file_record(const struct file *file, unsigned number);
struct file *file_child(const struct file *df, uint16_t fid);
struct file *file_child_by_sfi(const struct file *df, uint8_t sfi);
/* Follows two-byte identifiers downward. */
struct file *file_at_path(const struct file *df, struct bytes path);
/* The ADF that the file is, or is in. */
struct file *file_adf(const struct file *file);

bool file_is_within(const struct file *file, const struct file *df);
/* The file after this one in a walk of `top` that takes parents first, and enters no link. */
struct file *file_walk(const struct file *file, const struct file *top);
/* The first ADF after `after` (NULL: of all) whose AID starts so. */
struct file *fs_find_adf(const struct fs *fs, struct bytes aid_prefix, const struct file *after);

struct path_text {
    char text[FS_DEPTH_MAX * (FS_NAME_MAX + 1)];
};

/* For messages: MF/ADF.USIM/EF.IMSI, with identifiers where there is no name. */
struct path_text file_path(const struct file *file);
