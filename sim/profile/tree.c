/* The files of a card, one flat map each. */
#include "profile/files.h"
#include "profile/profile.h"

static void add_condition(struct node *row, const char *key, const struct fs *fs,
                          const struct file *file, struct operation operation)
{
    struct writer words = writer_growing(DOCUMENT_FILE_MAX);

    rule_explain(fs, file, operation, &words);
    node_add_text(row, key, writer_text(&words));
    writer_free(&words);
}

static void describe_ef(struct node *row, const struct fs *fs, const struct file *file)
{
    static const uint8_t instructions[][2] = {
        [FILE_TRANSPARENT] = {INS_READ_BINARY, INS_UPDATE_BINARY},
        [FILE_LINEAR] = {INS_READ_RECORD, INS_UPDATE_RECORD},
        [FILE_CYCLIC] = {INS_READ_RECORD, INS_UPDATE_RECORD},
        [FILE_BER_TLV] = {INS_RETRIEVE_DATA, INS_SET_DATA},
    };
    const struct fcp *fcp = &file->is;

    node_add_uint(row, "size", file_contents(file).len);
    if (fcp_has_records(fcp)) {
        node_add_uint(row, "record_size", fcp->record_len);
        node_add_uint(row, "record_count", fcp->record_count);
    }
    if (fcp->sfi)
        node_add_hex_uint(row, "sfi", fcp->sfi, 1);
    add_condition(row, "read", fs, file,
                  (struct operation){ACCESS_READ, instructions[fcp->kind][0]});
    add_condition(row, "update", fs, file,
                  (struct operation){ACCESS_UPDATE, instructions[fcp->kind][1]});
}

static const char *state_of(const struct fcp *fcp)
{
    if (fcp_is_terminated(fcp))
        return life_cycle_name(LIFE_CYCLE_TERMINATED);
    if (fcp_is_deactivated(fcp))
        return life_cycle_name(LIFE_CYCLE_DEACTIVATED);
    return life_cycle_name(fcp->life_cycle < LIFE_CYCLE_DEACTIVATED ? LIFE_CYCLE_INITIALISATION
                                                                    : LIFE_CYCLE_ACTIVATED);
}

static void describe(struct node *row, const struct fs *fs, const struct file *file)
{
    node_add_text(row, "path", file_path_of(file, file_label).text);
    if (file->is.fid != FID_NONE)
        node_add_hex_uint(row, "id", file->is.fid, 2);
    if (file->is.aid.len > 0)
        node_add_hex(row, "aid", file->is.aid);
    node_add_text(row, "type", file_kind_names[file->is.kind]);
    if (!file_is_df(file))
        describe_ef(row, fs, file);
    node_add_text(row, "state", state_of(&file->is));
    if (file->link)
        node_add_text(row, "link", file_path_of(file->link, file_label).text);
}

bool profile_tree(struct vuicc_card *card, struct node *files)
{
    for (size_t i = 0; i < card->element_count; i++) {
        const struct fs *fs = card->elements[i]->fs;

        for (const struct file *file = fs->mf; file; file = file_walk(file, fs->mf)) {
            struct node *row = node_add_map(files, NULL);
            describe(row, fs, file);
            if (i > 0)
                node_add_uint(row, "element", i);
        }
    }
    return node_ok(files);
}
