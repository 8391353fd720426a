#include "gp/vendor_files.h"

#include "gp/internal.h"

enum {
    DF_SYSTEM = 0xA515,
    EF_KEYS = 0x6F22,         /* owner, version, kind, key */
    EF_OTA_COUNTERS = 0x6F23, /* owner, version, 5 bytes */
    EF_SCP_COUNTERS = 0x6F26, /* owner, version, 2 bytes, 1 spare */

    OWNER_SCP02 = 0x00,
    OWNER_OTA = 0xFE,
    OWNER_NONE = 0xFF,

    KIND_SHORT_MAC = 0x80,
    KIND_AES = 0x40,
    KIND_LENGTH = 0x38, /* in bytes, as it stands */
    KIND_ROLE = 0x03,   /* the identifier less one */
    ANY_ROLE = -1,

    OTA_COUNTER_LEN = 5,
    SCP_COUNTER_LEN = 2,
    RECORD_MAX = 255,
};

static struct file *vendor_file(const struct gp *gp, const struct application *domain, uint16_t fid)
{
    const struct domain *row = find_domain_row(gp, domain);

    if (!row || !row->vendor_files)
        return NULL;
    return file_child(file_child(gp->fs->mf, DF_SYSTEM), fid);
}

static uint8_t owner_of(uint8_t version)
{
    return version <= KEY_VERSION_OTA_LAST ? OWNER_OTA : OWNER_SCP02;
}

static bool in_use(struct bytes record)
{
    return record.len > 2 &&
           (bytes_at(record, 0) == OWNER_SCP02 || bytes_at(record, 0) == OWNER_OTA);
}

/* The number of a record, or 0. */
static unsigned find_record(const struct file *file, uint8_t version, int role)
{
    struct bytes record;

    for (unsigned number = 1; (record = file_record(file, number)).len > 0; number++)
        if (in_use(record) && bytes_at(record, 1) == version &&
            (role == ANY_ROLE || (bytes_at(record, 2) & KIND_ROLE) == role))
            return number;
    return 0;
}

static unsigned find_record_or_room(const struct file *file, uint8_t version, int role)
{
    unsigned found = find_record(file, version, role);
    struct bytes record;

    for (unsigned number = 1; !found && (record = file_record(file, number)).len > 0; number++)
        if (bytes_at(record, 0) == OWNER_NONE)
            found = number;
    return found;
}

/* What does not change is not written; the rest of the record becomes FF. */
static bool write_record(struct gp *gp, struct file *file, unsigned number, struct bytes start)
{
    struct bytes old = file_record(file, number);
    uint8_t buffer[RECORD_MAX];
    struct writer record = WRITER_OVER(buffer);
    bool ok;

    if (old.len == 0 || start.len > old.len)
        return false;
    if (start.len > 0 && bytes_start_with(old, start))
        return true;
    writer_bytes(&record, start);
    writer_fill(&record, 0xFF, old.len - start.len);
    ok = fs_write(gp->fs, file, (number - 1) * old.len, writer_view(&record)) == SW_OK;
    wipe(buffer, sizeof(buffer));
    return ok;
}

static bool has_place_in_file(const struct key *key)
{
    return (key->type == KEY_DES || key->type == KEY_AES) && key->id >= KEY_ID_ENC &&
           key->id <= KEY_ID_DEK;
}

sw_t vendor_files_write_key(struct gp *gp, const struct key *key)
{
    struct file *file = vendor_file(gp, key->set->domain, EF_KEYS);
    uint8_t buffer[3 + CIPHER_KEY_MAX];
    struct writer record = WRITER_OVER(buffer);
    bool ok;

    if (!file || !has_place_in_file(key) || gp->reading_vendor_files)
        return SW_OK;
    writer_bytes(&record, BYTES(owner_of(key->set->version), key->set->version,
                                (uint8_t)((key->mac_len == 4 ? KIND_SHORT_MAC : 0) |
                                          (key->type == KEY_AES ? KIND_AES : 0) | key->value.len |
                                          (key->id - 1U))));
    writer_bytes(&record, blob_view(key->value));
    ok = write_record(gp, file, find_record_or_room(file, key->set->version, key->id - 1),
                      writer_view(&record));
    wipe(buffer, sizeof(buffer));
    if (!ok)
        return refuse(gp->log, SW_NOT_ENOUGH_MEMORY, "%s has no record for this key",
                      file_path(file).text);
    return SW_OK;
}

void vendor_files_erase_key(struct gp *gp, const struct key *key)
{
    struct file *file = vendor_file(gp, key->set->domain, EF_KEYS);

    if (file && has_place_in_file(key) && !gp->reading_vendor_files)
        (void)write_record(gp, file, find_record(file, key->set->version, key->id - 1), NO_BYTES);
}

/* A counter for which its file has no room lasts in the row alone. */
static void write_counter(struct gp *gp, const struct key_set *set, uint16_t fid, uint64_t counter,
                          size_t len)
{
    struct file *file = vendor_file(gp, set->domain, fid);
    uint8_t buffer[2 + OTA_COUNTER_LEN];
    struct writer record = WRITER_OVER(buffer);

    if (!file || (counter == 0 && find_record(file, set->version, ANY_ROLE) == 0))
        return;
    writer_bytes(&record, BYTES(owner_of(set->version), set->version));
    writer_uint(&record, counter, len);
    if (fid == EF_SCP_COUNTERS)
        writer_u8(&record, 0);
    (void)write_record(gp, file, find_record_or_room(file, set->version, ANY_ROLE),
                       writer_view(&record));
}

void vendor_files_write_counter(struct gp *gp, const struct key_set *set)
{
    const struct key *first = gp_key(gp, set, KEY_ID_ENC);

    if (gp->reading_vendor_files)
        return;
    write_counter(gp, set, EF_OTA_COUNTERS, set->ota_counter, OTA_COUNTER_LEN);
    if (first && first->type == KEY_DES)
        write_counter(gp, set, EF_SCP_COUNTERS, set->sequence_counter, SCP_COUNTER_LEN);
}

/* False for a record that holds no usable key. */
static bool read_key(struct bytes record, struct new_key *key)
{
    uint8_t kind = bytes_at(record, 2);

    *key = (struct new_key){
        .version = bytes_at(record, 1),
        .id = (uint8_t)((kind & KIND_ROLE) + 1),
        .type = kind & KIND_AES ? KEY_AES : KEY_DES,
        .mac_len = kind & KIND_SHORT_MAC ? 4 : 8,
        .value = bytes_slice(record, 3, kind & KIND_LENGTH),
    };
    return in_use(record) && key->id <= KEY_ID_DEK && key->value.len == (kind & KIND_LENGTH) &&
           check_key(&(struct log){0}, key) == SW_OK;
}

static void read_keys(struct gp *gp, struct application *domain, const struct file *file)
{
    struct bytes record;
    struct new_key read;

    for (unsigned number = 1; (record = file_record(file, number)).len > 0; number++)
        if (read_key(record, &read) && find_record(file, read.version, read.id - 1) == number &&
            gp_put_key(gp, domain, &read) != SW_OK)
            log_notice(gp->log, "%s: %s", file_path(file).text, gp->log->reason);
    STORE_FOR_EACH (struct key, key, gp->store, &key_table)
        if (key->set->domain == domain && has_place_in_file(key) &&
            !read_key(file_record(file, find_record(file, key->set->version, key->id - 1)), &read))
            gp_delete_key(gp, key);
}

static uint64_t read_counter(const struct gp *gp, const struct key_set *set, uint16_t fid,
                             size_t len, uint64_t otherwise)
{
    const struct file *file = vendor_file(gp, set->domain, fid);
    struct bytes record = file_record(file, find_record(file, set->version, ANY_ROLE));

    return record.len >= 2 + len ? bytes_to_uint(bytes_slice(record, 2, len)) : otherwise;
}

void vendor_files_read(struct gp *gp)
{
    struct application *issuer = registry_issuer(gp->registry);
    const struct file *keys = vendor_file(gp, issuer, EF_KEYS);

    gp->vendor_files_changed = false;
    if (!keys)
        return;
    gp->reading_vendor_files = true;
    read_keys(gp, issuer, keys);
    STORE_FOR_EACH (struct key_set, set, gp->store, &key_set_table) {
        if (set->domain != issuer)
            continue;
        gp_set_ota_counter(
            gp, set, read_counter(gp, set, EF_OTA_COUNTERS, OTA_COUNTER_LEN, set->ota_counter));
        gp_set_sequence_counter(gp, set,
                                (uint32_t)read_counter(gp, set, EF_SCP_COUNTERS, SCP_COUNTER_LEN,
                                                       set->sequence_counter));
    }
    gp->reading_vendor_files = false;
}

void vendor_files_changed(struct gp *gp, const struct file *file)
{
    const struct file *df = file_target(file)->parent;

    if (df && df == file_child(gp->fs->mf, DF_SYSTEM))
        gp->vendor_files_changed = true;
}

void vendor_files_follow(struct gp *gp)
{
    if (gp->vendor_files_changed)
        vendor_files_read(gp);
}
