/* The JSON that pySim-shell's `fsdump` writes. */
#include "base/lines.h"
#include "profile/import/dump.h"
#include "profile/import/import.h"

#include <jansson.h>
#include <string.h>

enum {
    /* jansson takes memory for each value before any limit of ours could stop it. */
    JSON_VALUES_MAX = DOCUMENT_NODES_MAX,
    PREAMBLE_MAX = 4096, /* of what pySim prints before the JSON */
};

static struct bytes text_of(const json_t *value)
{
    return bytes_view(json_string_value(value), json_string_length(value));
}

static struct bytes hex_of(struct dump *dump, const json_t *value, const char *what)
{
    if (json_is_string(value))
        return dump_hex(dump, text_of(value), what);
    document_fail(dump->draft.document,
                  "%s: not hex; only pySim can encode decoded contents, so dump again without "
                  "--json",
                  what);
    return NO_BYTES;
}

static void read_records(struct dump *dump, struct draft_file *file, const json_t *body)
{
    struct document *document = dump->draft.document;

    for (size_t i = 0; i < json_array_size(body) && !document->failed; i++)
        dump_set_record(dump, file, (unsigned)i + 1,
                        hex_of(dump, json_array_get(body, i), file->name));
    if (json_array_size(body) != file->is.record_count)
        document_fail(document, "%zu records for %s, which has %u", json_array_size(body),
                      file->name, file->is.record_count);
}

static void read_objects(struct dump *dump, struct draft_file *file, json_t *body)
{
    const char *key;
    json_t *value;

    draft_allocate_body(&dump->draft, file);
    json_object_foreach(body, key, value)
    {
        uint32_t tag = 0;
        if (!text_to_uint(bytes_of_text(key), 0xFFFFFF, &tag))
            document_fail(dump->draft.document, "%s: a tag is no number", file->name);
        dump_set_object(dump, file, tag, hex_of(dump, value, file->name));
    }
}

static void read_contents(struct dump *dump, struct draft_file *file, const json_t *entry)
{
    json_t *body = json_object_get(entry, "body");
    struct bytes sw = text_of(json_object_get(json_object_get(entry, "error"), "sw_actual"));

    file->denied = text_is(sw, "6982") || text_is(sw, "9804");
    if (!body || json_is_null(body))
        return;
    if (json_is_array(body) && fcp_has_records(&file->is))
        read_records(dump, file, body);
    else if (json_is_object(body) && file->is.kind == FILE_BER_TLV)
        read_objects(dump, file, body);
    else
        dump_set_binary(dump, file, 0, hex_of(dump, body, file->name));
}

static size_t depth_of(const char *key)
{
    size_t depth = 0;

    for (; *key; key++)
        depth += *key == '/';
    return depth;
}

/* jansson keeps no positions, so the line of a file is that of its key, looked for from the line of
 * the file before. */
struct locator {
    struct reader lines;
    uint32_t line;
};

static uint32_t locate(struct locator *locator, const char *key)
{
    while (reader_left(&locator->lines) > 0) {
        struct reader line = reader_of(text_trim(text_until(&locator->lines, '\n')));
        locator->line++;
        if (text_take(&line, "\"") && text_take(&line, key) && text_take(&line, "\":"))
            return locator->line;
    }
    return 0;
}

static void read_file(struct dump *dump, const char *key, const json_t *entry)
{
    const json_t *response = json_object_get(entry, "fcp_raw");
    struct reader names = reader_of(bytes_of_text(key));
    struct dump_path path = {0};

    if (!response && !json_object_get(entry, "error"))
        document_fail(dump->draft.document, "%s has neither fcp_raw nor error", key);
    if (!response)
        return;
    while (reader_left(&names) > 0 && !dump->draft.document->failed)
        dump_path_add(dump, &path, text_until(&names, '/'), NO_BYTES);
    struct bytes fcp = hex_of(dump, response, "fcp_raw");
    struct draft_file *file = dump->draft.document->failed ? NULL : dump_add(dump, &path, fcp);
    if (file)
        read_contents(dump, file, entry);
}

/* Parents go first even where a tool has reordered the keys. */
static void read_files(struct dump *dump, json_t *files, struct bytes text)
{
    struct document *document = dump->draft.document;
    const char *key;
    json_t *entry;

    for (size_t depth = 0; depth <= FS_DEPTH_MAX; depth++) {
        struct locator locator = {reader_of(text), 0};
        json_object_foreach(files, key, entry)
        {
            if (min_size(depth_of(key), FS_DEPTH_MAX) != depth || document->failed)
                continue;
            document->line = locate(&locator, key);
            read_file(dump, key, entry);
        }
    }
}

static bool lists_ara_m(json_t *aids)
{
    const char *key;
    json_t *value;

    json_object_foreach(aids, key, value)
    {
        if (text_is(bytes_of_text(key), "A00000015141434C00"))
            return true;
    }
    return false;
}

/* Counts and nests as JSON does, outside strings. */
static bool check_limits(struct document *document, struct bytes text)
{
    struct reader in = reader_of(text);
    bool in_string = false;
    size_t values = 0;
    long depth = 0;

    while (reader_left(&in) > 0) {
        uint8_t character = reader_u8(&in);
        if (in_string && character == '\\')
            reader_u8(&in);
        in_string ^= character == '"';
        if (in_string)
            continue;
        depth += (character == '[' || character == '{') - (character == ']' || character == '}');
        values += character == ',' || character == '[' || character == '{';
        if (depth > DOCUMENT_DEPTH_MAX)
            return document_fail(document, "nested more than %d deep", DOCUMENT_DEPTH_MAX);
        if (values > JSON_VALUES_MAX)
            return document_fail(document, "more than %d values", JSON_VALUES_MAX);
    }
    return true;
}

/* From the first line that opens an object: pySim's greeting may come before. */
static struct bytes json_part(struct bytes text, uint32_t *lines_before)
{
    struct reader in = reader_of(text);

    for (*lines_before = 0; reader_left(&in) > 0; ++*lines_before) {
        struct bytes rest = in.rest;
        if (bytes_at(text_trim(text_until(&in, '\n')), 0) == '{')
            return rest;
    }
    return NO_BYTES;
}

static json_t *parse(struct document *document, struct bytes text)
{
    uint32_t lines_before;
    json_error_t error;

    text = json_part(text, &lines_before);
    if (!check_limits(document, text))
        return NULL;
    json_t *json = json_loadb((const char *)text.ptr, text.len,
                              JSON_DISABLE_EOF_CHECK | JSON_REJECT_DUPLICATES, &error);
    if (!json) {
        /* jansson quotes the text near the fault, which may be a key. */
        const char *near = strstr(error.text, " near '");
        document->line = lines_before + (uint32_t)error.line;
        document_fail(document, "not valid JSON: %.*s",
                      (int)(near ? (size_t)(near - error.text) : strlen(error.text)), error.text);
    }
    return json;
}

static void read_fsdump(const struct import_input *input, struct node *root)
{
    struct dump dump = dump_of(root->document);
    json_t *json = node_ok(root) ? parse(root->document, input->text) : NULL;
    const json_t *atr = json_object_get(json, "atr");

    if (json_is_string(atr))
        dump.atr = hex_of(&dump, atr, "atr");
    read_files(&dump, json_object_get(json, "files"), input->text);
    dump.has_ara_m = lists_ara_m(json_object_get(json, "aids"));
    dump.cut_short = text_contains(bytes_slice(input->text, 0, PREAMBLE_MAX), "# Stopping early");
    if (dump.has_ara_m)
        phrases_add(&dump.defaults, root->document, "ARA-M rules");
    json_decref(json);
    dump_finish(&dump, root, input->log);
}

static bool is_fsdump(const struct import_input *input)
{
    static const char key[] = "\"fcp_raw\"";
    uint32_t lines_before;
    struct bytes text = json_part(input->text, &lines_before);

    return text.len > 0 && memmem(text.ptr, text.len, key, strlen(key));
}

const struct importer pysim_fsdump_importer = {is_fsdump, read_fsdump};
