/* unit-tests [PREFIX...] runs the tests whose "folder/file:name" starts with any prefix, or all.
 * VUICC_TEST_SHARD=I/N runs every Nth of those, for running several at once. */
#include "tests/unit/support/test.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum {
    TESTS_MAX = 8192,
    HANG_SECONDS = 120
};

static struct {
    const TTest *test;
    int count;
} tests[TESTS_MAX];
static size_t test_count;
static int *skipped; /* shared with the processes that Check forks */

void test_register(const TTest *test, int count)
{
    if (test_count == TESTS_MAX)
        abort();
    tests[test_count].test = test;
    tests[test_count++].count = count;
}

void test_skip(const char *why)
{
    printf("skipped %s: %s\n", tcase_name(), why);
    fflush(stdout);
    ++*skipped;
}

static bool is_wanted(const TTest *test, int argc, char **argv)
{
    const char *path = test->file + strlen("tests/unit/");
    char name[512];

    snprintf(name, sizeof(name), "%.*s:%s", (int)strcspn(path, "."), path, test->name);
    for (int i = 1; i < argc; i++)
        if (strncmp(name, argv[i], strlen(argv[i])) == 0)
            return true;
    return argc == 1;
}

static bool is_in_shard(size_t index)
{
    const char *shard = getenv("VUICC_TEST_SHARD");
    char *slash = NULL;
    unsigned long wanted = shard ? strtoul(shard, &slash, 10) : 0;
    unsigned long shards = slash && *slash == '/' ? strtoul(slash + 1, NULL, 10) : 0;

    return shards == 0 || index % shards == wanted % shards;
}

static Suite *suite_of(int argc, char **argv)
{
    Suite *suite = suite_create("vuicc");
    TCase *file = NULL;
    const char *file_name = "";

    for (size_t i = 0; i < test_count; i++) {
        if (!is_wanted(tests[i].test, argc, argv) || !is_in_shard(i))
            continue;
        if (strcmp(file_name, tests[i].test->file) != 0) {
            file_name = tests[i].test->file;
            file = tcase_create(file_name);
            tcase_set_timeout(file, HANG_SECONDS);
            tcase_add_checked_fixture(file, NULL, test_clean_up);
            suite_add_tcase(suite, file);
        }
        _tcase_add_test(file, tests[i].test, 0, 0, 0, tests[i].count);
    }
    return suite;
}

int main(int argc, char **argv)
{
    skipped =
        mmap(NULL, sizeof(*skipped), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (skipped == MAP_FAILED)
        return EXIT_FAILURE;
    SRunner *runner = srunner_create(suite_of(argc, argv));
    srunner_run_all(runner, CK_ENV);
    int run = srunner_ntests_run(runner);
    int failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    printf("unit: %d passed, %d failed, %d skipped\n", run - failed - *skipped, failed, *skipped);
    return failed == 0 && run > 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
