/* The conformance pack in process, so that the sanitizers see it too. */
#include "cli/command.h"
#include "tests/unit/support/test.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

extern const struct command run_command;

static int divert(int fd, int to)
{
    int saved = dup(fd);

    fflush(NULL);
    ck_assert_int_ge(saved, 0);
    ck_assert_int_ge(dup2(to, fd), 0);
    close(to);
    return saved;
}

static const char *const parts[] = {"ts102221", "ts102226", "globalplatform"};

LOOP_TEST(every_case_passes, ARRAY_LEN(parts))
{
    const char *path = temp_file("output", NO_BYTES), *output;
    char name[64];
    int saved_out = divert(STDOUT_FILENO, open(path, O_WRONLY));
    int saved_err = divert(STDERR_FILENO, dup(STDOUT_FILENO));
    struct bytes contents;
    int status;

    snprintf(name, sizeof(name), "conformance/%s", parts[_i]);
    status = command_run(&run_command, 1, (char *[]){name});
    close(divert(STDERR_FILENO, saved_err));
    close(divert(STDOUT_FILENO, saved_out));
    contents = read_whole_file(path);
    output = test_format("%.*s", (int)contents.len, contents.ptr);
    ck_assert_msg(status == EXIT_DONE, "%.900s",
                  strstr(output, "FAIL") ? strstr(output, "FAIL") : output);
    assert_contains(output, " passed, 0 failed, 0 skipped\n");
}
