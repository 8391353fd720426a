/* Typed getters, and the errors that name file and line. */
#include "profile/node.h"

#include "base/hex.h"
#include "base/lines.h"
#include "profile/source.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

bool node_ok(const struct node *node)
{
    return node && !node->document->failed;
}

/* The last keys on the way to a node, enough to find it where there are no lines. */
static void write_keys(struct writer *out, const struct node *node, unsigned count)
{
    if (!node || count == 0)
        return;
    write_keys(out, node->parent, node->key ? count - 1 : count);
    if (node->key)
        writer_printf(out, "%.60s: ", node->key);
}

bool node_fail(const struct node *node, const char *format, ...)
{
    uint8_t buffer[256];
    struct writer place = WRITER_OVER(buffer);
    char cause[sizeof(node->document->error->text)];
    va_list arguments;

    if (!node_ok(node))
        return false;
    va_start(arguments, format);
    vsnprintf(cause, sizeof(cause), format, arguments);
    va_end(arguments);
    if (node->line > 0)
        writer_printf(&place, ":%" PRIu32, node->line);
    if (node->file[0])
        writer_printf(&place, ": ");
    write_keys(&place, node, node->line > 0 ? 2 : 3);
    node->document->failed = true;
    return error_input(node->document->error, "%s%s%s", node->file, writer_text(&place), cause);
}

static bool is_a(const struct node *node, enum node_kind kind, const char *expected)
{
    if (!node || node->kind == NODE_EMPTY)
        return false;
    return node->kind == kind || node_fail(node, "expected %s", expected);
}

struct node *node_get(struct node *map, const char *key)
{
    struct node *member = is_a(map, NODE_MAP, "keys with values") ? node_find(map, key) : NULL;

    if (!member)
        return NULL;
    member->used = true;
    return member->kind == NODE_EMPTY ? NULL : member;
}

struct node *node_need(struct node *map, const char *key)
{
    struct node *member = node_get(map, key);

    if (!member)
        node_fail(map, "`%s` is missing", key);
    return member;
}

struct node *node_items(struct node *list)
{
    return is_a(list, NODE_LIST, "a list") ? list->first : NULL;
}

struct node *node_members(struct node *map)
{
    if (!is_a(map, NODE_MAP, "keys with values"))
        return NULL;
    for (struct node *member = map->first; member; member = member->next)
        member->used = true;
    return map->first;
}

struct node *node_later(struct node *a, struct node *b)
{
    if (!a || !b)
        return a ? a : b;
    if (a->layer == b->layer)
        node_fail(b, "give either this or `%s`", a->key);
    node_ignore(a->layer < b->layer ? b : a);
    return a->layer < b->layer ? a : b;
}

void node_ignore(struct node *node)
{
    if (!node)
        return;
    node->used = true;
    for (struct node *child = node->first; child; child = child->next)
        node_ignore(child);
}

bool node_refuse_unknown(struct node *node)
{
    for (struct node *child = node ? node->first : NULL; child; child = child->next) {
        if (child->key && !child->used)
            return node_fail(child, "unknown key");
        if (!node_refuse_unknown(child))
            return false;
    }
    return node_ok(node);
}

const char *node_text(const struct node *node, const char *fallback)
{
    if (!node_ok(node))
        return fallback;
    if (!node->text)
        node_fail(node, node->kind == NODE_EMPTY ? "has no value" : "expected a single value");
    else if (strstr(node->text, SOURCE_BAD_CHARACTER))
        node_fail(node, "has a character that is not UTF-8; save the file as UTF-8");
    return node_ok(node) ? node->text : fallback;
}

size_t node_choice(const struct node *node, const char *const *names, size_t count, size_t fallback)
{
    const char *text = node_text(node, NULL);
    uint8_t buffer[768];
    struct writer known = WRITER_OVER(buffer);

    if (!text)
        return fallback;
    for (size_t i = 0; i < count; i++)
        if (names[i] && strcasecmp(names[i], text) == 0)
            return i;
    for (size_t i = 0; i < count; i++)
        if (names[i])
            writer_printf(&known, "%s%s", known.len > 0 ? ", " : "", names[i]);
    node_fail(node, "expected one of: %s", writer_text(&known));
    return fallback;
}

bool node_bool(const struct node *node, bool fallback)
{
    static const char *const names[] = {"false", "true", "no", "yes", "off", "on"};

    return node_choice(node, names, ARRAY_LEN(names), fallback) % 2;
}

uint64_t node_uint(const struct node *node, uint64_t min, uint64_t max, uint64_t fallback)
{
    const char *text = node_text(node, NULL);
    uint64_t value;

    if (!text)
        return fallback;
    if (text_to_uint64(bytes_of_text(text), max, &value) && value >= min)
        return value;
    node_fail(node, "expected a number from %" PRIu64 " to %" PRIu64, min, max);
    return fallback;
}

static bool has_length(const struct node *node, size_t len, size_t min, size_t max,
                       const char *unit)
{
    if (len >= min && len <= max)
        return true;
    if (min == max)
        return node_fail(node, "expected %zu %s, found %zu", min, unit, len);
    if (max == SIZE_MAX)
        return node_fail(node, "expected at least %zu %s, found %zu", min, unit, len);
    return node_fail(node, "expected %zu to %zu %s, found %zu", min, max, unit, len);
}

struct bytes node_hex(const struct node *node, size_t min_len, size_t max_len)
{
    const char *text = node_text(node, NULL);

    if (!text)
        return NO_BYTES;
    size_t room = strlen(text) / 2;
    uint8_t *buffer = document_alloc(node->document, room);
    if (!buffer)
        return NO_BYTES;
    struct writer out = writer_over(buffer, room);
    const char *fault = hex_decode(bytes_of_text(text), &out);
    if (fault)
        node_fail(node, "expected hex, found %s", fault);
    else if (has_length(node, out.len, min_len, max_len, "bytes"))
        return writer_view(&out);
    return NO_BYTES;
}

uint64_t node_hex_uint(const struct node *node, size_t len, uint64_t fallback)
{
    struct bytes value = node_hex(node, len, len);

    return value.len == len ? bytes_to_uint(value) : fallback;
}

bool node_hex_copy(const struct node *node, void *to, size_t len)
{
    return bytes_copy_exact(to, len, node_hex(node, len, len));
}

const char *node_digits(const struct node *node, size_t min_len, size_t max_len)
{
    const char *text = node_text(node, NULL);
    char *digits = text ? document_alloc(node->document, strlen(text) + 1) : NULL;
    size_t len = 0;

    if (!digits)
        return "";
    if (strcasestr(text, "E+"))
        node_fail(node, "a spreadsheet has turned this into a rounded number, and digits are lost; "
                        "format the column as text and enter it again");
    for (; *text && node_ok(node); text++) {
        if (isdigit((unsigned char)*text))
            digits[len++] = *text;
        else if (*text != ' ')
            node_fail(node, "expected decimal digits");
    }
    return node_ok(node) && has_length(node, len, min_len, max_len, "digits") ? digits : "";
}

struct bytes node_file(const struct node *node)
{
    const char *name = node_text(node, NULL);
    struct bytes contents = NO_BYTES;

    if (!name)
        return NO_BYTES;
    const char *path = source_beside(node->document, node->file, name);
    const char *fault = source_read(node->document, path, &contents);
    if (fault)
        node_fail(node, "%s: %s", path, fault);
    return contents;
}

struct node *node_key(const struct node *member)
{
    struct node *key = node_ok(member) ? document_alloc(member->document, sizeof(*key)) : NULL;

    if (!key)
        return NULL;
    *key = *member;
    key->kind = NODE_TEXT;
    key->text = member->key;
    key->first = key->last = key->next = NULL;
    key->count = 0;
    return key;
}
