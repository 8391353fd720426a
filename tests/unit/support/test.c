#include "tests/unit/support/test.h"

#include "base/hex.h"
#include "tests/unit/support/seeds.h"

#include <ctype.h>
#include <ftw.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct allocation {
    struct allocation *next;
    max_align_t memory[];
};

static struct allocation *allocations;
static char *temp_dir;

void *test_alloc(size_t size)
{
    struct allocation *allocation = calloc(1, sizeof(*allocation) + size);

    if (!allocation)
        abort();
    allocation->next = allocations;
    allocations = allocation;
    return allocation->memory;
}

const void *test_mark(void)
{
    return allocations;
}

void test_free_since(const void *mark)
{
    while (allocations != mark) {
        struct allocation *next = allocations->next;
        free(allocations);
        allocations = next;
    }
}

const char *test_format(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = test_alloc(size);
    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}

struct bytes unhex(const char *hex)
{
    size_t room = strlen(hex) / 2;
    struct writer out = writer_over(test_alloc(room), room);
    const char *problem = hex_decode(bytes_of_text(hex), &out);

    if (problem)
        ck_abort_msg("%s in \"%.200s\"", problem, hex);
    return writer_view(&out);
}

const char *to_hex(struct bytes bytes)
{
    struct writer out = writer_over(test_alloc(2 * bytes.len + 1), 2 * bytes.len + 1);

    hex_encode(&out, bytes);
    return writer_text(&out);
}

const char *repeat(const char *hex, size_t count)
{
    size_t size = strlen(hex) * count + 1;
    struct writer out = writer_over(test_alloc(size), size);

    while (count-- > 0)
        writer_bytes(&out, bytes_of_text(hex));
    return writer_text(&out);
}

const char *temp_path(const char *name)
{
    if (!temp_dir) {
        const char *base = getenv("TMPDIR");
        temp_dir = mkdtemp((char *)test_format("%s/vuicc-test-XXXXXX", base ? base : "/tmp"));
        ck_assert_ptr_nonnull(temp_dir);
    }
    return test_format("%s/%s", temp_dir, name);
}

const char *temp_file(const char *name, struct bytes contents)
{
    const char *path = temp_path(name);
    FILE *file = fopen(path, "wb");

    seed_keep_file(contents);
    ck_assert_ptr_nonnull(file);
    ck_assert(contents.len == 0 || fwrite(contents.ptr, contents.len, 1, file) == 1);
    ck_assert_int_eq(fclose(file), 0);
    return path;
}

struct bytes read_whole_file(const char *path)
{
    FILE *file = fopen(path, "rb");

    ck_assert_msg(file, "cannot open %s", path);
    fseek(file, 0, SEEK_END);
    size_t len = (size_t)ftell(file);
    uint8_t *contents = test_alloc(len + 1);
    rewind(file);
    ck_assert_uint_eq(fread(contents, 1, len, file), len);
    fclose(file);
    return bytes_view(contents, len);
}

const char *test_data(const char *name)
{
    const char *dir = getenv("VUICC_TEST_DATA");
    const char *path = test_format("%s/%s", dir ? dir : "../shared/data", name);

    if (access(path, R_OK) == 0)
        return path;
    test_skip(test_format("%s is absent; set VUICC_TEST_DATA", name));
    return NULL;
}

uint32_t test_random(uint64_t *state, uint32_t below)
{
    *state = *state * 6364136223846793005ULL + 1442695040888963407ULL; /* Knuth's MMIX */
    return (uint32_t)(*state >> 33) % below;
}

bool hex_matches(const char *pattern, const char *hex)
{
    for (; *pattern; pattern++) {
        if (*pattern == ' ')
            continue;
        if (*pattern == '*') {
            for (; !hex_matches(pattern + 1, hex); hex += 2)
                if (!hex[0] || !hex[1])
                    return false;
            return true;
        }
        if (!*hex || (*pattern != 'X' && toupper(*pattern) != *hex))
            return false;
        hex++;
    }
    return *hex == '\0';
}

void assert_hex_at(const char *file, int line, struct bytes bytes, const char *pattern)
{
    if (!hex_matches(pattern, to_hex(bytes)))
        fail_at(file, line, "expected %.900s, got %.900s", pattern, to_hex(bytes));
}

void assert_contains_at(const char *file, int line, const char *text, const char *part)
{
    if (!strstr(text, part))
        fail_at(file, line, "no \"%s\" in \"%.1500s\"", part, text);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path);
}

void test_clean_up(void)
{
    test_close_cards();
    seed_end_test();
    if (temp_dir)
        nftw(temp_dir, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    temp_dir = NULL;
    test_free_since(NULL);
}
