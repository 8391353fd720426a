#include "cli/run/value.h"

#include "base/hex.h"
#include "base/lines.h"
#include "base/tlv.h"
#include "cli/run/functions.h"

#include <ctype.h>
#include <string.h>

struct parser {
    struct scope *scope;
    struct reader in;
    struct error *error;
    bool wildcards;
    unsigned depth;
};

static bool parse_items(struct parser *parser, struct template *out);

static bool is_name_character(uint8_t character)
{
    return isalnum(character) || character == '_';
}

bool variable_is_named_well(struct bytes name)
{
    for (size_t i = 0; i < name.len; i++)
        if (!is_name_character(bytes_at(name, i)))
            return false;
    return name.len > 0 && name.len <= VARIABLE_NAME_MAX && !isdigit(bytes_at(name, 0));
}

static json_t *variable_find(const struct scope *scope, struct bytes name)
{
    return json_object_getn(scope->variables, (const char *)name.ptr, name.len);
}

bool variable_exists(const struct scope *scope, struct bytes name)
{
    return variable_find(scope, name) != NULL;
}

static json_t *string_of(struct bytes bytes)
{
    return json_stringn_nocheck(bytes.len > 0 ? (const char *)bytes.ptr : "", bytes.len);
}

static bool store(struct scope *scope, struct bytes name, json_t *value, struct error *error)
{
    if (json_object_setn_new_nocheck(scope->variables, (const char *)name.ptr, name.len, value))
        return error_no_memory(error);
    return json_object_size(scope->variables) <= VARIABLES_MAX ||
           error_input(error, "more than %d variables", VARIABLES_MAX);
}

bool variable_set(struct scope *scope, struct bytes name, struct bytes value, struct error *error)
{
    return store(scope, name, string_of(value), error);
}

bool variable_withhold(struct scope *scope, struct bytes name, struct bytes secret,
                       struct error *error)
{
    return store(scope, name, json_pack("[o]", string_of(secret)), error);
}

static struct template template_empty(void)
{
    return (struct template){writer_growing(VALUE_MAX), .masks = writer_growing(VALUE_MAX)};
}

void template_free(struct template *template)
{
    writer_free(&template->bytes);
    writer_free(&template->masks);
}

static void put_exact(struct template *out, struct bytes bytes)
{
    writer_bytes(&out->bytes, bytes);
    writer_fill(&out->masks, 0xFF, bytes.len);
}

static bool put_wildcard(struct parser *parser, struct template *out, uint8_t value, uint8_t mask,
                         size_t count)
{
    writer_fill(&out->bytes, value, count);
    writer_fill(&out->masks, mask, count);
    return parser->wildcards ||
           error_input(parser->error, "X, * and {NAME} are for what follows =>");
}

static struct bytes take_name(struct reader *in)
{
    size_t len = 0;

    while (is_name_character(bytes_at(in->rest, len)))
        len++;
    return reader_bytes(in, len);
}

static bool is_digit_or_x(uint8_t character)
{
    return hex_digit(character) >= 0 || tolower(character) == 'x';
}

/* 0X is also a byte with any low digit. It is the prefix only as "0x" before two digits. */
static bool parse_byte(struct parser *parser, struct template *out)
{
    struct bytes next = parser->in.rest;
    uint8_t value = 0, mask = 0;

    if (bytes_at(next, 0) == '0' && hex_digit(bytes_at(next, 2)) >= 0 &&
        (bytes_at(next, 1) == 'x' || (bytes_at(next, 1) == 'X' && !parser->wildcards)))
        reader_bytes(&parser->in, 2);
    for (int i = 0; i < 2; i++) {
        uint8_t character = reader_u8(&parser->in);
        int digit = hex_digit(character);

        if (!is_digit_or_x(character))
            return error_input(parser->error, "%s",
                               i == 0 || isalpha(character) ? "a character that is no hex digit"
                                                            : "an odd number of hex digits");
        value = (uint8_t)(value << 4 | (digit < 0 ? 0 : digit));
        mask = (uint8_t)(mask << 4 | (digit < 0 ? 0 : 0x0F));
    }
    if (mask != 0xFF)
        return put_wildcard(parser, out, value, mask, 1);
    put_exact(out, BYTES(value));
    return true;
}

static bool parse_text(struct parser *parser, struct template *out)
{
    size_t left = reader_left(&parser->in);
    struct bytes text = text_until(&parser->in, '"');

    put_exact(out, text);
    if (text.len == left)
        return error_input(parser->error, "a quotation mark is not closed");
    return !text_contains(text, "\xEF\xBF\xBD") ||
           error_input(parser->error, "the text is not UTF-8; save the file as UTF-8, or give hex");
}

static bool parse_variable(struct parser *parser, struct template *out)
{
    struct scope *scope = parser->scope;
    struct bytes name = take_name(&parser->in);
    json_t *value;

    if (!text_take(&parser->in, "}") || !variable_is_named_well(name))
        return error_input(parser->error, "a variable is written ${NAME}");
    value = variable_find(scope, name);
    if (!value) {
        scope->met_unset = true;
        return error_input(parser->error, "${%.*s} is not set", (int)name.len, name.ptr);
    }
    if (json_is_array(value))
        snprintf(scope->withheld, sizeof(scope->withheld), "%s",
                 json_string_value(json_array_get(value, 0)));
    else
        put_exact(out, bytes_view(json_string_value(value), json_string_length(value)));
    return true;
}

static bool parse_arguments(struct parser *parser, struct writer arguments[], size_t *count)
{
    bool wildcards = parser->wildcards, ok;

    parser->wildcards = false;
    do {
        struct template argument = template_empty();

        if (*count == FUNCTION_ARGUMENTS_MAX)
            return error_input(parser->error, "more than %d arguments", FUNCTION_ARGUMENTS_MAX);
        ok = parse_items(parser, &argument);
        arguments[(*count)++] = argument.bytes;
        writer_free(&argument.masks);
    } while (ok && text_take(&parser->in, ","));
    parser->wildcards = wildcards;
    return ok && (text_take(&parser->in, ")") || error_input(parser->error, "a ) is missing"));
}

static bool parse_function(struct parser *parser, struct template *out)
{
    struct writer arguments[FUNCTION_ARGUMENTS_MAX];
    struct function_call call = {parser->scope, take_name(&parser->in), .out = &out->bytes,
                                 .error = parser->error};
    bool ok;

    if (!text_take(&parser->in, "("))
        return error_input(parser->error, "$ starts ${NAME} or $function(...)");
    ok = parse_arguments(parser, arguments, &call.count);
    for (size_t i = 0; i < call.count; i++)
        call.arguments[i] = writer_view(&arguments[i]);
    ok = ok && function_apply(&call);
    if (out->bytes.len > out->masks.len)
        writer_fill(&out->masks, 0xFF, out->bytes.len - out->masks.len);
    for (size_t i = 0; i < call.count; i++)
        writer_free(&arguments[i]);
    return ok;
}

static bool parse_capture(struct parser *parser, struct template *out)
{
    struct capture capture = {take_name(&parser->in), out->bytes.len, 0};
    bool counted = text_take(&parser->in, ":");
    uint32_t count = 1;

    if ((counted && !text_to_uint(take_name(&parser->in), VALUE_MAX, &count)) ||
        !text_take(&parser->in, "}") || !variable_is_named_well(capture.name))
        return error_input(parser->error, "a capture is written {NAME} or {NAME:BYTES}");
    if (out->capture_count == PATTERN_CAPTURES_MAX)
        return error_input(parser->error, "more than %d captures", PATTERN_CAPTURES_MAX);
    capture.end = capture.start + count;
    out->captures[out->capture_count++] = capture;
    return put_wildcard(parser, out, 0, counted ? 0 : MASK_ANY_RUN, count);
}

/* Puts the length before what the brackets hold: one byte in (), as in BER in []. */
static bool parse_group(struct parser *parser, struct template *out, const char *closer)
{
    size_t start = out->bytes.len, first_capture = out->capture_count;
    uint8_t buffer[8];
    struct writer length = WRITER_OVER(buffer);
    struct bytes masks;

    if (!parse_items(parser, out))
        return false;
    if (!text_take(&parser->in, closer))
        return error_input(parser->error, "a %s is missing", closer);
    masks = bytes_from(writer_view(&out->masks), start);
    if (masks.len > 0 && memchr(masks.ptr, MASK_ANY_RUN, masks.len))
        return error_input(parser->error, "brackets need a known length: no * or {NAME} in them");
    if (closer[0] == ']')
        tlv_put_length(&length, masks.len);
    else if (masks.len <= UINT8_MAX)
        writer_u8(&length, (uint8_t)masks.len);
    else
        return error_input(parser->error, "( ) holds %zu bytes, and 255 fit", masks.len);
    writer_insert(&out->bytes, start, writer_view(&length));
    memset(buffer, 0xFF, sizeof(buffer));
    writer_insert(&out->masks, start, writer_view(&length));
    for (size_t i = first_capture; i < out->capture_count; i++) {
        out->captures[i].start += length.len;
        out->captures[i].end += length.len;
    }
    return true;
}

static bool parse_item(struct parser *parser, struct template *out)
{
    struct reader *in = &parser->in;

    if (text_take(in, " ") || text_take(in, "\t") || text_take(in, ":") ||
        text_take(in, "\xC2\xA0"))
        return true;
    if (text_take(in, "\""))
        return parse_text(parser, out);
    if (text_take(in, "${"))
        return parse_variable(parser, out);
    if (text_take(in, "$"))
        return parse_function(parser, out);
    if (text_take(in, "("))
        return parse_group(parser, out, ")");
    if (text_take(in, "["))
        return parse_group(parser, out, "]");
    if (text_take(in, "{"))
        return parse_capture(parser, out);
    if (text_take(in, "*"))
        return put_wildcard(parser, out, 0, MASK_ANY_RUN, 1);
    return parse_byte(parser, out);
}

/* Stops at the end, and before what ends a group or an argument. */
static bool parse_items(struct parser *parser, struct template *out)
{
    if (parser->depth++ > VALUE_DEPTH_MAX)
        return error_input(parser->error, "brackets nest more than %d deep", VALUE_DEPTH_MAX);
    while (reader_left(&parser->in) > 0 && !strchr(")],", reader_peek(&parser->in))) {
        if (!parse_item(parser, out))
            return false;
        if (!writer_ok(&out->bytes) || !writer_ok(&out->masks))
            return error_input(parser->error, "a value of more than %d bytes", VALUE_MAX);
    }
    parser->depth--;
    return true;
}

static bool parse_whole(struct parser *parser, struct template *out)
{
    *out = template_empty();
    return parse_items(parser, out) &&
           (reader_done(&parser->in) ||
            error_input(parser->error, "unexpected %c", reader_peek(&parser->in)));
}

bool template_evaluate(struct scope *scope, struct bytes text, struct template *template,
                       struct error *error)
{
    return parse_whole(&(struct parser){scope, reader_of(text), error, true, 0}, template);
}

bool value_evaluate(struct scope *scope, struct bytes text, struct writer *out, struct error *error)
{
    struct template template;
    bool ok = parse_whole(&(struct parser){scope, reader_of(text), error, false, 0}, &template);

    if (ok)
        writer_bytes(out, writer_view(&template.bytes));
    template_free(&template);
    return ok && (writer_ok(out) || error_input(error, "too many bytes"));
}

bool value_split(struct bytes *text, const char *mark, struct bytes *head)
{
    struct bytes all = *text;
    bool quoted = false;
    int depth = 0;

    for (size_t i = 0; i < all.len; i++) {
        uint8_t character = bytes_at(all, i);

        quoted ^= character == '"';
        if (quoted)
            continue;
        /* A comment may start inside brackets that go on in the next line. */
        if ((depth <= 0 || mark[0] == '#') &&
            bytes_start_with(bytes_from(all, i), bytes_of_text(mark))) {
            *head = text_trim(bytes_slice(all, 0, i));
            *text = text_trim(bytes_from(all, i + strlen(mark)));
            return true;
        }
        depth += (character == '(' || character == '[') - (character == ')' || character == ']');
    }
    *head = text_trim(all);
    *text = NO_BYTES;
    return false;
}
