/* Names become tokens and offsets, and the components are written (Java Card VM 6). */
#include "tests/unit/jcvm/assembly.h"

#include <stdlib.h>
#include <string.h>

struct writer assembly_writer(void)
{
    return writer_over(test_alloc(ASSEMBLY_COMPONENT_MAX), ASSEMBLY_COMPONENT_MAX);
}

struct asm_class *assembly_own_class(struct assembly *assembly, const char *name)
{
    for (size_t i = 0; i < assembly->class_count; i++)
        if (strcmp(assembly->classes[i].name, name) == 0)
            return &assembly->classes[i];
    return NULL;
}

const struct jc_class *assembly_api_class(const char *name, const struct jc_package **package,
                                          unsigned *token)
{
    const char *slash = strchr(name, '/');

    for (const struct jc_package *const *in = jc_packages; *in; in++) {
        if (slash && strcmp((*in)->name, test_format("%.*s", (int)(slash - name), name)) != 0)
            continue;
        for (unsigned i = 0; i < (*in)->classes.count; i++) {
            const struct jc_class *class = (*in)->classes.at[i];

            if (!class || strcmp(class->name, slash ? slash + 1 : name) != 0)
                continue;
            if (package) {
                *package = *in;
                *token = i;
            }
            return class;
        }
    }
    return NULL;
}

const char *assembly_class_part(const char *qualified, const char **member)
{
    const char *dot = strrchr(qualified, '.');

    ck_assert_msg(dot, "%s is no member", qualified);
    *member = dot + 1;
    return test_format("%.*s", (int)(dot - qualified), qualified);
}

static int explicit_token(const char *name)
{
    return strchr(name, '#') ? (int)strtol(strchr(name, '#') + 1, NULL, 10) : -1;
}

static int token_in(const struct jc_method *table, const char *name)
{
    const char *start = strchr(name, '(') ? name : test_format("%s(", name);

    for (; table && table->signature; table++)
        if (strncmp(table->signature, start, strlen(start)) == 0)
            return table->token;
    return -1;
}

static const struct asm_member *own_member(const struct assembly *assembly,
                                           const struct asm_class *class, const char *name)
{
    for (size_t i = 0; i < assembly->member_count; i++)
        if (assembly->members[i].class == class && strcmp(assembly->members[i].name, name) == 0)
            return &assembly->members[i];
    return NULL;
}

int assembly_method_token(struct assembly *assembly, const char *class, const char *name)
{
    const struct asm_class *own = assembly_own_class(assembly, class);

    if (explicit_token(name) >= 0)
        return explicit_token(name);
    if (own && own_member(assembly, own, name))
        return (int)own_member(assembly, own, name)->token;
    if (own)
        return own->super ? assembly_method_token(assembly, own->super, name) : -1;
    for (const struct jc_class *api = assembly_api_class(class, NULL, NULL); api; api = api->super)
        if (token_in(api->virtuals, name) >= 0)
            return token_in(api->virtuals, name);
    return -1;
}

static uint16_t class_ref(struct assembly *assembly, const char *name)
{
    const struct jc_package *package = NULL;
    unsigned token = (unsigned)explicit_token(name);
    const char *import;
    size_t index = 0;

    if (assembly_own_class(assembly, name))
        return (uint16_t)assembly_own_class(assembly, name)->offset;
    ck_assert_msg(strchr(name, '#') || assembly_api_class(name, &package, &token), "no class %s",
                  name);
    import = package ? package->name : test_format("%.*s", (int)strcspn(name, "#"), name);
    while (index < assembly->import_count && strcmp(assembly->imports[index].name, import) != 0)
        index++;
    if (index == assembly->import_count && package)
        assembly->imports[assembly->import_count++] =
            (struct asm_import){import, unhex(package->aid), package->major, package->minor};
    return (uint16_t)(0x8000 | index << 8 | token);
}

static void write_method_table(const struct assembly *assembly, const struct asm_class *class,
                               unsigned first, unsigned count, struct writer *out)
{
    for (unsigned token = first; token < first + count; token++) {
        uint16_t offset = METHOD_INHERITED;

        for (const struct asm_member *member = assembly->members;
             member < assembly->members + assembly->member_count; member++)
            if (member->class == class && member->kind == MEMBER_METHOD && member->token == token)
                offset = (uint16_t)member->offset;
        writer_u16(out, offset);
    }
}

/* Methods of an imported interface are named NAME@TOKEN in the class that implements it. */
static void write_implemented(struct assembly *assembly, const struct asm_class *class,
                              const char *interface, struct writer *out)
{
    const struct asm_class *own = assembly_own_class(assembly, interface);
    uint8_t tokens[TOKEN_PACKAGE_VISIBLE] = {0};
    size_t count = 0;

    for (const struct asm_member *member = assembly->members;
         member < assembly->members + assembly->member_count; member++) {
        const char *at = strchr(member->name, '@');
        const char *name = test_format("%.*s", (int)strcspn(member->name, "#"), member->name);
        int token =
            at ? (int)strtol(at + 1, NULL, 10) : assembly_method_token(assembly, interface, name);

        if (member->kind != MEMBER_METHOD || member->class != (own ? own : class) || token < 0 ||
            (at != NULL) != (strchr(interface, '#') != NULL))
            continue;
        tokens[token] = (uint8_t)assembly_method_token(assembly, class->name, member->name);
        count = (size_t)token >= count ? (size_t)token + 1 : count;
    }
    writer_lv(out, bytes_view(tokens, count));
}

static void write_class(struct assembly *assembly, struct asm_class *class, struct writer *out)
{
    class->offset = (unsigned)out->len;
    writer_u8(out, (uint8_t)((class->interface ? 0x80 : 0) | class->interface_count));
    if (!class->interface) {
        writer_u16(out, class_ref(assembly, class->super));
        writer_bytes(out,
                     BYTES(class->cells, class->references ? class->first_reference : 0xFF,
                           class->references, 0, class->public_tokens, 0, class->package_tokens));
        write_method_table(assembly, class, 0, class->public_tokens, out);
        write_method_table(assembly, class, TOKEN_PACKAGE_VISIBLE, class->package_tokens, out);
    }
    for (size_t i = 0; i < class->interface_count; i++) {
        writer_u16(out, class_ref(assembly, class->implements[i]));
        if (!class->interface)
            write_implemented(assembly, class, class->implements[i], out);
    }
    if (class->interface || assembly->format_minor < 3)
        return;
    /* A method with a token of its own choosing counts as new, whatever the superclass has. */
    for (unsigned token = 0; token < class->public_tokens; token++)
        writer_u8(out,
                  own_member(assembly, class, test_format("new#%u", token)) ? TOKEN_NONE : token);
    writer_u8(out, (uint8_t) class->public_tokens);
}

static void write_static_fields(struct assembly *assembly, struct writer *out)
{
    struct writer arrays = assembly_writer(), presets = assembly_writer();
    unsigned size = 0, end[MEMBER_PRESET + 1] = {0};

    for (enum member_kind kind = MEMBER_ARRAY; kind <= MEMBER_PRESET; end[kind++] = size) {
        for (struct asm_member *member = assembly->members;
             member < assembly->members + assembly->member_count; member++) {
            if (member->kind != kind)
                continue;
            member->offset = size;
            size += member->size;
            if (kind == MEMBER_ARRAY) {
                writer_u8(&arrays, (uint8_t)member->token);
                writer_u16(&arrays, (uint16_t)member->contents.len);
            }
            writer_bytes(kind == MEMBER_ARRAY ? &arrays : &presets, member->contents);
        }
    }
    writer_u16(out, (uint16_t)size);
    writer_u16(out, (uint16_t)(end[MEMBER_STATIC_REFERENCE] / 2));
    writer_u16(out, (uint16_t)(end[MEMBER_ARRAY] / 2));
    writer_bytes(out, writer_view(&arrays));
    writer_u16(out, (uint16_t)(end[MEMBER_STATIC] - end[MEMBER_STATIC_REFERENCE]));
    writer_u16(out, (uint16_t)presets.len);
    writer_bytes(out, writer_view(&presets));
}

static void write_constant(struct assembly *assembly, struct asm_constant constant,
                           struct writer *out)
{
    bool is_static = constant.tag >= CONSTANT_STATIC_FIELD;
    const char *name = "#0", *class = constant.name;
    const struct asm_class *own;
    const struct asm_member *member;
    int token;

    if (constant.tag != CONSTANT_CLASS)
        class = assembly_class_part(constant.name, &name);
    own = assembly_own_class(assembly, class);
    member = own ? own_member(assembly, own, name) : NULL;
    writer_u8(out, (uint8_t)constant.tag);
    if (is_static && member) {
        writer_uint(out, member->offset, 3);
        return;
    }
    writer_u16(out, class_ref(assembly, class));
    if (is_static && explicit_token(name) < 0 && assembly_api_class(class, NULL, NULL))
        token = token_in(assembly_api_class(class, NULL, NULL)->statics, name);
    else
        token = assembly_method_token(assembly, class, name);
    ck_assert_msg(token >= 0, "there is no %s", constant.name);
    writer_u8(out, (uint8_t)token);
}

static void write_exports(const struct assembly *assembly, struct writer *out)
{
    for (const struct asm_class *class = assembly->classes;
         class < assembly->classes + assembly->class_count; class ++) {
        struct writer fields = assembly_writer(), methods = assembly_writer();

        if (!class->exported)
            continue;
        for (const struct asm_member *member = assembly->members;
             member < assembly->members + assembly->member_count; member++)
            if (member->class == class && member->kind != MEMBER_FIELD &&
                member->kind != MEMBER_METHOD)
                writer_u16(member->kind == MEMBER_FUNCTION ? &methods : &fields,
                           (uint16_t)member->offset);
        if (out->len == 0)
            writer_u8(out, 0);
        out->ptr[0]++;
        writer_u16(out, (uint16_t) class->offset);
        writer_bytes(out, BYTES(fields.len / 2, methods.len / 2));
        writer_bytes(out, writer_view(&fields));
        writer_bytes(out, writer_view(&methods));
    }
}

static void write_package(struct asm_import package, struct writer *out)
{
    writer_bytes(out, BYTES(package.minor, package.major));
    writer_lv(out, package.aid);
}

static void write_header_and_directory(const struct assembly *assembly, struct writer *component)
{
    struct writer *header = &component[CAP_HEADER], *directory = &component[CAP_DIRECTORY];
    unsigned last = CAP_DESCRIPTOR + assembly->format_minor - 1;
    uint8_t flags = 1 | (component[CAP_EXPORT].len ? 2 : 0) | (assembly->applet_count ? 4 : 0);
    size_t directory_size = 2 * last + (last == CAP_STATIC_RESOURCES ? 2 : 0) + 9;

    writer_bytes(header, BYTES(0xDE, 0xCA, 0xFF, 0xED, assembly->format_minor, 2, flags));
    write_package(assembly->package, header);
    if (assembly->format_minor >= 2)
        writer_u8(header, 0);
    for (unsigned tag = CAP_HEADER; tag <= last; tag++)
        writer_uint(directory, tag == CAP_DIRECTORY ? directory_size : component[tag].len,
                    cap_has_long_size(tag) ? 4 : 2);
    writer_fill(directory, 0, 6);
    writer_bytes(directory, BYTES(assembly->import_count, assembly->applet_count, 0));
}

struct bytes assembly_write(struct assembly *assembly)
{
    struct writer component[CAP_TAGS], out = assembly_writer();

    for (size_t tag = 0; tag < CAP_TAGS; tag++)
        component[tag] = assembly_writer();
    component[CAP_METHOD] = assembly->code;
    if (assembly->format_minor >= 2)
        writer_u16(&component[CAP_CLASS], 0);
    for (size_t i = 0; i < assembly->class_count; i++)
        write_class(assembly, &assembly->classes[i], &component[CAP_CLASS]);
    write_static_fields(assembly, &component[CAP_STATIC_FIELD]);
    writer_u16(&component[CAP_CONSTANT_POOL], (uint16_t)assembly->constant_count);
    for (size_t i = 0; i < assembly->constant_count; i++)
        write_constant(assembly, assembly->constants[i], &component[CAP_CONSTANT_POOL]);
    write_exports(assembly, &component[CAP_EXPORT]);
    writer_u8(&component[CAP_IMPORT], (uint8_t)assembly->import_count);
    for (size_t i = 0; i < assembly->import_count; i++)
        write_package(assembly->imports[i], &component[CAP_IMPORT]);
    writer_fill(&component[CAP_REFERENCE_LOCATION], 0, 4);
    if (assembly->applet_count > 0) {
        writer_u8(&component[CAP_APPLET], (uint8_t)assembly->applet_count);
        writer_bytes(&component[CAP_APPLET], writer_view(&assembly->applets));
    }
    if (assembly->resource_count > 0) {
        writer_u16(&component[CAP_STATIC_RESOURCES], (uint16_t)assembly->resource_count);
        writer_bytes(&component[CAP_STATIC_RESOURCES], writer_view(&assembly->resource_directory));
        writer_bytes(&component[CAP_STATIC_RESOURCES], writer_view(&assembly->resources));
    }
    write_header_and_directory(assembly, component);
    for (unsigned tag = CAP_HEADER; tag < CAP_TAGS; tag++) {
        ck_assert(writer_ok(&component[tag]));
        if (component[tag].len == 0)
            continue;
        writer_u8(&out, (uint8_t)tag);
        writer_uint(&out, component[tag].len, cap_has_long_size(tag) ? 4 : 2);
        writer_bytes(&out, writer_view(&component[tag]));
    }
    ck_assert(writer_ok(&out));
    return writer_view(&out);
}
