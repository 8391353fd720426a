/* Reads the UDP packets of a pcap or pcapng file. */
#pragma once

#include "base/error.h"

#include <stdio.h>

#define PCAP_MAGIC 0xA1B2C3D4U

/* From the registry of link-layer header types. */
enum link_type {
    LINK_NULL = 0,
    LINK_ETHERNET = 1,
    LINK_RAW_IP = 101,
    LINK_LOOP = 108,
    LINK_LINUX_SLL = 113,
    LINK_IPV4 = 228,
    LINK_IPV6 = 229,
    LINK_LINUX_SLL2 = 276,
};

struct capture;

struct captured_udp {
    size_t frame;         /* as Wireshark numbers them, from 1 */
    struct bytes payload; /* valid until the next packet */
    bool cut_short;       /* the capture holds only the start of it */
};

enum capture_step {
    CAPTURE_PACKET,
    CAPTURE_END,
    CAPTURE_BROKEN,
};

/* The first four bytes are those of either format. */
bool capture_has_magic(struct bytes start);

struct capture *capture_open(const char *path, struct error *error);
void capture_close(struct capture *capture);
enum capture_step capture_next(struct capture *capture, struct captured_udp *udp,
                               struct error *error);
