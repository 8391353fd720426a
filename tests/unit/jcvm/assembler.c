#include "tests/unit/jcvm/assembler.h"

#include "jcvm/instruction.h"
#include "tests/unit/jcvm/assembly.h"

#include <stdlib.h>
#include <string.h>

enum {
    LABELS_MAX = 256,
    HANDLER_SIZE = 8,
};

struct label {
    const char *name;
    size_t at;
};

struct label_use {
    const char *name;
    size_t at, width;
    size_t from;            /* what is written is the label's distance from here */
    const char *from_label; /* or from here */
};

struct parser {
    struct assembly assembly;
    char *rest;
    struct asm_class *class;
    struct label labels[LABELS_MAX];
    struct label_use uses[LABELS_MAX];
    size_t label_count, use_count, handler_count;
};

static const char *word(struct parser *parser)
{
    const char *next = strtok_r(NULL, " \n", &parser->rest);

    ck_assert_msg(next, "the source ends too soon");
    return next;
}

static long number_in(const char *text)
{
    char *end;
    long value = strtol(text, &end, 0);

    ck_assert_msg(end != text && (*end == '\0' || *end == '.'), "%s is no number", text);
    return value;
}

static long number(struct parser *parser)
{
    return number_in(word(parser));
}

static size_t label_at(const struct parser *parser, const char *name)
{
    for (size_t i = 0; i < parser->label_count; i++)
        if (strcmp(parser->labels[i].name, name) == 0)
            return parser->labels[i].at;
    ck_abort_msg("there is no label %s", name);
    return 0;
}

static void patch(struct parser *parser, size_t at, size_t width, size_t value)
{
    writer_patch(&parser->assembly.code, at,
                 bytes_from(BYTES((uint8_t)(value >> 8), (uint8_t)value), 2 - width));
}

static void end_method(struct parser *parser)
{
    for (const struct label_use *use = parser->uses; use < parser->uses + parser->use_count;
         use++) {
        size_t from = use->from_label ? label_at(parser, use->from_label) : use->from;
        long distance = (long)label_at(parser, use->name) - (long)from;

        ck_assert_msg(use->width == 2 || labs(distance) < 128, "%s is too far", use->name);
        patch(parser, use->at, use->width, (size_t)distance);
    }
    parser->label_count = parser->use_count = 0;
}

static void use_label(struct parser *parser, struct label_use use)
{
    ck_assert_uint_lt(parser->use_count, LABELS_MAX);
    parser->uses[parser->use_count++] = use;
}

static void jump(struct parser *parser, size_t from, size_t width)
{
    use_label(parser,
              (struct label_use){word(parser), parser->assembly.code.len, width, from, NULL});
    writer_uint(&parser->assembly.code, 0, width);
}

static size_t constant(struct assembly *assembly, enum constant_tag tag, const char *name)
{
    for (size_t i = 0; i < assembly->constant_count; i++)
        if (assembly->constants[i].tag == tag && strcmp(assembly->constants[i].name, name) == 0)
            return i;
    ck_assert_uint_lt(assembly->constant_count, ASSEMBLY_ITEMS);
    assembly->constants[assembly->constant_count] = (struct asm_constant){tag, name};
    return assembly->constant_count++;
}

static void constant_operands(struct parser *parser, const struct opcode *opcode)
{
    struct assembly *assembly = &parser->assembly;
    enum constant_tag tag = 31 - __builtin_clz(opcode->constants);
    const char *name, *method;

    if (opcode->operands[1])
        writer_u8(&assembly->code, (uint8_t)number(parser));
    name = word(parser);
    if (opcode == &opcodes[OPCODE_INVOKEINTERFACE]) {
        name = assembly_class_part(name, &method);
        ck_assert_msg(assembly_method_token(assembly, name, method) >= 0, "no method %s", method);
        writer_u16(&assembly->code, (uint16_t)constant(assembly, tag, name));
        writer_u8(&assembly->code, (uint8_t)assembly_method_token(assembly, name, method));
    } else if (name[0] == '^') {
        writer_u16(&assembly->code, (uint16_t)constant(assembly, CONSTANT_SUPER_METHOD, name + 1));
    } else {
        writer_uint(&assembly->code, strcmp(name, "-") == 0 ? 0 : constant(assembly, tag, name),
                    strchr(opcode->operands, '2') ? 2 : 1);
    }
}

static size_t width_of(char format)
{
    return format == 'i' || format == 'I' ? 4 : format == 'b' || format == '1' ? 1 : 2;
}

static void instruction(struct parser *parser, const char *name)
{
    struct writer *code = &parser->assembly.code;
    const struct opcode *opcode = opcodes;
    size_t start = code->len;
    long operand[3] = {0};

    /* Check writes to a file for each assertion that holds, which is too slow here. */
    while (strcmp(opcode->name, name) != 0)
        if (++opcode == opcodes + OPCODE_COUNT)
            ck_abort_msg("there is no instruction %s", name);
    writer_u8(code, (uint8_t)(opcode - opcodes));
    if (opcode->constants) {
        constant_operands(parser, opcode);
        return;
    }
    for (size_t i = 0; opcode->operands[i]; i++) {
        if (i == 0 && opcode->flow != FLOW_NEXT && opcode->flow != FLOW_END) {
            jump(parser, start, width_of(opcode->operands[0]));
        } else {
            operand[i] = number(parser);
            writer_uint(code, (uint64_t)operand[i] & ~(~0ULL << 8 * width_of(opcode->operands[i])),
                        width_of(opcode->operands[i]));
        }
    }
    for (long i = operand[1]; opcode->flow == FLOW_TABLE_SWITCH && i <= operand[2]; i++)
        jump(parser, start, 2);
    for (long i = 0; opcode->flow == FLOW_LOOKUP_SWITCH && i < operand[1]; i++) {
        size_t width = width_of(opcode->type);

        writer_uint(code, (uint64_t)number(parser) & ~(~0ULL << 8 * width), width);
        jump(parser, start, 2);
    }
}

static struct asm_import package_id(struct parser *parser)
{
    struct asm_import id = {.aid = unhex(word(parser))};
    const char *version = word(parser);

    id.major = (unsigned)number_in(version);
    id.minor = (unsigned)number_in(strchr(version, '.') + 1);
    return id;
}

static void on_package(struct parser *parser)
{
    parser->assembly.package = package_id(parser);
}

static void on_format(struct parser *parser)
{
    parser->assembly.format_minor = (unsigned)number(parser);
}

static void on_import(struct parser *parser)
{
    struct asm_import *import = &parser->assembly.imports[parser->assembly.import_count++];

    *import = package_id(parser);
    import->name = word(parser);
}

static void on_resource(struct parser *parser)
{
    struct assembly *assembly = &parser->assembly;
    struct bytes contents;

    writer_u16(&assembly->resource_directory, (uint16_t)number(parser));
    contents = unhex(word(parser));
    writer_uint(&assembly->resource_directory, contents.len, 4);
    writer_bytes(&assembly->resources, contents);
    assembly->resource_count++;
}

static void on_interface(struct parser *parser)
{
    ck_assert_uint_lt(parser->assembly.class_count, ASSEMBLY_ITEMS);
    parser->class = &parser->assembly.classes[parser->assembly.class_count++];
    *parser->class = (struct asm_class){.name = word(parser), .interface = true};
}

static void on_class(struct parser *parser)
{
    struct asm_class *class;
    const struct asm_class *own;

    on_interface(parser);
    class = parser->class;
    class->interface = false;
    class->super = word(parser);
    own = assembly_own_class(&parser->assembly, class->super);
    class->public_tokens = own ? own->public_tokens : 1;
    class->package_tokens = own ? own->package_tokens : 0;
    for (const struct jc_class *api = own ? NULL : assembly_api_class(class->super, NULL, NULL);
         api; api = api->super)
        for (const struct jc_method *method = api->virtuals; method && method->signature; method++)
            if (method->token >= class->public_tokens)
                class->public_tokens = method->token + 1u;
}

static void on_implements(struct parser *parser)
{
    parser->class->implements[parser->class->interface_count++] = word(parser);
}

static void on_export(struct parser *parser)
{
    parser->class->exported = true;
}

static struct asm_member *add_member(struct parser *parser, enum member_kind kind)
{
    struct asm_member *member = &parser->assembly.members[parser->assembly.member_count++];

    ck_assert_uint_le(parser->assembly.member_count, ASSEMBLY_ITEMS);
    *member = (struct asm_member){.class = parser->class, .name = word(parser), .kind = kind};
    return member;
}

static void on_declare(struct parser *parser)
{
    add_member(parser, MEMBER_METHOD)->token = parser->class->public_tokens++;
}

static void on_field(struct parser *parser)
{
    struct asm_class *class = parser->class;
    char type = word(parser)[0];

    if (type == 'a' && class->references++ == 0)
        class->first_reference = class->cells;
    add_member(parser, MEMBER_FIELD)->token = class->cells;
    class->cells += type == 'i' ? 2 : 1;
}

static void on_static(struct parser *parser)
{
    char type = word(parser)[0];

    add_member(parser, type == 'a' ? MEMBER_STATIC_REFERENCE : MEMBER_STATIC)->size =
        (unsigned)width_of(type);
}

static void on_preset(struct parser *parser)
{
    struct asm_member *member = add_member(parser, MEMBER_PRESET);

    member->contents = unhex(word(parser));
    member->size = (unsigned)member->contents.len;
}

static void on_array(struct parser *parser)
{
    unsigned type = (unsigned)number(parser);
    struct asm_member *member = add_member(parser, MEMBER_ARRAY);

    member->token = type;
    member->size = 2;
    member->contents = unhex(word(parser));
}

static void on_applet(struct parser *parser)
{
    writer_lv(&parser->assembly.applets, unhex(word(parser)));
    writer_u16(&parser->assembly.applets, (uint16_t)parser->assembly.code.len);
    parser->assembly.applet_count++;
}

static struct asm_member *start_method(struct parser *parser, enum member_kind kind)
{
    struct asm_member *member = add_member(parser, kind);

    end_method(parser);
    member->offset = (unsigned)parser->assembly.code.len;
    writer_bytes(&parser->assembly.code, BYTES(0x0F, (uint8_t)(number(parser) << 4 | 8)));
    return member;
}

static void on_function(struct parser *parser)
{
    start_method(parser, MEMBER_FUNCTION);
}

static void on_method(struct parser *parser)
{
    struct asm_member *member = start_method(parser, MEMBER_METHOD);
    struct asm_class *class = parser->class;
    int token = assembly_method_token(&parser->assembly, class->super, member->name);

    if (token < 0 && member->name[0] == '_')
        token = (int)(TOKEN_PACKAGE_VISIBLE | class->package_tokens++);
    member->token = token < 0 ? class->public_tokens : (unsigned)token;
    if (member->token < TOKEN_PACKAGE_VISIBLE && member->token >= class->public_tokens)
        class->public_tokens = member->token + 1;
}

static void on_limits(struct parser *parser)
{
    struct writer *code = &parser->assembly.code;
    uint8_t words = code->ptr[code->len - 1] >> 4, stack = (uint8_t)number(parser);

    writer_truncate(code, code->len - 2);
    writer_bytes(code, BYTES(0x80, stack, words, (uint8_t)number(parser)));
}

static void on_catch(struct parser *parser)
{
    size_t at = 1 + HANDLER_SIZE * parser->handler_count++;
    const char *from = word(parser), *class;

    use_label(parser, (struct label_use){from, at, 2, 0, NULL});
    use_label(parser, (struct label_use){word(parser), at + 2, 2, 0, from});
    use_label(parser, (struct label_use){word(parser), at + 4, 2, 0, NULL});
    class = word(parser);
    if (strcmp(class, "any") != 0)
        patch(parser, at + 6, 2, constant(&parser->assembly, CONSTANT_CLASS, class));
}

static void on_byte(struct parser *parser)
{
    writer_u8(&parser->assembly.code, (uint8_t)number(parser));
}

static const struct {
    const char *name;
    void (*read)(struct parser *parser);
} directives[] = {
    {".package", on_package},   {".format", on_format},       {".import", on_import},
    {".resource", on_resource}, {".interface", on_interface}, {".class", on_class},
    {".export", on_export},     {".declare", on_declare},     {".implements", on_implements},
    {".field", on_field},       {".static", on_static},       {".preset", on_preset},
    {".array", on_array},       {".applet", on_applet},       {".function", on_function},
    {".method", on_method},     {".limits", on_limits},       {".catch", on_catch},
    {".byte", on_byte},
};

static void statement(struct parser *parser, char *first)
{
    char *last = first + strlen(first) - 1;

    for (size_t i = 0; i < ARRAY_LEN(directives); i++) {
        if (strcmp(first, directives[i].name) == 0) {
            directives[i].read(parser);
            return;
        }
    }
    if (*last != ':') {
        instruction(parser, first);
        return;
    }
    *last = '\0';
    ck_assert_uint_lt(parser->label_count, LABELS_MAX);
    parser->labels[parser->label_count++] = (struct label){first, parser->assembly.code.len};
}

struct bytes assemble(const char *source)
{
    struct parser *parser = memset(test_alloc(sizeof(*parser)), 0, sizeof(*parser));
    struct assembly *assembly = &parser->assembly;
    char *text = (char *)test_format("%s", source);
    size_t handlers = 0;

    assembly->format_minor = 1;
    assembly->applets = assembly_writer();
    assembly->code = assembly_writer();
    assembly->resource_directory = assembly_writer();
    assembly->resources = assembly_writer();
    /* Index 0 stands for "any" in a handler, so no class that is caught may have it. */
    constant(assembly, CONSTANT_STATIC_METHOD, "Object.<init>");
    for (const char *at = source; (at = strstr(at, ".catch ")); at++)
        handlers++;
    writer_u8(&assembly->code, (uint8_t)handlers);
    writer_fill(&assembly->code, 0, HANDLER_SIZE * handlers);
    for (char *next = strtok_r(text, " \n", &parser->rest); next;
         next = strtok_r(NULL, " \n", &parser->rest))
        statement(parser, next);
    end_method(parser);
    return assembly_write(assembly);
}
