/* Makes allocations or writes fail on demand. */
#pragma once

#include "base/bytes.h"

enum resource {
    /* Ours, SQLite's and OpenSSL's; not those inside libc, libyaml or the dynamic loader. */
    RESOURCE_MEMORY,
    RESOURCE_DISK, /* SQLite's writes, syncs and truncations */
    RESOURCES,
};

/* Before the process first uses OpenSSL or SQLite. */
void sabotage_install(bool in_openssl_too);

/* Lets `spared` uses of the resource pass, and fails the next; with `lasting`, all further ones. */
void sabotage_start(enum resource resource, size_t spared, bool lasting);
/* Returns how many uses there were since the start. */
size_t sabotage_end(void);
