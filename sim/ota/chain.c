#include "ota/chain.h"

static const struct column columns[] = {
    REF_COLUMN(struct script_chain, application, &application_table),
    BOOL_COLUMN(struct script_chain, lasting),
    REF_COLUMN(struct script_chain, df, &file_table),
    OPTIONAL_REF_COLUMN(struct script_chain, ef, &file_table),
    UINT_COLUMN(struct script_chain, record),
    UINT_COLUMN(struct script_chain, verified),
    UINT_COLUMN(struct script_chain, local_verified),
    OPTIONAL_REF_COLUMN(struct script_chain, local_owner, &file_table),
    UINT_COLUMN(struct script_chain, block_ins),
    UINT_COLUMN(struct script_chain, block_tag),
    UINT_COLUMN(struct script_chain, block_start),
    UINT_COLUMN(struct script_chain, block_end),
    BLOB_COLUMN(struct script_chain, partial_object, 0, 1 << 24),
};

const struct table script_chain_table = {TABLE_OF("script_chains", struct script_chain, columns)};

struct script_chain *chain_of(const struct ota *ota, const struct application *application)
{
    STORE_FOR_EACH (struct script_chain, chain, ota->platform->store, &script_chain_table)
        if (chain->application == application)
            return chain;
    return NULL;
}

bool chains_have_room(const struct ota *ota)
{
    return store_count(ota->platform->store, &script_chain_table) < OTA_CHAINS_MAX;
}

bool chain_save(struct ota *ota, struct application *application, bool lasting,
                const struct fs_context *context)
{
    struct store *store = ota->platform->store;
    const struct fs_position *at = &context->at;
    struct script_chain *chain;

    chain_delete(ota, chain_of(ota, application));
    chain = at->df && chains_have_room(ota) ? store_insert(store, &script_chain_table) : NULL;
    if (!chain)
        return false;
    chain->application = application;
    chain->lasting = lasting;
    chain->df = at->df;
    chain->ef = at->ef;
    chain->record = (uint8_t)at->record;
    chain->verified = context->verified;
    chain->local_verified = at->local_verified;
    chain->local_owner = at->local_owner;
    chain->block_ins = at->block_ins;
    chain->block_tag = at->block_tag;
    chain->block_start = (uint32_t)at->block_start;
    chain->block_end = (uint32_t)at->block_end;
    store_set_blob(store, chain, &chain->partial_object, blob_view(context->partial_object));
    chains_hold_files(ota);
    return true;
}

/* A card file may have been edited, so the selection is checked before it is believed. */
static bool is_selection(const struct script_chain *chain)
{
    return file_is_df(chain->df) &&
           (!chain->ef || (!file_is_df(chain->ef) && chain->ef->parent == file_target(chain->df)));
}

void chain_restore(const struct script_chain *chain, struct fs_context *context)
{
    if (!is_selection(chain))
        return;
    context->verified = chain->verified;
    context->at = (struct fs_position){
        .adf = context->at.adf,
        .df = chain->df,
        .ef = chain->ef,
        .record = file_record(chain->ef, chain->record).len > 0 ? chain->record : 0,
        .local_verified = chain->local_verified,
        .local_owner = chain->local_owner,
    };
    if (!chain->ef || !blob_set(&context->partial_object, blob_view(chain->partial_object)))
        return;
    context->at.block_ins = chain->block_ins;
    context->at.block_tag = chain->block_tag;
    context->at.block_start = chain->block_start;
    context->at.block_end = chain->block_end;
}

void chain_delete(struct ota *ota, struct script_chain *chain)
{
    if (!chain)
        return;
    store_delete(ota->platform->store, chain);
    chains_hold_files(ota);
}

void chains_reset(struct ota *ota)
{
    STORE_FOR_EACH (struct script_chain, chain, ota->platform->store, &script_chain_table)
        if (!chain->lasting)
            store_delete(ota->platform->store, chain);
    chains_hold_files(ota);
}

/* The selection moves up, as that of any other context does. A chain does not outlive its ADF. */
void chains_forget_file(struct ota *ota, struct file *file)
{
    struct store *store = ota->platform->store;

    STORE_FOR_EACH (struct script_chain, chain, store, &script_chain_table) {
        if (chain->local_owner == file) {
            STORE_SET(store, chain, local_owner, NULL);
            STORE_SET(store, chain, local_verified, 0);
        }
        if (chain->ef == file || chain->df == file)
            STORE_SET(store, chain, ef, NULL);
        if (chain->df == file && file->parent && !file_is_adf(file))
            STORE_SET(store, chain, df, file->parent);
        else if (chain->df == file)
            store_delete(store, chain);
    }
}

void chains_release_files(struct ota *ota)
{
    for (size_t i = 0; i < OTA_CHAINS_MAX; i++)
        fs_context_close(&ota->chained[i]);
}

void chains_hold_files(struct ota *ota)
{
    size_t held = 0;

    chains_release_files(ota);
    STORE_FOR_EACH (struct script_chain, chain, ota->platform->store, &script_chain_table) {
        if (held == OTA_CHAINS_MAX)
            break;
        fs_context_open(&ota->chained[held], ota->fs, FS_REMOTE, FS_SCOPE_SHARED, NULL,
                        (struct access_domain){0});
        chain_restore(chain, &ota->chained[held++]);
    }
}
