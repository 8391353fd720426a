/* The node tree as YAML that any reader takes for the same strings. */
#include "profile/formats.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>
#include <yaml.h>

enum {
    LINE_WIDTH = 100,
    ONE_LINE_MAX = 64,
    HEX_RUN = 64, /* digits between the spaces at which a long value may be folded */
};

static int write_text(void *out, unsigned char *buffer, size_t size)
{
    writer_bytes(out, bytes_view(buffer, size));
    return writer_ok(out);
}

/* Other readers would make a number, a truth value or a null of it, and lose leading zeros. */
static bool needs_quotes(const char *text)
{
    static const char *const words[] = {"null", "true", "false", "yes", "no",
                                        "on",   "off",  "y",     "n"};

    for (size_t i = 0; i < ARRAY_LEN(words); i++)
        if (strcasecmp(text, words[i]) == 0)
            return true;
    return !isalpha((unsigned char)text[0]);
}

static bool emit_text(yaml_emitter_t *emitter, const char *text, bool quoted)
{
    yaml_scalar_style_t style = quoted ? YAML_DOUBLE_QUOTED_SCALAR_STYLE : YAML_ANY_SCALAR_STYLE;
    yaml_event_t event;

    return yaml_scalar_event_initialize(&event, NULL, NULL, (const yaml_char_t *)text, -1, 1, 1,
                                        style) &&
           yaml_emitter_emit(emitter, &event);
}

/* Only the keys that are known to hold bytes, since a space would change any other text. */
static bool is_long_hex(const struct node *node)
{
    size_t len = strlen(node->text);

    return node->key && strcmp(node->key, "data") == 0 && len > HEX_RUN && len % 2 == 0 &&
           strspn(node->text, "0123456789ABCDEF") == len;
}

static bool emit_folded_hex(yaml_emitter_t *emitter, const char *text)
{
    struct writer spaced = writer_growing(SIZE_MAX);
    struct bytes digits = bytes_of_text(text);

    for (size_t at = 0; at < digits.len; at += HEX_RUN) {
        writer_fill(&spaced, ' ', at > 0);
        writer_bytes(&spaced, bytes_slice(digits, at, HEX_RUN));
    }
    text = writer_text(&spaced);
    bool done = writer_ok(&spaced) && emit_text(emitter, text, true);
    writer_free(&spaced);
    return done;
}

static bool fits_one_line(const struct node *node)
{
    size_t len = 0;

    for (const struct node *child = node->first; child; child = child->next) {
        if (!child->text)
            return false;
        len += strlen(child->text) + 3 + (child->key ? strlen(child->key) + 2 : 0);
    }
    return node->parent && len <= ONE_LINE_MAX;
}

static bool emit_start(yaml_emitter_t *emitter, const struct node *node)
{
    bool flow = fits_one_line(node);
    yaml_event_t event;

    if (node->kind == NODE_MAP)
        yaml_mapping_start_event_initialize(
            &event, NULL, NULL, 1, flow ? YAML_FLOW_MAPPING_STYLE : YAML_BLOCK_MAPPING_STYLE);
    else
        yaml_sequence_start_event_initialize(
            &event, NULL, NULL, 1, flow ? YAML_FLOW_SEQUENCE_STYLE : YAML_BLOCK_SEQUENCE_STYLE);
    return yaml_emitter_emit(emitter, &event);
}

static bool emit_node(yaml_emitter_t *emitter, const struct node *node)
{
    yaml_event_t event;

    if (node->kind == NODE_EMPTY)
        return emit_text(emitter, "null", false);
    if (node->text && is_long_hex(node))
        return emit_folded_hex(emitter, node->text);
    if (node->text)
        return emit_text(emitter, node->text, node->kind == NODE_TEXT && needs_quotes(node->text));
    if (!emit_start(emitter, node))
        return false;
    for (const struct node *child = node->first; child; child = child->next) {
        if (child->key && !emit_text(emitter, child->key, needs_quotes(child->key)))
            return false;
        if (!emit_node(emitter, child))
            return false;
    }
    if (node->kind == NODE_MAP)
        yaml_mapping_end_event_initialize(&event);
    else
        yaml_sequence_end_event_initialize(&event);
    return yaml_emitter_emit(emitter, &event);
}

static bool emit_stream(yaml_emitter_t *emitter, const struct node *root)
{
    yaml_event_t event;

    return yaml_stream_start_event_initialize(&event, YAML_UTF8_ENCODING) &&
           yaml_emitter_emit(emitter, &event) &&
           yaml_document_start_event_initialize(&event, NULL, NULL, NULL, 1) &&
           yaml_emitter_emit(emitter, &event) && emit_node(emitter, root) &&
           yaml_document_end_event_initialize(&event, 1) && yaml_emitter_emit(emitter, &event) &&
           yaml_stream_end_event_initialize(&event) && yaml_emitter_emit(emitter, &event);
}

void nodes_to_yaml(const struct node *root, struct writer *out)
{
    yaml_emitter_t emitter;

    if (!root || !yaml_emitter_initialize(&emitter)) {
        out->failed = true;
        return;
    }
    yaml_emitter_set_output(&emitter, write_text, out);
    yaml_emitter_set_unicode(&emitter, 1);
    yaml_emitter_set_width(&emitter, LINE_WIDTH - HEX_RUN / 2);
    if (!emit_stream(&emitter, root))
        out->failed = true;
    yaml_emitter_delete(&emitter);
}
