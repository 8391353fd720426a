/* Changes to files, past their rules. */
#include "base/hex.h"
#include "fs/internal.h"

enum {
    FID_CURRENT_DF = 0x3FFF /* ISO/IEC 7816-4 5.3.1.1 */
};

const char *file_shape_problem(const struct fcp *fcp, const struct file *parent,
                               const struct file *link)
{
    if (!parent)
        return fcp->kind == FILE_DF && fcp->fid == FID_MF && !link ? NULL
                                                                   : "no parent, and is not the MF";
    if (!file_is_df(parent))
        return "an EF for a parent";
    if (file_depth(parent) >= FS_DEPTH_MAX)
        return "a path of more than 8 files";
    if (fcp->fid == FID_MF || fcp->fid == FID_CURRENT_ADF || fcp->fid == FID_CURRENT_DF)
        return "a reserved identifier";
    if (fcp->aid.len > 0 && (parent->parent || link))
        return "a DF name, and is no child of the MF";
    if (link && (link->link || link->is.kind != fcp->kind || link->is.size != fcp->size ||
                 link->is.record_len != fcp->record_len))
        return "another structure or size than the file that it is linked to";
    if (link && (!link->parent || file_is_adf(link)))
        return "a link to the MF or an ADF";
    return NULL;
}

static sw_t parse(struct fs *fs, struct bytes template, const struct file *parent,
                  const struct file *link, struct fcp *fcp)
{
    const char *problem = fcp_parse(template, fcp);

    if (!problem)
        problem = file_shape_problem(fcp, parent, link);
    return problem
               ? refuse(fs_log(fs), SW_WRONG_DATA, "the file has %s (TS 102 222 6.3.2.2)", problem)
               : SW_OK;
}

static bool aid_is_taken(const struct fs *fs, struct bytes aid)
{
    for (struct file *adf = NULL; (adf = fs_find_adf(fs, aid, adf));)
        if (adf->is.aid.len == aid.len)
            return true;
    return fs->hooks.aid_in_use && fs->hooks.aid_in_use(fs->hooks.arg, aid);
}

static sw_t check_names(struct fs *fs, const struct file *parent, const struct fcp *fcp)
{
    const struct file *twin = parent ? file_child(parent, fcp->fid) : fs->mf;

    if (twin)
        return refuse(fs_log(fs), SW_FILE_EXISTS, "%s has identifier %04X already (TS 102 221 8.3)",
                      file_path(twin).text, fcp->fid);
    if (fcp->aid.len > 0 && aid_is_taken(fs, fcp->aid))
        return refuse(fs_log(fs), SW_DF_NAME_EXISTS, "AID %s is in use (TS 102 222 6.3.3)",
                      hex_show(fcp->aid).text);
    return SW_OK;
}

static sw_t check_memory(struct fs *fs, size_t now, size_t wanted)
{
    if (wanted > now && wanted - now > fs_free_memory(fs))
        return refuse(fs_log(fs), SW_NOT_ENOUGH_MEMORY,
                      "%zu bytes are needed and %zu are free (TS 102 222 6.3.3)", wanted - now,
                      fs_free_memory(fs));
    return SW_OK;
}

/* Gives the file an FCP that has been checked, and contents of that size. */
static sw_t apply_fcp(struct fs *fs, struct file *file, struct bytes template, size_t memory_before)
{
    struct store *store = fs_store(fs);

    if (!store_save(store, &file->is, sizeof(file->is)) ||
        !store_set_blob(store, file, &file->fcp, template))
        return fs_no_memory(fs);
    fcp_parse(blob_view(file->fcp), &file->is);
    if (!file->link && file->is.kind != FILE_BER_TLV && file->body.len != file->is.size &&
        !store_resize_blob(store, file, &file->body, file->is.size, 0xFF))
        return fs_no_memory(fs);
    STORE_SET_DERIVED(store, fs->memory_used, fs->memory_used - memory_before + file_memory(file));
    return SW_OK;
}

sw_t fs_create(struct fs *fs, struct file *parent, struct bytes template, struct file *link,
               struct file **created)
{
    struct fcp fcp;
    sw_t sw;

    parent = parent ? file_target(parent) : NULL;
    link = link ? file_target(link) : NULL;
    if ((sw = parse(fs, template, parent, link, &fcp)) != SW_OK ||
        (sw = check_names(fs, parent, &fcp)) != SW_OK ||
        (sw = check_memory(fs, 0, FS_FILE_OVERHEAD + (link ? 0 : fcp.size))) != SW_OK)
        return sw;
    struct file *file = store_insert(fs_store(fs), &file_table);
    if (!file)
        return fs_no_memory(fs);
    file->fs = fs;
    file->parent = parent;
    file->link = link;
    if ((sw = apply_fcp(fs, file, template, 0)) != SW_OK)
        return sw;
    tree_attach(file, true);
    if (store_failed(fs_store(fs)))
        return fs_no_memory(fs);
    if (created)
        *created = file;
    return SW_OK;
}

/* Takes the rows of a subtree, and leaves its links to each other as they are. */
static void delete_rows(struct fs *fs, struct file *file)
{
    struct store *store = fs_store(fs);

    for (struct file *child = file->first_child; child; child = child->next_sibling)
        delete_rows(fs, child);
    if (fs->hooks.file_deleted)
        fs->hooks.file_deleted(fs->hooks.arg, file);
    contexts_forget(fs, file, true);
    STORE_FOR_EACH (struct pin, pin, store, &pin_table)
        if (pin->owner == file)
            store_delete(store, pin);
    if (fs->settings->last_application == file)
        STORE_SET(store, fs->settings, last_application, NULL);
    STORE_SET_DERIVED(store, fs->memory_used, fs->memory_used - file_memory(file));
    store_delete(store, file);
}

void fs_delete(struct fs *fs, struct file *file)
{
    delete_rows(fs, file);
    tree_detach(file);
    STORE_FOR_EACH (struct file, other, fs_store(fs), &file_table) {
        if (other->link && store_is_deleted(other->link)) {
            delete_rows(fs, other);
            tree_detach(other);
        }
    }
}

/* Replaces an object of the proprietary information, if it is there. */
static void replace_proprietary(struct writer *out, struct bytes proprietary, size_t size)
{
    struct reader reader = reader_of(proprietary);
    struct tlv tlv;

    while (tlv_next(&reader, &tlv)) {
        if (tlv.tag == PROPRIETARY_RESERVED_SIZE || tlv.tag == PROPRIETARY_MAXIMUM_SIZE ||
            tlv.tag == PROPRIETARY_AVAILABLE_MEMORY)
            tlv_put_uint(out, tlv.tag, size, 2);
        else
            writer_bytes(out, tlv.whole);
    }
}

void fs_resized_fcp(const struct file *file, size_t size, struct writer *out)
{
    uint8_t first_step[FCP_MAX], value[FCP_MAX];
    struct writer sized = WRITER_OVER(first_step), replacement = WRITER_OVER(value);
    struct bytes objects, descriptor;

    fcp_replace(&sized, blob_view(file->fcp), FCP_SIZE, BYTES((uint8_t)(size >> 8), (uint8_t)size));
    if (fcp_has_records(&file->is) && tlv_unwrap(blob_view(file->fcp), FCP_TEMPLATE, &objects) &&
        tlv_find(objects, FCP_DESCRIPTOR, 4, &descriptor)) {
        writer_bytes(&replacement, bytes_slice(descriptor, 0, 4));
        writer_u8(&replacement, (uint8_t)(size / file->is.record_len));
        fcp_replace(out, writer_view(&sized), FCP_DESCRIPTOR, writer_view(&replacement));
    } else if (file->is.kind == FILE_BER_TLV && file->is.proprietary.len > 0) {
        replace_proprietary(&replacement, file->is.proprietary, size);
        fcp_replace(out, writer_view(&sized), FCP_PROPRIETARY, writer_view(&replacement));
    } else {
        writer_bytes(out, writer_view(&sized));
    }
}

static sw_t resize_links(struct fs *fs, const struct file *target)
{
    STORE_FOR_EACH (struct file, file, fs_store(fs), &file_table) {
        uint8_t buffer[FCP_MAX];
        struct writer resized = WRITER_OVER(buffer);

        if (file->link != target)
            continue;
        fs_resized_fcp(file, target->is.size, &resized);
        sw_t sw = fs_set_fcp(fs, file, writer_view(&resized));
        if (sw != SW_OK)
            return sw;
    }
    return SW_OK;
}

static sw_t check_same_file(struct fs *fs, const struct file *file, const struct fcp *fcp)
{
    if (fcp->kind != file->is.kind || fcp->fid != file->is.fid ||
        !bytes_equal(fcp->aid, file->is.aid))
        return refuse(fs_log(fs), SW_WRONG_DATA, "%s cannot change its structure or identifier",
                      file_path(file).text);
    if (fcp->kind == FILE_BER_TLV && fcp->size < file->body.len)
        return refuse(fs_log(fs), SW_CONDITIONS_NOT_SATISFIED,
                      "%s holds %zu bytes of objects (TS 102 222 6.10.1)", file_path(file).text,
                      file->body.len);
    return file->link ? SW_OK : check_memory(fs, file->is.size, fcp->size);
}

sw_t fs_set_fcp(struct fs *fs, struct file *file, struct bytes template)
{
    struct savepoint start = store_savepoint(fs_store(fs));
    struct fcp fcp, before = file->is;
    sw_t sw;

    if ((sw = parse(fs, template, file->parent, file->link, &fcp)) != SW_OK ||
        (sw = check_same_file(fs, file, &fcp)) != SW_OK)
        return sw;
    sw = apply_fcp(fs, file, template, file_memory(file));
    if (sw == SW_OK && fcp.sfi != before.sfi)
        tree_reindex(file->parent);
    if (sw == SW_OK && !file->link &&
        (fcp.size != before.size || fcp.record_len != before.record_len))
        sw = resize_links(fs, file);
    if (sw != SW_OK)
        store_roll_back_to(fs_store(fs), start);
    return sw;
}

sw_t fs_set_life_cycle(struct fs *fs, struct file *file, uint8_t life_cycle)
{
    uint8_t buffer[FCP_MAX];
    struct writer changed = WRITER_OVER(buffer);

    fcp_replace(&changed, blob_view(file->fcp), FCP_LIFE_CYCLE, BYTES(life_cycle));
    return fs_set_fcp(fs, file, writer_view(&changed));
}

/* The bytes of a transparent or record file, ready to be changed. */
static sw_t edit(struct fs *fs, struct file *file, size_t offset, size_t len, struct writer *out)
{
    struct file *target = file_target(file);

    if (file->is.kind == FILE_DF || file->is.kind == FILE_BER_TLV)
        return refuse(fs_log(fs), SW_INCOMPATIBLE_STRUCTURE,
                      "%s is neither transparent nor made of records", file_path(file).text);
    if (offset > target->body.len || len > target->body.len - offset)
        return refuse(fs_log(fs), SW_WRONG_LENGTH,
                      "%zu bytes at offset %zu do not fit the %zu of %s", len, offset,
                      target->body.len, file_path(file).text);
    *out = writer_over(len ? &target->body.ptr[offset] : NULL, len);
    return store_edit(fs_store(fs), target, out->ptr, len) ? SW_OK : fs_no_memory(fs);
}

sw_t fs_write(struct fs *fs, struct file *file, size_t offset, struct bytes data)
{
    struct writer out;
    sw_t sw = edit(fs, file, offset, data.len, &out);

    if (sw == SW_OK)
        writer_bytes(&out, data);
    return sw;
}

sw_t fs_set_contents(struct fs *fs, struct file *file, struct bytes contents)
{
    struct file *target = file_target(file);

    if (file->is.kind != FILE_BER_TLV)
        return contents.len == file->is.size
                   ? fs_write(fs, file, 0, contents)
                   : refuse(fs_log(fs), SW_WRONG_LENGTH, "%zu bytes given, and %s has %u",
                            contents.len, file_path(file).text, file->is.size);
    if (!tlv_well_formed(contents))
        return refuse(fs_log(fs), SW_WRONG_DATA, "%s takes only whole BER-TLV objects",
                      file_path(file).text);
    if (contents.len > file->is.size)
        return refuse(fs_log(fs), SW_NOT_ENOUGH_MEMORY,
                      "%zu bytes of objects do not fit the %u of %s", contents.len, file->is.size,
                      file_path(file).text);
    return store_set_blob(fs_store(fs), target, &target->body, contents) ? SW_OK : fs_no_memory(fs);
}

sw_t fs_fill(struct fs *fs, struct file *file, size_t offset, struct bytes pattern, bool repeat)
{
    size_t size = file->is.size;
    struct writer out;

    if (pattern.len == 0 || offset >= size)
        return SW_OK;
    sw_t sw = edit(fs, file, offset, size - offset, &out);
    for (size_t i = 0; sw == SW_OK && i < size - offset; i++) {
        size_t at = fcp_has_records(&file->is) ? (offset + i) % file->is.record_len : i;

        writer_u8(&out,
                  bytes_at(pattern, repeat ? at % pattern.len : min_size(at, pattern.len - 1)));
    }
    return sw;
}
