/* A load file: the components of a CAP file, one after the other, as LOAD carries them
 * (Java Card VM 3.2, chapter 6). Formats 2.1 to 2.3, compact. */
#pragma once

#include "base/error.h"

enum cap_tag {
    CAP_HEADER = 1,
    CAP_DIRECTORY,
    CAP_APPLET,
    CAP_IMPORT,
    CAP_CONSTANT_POOL,
    CAP_CLASS,
    CAP_METHOD,
    CAP_STATIC_FIELD,
    CAP_REFERENCE_LOCATION,
    CAP_EXPORT,
    CAP_DESCRIPTOR,
    CAP_DEBUG,
    CAP_STATIC_RESOURCES,
    CAP_TAGS
};

enum {
    CAP_APPLETS_MAX = 255,
    CAP_IMPORTS_MAX = 128,
    CAP_LOAD_FILE_MAX = 1 << 20,
};

struct cap_package {
    struct bytes aid;
    uint8_t major, minor;
};

struct cap_applet {
    struct bytes aid;
    uint16_t install_method; /* offset in the Method component */
};

/* Borrows the bytes that it was parsed from. */
struct cap {
    uint8_t format_minor;
    struct cap_package package;
    struct bytes component[CAP_TAGS]; /* without tag and size; empty when absent */
    size_t applet_count, import_count;
    struct cap_applet applets[CAP_APPLETS_MAX];
    struct cap_package imports[CAP_IMPORTS_MAX];
};

/* Splits the components and reads Header, Directory, Applet and Import. The linker checks the
 * others. */
bool cap_parse(struct bytes load_file, struct cap *cap, struct error *error);
const char *cap_component_name(enum cap_tag tag);
/* Whether the size of this component takes four bytes, not two. */
bool cap_has_long_size(unsigned tag);
/* The contents of a static resource (6.16). */
bool cap_find_resource(struct bytes component, uint16_t id, struct bytes *contents);
