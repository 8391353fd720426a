#include "tests/bench/bench.h"

#include "base/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    PATIENCE_SECONDS = 30,
    RETRY_MICROSECONDS = 2000,
};

/* scripts/bench shows its end if the run breaks. */
const char *process_log(void)
{
    return test_format("%s/log", getenv("TMPDIR"));
}

pid_t process_start(const char *const *command)
{
    static posix_spawn_file_actions_t actions;
    static int log;
    pid_t process;

    if (!log) {
        log = open(process_log(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
        posix_spawn_file_actions_init(&actions);
        posix_spawn_file_actions_adddup2(&actions, log, STDOUT_FILENO);
        posix_spawn_file_actions_adddup2(&actions, log, STDERR_FILENO);
    }
    errno = posix_spawnp(&process, command[0], &actions, NULL, (char *const *)command, environ);
    if (errno)
        die("cannot start %s: %s", command[0], strerror(errno));
    return process;
}

void process_stop(pid_t process, int signal)
{
    kill(process, signal);
    waitpid(process, NULL, 0);
}

double process_time(const char *const *command, int status_max)
{
    double start = wall_seconds();
    int status = -1;

    if (waitpid(process_start(command), &status, 0) < 0 || !WIFEXITED(status) ||
        WEXITSTATUS(status) > status_max)
        die("%s failed", command[0]);
    return wall_seconds() - start;
}

double process_peak_memory(pid_t process)
{
    static const char key[] = "VmHWM:";
    FILE *status = fopen(test_format("/proc/%d/status", process), "re");
    double kibibytes = 0;
    char line[256];

    while (status && fgets(line, sizeof(line), status))
        if (strncmp(line, key, strlen(key)) == 0)
            kibibytes = strtod(&line[strlen(key)], NULL);
    if (!status || kibibytes == 0)
        die("process %d has gone", process);
    fclose(status);
    return 1024 * kibibytes;
}

static struct sockaddr_in loopback(uint16_t port)
{
    return (struct sockaddr_in){AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {0}};
}

/* An accepted socket inherits these options. */
static int new_socket(void)
{
    int fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);

    setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){PATIENCE_SECONDS, 0},
               sizeof(struct timeval));
    return fd;
}

int vpcd_listen(uint16_t port)
{
    const struct sockaddr_in address = loopback(port);
    int fd = new_socket();

    if (bind(fd, (const struct sockaddr *)&address, sizeof(address)) != 0 || listen(fd, 1) != 0)
        die("cannot listen on port %u: %s", port, strerror(errno));
    return fd;
}

int vpcd_accept(int listener)
{
    int fd = accept4(listener, NULL, NULL, SOCK_CLOEXEC);

    if (fd < 0)
        die("no card connects");
    return fd;
}

int vpcd_connect(uint16_t port)
{
    const struct sockaddr_in address = loopback(port);

    for (double end = wall_seconds() + PATIENCE_SECONDS; wall_seconds() < end;) {
        int fd = new_socket();

        if (connect(fd, (const struct sockaddr *)&address, sizeof(address)) == 0)
            return fd;
        close(fd);
        usleep(RETRY_MICROSECONDS);
    }
    die("no card listens on port %u", port);
}

void vpcd_send(int fd, struct bytes body)
{
    uint8_t buffer[512];
    struct writer frame = WRITER_OVER(buffer);

    writer_u16(&frame, (uint16_t)body.len);
    writer_bytes(&frame, body);
    if (send(fd, frame.ptr, frame.len, MSG_NOSIGNAL) != (ssize_t)frame.len)
        die("the card has gone");
}

unsigned vpcd_transmit(int fd, struct bytes command)
{
    uint8_t buffer[2 + VUICC_RESPONSE_MAX];

    vpcd_send(fd, command);
    for (size_t len = 0;;) {
        ssize_t got = recv(fd, &buffer[len], sizeof(buffer) - len, 0);

        if (got <= 0)
            die("the card does not answer");
        len += (size_t)got;
        struct reader reader = reader_of(bytes_view(buffer, len));
        struct bytes body = reader_bytes(&reader, reader_u16(&reader));
        if (reader_ok(&reader))
            return (unsigned)bytes_to_uint(bytes_from(body, body.len - 2));
    }
}
