#include "jcvm/cap.h"

#include "base/reader.h"

#define CAP_MAGIC 0xDECAFFEDu

enum {
    FLAG_EXPORT = 0x02,
    FLAG_APPLET = 0x04,
    FLAG_EXTENDED = 0x08,
    FIRST_CUSTOM_TAG = 128,
    RESOURCE_MAX = 32767,
};

/* Table 6-2. The Descriptor is for verifiers, and loaders leave it out (6.3). */
static const struct {
    const char *name;
    bool required;
} components[CAP_TAGS] = {
    [CAP_HEADER] = {"Header", true},
    [CAP_DIRECTORY] = {"Directory", true},
    [CAP_APPLET] = {"Applet", false},
    [CAP_IMPORT] = {"Import", true},
    [CAP_CONSTANT_POOL] = {"ConstantPool", true},
    [CAP_CLASS] = {"Class", true},
    [CAP_METHOD] = {"Method", true},
    [CAP_STATIC_FIELD] = {"StaticField", true},
    [CAP_REFERENCE_LOCATION] = {"RefLocation", true},
    [CAP_EXPORT] = {"Export", false},
    [CAP_DESCRIPTOR] = {"Descriptor", false},
    [CAP_DEBUG] = {"Debug", false},
    [CAP_STATIC_RESOURCES] = {"StaticResources", false},
};

const char *cap_component_name(enum cap_tag tag)
{
    return components[tag].name;
}

bool cap_has_long_size(unsigned tag)
{
    return tag == CAP_STATIC_RESOURCES;
}

static bool malformed(struct error *error, enum cap_tag tag, const char *clause)
{
    return error_input(error, "the %s component is malformed (Java Card VM %s)",
                       components[tag].name, clause);
}

static struct bytes read_aid(struct reader *reader)
{
    struct bytes aid = reader_lv(reader);

    if (aid.len < 5 || aid.len > 16)
        reader_fail(reader);
    return aid;
}

static struct cap_package read_package(struct reader *reader)
{
    struct cap_package package;

    package.minor = reader_u8(reader);
    package.major = reader_u8(reader);
    package.aid = read_aid(reader);
    return package;
}

static bool parse_header(struct reader *load_file, struct cap *cap, uint8_t *flags,
                         struct error *error)
{
    uint8_t tag = reader_u8(load_file), major;
    struct reader header;

    cap->component[CAP_HEADER] = reader_bytes(load_file, reader_u16(load_file));
    header = reader_of(cap->component[CAP_HEADER]);
    if (tag != CAP_HEADER || reader_u32(&header) != CAP_MAGIC)
        return error_input(error, "not a CAP file: it does not start with a Header component "
                                  "(Java Card VM 6.4)");
    cap->format_minor = reader_u8(&header);
    major = reader_u8(&header);
    *flags = reader_u8(&header);
    if (major != 2 || cap->format_minor < 1 || cap->format_minor > 3)
        return error_input(error, "CAP format %u.%u; 2.1 to 2.3 are supported (Java Card VM 6.4)",
                           major, cap->format_minor);
    if (*flags & FLAG_EXTENDED)
        return error_input(error, "an extended CAP file; convert each package to a compact one "
                                  "(Java Card VM 6.4)");
    cap->package = read_package(&header);
    if (cap->format_minor >= 2)
        reader_lv(&header); /* the name, which only RMI needs */
    return reader_done(&header) || malformed(error, CAP_HEADER, "6.4");
}

static bool split(struct reader *reader, struct cap *cap, struct error *error)
{
    while (reader_left(reader) > 0) {
        unsigned tag = reader_u8(reader);
        size_t size = reader_uint(reader, cap_has_long_size(tag) ? 4 : 2);
        struct bytes info = reader_bytes(reader, size);

        if (!reader_ok(reader))
            return error_input(error, "component %u is cut short (Java Card VM 6.2)", tag);
        if (tag >= FIRST_CUSTOM_TAG)
            continue;
        if (tag == 0 || tag >= CAP_TAGS)
            return error_input(error, "unknown component %u (Java Card VM 6.2)", tag);
        if (cap->component[tag].ptr)
            return error_input(error, "two %s components (Java Card VM 6.2)", components[tag].name);
        cap->component[tag] = info;
    }
    for (unsigned tag = CAP_HEADER; tag < CAP_TAGS; tag++)
        if (components[tag].required && !cap->component[tag].ptr)
            return error_input(error, "the %s component is missing (Java Card VM 6.2)",
                               components[tag].name);
    return true;
}

/* Sizes that disagree mean components of different conversions, or one lost on the way. */
static bool check_directory(const struct cap *cap, struct error *error)
{
    struct reader reader = reader_of(cap->component[CAP_DIRECTORY]);
    unsigned last = CAP_DESCRIPTOR + cap->format_minor - 1;

    for (unsigned tag = CAP_HEADER; tag <= last; tag++) {
        size_t size = reader_uint(&reader, cap_has_long_size(tag) ? 4 : 2);

        if (!reader_ok(&reader))
            return malformed(error, CAP_DIRECTORY, "6.5");
        if (tag != CAP_DESCRIPTOR && tag != CAP_DEBUG && size != cap->component[tag].len)
            return error_input(error,
                               "the %s component has %zu bytes, but the Directory says %zu "
                               "(Java Card VM 6.5)",
                               components[tag].name, cap->component[tag].len, size);
    }
    return true;
}

static bool parse_applets(struct cap *cap, struct error *error)
{
    struct reader reader = reader_of(cap->component[CAP_APPLET]);

    if (reader_left(&reader) == 0)
        return true;
    cap->applet_count = reader_u8(&reader);
    for (size_t i = 0; i < cap->applet_count; i++) {
        cap->applets[i].aid = read_aid(&reader);
        cap->applets[i].install_method = reader_u16(&reader);
        for (size_t earlier = 0; earlier < i; earlier++)
            if (bytes_equal(cap->applets[earlier].aid, cap->applets[i].aid))
                reader_fail(&reader);
    }
    return (reader_done(&reader) && cap->applet_count > 0) || malformed(error, CAP_APPLET, "6.6");
}

static bool parse_imports(struct cap *cap, struct error *error)
{
    struct reader reader = reader_of(cap->component[CAP_IMPORT]);

    cap->import_count = reader_u8(&reader);
    if (cap->import_count > CAP_IMPORTS_MAX)
        return malformed(error, CAP_IMPORT, "6.7");
    for (size_t i = 0; i < cap->import_count; i++)
        cap->imports[i] = read_package(&reader);
    return reader_done(&reader) || malformed(error, CAP_IMPORT, "6.7");
}

/* Reads the whole component; the reader says whether it is well formed. */
static bool walk_resources(struct reader *reader, uint16_t id, struct bytes *contents)
{
    struct reader directory = reader_of(reader_bytes(reader, 6 * (size_t)reader_u16(reader)));
    bool found = false;

    while (reader_left(&directory) > 0) {
        uint16_t its_id = reader_u16(&directory);
        struct bytes resource = reader_bytes(reader, reader_u32(&directory));

        if (resource.len > RESOURCE_MAX)
            reader_fail(reader);
        if (its_id == id) {
            *contents = resource;
            found = true;
        }
    }
    return found;
}

bool cap_find_resource(struct bytes component, uint16_t id, struct bytes *contents)
{
    struct reader reader = reader_of(component);

    return walk_resources(&reader, id, contents);
}

static bool check_resources(const struct cap *cap, struct error *error)
{
    struct reader reader = reader_of(cap->component[CAP_STATIC_RESOURCES]);
    struct bytes unused;

    if (reader_left(&reader) > 0)
        walk_resources(&reader, 0, &unused);
    return reader_done(&reader) || malformed(error, CAP_STATIC_RESOURCES, "6.16");
}

bool cap_parse(struct bytes load_file, struct cap *cap, struct error *error)
{
    struct reader reader = reader_of(load_file);
    uint8_t flags = 0;

    *cap = (struct cap){0};
    if (!parse_header(&reader, cap, &flags, error) || !split(&reader, cap, error) ||
        !check_directory(cap, error))
        return false;
    if (!(flags & FLAG_APPLET) != (cap->component[CAP_APPLET].len == 0) ||
        !(flags & FLAG_EXPORT) != (cap->component[CAP_EXPORT].len == 0))
        return error_input(error, "the Header's flags disagree with the Applet and Export "
                                  "components (Java Card VM 6.4)");
    return parse_applets(cap, error) && parse_imports(cap, error) && check_resources(cap, error);
}
