/* What the assembler has read, from which it writes the components. */
#pragma once

#include "base/writer.h"
#include "jcvm/class.h"
#include "tests/unit/support/test.h"

enum {
    ASSEMBLY_ITEMS = 128,
    ASSEMBLY_COMPONENT_MAX = 8192,
};

enum member_kind {
    MEMBER_FIELD,
    MEMBER_ARRAY, /* the static fields, in the order of the image */
    MEMBER_STATIC_REFERENCE,
    MEMBER_STATIC,
    MEMBER_PRESET,
    MEMBER_FUNCTION,
    MEMBER_METHOD,
};

struct asm_member {
    const struct asm_class *class;
    const char *name;
    enum member_kind kind;
    unsigned token, offset, size;
    struct bytes contents;
};

struct asm_class {
    const char *name, *super, *implements[CLASS_INTERFACES_MAX];
    size_t interface_count;
    bool interface, exported;
    unsigned offset, cells, first_reference, references, public_tokens, package_tokens;
};

struct asm_import {
    const char *name;
    struct bytes aid;
    unsigned major, minor;
};

struct asm_constant {
    enum constant_tag tag;
    const char *name;
};

struct assembly {
    struct asm_import package, imports[ASSEMBLY_ITEMS];
    unsigned format_minor;
    struct asm_class classes[ASSEMBLY_ITEMS];
    struct asm_member members[ASSEMBLY_ITEMS];
    struct asm_constant constants[ASSEMBLY_ITEMS];
    size_t import_count, class_count, member_count, constant_count;
    unsigned applet_count, resource_count;
    struct writer applets, code, resource_directory, resources;
};

struct writer assembly_writer(void);
struct asm_class *assembly_own_class(struct assembly *assembly, const char *name);
const struct jc_class *assembly_api_class(const char *name, const struct jc_package **package,
                                          unsigned *token);
/* The token of a virtual or interface method, looked for in superclasses too, or -1. */
int assembly_method_token(struct assembly *assembly, const char *class, const char *name);
/* Splits Class.member. */
const char *assembly_class_part(const char *qualified, const char **member);
struct bytes assembly_write(struct assembly *assembly);
