/* The GlobalPlatform commands that load a CAP file and install its applets, for any way of securing
 * them. */
#pragma once

#include "base/apdu.h"
#include "cli/command.h"

/* For a subcommand's table of options. */
/* clang-format off */
#define LOAD_SCRIPT_OPTIONS \
    {"replace", .help = "first delete the package and its applets, if they are there"}, \
    {"load-only", .help = "install no applet"}, \
    {"to", .value = "AID", .help = "the security domain that gets the package"}, \
    {"load-key", .value = "TYPE:HEX", .help = "encipher the code with this des or aes key"}, \
    {"module", .value = "AID", .help = "install only this applet of the package"}, \
    {"instance", .value = "AID", .help = "give the applet this AID"}, \
    {"privileges", .value = "LIST", .help = "names between commas, such as card-reset, or hex"}, \
    {"specific", .value = "HEX", .help = "the applet's own parameters (tag C9)"}, \
    {"parameters", .value = "HEX", .help = "all the install parameters, as they are"}, \
    {"priority", .value = "N", .help = "toolkit priority, 1 (the highest, and the default) to 255"}, \
    {"menu", .value = "N", .help = "menu entries that the applet may have"}, \
    {"menu-text-length", .value = "N", .help = "the longest text of an entry"}, \
    {"timers", .value = "N", .help = "timers that it may have, up to 8"}, \
    {"channels", .value = "N", .help = "BIP channels that it may have, up to 7"}, \
    {"services", .value = "N", .help = "local services that it may have, up to 8"}, \
    {"applet-tar", .value = "HEX", .help = "a TAR for the applet", .repeatable = true}, \
    {"applet-msl", .value = "HEX", .help = "the lowest SPI1 of packets to it"}, \
    {"access", .value = "[AID=]RIGHTS", .repeatable = true, \
     .help = "its rights to files: full, none, or such as always+pin1"}, \
    {"admin-access", .value = "[AID=]RIGHTS", .repeatable = true, \
     .help = "the same for creating, resizing and deleting files"}
/* clang-format on */

struct load_step {
    struct apdu apdu;   /* in class 80, with at most 255 bytes */
    const char *name;   /* such as "INSTALL [for load]" */
    struct bytes aid;   /* what is in the registry once this step is done; else empty */
    bool may_be_absent; /* 6A88 is no failure: the DELETE of --replace */
};

struct load_script {
    struct load_step *steps;
    size_t count;
    struct document *memory;
};

/* From the CAP file at `path` and those options. End it with load_script_free(), also on failure.
 */
bool load_script_make(struct load_script *script, const struct invocation *call, const char *path,
                      size_t block_len, bool with_debug, struct error *error);
void load_script_free(struct load_script *script);
