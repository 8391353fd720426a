/* A stored FCP, brought up to date for the terminal. */
#include "fs/internal.h"

/* TS 102 221 9.5.2. */
enum {
    PIN_STATUS_TAG = 0x90,
    USAGE_QUALIFIER_TAG = 0x95,
    USE_FOR_VERIFICATION = 0x08,
};

/* Overwrites a value that lies in the output; a number too large for it becomes the largest. */
static void patch_number(struct writer *out, struct bytes value, uint64_t number)
{
    uint8_t buffer[sizeof(number)];
    struct writer coded = WRITER_OVER(buffer);

    if (value.len == 0 || value.len > sizeof(number))
        return;
    if (value.len < sizeof(number) && number >> 8 * value.len)
        number = UINT64_MAX;
    writer_uint(&coded, number, value.len);
    writer_patch(out, (size_t)(value.ptr - out->ptr), writer_view(&coded));
}

static void patch_pin_status(const struct fs *fs, const struct file *file, struct bytes template,
                             struct writer *out)
{
    struct reader reader = reader_of(template);
    struct bytes status = NO_BYTES, usage = NO_BYTES;
    struct tlv tlv;
    size_t index = 0;

    while (tlv_next(&reader, &tlv)) {
        if (tlv.tag == PIN_STATUS_TAG)
            status = tlv.value;
        if (tlv.tag == USAGE_QUALIFIER_TAG)
            usage = tlv.value;
        if (tlv.tag != KEY_REFERENCE_TAG)
            continue;
        const struct pin *pin = pin_find(fs, file, bytes_at(tlv.value, 0));
        struct bytes byte = bytes_slice(status, index / 8, 1);
        unsigned bit = 0x80U >> index++ % 8;
        if (pin)
            patch_number(out, byte,
                         pin->enabled ? bytes_at(byte, 0) | bit : bytes_at(byte, 0) & ~bit);
        if (pin && pin->key_reference == KEY_UNIVERSAL_PIN)
            patch_number(out, usage, pin_universal_in_use(fs, file) ? USE_FOR_VERIFICATION : 0);
        usage = NO_BYTES;
    }
}

static void patch_memory(const struct fs *fs, const struct file *file, struct bytes objects,
                         struct writer *out)
{
    struct bytes proprietary, value;
    size_t used = file_contents(file).len;

    if (!tlv_find(objects, FCP_PROPRIETARY, 0, &proprietary))
        return;
    if (fs->settings->reports_memory &&
        tlv_find(proprietary, PROPRIETARY_AVAILABLE_MEMORY, 1, &value))
        patch_number(out, value, file_is_df(file) ? fs_free_memory(fs) : file->is.size - used);
    /* Without a reserved size, tag 80 has to go on saying how much the file may hold. */
    if (file->is.kind == FILE_BER_TLV &&
        tlv_find(proprietary, PROPRIETARY_RESERVED_SIZE, 1, &value) &&
        tlv_find(objects, FCP_SIZE, 1, &value))
        patch_number(out, value, used);
}

static struct bytes nearest_pin_template(const struct file *file)
{
    while (file->parent && file->is.pin_template.len == 0)
        file = file->parent;
    return file->is.pin_template;
}

void fs_describe(const struct fs *fs, const struct file *file, struct writer *out)
{
    size_t start = out->len;
    struct bytes objects, template;

    if (!file_is_df(file) && has_quirk(fs->platform, QUIRK_PIN_TEMPLATE_IN_EF))
        fcp_replace(out, blob_view(file->fcp), FCP_PIN_TEMPLATE, nearest_pin_template(file));
    else
        writer_bytes(out, blob_view(file->fcp));
    if (!tlv_unwrap(bytes_from(writer_view(out), start), FCP_TEMPLATE, &objects))
        return;
    if (file_is_df(file) || file->is.kind == FILE_BER_TLV)
        patch_memory(fs, file, objects, out);
    if (tlv_find(objects, FCP_PIN_TEMPLATE, 0, &template))
        patch_pin_status(fs, file, template, out);
}
