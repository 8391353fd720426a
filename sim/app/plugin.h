/* Finding and opening applet plugins. They come only from the operator's folders and the
 * installation's: nothing on a card names a path. */
#pragma once

#include "base/error.h"
#include "base/log.h"
#include "fs/fcp.h"
#include "vuicc/applet.h"

enum {
    PLUGIN_SESSION_MAX = 4096
};

struct plugin {
    struct plugin *next;
    void *library;
    struct vuicc_plugin is; /* entries that its header did not know yet are NULL */
    struct blob load_file, module;
};

/* Appends the folder's *.so, in the order of their names. The first plugin with a load file's AID
 * keeps it. In the operator's folder an unusable plugin is an error; in the installation's it is
 * logged and passed over, so that one stale file does not stop every card. */
bool plugin_open_folder(struct plugin **list, const char *folder, bool operators, struct log *log,
                        struct error *error);
const struct plugin *plugin_find(const struct plugin *list, struct bytes load_file);
void plugin_close_all(struct plugin *list);
