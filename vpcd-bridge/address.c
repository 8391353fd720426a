#include "vpcd-bridge/address.h"

#include "base/lines.h"

#include <arpa/inet.h>
#include <netdb.h>
#include <stdio.h>
#include <string.h>

struct address address_loopback(uint16_t port)
{
    return (struct address){
        .v4 = {.sin_family = AF_INET,
               .sin_port = htons(port),
               .sin_addr = {htonl(INADDR_LOOPBACK)}},
        .len = sizeof(struct sockaddr_in),
    };
}

uint16_t address_port(const struct address *address)
{
    return ntohs(address->any.sa_family == AF_INET ? address->v4.sin_port : address->v6.sin6_port);
}

struct address address_with_port(struct address address, uint16_t port)
{
    if (address.any.sa_family == AF_INET)
        address.v4.sin_port = htons(port);
    else
        address.v6.sin6_port = htons(port);
    return address;
}

bool address_is_loopback(const struct address *address)
{
    if (address->any.sa_family == AF_INET)
        return ntohl(address->v4.sin_addr.s_addr) >> 24 == IN_LOOPBACKNET;
    return IN6_IS_ADDR_LOOPBACK(&address->v6.sin6_addr);
}

struct address_text address_show(const struct address *address)
{
    bool v4 = address->any.sa_family == AF_INET;
    char host[INET6_ADDRSTRLEN] = "";
    struct address_text shown;

    inet_ntop(address->any.sa_family,
              v4 ? (const void *)&address->v4.sin_addr : (const void *)&address->v6.sin6_addr, host,
              sizeof(host));
    snprintf(shown.text, sizeof(shown.text), v4 ? "%s:%u" : "[%s]:%u", host, address_port(address));
    return shown;
}

static bool resolve(const char *host, struct address *address, struct error *error)
{
    const struct addrinfo hints = {.ai_socktype = SOCK_STREAM};
    struct addrinfo *list;
    const struct addrinfo *best;
    int result = getaddrinfo(host, NULL, &hints, &list);

    if (result != 0)
        return error_input(error, "%s: %s", host, gai_strerror(result));
    for (best = list; best && best->ai_family != AF_INET;)
        best = best->ai_next;
    best = best ? best : list;
    address->len = min_size(best->ai_addrlen, sizeof(address->v6));
    memcpy(&address->v6, best->ai_addr, address->len);
    freeaddrinfo(list);
    return true;
}

/* `*port` becomes NULL when the text names none. */
static bool split(const char *text, char host[NI_MAXHOST], const char **port)
{
    bool bracketed = text[0] == '[';
    const char *start = &text[bracketed];
    size_t len = strcspn(start, bracketed ? "]" : ":");
    const char *rest = &start[len];

    if (text[strspn(text, "0123456789")] == '\0') {
        host[0] = '\0';
        *port = text;
        return true;
    }
    if (len >= NI_MAXHOST || (bracketed && *rest++ != ']'))
        return false;
    snprintf(host, NI_MAXHOST, "%.*s", (int)len, start);
    *port = rest[0] == ':' ? &rest[1] : NULL;
    return *port || rest[0] == '\0';
}

bool address_parse(const char *text, uint16_t default_port, struct address *address,
                   struct error *error)
{
    char host[NI_MAXHOST];
    const char *port_text;
    uint64_t port = default_port;

    if (!split(text, host, &port_text) ||
        (port_text && !parse_number(port_text, 1, UINT16_MAX, &port)))
        return error_input(error, "%s: not HOST:PORT with a port from 1 to 65535", text);
    *address = address_loopback(0);
    if (host[0] && !resolve(host, address, error))
        return false;
    *address = address_with_port(*address, (uint16_t)port);
    return true;
}
