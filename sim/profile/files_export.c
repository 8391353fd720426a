/* The file tree as `files`. Nothing is left to the table of standard files, so that a later version
 * makes the same card of it. */
#include "profile/files.h"

static void export_shape(const struct fcp *fcp, struct node *out)
{
    if (fcp->kind != FILE_DF)
        node_add_text(out, "type", file_kind_names[fcp->kind]);
    if (fcp_has_records(fcp)) {
        node_add_uint(out, "record_size", fcp->record_len);
        node_add_uint(out, "record_count", fcp->record_count);
    } else if (fcp->kind != FILE_DF) {
        node_add_uint(out, "size", fcp->size);
    }
    if (fcp->sfi)
        node_add_hex_uint(out, "sfi", fcp->sfi, 1);
    else if (fcp->kind != FILE_DF)
        node_add_text(out, "sfi", "none");
}

static void export_described(const struct fcp *fcp, struct node *out)
{
    if (fcp->fid == FID_NONE)
        node_add_text(out, "id", "none");
    else
        node_add_hex_uint(out, "id", fcp->fid, 2);
    if (fcp->aid.len > 0)
        node_add_hex(out, "aid", fcp->aid);
    export_shape(fcp, out);
    node_add_hex(out, "rule", fcp->rule);
    if (!life_cycle_name(fcp->life_cycle))
        node_add_hex_uint(out, "state", fcp->life_cycle, 1);
    else if (fcp->life_cycle != LIFE_CYCLE_ACTIVATED)
        node_add_text(out, "state", life_cycle_name(fcp->life_cycle));
    if (!fcp->shareable)
        node_add_bool(out, "shareable", false);
    if (fcp->total_size)
        node_add_uint(out, "total_size", fcp->total_size);
    if (fcp->proprietary.len > 0 || fcp->kind == FILE_DF)
        node_add_hex(out, "proprietary", fcp->proprietary);
    if (fcp->pin_template.len > 0 || fcp->kind == FILE_DF)
        node_add_hex(out, "pin_template", fcp->pin_template);
}

/* Whether the keys that people can edit give this very FCP. */
static bool can_be_described(const struct file *file)
{
    uint8_t buffer[FCP_MAX];
    struct writer again = WRITER_OVER(buffer);
    char initial = file_is_adf(file) ? 'A' : file_is_df(file) ? 'D' : 'E';

    fcp_write(&again, &file->is);
    return file->rule.len == 0 && bytes_equal(writer_view(&again), blob_view(file->fcp)) &&
           (!file->parent || file_key(file).text[0] == initial);
}

static void export_file(const struct fs *fs, const struct file *file, struct node *out)
{
    if (can_be_described(file))
        export_described(&file->is, out);
    else
        node_add_hex(out, "fcp", blob_view(file->fcp));
    if (file->rule.len > 0)
        node_add_hex(out, "rule", blob_view(file->rule));
    if (file->gsm_response.len > 0)
        node_add_hex(out, "gsm_response", blob_view(file->gsm_response));
    if (file->link)
        node_add_text(out, "link", file_path_of(file->link, file_key).text);
    else if (!file_is_df(file))
        contents_export(file, out);
    if (file_is_df(file) && file->parent)
        pins_export(fs, file, out);
}

/* Files keep the order of their making. One that came after its directory was closed off by a later
 * file stands under its path. */
void files_export(const struct fs *fs, struct node *profile)
{
    struct {
        const struct file *df;
        struct node *node;
    } open[FS_DEPTH_MAX + 1] = {{fs->mf, NULL}};
    size_t depth = 0;

    pins_export(fs, fs->mf, profile);
    open[0].node = node_add_map(profile, "files");
    export_file(fs, fs->mf, open[0].node);
    STORE_FOR_EACH (struct file, file, fs->platform->store, &file_table) {
        if (!file->parent)
            continue;
        while (depth > 0 && open[depth].df != file->parent)
            depth--;
        struct node *node = open[depth].df == file->parent
                                ? node_add_map(open[depth].node, file_key(file).text)
                                : node_add_map(open[0].node, file_path_of(file, file_key).text);
        export_file(fs, file, node);
        if (file_is_df(file) && depth < FS_DEPTH_MAX) {
            open[++depth].df = file;
            open[depth].node = node;
        }
    }
}
