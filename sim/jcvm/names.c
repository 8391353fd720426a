#include "jcvm/names.h"

#include "base/reader.h"

enum {
    FIELD_INFO_SIZE = 10,
    VARIABLE_INFO_SIZE = 9,
    LINE_INFO_SIZE = 6,
    NAME_SHOWN_MAX = 64,
    NOWHERE = -1,
};

/* The names are indexes into the strings. */
struct entry {
    uint16_t class_name, source_file, method_name;
    struct bytes lines;
};

static struct bytes read_string(struct reader *reader)
{
    return reader_bytes(reader, reader_u16(reader));
}

/* 6.15.2.2 */
static bool find_method(struct reader *reader, size_t count, int32_t location, struct entry *entry)
{
    for (; count > 0 && reader_ok(reader); count--) {
        entry->method_name = reader_u16(reader);
        reader_bytes(reader, 4); /* descriptor and flags */
        int32_t its_location = reader_u16(reader);
        reader_bytes(reader, 3); /* sizes */
        size_t variables = reader_u16(reader), lines = reader_u16(reader);

        reader_bytes(reader, variables * VARIABLE_INFO_SIZE);
        entry->lines = reader_bytes(reader, lines * LINE_INFO_SIZE);
        if (its_location == location)
            return true;
    }
    return false;
}

/* 6.15.1, 6.15.2. One of the two locations is NOWHERE. */
static bool find(struct bytes debug, int32_t class, int32_t method, struct entry *entry)
{
    struct reader reader = reader_of(debug);

    for (size_t count = reader_u16(&reader); count > 0 && reader_ok(&reader); count--)
        read_string(&reader);
    reader_u16(&reader); /* the package's name */
    for (size_t count = reader_u16(&reader); count > 0 && reader_ok(&reader); count--) {
        entry->class_name = reader_u16(&reader);
        reader_u16(&reader); /* flags */
        int32_t location = reader_u16(&reader);
        reader_u16(&reader); /* the superclass */
        entry->source_file = reader_u16(&reader);
        size_t interfaces = reader_u8(&reader), fields = reader_u16(&reader);
        size_t methods = reader_u16(&reader);

        reader_bytes(&reader, 2 * interfaces + fields * FIELD_INFO_SIZE);
        if (location == class || find_method(&reader, methods, method, entry))
            return reader_ok(&reader);
    }
    return false;
}

/* The text is the CAP file's, so nothing but plain ASCII reaches a terminal. */
static void write_string(struct writer *out, struct bytes debug, size_t index)
{
    struct reader reader = reader_of(debug);
    struct bytes text = bytes_of_text("?");

    if (index < reader_u16(&reader))
        for (size_t i = 0; i <= index; i++)
            text = read_string(&reader);
    for (size_t i = 0; i < min_size(text.len, NAME_SHOWN_MAX); i++) {
        uint8_t letter = bytes_at(text, i);

        writer_u8(out, letter == '/' ? '.' : letter > ' ' && letter <= '~' ? letter : '?');
    }
}

bool names_write_class(struct writer *out, const struct loaded_class *class)
{
    struct entry entry;

    if (!find(class->package->debug, class->offset, NOWHERE, &entry))
        return false;
    write_string(out, class->package->debug, entry.class_name);
    return true;
}

bool names_write_method(struct writer *out, const struct bytecode *method, uint32_t offset)
{
    struct bytes debug = method->package->debug;
    struct entry entry;

    if (!find(debug, NOWHERE, method->offset, &entry))
        return false;
    write_string(out, debug, entry.class_name);
    writer_u8(out, '.');
    write_string(out, debug, entry.method_name);
    for (struct reader lines = reader_of(entry.lines); reader_left(&lines) > 0;) {
        uint16_t first = reader_u16(&lines), last = reader_u16(&lines), line = reader_u16(&lines);

        if (offset >= first && offset <= last) {
            writer_printf(out, ", ");
            write_string(out, debug, entry.source_file);
            writer_printf(out, ":%u", line);
            break;
        }
    }
    return true;
}
