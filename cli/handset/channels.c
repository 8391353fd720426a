/* The bearer independent protocol over TCP and UDP sockets (TS 102 223 6.4.27 to 6.4.31). */
#include "cli/handset/phone.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <string.h>
#include <unistd.h>

/* TS 102 223 8.6, 8.56, 8.58, 8.59, as ofono's stkutil.c and Wireshark have them. */
enum {
    OPEN_IN_BACKGROUND = 0x04,
    SEND_AT_ONCE = 0x01,
    LINK_ESTABLISHED = 0x80,
    LINK_DROPPED = 0x05,
    ADDRESS_IPV4 = 0x21,
    ADDRESS_IPV6 = 0x57,
    UDP_CLIENT = 0x01,
    TCP_CLIENT = 0x02,
};

/* TS 102 223 8.12.11, as Wireshark's dissector has it. */
enum {
    NO_CHANNEL_AVAILABLE = 0x01,
    CHANNEL_CLOSED = 0x02,
    IDENTIFIER_NOT_VALID = 0x03,
    BUFFER_SIZE_NOT_AVAILABLE = 0x04,
    SECURITY_ERROR = 0x05,
    TRANSPORT_NOT_AVAILABLE = 0x06,
    NOT_REACHABLE = 0x07,
};

enum {
    RECEIVE_MAX = 237 /* what fits in a TERMINAL RESPONSE */
};

union address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

static void fail(struct request *request, int cause)
{
    request->result = VUICC_RES_BIP_ERROR;
    request->cause = cause;
}

/* An address before the transport level is the card's own (TS 102 223 6.6.27.2). */
static bool read_destination(struct bytes objects, uint16_t port, union address *address)
{
    struct reader reader = reader_of(objects);
    struct bytes last = NO_BYTES;
    struct tlv object;

    while (ctlv_next(&reader, &object)) {
        if (object.tag == VUICC_TAG_OTHER_ADDRESS)
            last = object.value;
    }
    if (bytes_at(last, 0) == ADDRESS_IPV6) {
        address->v6 = (struct sockaddr_in6){.sin6_family = AF_INET6, .sin6_port = htons(port)};
        return bytes_copy_exact(&address->v6.sin6_addr, sizeof(struct in6_addr),
                                bytes_from(last, 1));
    }
    address->v4 = (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons(port)};
    return bytes_at(last, 0) == ADDRESS_IPV4 &&
           bytes_copy_exact(&address->v4.sin_addr, sizeof(struct in_addr), bytes_from(last, 1));
}

static bool is_loopback(const union address *address)
{
    if (address->any.sa_family == AF_INET6)
        return IN6_IS_ADDR_LOOPBACK(&address->v6.sin6_addr);
    return ntohl(address->v4.sin_addr.s_addr) >> 24 == IN_LOOPBACKNET;
}

static struct text text_of_peer(const union address *address, bool datagrams)
{
    bool v6 = address->any.sa_family == AF_INET6;
    char host[INET6_ADDRSTRLEN];
    struct text text;

    inet_ntop(address->any.sa_family,
              v6 ? (const void *)&address->v6.sin6_addr : &address->v4.sin_addr, host,
              sizeof(host));
    snprintf(text.utf8, sizeof(text.utf8), "%s %s port %u", datagrams ? "UDP" : "TCP", host,
             ntohs(v6 ? address->v6.sin6_port : address->v4.sin_port));
    return text;
}

/* The send timeout bounds connect() too. Returns -1 with errno set. */
static int connect_to(const union address *address, bool datagrams, unsigned timeout_seconds)
{
    int fd =
        socket(address->any.sa_family, (datagrams ? SOCK_DGRAM : SOCK_STREAM) | SOCK_CLOEXEC, 0);
    struct timeval timeout = {.tv_sec = timeout_seconds};

    if (fd < 0)
        return -1;
    setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof(timeout));
    if (!datagrams)
        setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    if (connect(fd, &address->any,
                address->any.sa_family == AF_INET6 ? sizeof(address->v6) : sizeof(address->v4)) ==
        0)
        return fd;
    int why = errno == EINPROGRESS ? ETIMEDOUT : errno;
    close(fd);
    errno = why;
    return -1;
}

static void write_status(struct writer *out, const struct channel *channel, unsigned number)
{
    bool up = channel->socket >= 0;

    tlv_put(out, VUICC_TAG_CR | VUICC_TAG_CHANNEL_STATUS,
            BYTES((uint8_t)(number | (up ? LINK_ESTABLISHED : 0)), up ? 0 : LINK_DROPPED));
}

static void write_length(struct writer *out, size_t length)
{
    tlv_put_uint(out, VUICC_TAG_CR | VUICC_TAG_CHANNEL_DATA_LENGTH, min_size(length, UINT8_MAX), 1);
}

static void open_link(struct phone *phone, struct request *request, const union address *address,
                      bool datagrams, size_t buffer_size)
{
    struct text peer = text_of_peer(address, datagrams);
    unsigned number = 1;

    while (number <= CAT_CHANNELS && phone->channels[number].open)
        number++;
    if (number > CAT_CHANNELS) {
        fail(request, NO_CHANNEL_AVAILABLE);
        return;
    }
    if (!phone->allow_remote && !is_loopback(address)) {
        phone_say(phone,
                  "Channel refused: %s is not on loopback; see --allow-remote and --redirect",
                  peer.utf8);
        fail(request, SECURITY_ERROR);
        return;
    }
    int fd = connect_to(address, datagrams, phone->timeout_seconds);
    if (fd < 0) {
        phone_say(phone, "Channel failed: %s: %s", peer.utf8, strerror(errno));
        fail(request, NOT_REACHABLE);
        return;
    }
    phone->channels[number] = (struct channel){
        .open = true,
        .datagrams = datagrams,
        .socket = fd,
        .status_due = request->qualifier & OPEN_IN_BACKGROUND,
        .buffer_size = buffer_size,
        .to_send = writer_growing(buffer_size),
        .received = writer_growing(UINT16_MAX),
    };
    write_status(&request->extra, &phone->channels[number], number);
    phone_say(phone, "Channel %u open: %s", number, peer.utf8);
}

void perform_open_channel(struct phone *phone, struct request *request)
{
    struct bytes size, transport = NO_BYTES, bearer;
    union address address;

    if (!request_need(request, VUICC_TAG_BUFFER_SIZE, 2, &size))
        return;
    ctlv_find(request->objects, VUICC_TAG_TRANSPORT_LEVEL, 3, &transport);
    uint8_t protocol = bytes_at(transport, 0);
    size_t buffer_size = (size_t)bytes_to_uint(bytes_slice(size, 0, 2));
    if (protocol != UDP_CLIENT && protocol != TCP_CLIENT) {
        phone_say(phone, "Channel refused: only TCP and UDP with the card as client are offered");
        fail(request, TRANSPORT_NOT_AVAILABLE);
    } else if (!read_destination(request->objects,
                                 (uint16_t)bytes_to_uint(bytes_slice(transport, 1, 2)), &address)) {
        request->result = VUICC_RES_VALUES_MISSING;
    } else if (buffer_size == 0) {
        fail(request, BUFFER_SIZE_NOT_AVAILABLE);
    } else {
        if (phone->redirect_port)
            address.v4 = (struct sockaddr_in){AF_INET, htons(phone->redirect_port),
                                              .sin_addr = {htonl(INADDR_LOOPBACK)}};
        open_link(phone, request, &address, protocol == UDP_CLIENT, buffer_size);
    }
    if (ctlv_find(request->objects, VUICC_TAG_BEARER_DESCRIPTION, 1, &bearer))
        tlv_put(&request->extra, VUICC_TAG_CR | VUICC_TAG_BEARER_DESCRIPTION, bearer);
    tlv_put_uint(&request->extra, VUICC_TAG_CR | VUICC_TAG_BUFFER_SIZE, buffer_size, 2);
}

static struct channel *addressed(struct phone *phone, struct request *request)
{
    int number = request->destination - VUICC_DEV_CHANNEL;

    if (number >= 1 && number <= CAT_CHANNELS && phone->channels[number].open)
        return &phone->channels[number];
    fail(request, IDENTIFIER_NOT_VALID);
    return NULL;
}

void channel_close(struct channel *channel)
{
    if (channel->open && channel->socket >= 0)
        close(channel->socket);
    writer_free(&channel->to_send);
    writer_free(&channel->received);
    *channel = (struct channel){0};
}

void perform_close_channel(struct phone *phone, struct request *request)
{
    struct channel *channel = addressed(phone, request);

    if (!channel)
        return;
    channel_close(channel);
    phone_say(phone, "Channel %d closed", request->destination - VUICC_DEV_CHANNEL);
}

/* A datagram that nobody takes is lost, as on a network. */
static bool flush(struct channel *channel)
{
    struct bytes data = writer_view(&channel->to_send);
    bool sent = channel->socket >= 0 &&
                (send(channel->socket, data.ptr, data.len, MSG_NOSIGNAL) == (ssize_t)data.len ||
                 channel->datagrams);

    writer_truncate(&channel->to_send, 0);
    return sent;
}

void perform_send_data(struct phone *phone, struct request *request)
{
    struct channel *channel = addressed(phone, request);
    struct bytes data;

    if (!channel || !request_need(request, VUICC_TAG_CHANNEL_DATA, 0, &data))
        return;
    if (data.len > channel->buffer_size - channel->to_send.len) {
        fail(request, BUFFER_SIZE_NOT_AVAILABLE);
        return;
    }
    writer_bytes(&channel->to_send, data);
    if (channel->socket < 0 || (request->qualifier & SEND_AT_ONCE && !flush(channel)))
        fail(request, CHANNEL_CLOSED);
    else
        write_length(&request->extra, channel->buffer_size - channel->to_send.len);
}

static struct bytes unread(const struct channel *channel)
{
    return bytes_from(writer_view(&channel->received), channel->taken);
}

void perform_receive_data(struct phone *phone, struct request *request)
{
    struct channel *channel = addressed(phone, request);
    struct bytes length;

    if (!channel || !request_need(request, VUICC_TAG_CHANNEL_DATA_LENGTH, 1, &length))
        return;
    if (channel->socket < 0) {
        fail(request, CHANNEL_CLOSED);
        return;
    }
    struct bytes data = bytes_slice(unread(channel), 0, min_size(bytes_at(length, 0), RECEIVE_MAX));
    if (data.len < bytes_at(length, 0))
        request->result = VUICC_RES_MISSING_INFORMATION;
    channel->taken += data.len;
    tlv_put(&request->extra, VUICC_TAG_CR | VUICC_TAG_CHANNEL_DATA, data);
    write_length(&request->extra, unread(channel).len);
}

void perform_get_channel_status(struct phone *phone, struct request *request)
{
    for (unsigned number = 1; number <= CAT_CHANNELS; number++) {
        if (phone->channels[number].open)
            write_status(&request->extra, &phone->channels[number], number);
    }
    if (request->extra.len == 0)
        tlv_put(&request->extra, VUICC_TAG_CR | VUICC_TAG_CHANNEL_STATUS, BYTES(0, 0));
}

/* More is read only when the card has taken all, so that datagrams keep their bounds. */
struct pollfd channel_watch(const struct channel *channel)
{
    return (struct pollfd){channel->open && unread(channel).len == 0 ? channel->socket : -1, POLLIN,
                           0};
}

static bool receive(struct phone *phone, struct channel *channel, unsigned number)
{
    uint8_t buffer[UINT16_MAX];
    ssize_t got = recv(channel->socket, buffer, channel->buffer_size, MSG_DONTWAIT);

    if (got > 0) {
        channel->taken = 0;
        writer_truncate(&channel->received, 0);
        writer_bytes(&channel->received, bytes_view(buffer, (size_t)got));
    } else if (!channel->datagrams && (got == 0 || (errno != EAGAIN && errno != EINTR))) {
        close(channel->socket);
        channel->socket = -1;
        channel->status_due = true;
        phone_say(phone, "Channel %u dropped by its peer", number);
    }
    return got > 0;
}

bool channel_serve(struct phone *phone, unsigned number, bool readable)
{
    struct channel *channel = &phone->channels[number];
    uint8_t buffer[8];
    struct writer objects = WRITER_OVER(buffer);

    if (readable && !channel->status_due && channel_watch(channel).fd >= 0)
        channel->data_due = receive(phone, channel, number);
    bool has_data = !channel->status_due;
    bool *due = has_data ? &channel->data_due : &channel->status_due;
    if (!*due)
        return false;
    *due = false;
    write_status(&objects, channel, number);
    if (has_data)
        write_length(&objects, unread(channel).len);
    if (!phone_must_repeat(
            phone,
            phone_event(phone, has_data ? VUICC_EVENT_DATA_AVAILABLE : VUICC_EVENT_CHANNEL_STATUS,
                        VUICC_DEV_TERMINAL, writer_view(&objects))))
        return true;
    *due = true;
    return false;
}

bool channels_are_open(const struct phone *phone)
{
    for (size_t number = 1; number <= CAT_CHANNELS; number++) {
        if (phone->channels[number].open &&
            (phone->channels[number].socket >= 0 || phone->channels[number].status_due))
            return true;
    }
    return false;
}
