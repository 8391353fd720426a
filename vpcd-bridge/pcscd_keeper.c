#include "vpcd-bridge/pcscd_keeper.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <net/if.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define RUN_DIR "/run/pcscd"
#define USB_DIR "/dev/bus/usb"

/* pcscd also takes up USB readers, which belong to the system's pcscd. It skips a reader whose name
 * holds any of these: every letter that "Virtual PCD" lacks. */
#define OTHER_READERS \
    "b:c:d:e:f:g:h:j:k:m:n:o:p:q:s:v:w:x:y:z:A:B:E:F:G:H:I:J:K:L:M:N:O:Q:R:S:T:U:W:X:Y:Z"

enum {
    NOBODY = 65534,
    CHANNEL_FD = KEEPER_FIRST_DRIVER_FD + KEEPER_DRIVERS_MAX,
};

enum request {
    REQUEST_SOCKET,
    REQUEST_POLL,
};

union descriptor_message {
    struct cmsghdr header;
    char space[CMSG_SPACE(sizeof(int))];
};

static bool write_setting(const char *path, const char *text)
{
    int fd = open(path, O_WRONLY | O_CLOEXEC);
    bool ok = fd >= 0 && write(fd, text, strlen(text)) == (ssize_t)strlen(text);

    if (fd >= 0)
        close(fd);
    return ok;
}

static bool map_own_id(const char *path, unsigned id)
{
    char line[32];

    snprintf(line, sizeof(line), "%u %u 1", id, id);
    return write_setting(path, line);
}

static bool raise_loopback(void)
{
    struct ifreq request = {.ifr_name = "lo", .ifr_flags = IFF_UP | IFF_LOOPBACK | IFF_RUNNING};
    int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    bool ok = fd >= 0 && ioctl(fd, SIOCSIFFLAGS, &request) == 0;

    if (fd >= 0)
        close(fd);
    return ok;
}

static bool cover(const char *dir)
{
    return mount("tmpfs", dir, "tmpfs", MS_NOSUID | MS_NODEV, "mode=0755") == 0;
}

static bool enter_namespaces(struct error *error)
{
    uid_t user = geteuid();
    gid_t group = getegid();

    if (unshare(CLONE_NEWUSER | CLONE_NEWNS | CLONE_NEWNET) == 0 &&
        write_setting("/proc/self/setgroups", "deny") && map_own_id("/proc/self/uid_map", user) &&
        map_own_id("/proc/self/gid_map", group) &&
        mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) == 0 &&
        (cover(RUN_DIR) || cover("/run")) && (access(USB_DIR, F_OK) != 0 || cover(USB_DIR)) &&
        raise_loopback())
        return true;
    return error_system(error, "no namespaces: %s", strerror(errno));
}

/* pcscd will not start without its folder, although it needs nothing in it. */
static bool ensure_run_dir(struct error *error)
{
    if (mkdir(RUN_DIR, 0755) == 0 || errno == EEXIST)
        return true;
    return error_system(error, "without user namespaces a private pcscd needs the folder " RUN_DIR
                               "; as root, run: mkdir " RUN_DIR);
}

/* Puts each descriptor at its index, and closes all others. -1 stands for /dev/null. */
static bool arrange_descriptors(int fds[], int count)
{
    int null = open("/dev/null", O_RDONLY);

    for (int i = 0; i < count; i++)
        if ((fds[i] = fcntl(fds[i] < 0 ? null : fds[i], F_DUPFD, count)) < 0)
            return false;
    for (int i = 0; i < count; i++)
        if (dup2(fds[i], i) < 0)
            return false;
    closefrom(count);
    return true;
}

static bool take_descriptors(const struct keeper_plan *plan, int channel)
{
    int fds[CHANNEL_FD + 1] = {
        [STDIN_FILENO] = -1,
        [STDOUT_FILENO] = plan->log,
        [STDERR_FILENO] = plan->log,
        [KEEPER_CLIENT_FD] = plan->client_socket,
        [KEEPER_CONFIG_FD] = plan->config,
        [CHANNEL_FD] = channel,
    };

    for (size_t i = 0; i < KEEPER_DRIVERS_MAX; i++)
        fds[KEEPER_FIRST_DRIVER_FD + i] = i < plan->driver_count ? plan->drivers[i] : -1;
    return arrange_descriptors(fds, ARRAY_LEN(fds));
}

/* As root and outside namespaces, pcscd would overwrite the system's pid file. */
static bool drop_root(void)
{
    return geteuid() != 0 ||
           (setgroups(0, NULL) == 0 && setgid(NOBODY) == 0 && setuid(NOBODY) == 0);
}

_Noreturn static void become_pcscd(const struct keeper_plan *plan)
{
    char config[32], pid[32];
    sigset_t none;

    snprintf(config, sizeof(config), "/proc/self/fd/%d", KEEPER_CONFIG_FD);
    snprintf(pid, sizeof(pid), "%d", getpid());
    close(CHANNEL_FD);
    sigemptyset(&none);
    if ((plan->in_namespaces || drop_root()) && prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 &&
        sigprocmask(SIG_SETMASK, &none, NULL) == 0 && setenv("LISTEN_FDS", "1", 1) == 0 &&
        setenv("LISTEN_PID", pid, 1) == 0 &&
        setenv("PCSCLITE_FILTER_IGNORE_READER_NAMES", OTHER_READERS, 1) == 0)
        execl(plan->program, "pcscd", "--foreground", "--config", config,
              plan->has_polkit ? "--disable-polkit" : NULL, NULL);
    dprintf(STDERR_FILENO, "%s: %s\n", plan->program, strerror(errno));
    _exit(EXIT_FAILURE);
}

/* `*alive` hangs up when pcscd ends. */
static pid_t start_pcscd(const struct keeper_plan *plan, int *alive, struct error *error)
{
    int ends[2];
    pid_t pid;

    if (!(plan->in_namespaces ? enter_namespaces(error) : ensure_run_dir(error)))
        return -1;
    if (pipe(ends) != 0 || (pid = fork()) < 0) {
        error_system(error, "cannot start pcscd: %s", strerror(errno));
        return -1;
    }
    if (pid == 0)
        become_pcscd(plan);
    close(ends[1]);
    close(KEEPER_CLIENT_FD);
    *alive = ends[0];
    return pid;
}

/* pcscd has a thread for each slot, which looks for a card and then sleeps for 400 ms. A signal
 * ends that sleep, and this one, which `pcscd --hotplug` sends, does no harm. */
static void wake_threads(pid_t pcscd)
{
    char path[32];

    snprintf(path, sizeof(path), "/proc/%d/task", pcscd);
    DIR *threads = opendir(path);
    if (!threads)
        return;
    for (const struct dirent *entry; (entry = readdir(threads));) {
        pid_t thread = (pid_t)strtol(entry->d_name, NULL, 10);

        if (thread > 0 && thread != pcscd)
            tgkill(pcscd, thread, SIGUSR1);
    }
    closedir(threads);
}

static bool answer_request(pid_t pcscd)
{
    char byte;
    union descriptor_message control = {
        .header = {.cmsg_len = CMSG_LEN(sizeof(int)),
                   .cmsg_level = SOL_SOCKET,
                   .cmsg_type = SCM_RIGHTS},
    };
    struct msghdr message = {.msg_iov = &(struct iovec){&byte, 1}, .msg_iovlen = 1};
    bool sent;
    int fd;

    if (recv(CHANNEL_FD, &byte, 1, 0) != 1)
        return false;
    if (byte == REQUEST_POLL) {
        wake_threads(pcscd);
        return true;
    }
    fd = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);
    if (fd >= 0) {
        memcpy(CMSG_DATA(&control.header), &fd, sizeof(fd));
        message.msg_control = &control;
        message.msg_controllen = CMSG_LEN(sizeof(int));
    }
    sent = sendmsg(CHANNEL_FD, &message, MSG_NOSIGNAL) == 1;
    if (fd >= 0)
        close(fd);
    return sent;
}

int keeper_request_socket(int channel)
{
    char byte = REQUEST_SOCKET;
    union descriptor_message control;
    struct msghdr message = {
        .msg_iov = &(struct iovec){&byte, 1},
        .msg_iovlen = 1,
        .msg_control = &control,
        .msg_controllen = sizeof(control),
    };
    int fd = -1;

    if (send(channel, &byte, 1, MSG_NOSIGNAL) == 1 &&
        recvmsg(channel, &message, MSG_CMSG_CLOEXEC) == 1 && CMSG_FIRSTHDR(&message))
        memcpy(&fd, CMSG_DATA(&control.header), sizeof(fd));
    return fd;
}

void keeper_request_poll(int channel)
{
    send(channel, &(char){REQUEST_POLL}, 1, MSG_NOSIGNAL);
}

void keeper_remove_folder(const char *folder)
{
    DIR *dir = opendir(folder);

    if (!dir)
        return;
    for (const struct dirent *entry; (entry = readdir(dir));)
        unlinkat(dirfd(dir), entry->d_name, 0);
    closedir(dir);
    rmdir(folder);
}

void keeper_run(const struct keeper_plan *plan, int channel)
{
    struct keeper_report report = {0};
    struct pollfd watched[] = {{CHANNEL_FD, POLLIN, 0}, {-1, POLLIN, 0}};
    sigset_t all;
    pid_t pcscd;

    /* A Ctrl-C is for the command, which may still want its card. */
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, NULL);
    setsid();
    if (!take_descriptors(plan, channel))
        _exit(EXIT_FAILURE);
    pcscd = start_pcscd(plan, &watched[1].fd, &report.error);
    report.started = pcscd > 0;
    send(CHANNEL_FD, &report, sizeof(report), MSG_NOSIGNAL);
    if (!report.started)
        _exit(EXIT_FAILURE);

    while (poll(watched, ARRAY_LEN(watched), -1) > 0 && !watched[1].revents &&
           answer_request(pcscd))
        continue;
    /* It holds nothing worth saving, and on a gentler signal it removes the system's pid file. */
    kill(pcscd, SIGKILL);
    waitpid(pcscd, NULL, 0);
    /* If pcscd went first, say so. The folder is in use until the channel closes. */
    shutdown(CHANNEL_FD, SHUT_WR);
    while (recv(CHANNEL_FD, &report, sizeof(report), 0) > 0)
        continue;
    keeper_remove_folder(plan->folder);
    _exit(EXIT_SUCCESS);
}
