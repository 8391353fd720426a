/* What the files of fs/ share. */
#pragma once

#include "fs/context.h"

static inline struct store *fs_store(const struct fs *fs)
{
    return fs->platform->store;
}

static inline struct log *fs_log(const struct fs *fs)
{
    return fs->platform->log;
}

static inline struct log *context_log(const struct fs_context *context)
{
    return fs_log(context->fs);
}

static inline bool is_gsm(const struct apdu *apdu)
{
    return apdu->cla == CLA_GSM;
}

sw_t fs_no_memory(const struct fs *fs);

/* Make a file a child of its parent, and no longer one. With `undoable` false, for loading. */
void tree_attach(struct file *file, bool undoable);
void tree_detach(struct file *file);
/* After a child's SFI changed. */
void tree_reindex(struct file *df);
size_t file_depth(const struct file *file);
/* What the file takes of the card's memory. */
size_t file_memory(const struct file *file);
/* What keeps a file with this FCP from this place, or NULL. */
const char *file_shape_problem(const struct fcp *fcp, const struct file *parent,
                               const struct file *link);

/* Moves every context off a file that goes. With `undoable`, a rollback moves the terminal's back;
 * others may be gone by then. */
void contexts_forget(struct fs *fs, struct file *file, bool undoable);
bool context_reaches(const struct fs_context *context, const struct file *file);
/* Refuses a file that is not shareable and is another context's current one. */
sw_t context_check_sharing(const struct fs_context *context, const struct file *file);
/* Makes the file the current one. */
sw_t context_select(struct fs_context *context, struct file *file);
void context_start_application(struct fs_context *context, struct file *adf);
/* Checks the file's life cycle and its rule. */
sw_t context_check(const struct fs_context *context, const struct file *file,
                   struct operation operation);
/* Selects the EF with this SFI, unless it is 0, and checks that the current EF is of a kind in the
 * set and allows the operation. */
sw_t context_use_ef(struct fs_context *context, uint8_t sfi, unsigned kinds,
                    struct operation operation);
void context_changed(struct fs_context *context, struct fs_change change);

enum {
    KINDS_TRANSPARENT = 1 << FILE_TRANSPARENT,
    KINDS_LINEAR = 1 << FILE_LINEAR,
    KINDS_CYCLIC = 1 << FILE_CYCLIC,
    KINDS_RECORDS = KINDS_LINEAR | KINDS_CYCLIC,
    KINDS_BER_TLV = 1 << FILE_BER_TLV,
};

/* P1 of SELECT (TS 102 221 table 11.1). */
enum {
    SELECT_BY_FID = 0x00,
    SELECT_CHILD_DF = 0x01,
    SELECT_PARENT = 0x03,
    SELECT_FROM_MF = 0x08,
    SELECT_FROM_CURRENT = 0x09,
};

/* The file that an identifier or a path means, without selecting it. */
sw_t select_find(const struct fs_context *context, uint8_t method, struct bytes data,
                 struct file **file);

/* P2 of the record commands (TS 102 221 table 11.11). */
enum {
    RECORD_NEXT = 0x02,
    RECORD_PREVIOUS = 0x03,
    RECORD_ABSOLUTE = 0x04,
    RECORD_MODE_MASK = 0x07,
    RECORD_SFI_SHIFT = 3,
};

/* The record of the current EF that P1 and a mode mean. Does not move the pointer. */
sw_t record_find(const struct fs_context *context, uint8_t number, uint8_t mode, unsigned *record);

/* The keys whose rights the context has at a file: see pin_bit(). */
uint32_t pin_rights(const struct fs_context *context, const struct file *at);
/* The universal PIN stands in for the application PIN that guards this file. */
bool pin_universal_in_use(const struct fs *fs, const struct file *at);
bool pins_check(const struct fs *fs, struct error *error);

/* The response to SELECT and STATUS in class A0. */
void gsm_describe(const struct fs *fs, const struct file *file, struct writer *out);

typedef sw_t file_command(struct fs_context *context, const struct apdu *apdu, struct writer *out);

file_command select_command, status_command;
file_command read_binary_command, update_binary_command;
file_command read_record_command, update_record_command, increase_command;
file_command search_record_command, seek_command;
file_command retrieve_data_command, set_data_command;
file_command verify_pin_command, change_pin_command, disable_pin_command, enable_pin_command,
    unblock_pin_command;
file_command deactivate_command, activate_command, terminate_command;
file_command create_file_command, delete_file_command, resize_file_command;
