#include "vpcd-bridge/unix_socket.h"

#include <errno.h>
#include <stdbool.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

static int open_socket(const char *path, struct sockaddr_un *address)
{
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    /* An empty path would be an abstract address, which has no owner. */
    if (path[0] == '\0' || strlen(path) >= sizeof(address->sun_path)) {
        errno = path[0] ? ENAMETOOLONG : ENOENT;
        return -1;
    }
    memcpy(address->sun_path, path, strlen(path) + 1);
    return socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
}

static int keep_if(bool ok, int fd)
{
    int cause = errno;

    if (ok)
        return fd;
    close(fd);
    errno = cause;
    return -1;
}

int unix_listen(const char *path)
{
    struct sockaddr_un address;
    int fd = open_socket(path, &address);

    if (fd < 0)
        return -1;
    /* Linux gives the new file the socket's mode, so it is never open to others. */
    return keep_if(fchmod(fd, S_IRUSR | S_IWUSR) == 0 &&
                       bind(fd, (struct sockaddr *)&address, sizeof(address)) == 0 &&
                       listen(fd, SOMAXCONN) == 0,
                   fd);
}

int unix_connect(const char *path)
{
    struct sockaddr_un address;
    int fd = open_socket(path, &address);

    if (fd < 0)
        return -1;
    return keep_if(connect(fd, (struct sockaddr *)&address, sizeof(address)) == 0, fd);
}
