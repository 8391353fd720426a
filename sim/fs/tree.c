/* The shape of the file tree: finding, walking and naming files. */
#include "base/hex.h"
#include "fs/internal.h"

enum index_kind {
    BY_FID,
    BY_SFI,
};

static unsigned key_of(const struct file *file, enum index_kind index)
{
    return index == BY_FID ? file->is.fid : file->is.sfi;
}

/* Where the child with this key is, or would go. Each step takes the next bits of the key. */
static struct file **place_in(const struct file *df, enum index_kind index, unsigned key)
{
    struct file **place = (struct file **)&df->index_root[index];
    unsigned branches =
        index == BY_FID ? ARRAY_LEN(df->index_branch.by_fid) : ARRAY_LEN(df->index_branch.by_sfi);

    for (unsigned rest = key; *place && key_of(*place, index) != key; rest /= branches)
        place = index == BY_FID ? &(*place)->index_branch.by_fid[rest % branches]
                                : &(*place)->index_branch.by_sfi[rest % branches];
    return place;
}

static void set(struct file **place, struct file *value, struct store *journal)
{
    if (!journal || store_save(journal, place, sizeof(*place)))
        *place = value;
}

/* Of two files with one SFI, the older keeps it. */
static void add_to_index(struct file *file, enum index_kind index, struct store *journal)
{
    unsigned key = key_of(file, index);
    struct file **place = place_in(file->parent, index, key);

    if (!*place && key != (index == BY_FID ? FID_NONE : 0))
        set(place, file, journal);
}

void tree_attach(struct file *file, bool undoable)
{
    struct store *journal = undoable ? fs_store(file->fs) : NULL;
    struct file *df = file->parent;

    if (!df) {
        set(&file->fs->mf, file, journal);
        return;
    }
    set(df->last_child ? &df->last_child->next_sibling : &df->first_child, file, journal);
    set(&df->last_child, file, journal);
    add_to_index(file, BY_FID, journal);
    add_to_index(file, BY_SFI, journal);
}

static bool clear(struct store *store, void *at, size_t len)
{
    if (!store_save(store, at, len))
        return false;
    wipe(at, len);
    return true;
}

void tree_reindex(struct file *df)
{
    struct store *store = fs_store(df->fs);

    if (!clear(store, df->index_root, sizeof(df->index_root)))
        return;
    for (struct file *child = df->first_child; child; child = child->next_sibling) {
        if (!clear(store, &child->index_branch, sizeof(child->index_branch)))
            return;
        add_to_index(child, BY_FID, store);
        add_to_index(child, BY_SFI, store);
    }
}

void tree_detach(struct file *file)
{
    struct store *store = fs_store(file->fs);
    struct file *df = file->parent, *before = NULL;

    if (!df) {
        set(&file->fs->mf, NULL, store);
        return;
    }
    for (struct file *each = df->first_child; each && each != file; each = each->next_sibling)
        before = each;
    set(before ? &before->next_sibling : &df->first_child, file->next_sibling, store);
    if (df->last_child == file)
        set(&df->last_child, before, store);
    tree_reindex(df);
}

struct bytes file_contents(const struct file *file)
{
    return file ? blob_view(file_target(file)->body) : NO_BYTES;
}

struct bytes file_record(const struct file *file, unsigned number)
{
    if (!file || number == 0 || number > file->is.record_count)
        return NO_BYTES;
    return bytes_slice(file_contents(file), (size_t)(number - 1) * file->is.record_len,
                       file->is.record_len);
}

struct file *file_child(const struct file *df, uint16_t fid)
{
    return df ? *place_in(file_target(df), BY_FID, fid) : NULL;
}

struct file *file_child_by_sfi(const struct file *df, uint8_t sfi)
{
    return df ? *place_in(file_target(df), BY_SFI, sfi) : NULL;
}

struct file *file_at_path(const struct file *df, struct bytes path)
{
    struct reader reader = reader_of(path);

    while (df && reader_left(&reader) > 0)
        df = file_child(df, reader_u16(&reader));
    return reader_ok(&reader) ? (struct file *)df : NULL;
}

struct file *file_adf(const struct file *file)
{
    while (file && !file_is_adf(file))
        file = file->parent;
    return (struct file *)file;
}

bool file_is_within(const struct file *file, const struct file *df)
{
    while (file && file != df)
        file = file->parent;
    return file != NULL;
}

/* Stops beyond the limit, so that a loop in a damaged card file ends too. */
size_t file_depth(const struct file *file)
{
    size_t depth = 0;

    for (; file && depth <= FS_DEPTH_MAX; file = file->parent)
        depth++;
    return depth;
}

struct file *file_walk(const struct file *file, const struct file *top)
{
    if (file->first_child)
        return file->first_child;
    for (; file && file != top; file = file->parent)
        if (file->next_sibling)
            return file->next_sibling;
    return NULL;
}

struct file *fs_find_adf(const struct fs *fs, struct bytes aid_prefix, const struct file *after)
{
    struct file *file = after ? after->next_sibling : fs->mf ? fs->mf->first_child : NULL;

    while (file && !(file_is_adf(file) && bytes_start_with(file->is.aid, aid_prefix)))
        file = file->next_sibling;
    return file;
}

static void write_path(struct writer *out, const struct file *file)
{
    if (file->parent) {
        write_path(out, file->parent);
        writer_u8(out, '/');
    }
    if (file->name)
        writer_bytes(out, bytes_slice(bytes_of_text(file->name), 0, FS_NAME_MAX));
    else if (!file->parent)
        writer_printf(out, "MF");
    else if (file_is_adf(file))
        hex_encode(out, file->is.aid);
    else
        hex_encode(out, BYTES((uint8_t)(file->is.fid >> 8), (uint8_t)file->is.fid));
}

struct path_text file_path(const struct file *file)
{
    struct path_text path;
    struct writer out = writer_over((uint8_t *)path.text, sizeof(path.text) - 1);

    if (file)
        write_path(&out, file);
    path.text[out.len] = '\0';
    return path;
}
