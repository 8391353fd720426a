/* Unit tests on Check. Each file is a suite, named by its path below tests/unit. */
#pragma once

#include "base/bytes.h"

#include <check.h>

/* Defines a test and adds it to its file's suite. */
#define TEST(name) LOOP_TEST(name, 1)

/* A test that runs `count` times, with the index in `_i`. */
#define LOOP_TEST(name, count)                                       \
    static void name(int _i);                                        \
    __attribute__((constructor)) static void register_##name(void)   \
    {                                                                \
        static const TTest test = {#name, name, __FILE__, __LINE__}; \
        test_register(&test, (int)(count));                          \
    }                                                                \
    static void name(int _i __attribute__((unused)))

void test_register(const TTest *test, int count);

/* Says that the test cannot run here, and why; the test then returns. */
void test_skip(const char *why);

/* The helpers below return memory that lasts until the test ends. */
void *test_alloc(size_t size);
/* For long loops: frees what the helpers have returned since the mark. */
const void *test_mark(void);
void test_free_since(const void *mark);
const char *test_format(const char *format, ...) PRINTF_LIKE(1, 2);
struct bytes unhex(const char *hex);
const char *to_hex(struct bytes bytes);
/* `hex`, `count` times. */
const char *repeat(const char *hex, size_t count);
/* A path in a folder that is the test's own and is removed afterwards. */
const char *temp_path(const char *name);
/* Writes a file there and returns its path. */
const char *temp_file(const char *name, struct bytes contents);
struct bytes read_whole_file(const char *path);
/* A file of the folder that VUICC_TEST_DATA names; without it, skips and returns NULL. */
const char *test_data(const char *name);

/* A seeded generator for property tests. */
uint32_t test_random(uint64_t *state, uint32_t below);

/* In a pattern, spaces are ignored, X is any digit and * any run of bytes. */
bool hex_matches(const char *pattern, const char *hex);
#define assert_hex(bytes, pattern) assert_hex_at(__FILE__, __LINE__, (bytes), (pattern))
void assert_hex_at(const char *file, int line, struct bytes bytes, const char *pattern);
#define assert_contains(text, part) assert_contains_at(__FILE__, __LINE__, (text), (part))
void assert_contains_at(const char *file, int line, const char *text, const char *part);
/* Fails the test at the caller's line. */
#define fail_at(file, line, ...) _ck_assert_failed((file), (line), "Failed", __VA_ARGS__)

void test_close_cards(void);
void test_clean_up(void);
