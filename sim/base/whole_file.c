#include "base/whole_file.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

static int read_to_end(int fd, struct writer *out)
{
    uint8_t buffer[16384];
    struct stat status;
    int fault = 0;
    ssize_t len;

    if (fstat(fd, &status) == 0 && (uint64_t)status.st_size > writer_room(out))
        return EFBIG;
    while (!fault && (len = read(fd, buffer, sizeof(buffer))) != 0) {
        if (len < 0)
            fault = errno == EINTR ? 0 : errno;
        else if ((size_t)len > writer_room(out))
            fault = EFBIG;
        else
            writer_bytes(out, bytes_view(buffer, (size_t)len));
        if (!fault && !writer_ok(out))
            fault = ENOMEM;
    }
    wipe(buffer, sizeof(buffer));
    return fault;
}

int whole_file_read(const char *path, struct writer *out)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    int fault;

    if (fd < 0)
        return errno;
    fault = read_to_end(fd, out);
    close(fd);
    return fault;
}
