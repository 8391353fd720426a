/* What an RFM application remembers between chained scripts (TS 102 226 7.0). */
#pragma once

#include "ota/ota.h"

struct script_chain {
    struct row row;
    struct application *application;
    bool lasting; /* kept across a reset */
    struct file *df, *ef;
    uint8_t record;
    uint32_t verified, local_verified; /* see pin_bit() */
    struct file *local_owner;
    uint8_t block_ins; /* the rest is as in struct fs_position and struct fs_context */
    uint32_t block_tag, block_start, block_end;
    struct blob partial_object;
};

extern const struct table script_chain_table;

struct script_chain *chain_of(const struct ota *ota, const struct application *application);
bool chains_have_room(const struct ota *ota);
/* Remembers the context's selection and PINs. False without room. */
bool chain_save(struct ota *ota, struct application *application, bool lasting,
                const struct fs_context *context);
/* Moves an open context to where the chain stands. */
void chain_restore(const struct script_chain *chain, struct fs_context *context);
/* Takes NULL. */
void chain_delete(struct ota *ota, struct script_chain *chain);

void chains_reset(struct ota *ota);
void chains_forget_file(struct ota *ota, struct file *file);
void chains_hold_files(struct ota *ota);
void chains_release_files(struct ota *ota);
