/* Unix stream sockets by path. Both give a descriptor, or -1 with errno set. */
#pragma once

/* Only the owner may connect. */
int unix_listen(const char *path);
int unix_connect(const char *path);
