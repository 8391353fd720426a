/* The Makefile has the linker send the unit tests' allocations here. */
#include "tests/unit/robust/sabotage.h"

#include "tests/unit/support/test.h"

#include <errno.h>
#include <openssl/crypto.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

static struct {
    bool active, lasting;
    enum resource resource;
    size_t spared, uses;
} plan;

void sabotage_start(enum resource resource, size_t spared, bool lasting)
{
    plan = (__typeof__(plan)){true, lasting, resource, spared, 0};
}

size_t sabotage_end(void)
{
    plan.active = false;
    return plan.uses;
}

static bool fails(enum resource resource)
{
    if (!plan.active || plan.resource != resource)
        return false;
    size_t number = plan.uses++;
    if (number < plan.spared || (number > plan.spared && !plan.lasting))
        return false;
    errno = resource == RESOURCE_MEMORY ? ENOMEM : ENOSPC;
    return true;
}

/* NOLINTBEGIN: the linker dictates these names. */
#define WRAP(type, name, failure, parameters, ...)                            \
    type __real_##name parameters;                                            \
    type __wrap_##name parameters;                                            \
    type __wrap_##name parameters                                             \
    {                                                                         \
        return fails(RESOURCE_MEMORY) ? failure : __real_##name(__VA_ARGS__); \
    }

WRAP(void *, malloc, NULL, (size_t size), size)
WRAP(void *, calloc, NULL, (size_t count, size_t size), count, size)
WRAP(void *, realloc, NULL, (void *old, size_t size), old, size)
WRAP(void *, reallocarray, NULL, (void *old, size_t count, size_t size), old, count, size)
WRAP(char *, strdup, NULL, (const char *text), text)
WRAP(char *, strndup, NULL, (const char *text, size_t len), text, len)
WRAP(void *, mmap, MAP_FAILED, (void *at, size_t len, int access, int flags, int fd, off_t offset),
     at, len, access, flags, fd, offset)
/* NOLINTEND */

static void *openssl_malloc(size_t size, const char *file, int line)
{
    (void)file, (void)line;
    return size ? malloc(size) : NULL;
}

static void openssl_free(void *old, const char *file, int line)
{
    (void)file, (void)line;
    free(old);
}

static void *openssl_realloc(void *old, size_t size, const char *file, int line)
{
    if (size > 0)
        return realloc(old, size);
    openssl_free(old, file, line);
    return NULL;
}

static sqlite3_mem_methods real_memory;

static void *sqlite_malloc(int size)
{
    return fails(RESOURCE_MEMORY) ? NULL : real_memory.xMalloc(size);
}

static void *sqlite_realloc(void *old, int size)
{
    return fails(RESOURCE_MEMORY) ? NULL : real_memory.xRealloc(old, size);
}

/* A file's own methods, with three replaced. */
struct methods {
    sqlite3_io_methods shown;
    const sqlite3_io_methods *real;
};

static const sqlite3_io_methods *real_methods(const sqlite3_file *file)
{
    return ((const struct methods *)file->pMethods)->real;
}

/* Half of it gets there, as on a disk that fills up. */
static int write_file(sqlite3_file *file, const void *bytes, int len, sqlite3_int64 offset)
{
    if (!fails(RESOURCE_DISK))
        return real_methods(file)->xWrite(file, bytes, len, offset);
    real_methods(file)->xWrite(file, bytes, len / 2, offset);
    return SQLITE_FULL;
}

/* No test cuts the power, so none needs to wait for the disk. */
static int sync_file(sqlite3_file *file, int flags)
{
    (void)file, (void)flags;
    return fails(RESOURCE_DISK) ? SQLITE_IOERR_FSYNC : SQLITE_OK;
}

static int truncate_file(sqlite3_file *file, sqlite3_int64 size)
{
    return fails(RESOURCE_DISK) ? SQLITE_IOERR_TRUNCATE : real_methods(file)->xTruncate(file, size);
}

static sqlite3_vfs *real_vfs;

static int open_file(sqlite3_vfs *vfs, const char *name, sqlite3_file *file, int flags,
                     int *granted)
{
    static struct methods known[4];
    struct methods *methods = known;
    int code = real_vfs->xOpen(real_vfs, name, file, flags, granted);

    (void)vfs;
    if (!file->pMethods)
        return code;
    while (methods->real && methods->real != file->pMethods)
        if (++methods == known + ARRAY_LEN(known))
            abort(); /* an assertion allocates, which may be meant to fail */
    *methods = (struct methods){*file->pMethods, file->pMethods};
    methods->shown.xWrite = write_file;
    methods->shown.xSync = sync_file;
    methods->shown.xTruncate = truncate_file;
    file->pMethods = &methods->shown;
    return code;
}

void sabotage_install(bool in_openssl_too)
{
    static sqlite3_vfs vfs;
    sqlite3_mem_methods memory;

    ck_assert(!in_openssl_too ||
              CRYPTO_set_mem_functions(openssl_malloc, openssl_realloc, openssl_free));
    ck_assert_int_eq(sqlite3_config(SQLITE_CONFIG_GETMALLOC, &real_memory), SQLITE_OK);
    memory = real_memory;
    memory.xMalloc = sqlite_malloc;
    memory.xRealloc = sqlite_realloc;
    ck_assert_int_eq(sqlite3_config(SQLITE_CONFIG_MALLOC, &memory), SQLITE_OK);
    real_vfs = sqlite3_vfs_find(NULL);
    vfs = *real_vfs;
    vfs.zName = "sabotaged";
    vfs.xOpen = open_file;
    ck_assert_int_eq(sqlite3_vfs_register(&vfs, 1), SQLITE_OK);
}
