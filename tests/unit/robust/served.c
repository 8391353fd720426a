#include "tests/unit/robust/served.h"

#include "cli/command.h"
#include "tests/unit/support/test.h"
#include "vpcd-bridge/address.h"
#include "vpcd-bridge/system.h"

#include <fcntl.h>
#include <malloc.h>
#include <netinet/tcp.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>

enum {
    CONTROL_RESET = 0x02
};

extern const struct command serve_command;

static int new_socket(void)
{
    int fd = socket(AF_INET, SOCK_STREAM, 0);

    setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    return fd;
}

static void become_daemon(uint16_t port, const char *card_file, int notices)
{
    const char *arguments[] = {"--listen",  test_format("127.0.0.1:%u", port),
                               "--card",    card_file,
                               "--control", temp_path("control"),
                               "--seed",    "1",
                               NULL};

    malloc_trim(0); /* or a leak would first fill what the test has freed, unseen */
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    stderr = fdopen(notices, "w");
    setvbuf(stderr, NULL, _IONBF, 0);
    exit(command_run(&serve_command, ARRAY_LEN(arguments) - 1, (char *const *)arguments));
}

/* The port stays bound until the daemon listens on it, so that nobody else gets it. */
void served_start(struct served *served, const char *card_file)
{
    struct address address = address_loopback(0);
    int holder = new_socket(), notices[2];
    char line[512] = "";

    ck_assert(bind(holder, &address.any, address.len) == 0 &&
              getsockname(holder, &address.any, &address.len) == 0 && pipe(notices) == 0);
    temp_path(""); /* both processes are to have the same folder */
    fflush(stdout);
    *served = (struct served){fork(), -1, address_port(&address)};
    if (served->pid == 0) {
        close(notices[0]);
        become_daemon(served->port, card_file, notices[1]);
    }
    ck_assert_int_gt(served->pid, 0);
    close(notices[1]);
    for (size_t len = 0; len + 1 < sizeof(line) && !strchr(line, '\n'); len++)
        ck_assert_int_eq(read(notices[0], &line[len], 1), 1);
    assert_contains(line, "listening on");
    close(notices[0]);
    close(holder);
    served_connect(served);
}

void served_connect(struct served *served)
{
    struct address address = address_loopback(served->port);

    close_fd(&served->fd);
    served->fd = new_socket();
    ck_assert_int_eq(connect(served->fd, &address.any, address.len), 0);
}

bool served_send(struct served *served, struct bytes command)
{
    uint8_t buffer[512];
    struct writer frame = WRITER_OVER(buffer);

    writer_u16(&frame, command.len ? (uint16_t)command.len : 1);
    writer_bytes(&frame, command.len ? command : BYTES(CONTROL_RESET));
    return send(served->fd, frame.ptr, frame.len, MSG_NOSIGNAL) == (ssize_t)frame.len;
}

struct bytes served_receive(struct served *served)
{
    static uint8_t buffer[VUICC_RESPONSE_MAX];

    if (recv(served->fd, buffer, 2, MSG_WAITALL) != 2)
        return NO_BYTES;
    size_t len = min_size(bytes_to_uint(bytes_view(buffer, 2)), sizeof(buffer));
    return recv(served->fd, buffer, len, MSG_WAITALL) == (ssize_t)len ? bytes_view(buffer, len)
                                                                      : NO_BYTES;
}

int served_stop(struct served *served, int signal)
{
    int status = 0;

    kill(served->pid, signal);
    ck_assert_int_eq(waitpid(served->pid, &status, 0), served->pid);
    return status;
}
