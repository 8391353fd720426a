/* Where a socket connects or listens. */
#pragma once

#include "base/error.h"

#include <netinet/in.h>
#include <sys/socket.h>

struct address {
    union {
        struct sockaddr any;
        struct sockaddr_in v4;
        struct sockaddr_in6 v6;
    };
    socklen_t len;
};

struct address_text {
    char text[INET6_ADDRSTRLEN + sizeof("[]:65535")];
};

/* Takes HOST:PORT, [IPV6]:PORT, HOST with the default port, and PORT or :PORT on loopback. A name
 * is resolved once, to IPv4 if it has such an address: vpcd and GSMTAP's readers have no other. */
bool address_parse(const char *text, uint16_t default_port, struct address *address,
                   struct error *error);
struct address address_loopback(uint16_t port);
uint16_t address_port(const struct address *address);
struct address address_with_port(struct address address, uint16_t port);
bool address_is_loopback(const struct address *address);
struct address_text address_show(const struct address *address);
