/* A new card file: built in memory, then given its name in one step. */
#include "store/sql.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

enum {
    /* The SQLite file format, 1.3.3: the write and read versions, which are 2 for WAL. */
    WRITE_VERSION_AT = 18,
    READ_VERSION_AT = 19,
    VERSION_WAL = 2,
};

static int write_table(sqlite3 *sqlite, const struct database *database, size_t index)
{
    sqlite3_stmt *create = NULL, *insert = NULL;
    int code = sql_prepare(sqlite, database->tables[index], SQL_CREATE, &create);

    if (code == SQLITE_OK && (code = sqlite3_step(create)) == SQLITE_DONE)
        code = SQLITE_OK;
    for (size_t i = 0; i < database->store_count; i++) {
        const struct store *store = database->stores[i];

        for (struct row *row = store->lists[index].first; row && code == SQLITE_OK;
             row = row->next) {
            if (!insert)
                code = sql_prepare(sqlite, row->table, SQL_INSERT, &insert);
            if (code == SQLITE_OK)
                code = sql_write_row(insert, SQL_INSERT, store, row);
        }
    }
    sqlite3_finalize(create);
    sqlite3_finalize(insert);
    return code;
}

/* Rows are small, and a commit writes whole pages: hence the page size. */
static int write_tables(sqlite3 *sqlite, const struct database *database)
{
    char start[128];

    snprintf(start, sizeof(start),
             "PRAGMA page_size = 1024; BEGIN; PRAGMA application_id = %d; PRAGMA user_version = %d",
             CARD_APPLICATION_ID, CARD_FORMAT_VERSION);
    int code = sqlite3_exec(sqlite, start, NULL, NULL, NULL);
    for (size_t i = 0; code == SQLITE_OK && i < database->table_count; i++)
        code = write_table(sqlite, database, i);
    return code == SQLITE_OK ? sqlite3_exec(sqlite, "COMMIT", NULL, NULL, NULL) : code;
}

bool database_image(const struct database *database, struct blob *image, struct error *error)
{
    sqlite3 *sqlite = NULL;
    sqlite3_int64 size = 0;
    uint8_t *bytes = NULL;
    int code = sqlite3_open(":memory:", &sqlite);

    if (code == SQLITE_OK)
        code = write_tables(sqlite, database);
    if (code == SQLITE_OK && !(bytes = sqlite3_serialize(sqlite, "main", &size, 0)))
        code = SQLITE_NOMEM;
    sqlite3_close(sqlite);
    if (code != SQLITE_OK)
        return error_system(error, "%s", sqlite3_errstr(code));
    bytes[WRITE_VERSION_AT] = bytes[READ_VERSION_AT] = VERSION_WAL;
    bool ok = blob_set(image, bytes_view(bytes, (size_t)size)) || error_no_memory(error);
    wipe(bytes, (size_t)size);
    sqlite3_free(bytes);
    return ok;
}

static bool write_all(int fd, struct bytes bytes)
{
    while (bytes.len > 0) {
        ssize_t written = write(fd, bytes.ptr, bytes.len);

        if (written < 0 && errno != EINTR)
            return false;
        bytes = bytes_from(bytes, written < 0 ? 0 : (size_t)written);
    }
    return fsync(fd) == 0;
}

/* SQLite would play the log of a card that once had this name into the new one. */
static bool remove_stale_log(const char *path)
{
    static const char *const suffixes[] = {"-wal", "-shm", "-journal"};
    char stale[PATH_MAX + sizeof("-journal")];

    if (faccessat(AT_FDCWD, path, F_OK, AT_SYMLINK_NOFOLLOW) == 0) {
        errno = EEXIST;
        return false;
    }
    for (size_t i = 0; i < ARRAY_LEN(suffixes); i++) {
        snprintf(stale, sizeof(stale), "%s%s", path, suffixes[i]);
        if (unlink(stale) != 0 && errno != ENOENT)
            return false;
    }
    return true;
}

/* The folder is locked, so that of two makers the second cannot remove the first one's log. */
static bool give_name(const char *temporary, const char *path)
{
    char copy[PATH_MAX];

    snprintf(copy, sizeof(copy), "%s", path);
    int folder = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0)
        return false;
    flock(folder, LOCK_EX);
    bool ok = remove_stale_log(path) &&
              (renameat2(AT_FDCWD, temporary, AT_FDCWD, path, RENAME_NOREPLACE) == 0 ||
               (errno != EEXIST && link(temporary, path) == 0));
    int cause = errno;
    if (ok)
        fsync(folder);
    close(folder);
    errno = cause;
    return ok;
}

static bool write_image(struct bytes image, const char *path, struct error *error)
{
    char temporary[PATH_MAX];

    if (snprintf(temporary, sizeof(temporary), "%s.XXXXXX", path) >= (int)sizeof(temporary))
        return error_input(error, "%s", strerror(ENAMETOOLONG));
    int fd = mkostemp(temporary, O_CLOEXEC);
    if (fd < 0)
        return error_system(error, "%s", strerror(errno));
    bool ok = write_all(fd, image) && give_name(temporary, path);
    if (!ok)
        error_system(error, "%s",
                     errno == EEXIST ? "it exists already and is left as it is" : strerror(errno));
    close(fd);
    unlink(temporary);
    return ok;
}

bool database_write_file(const struct database *database, const char *path, struct error *error)
{
    struct blob image = {0};
    bool ok = database_image(database, &image, error) && write_image(blob_view(image), path, error);

    blob_clear(&image);
    return ok || error_prefix(error, path);
}
