/* floor-card PORT: the least that a vpcd card can do. It answers 9000 to everything, with blocking
 * reads, no stall and one write, and links nothing but the C library. */
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    LENGTH_LEN = 2,
    CONTROL_GET_ATR = 0x04,
    RETRY_MICROSECONDS = 20000,
};

static int connect_to_vpcd(uint16_t port)
{
    const struct sockaddr_in address = {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {0}};

    for (;;) {
        int fd = socket(AF_INET, SOCK_STREAM, 0);

        if (connect(fd, (const struct sockaddr *)&address, sizeof(address)) == 0)
            return fd;
        close(fd);
        usleep(RETRY_MICROSECONDS);
    }
}

int main(int argc, char **argv)
{
    static const uint8_t atr[] = {0, 2, 0x3B, 0x00}, ok[] = {0, 2, 0x90, 0x00};
    uint8_t buffer[512] = {0};
    size_t len = 0;

    if (argc != 2)
        return EXIT_FAILURE;
    int fd = connect_to_vpcd((uint16_t)strtoul(argv[1], NULL, 10));
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    for (;;) {
        size_t body_len = (size_t)buffer[0] << 8 | buffer[1];

        if (len >= LENGTH_LEN + body_len) {
            if (body_len > 1 || buffer[LENGTH_LEN] == CONTROL_GET_ATR)
                send(fd, body_len > 1 ? ok : atr, sizeof(ok), 0);
            len -= LENGTH_LEN + body_len;
            memmove(buffer, &buffer[LENGTH_LEN + body_len], len);
            continue;
        }
        setsockopt(fd, IPPROTO_TCP, TCP_QUICKACK, &(int){1}, sizeof(int));
        ssize_t got = recv(fd, &buffer[len], sizeof(buffer) - len, 0);
        if (got <= 0)
            return EXIT_SUCCESS;
        len += (size_t)got;
    }
}
