#include "cli/ota/commands.h"

#include "base/hex.h"
#include "base/tlv.h"
#include "ota/script.h"
#include "profile/source.h"

#include <string.h>

enum {
    APDU_MAX = 5 + APDU_DATA_MAX + 1
};

void commands_add(struct writer *list, struct bytes apdu)
{
    writer_u16(list, (uint16_t)apdu.len);
    writer_bytes(list, apdu);
}

static const char *add_hex(struct writer *list, struct bytes text)
{
    uint8_t buffer[APDU_MAX];
    struct writer raw = WRITER_OVER(buffer);
    const char *why = hex_decode(text, &raw);
    struct apdu apdu;

    if (why || raw.len == 0)
        return why;
    if (!apdu_parse(writer_view(&raw), &apdu))
        return "no APDU: it is too short, or its length byte is not that of its data";
    commands_add(list, writer_view(&raw));
    return writer_ok(list) ? NULL : "the commands do not fit a packet";
}

/* A command on each line; # starts a comment. */
static bool read_lines(const char *path, const char *text, struct writer *list, struct error *error)
{
    for (unsigned number = 1; *text; number++) {
        size_t len = strcspn(text, "\n");
        const char *why = add_hex(list, bytes_view(text, strcspn(text, "#\n")));

        if (why)
            return error_input(error, "%s:%u: %s", path, number, why);
        text = &text[text[len] ? len + 1 : len];
    }
    return true;
}

static bool read_file(const char *path, struct writer *list, struct error *error)
{
    struct document document = document_of(error);
    struct bytes contents = NO_BYTES;
    const char *why = source_read(&document, path, &contents);
    bool good;

    document.file = path;
    if (!why)
        contents = source_text(&document, contents);
    good =
        why ? error_input(error, "%s: %s", path, why)
            : !document.failed &&
                  read_lines(path, contents.len > 0 ? (const char *)contents.ptr : "", list, error);
    document_free(&document);
    return good;
}

bool commands_read(const struct invocation *call, struct writer *list, struct error *error)
{
    if (option_given(call, "script") && !read_file(option_value(call, "script"), list, error))
        return false;
    for (size_t i = 0; i < call->operand_count; i++) {
        const char *why = add_hex(list, bytes_of_text(call->operands[i]));

        if (why)
            return error_input(error, "command %zu: %s", i + 1, why);
    }
    return list->len > 0 || error_input(error, "there is no command to send");
}

bool commands_format(const struct invocation *call, enum script_format *format, struct error *error)
{
    static const char *const names[] = {"compact", "expanded", "indefinite"};
    const char *name = option_value(call, "format");

    for (size_t i = 0; i < ARRAY_LEN(names); i++) {
        if (!name || strcmp(name, names[i]) == 0) {
            *format = (enum script_format)i;
            return true;
        }
    }
    return error_input(error, "--format is compact, expanded or indefinite");
}

/* Only the last command's data comes back: by GET RESPONSE, if the command also has data. */
static bool write_compact(struct bytes list, struct writer *script, size_t *count,
                          struct error *error)
{
    for (struct reader in = reader_of(list); reader_left(&in) > 0; ++*count) {
        struct apdu apdu;
        bool last;

        apdu_parse(reader_bytes(&in, reader_u16(&in)), &apdu);
        last = reader_left(&in) == 0;
        if (!last && apdu.data.len == 0 &&
            ((apdu.le > 0 && apdu.le < APDU_LE_MAX) || script_returns_data(apdu.ins, true)))
            return error_input(error,
                               "command %zu returns data, so it would end a compact script; use "
                               "--format expanded (TS 102 226 5.1.1)",
                               *count + 1);
        writer_bytes(script, BYTES(apdu.cla, apdu.ins, apdu.p1, apdu.p2));
        if (apdu.data.len == 0) {
            writer_u8(script, (uint8_t)apdu.le);
            continue;
        }
        writer_lv(script, apdu.data);
        if (last && apdu.le > 0)
            writer_bytes(script,
                         BYTES(apdu.cla == CLA_GSM ? CLA_GSM : 0, INS_GET_RESPONSE, 0, 0, 0));
    }
    return true;
}

static void write_c_apdus(struct bytes list, struct writer *script, size_t *count)
{
    for (struct reader in = reader_of(list); reader_left(&in) > 0; ++*count)
        tlv_put(script, SCRIPT_TAG_C_APDU, reader_bytes(&in, reader_u16(&in)));
}

bool commands_write_script(struct bytes list, enum script_format format, struct writer *script,
                           size_t *count, struct error *error)
{
    *count = 0;
    if (format == FORMAT_COMPACT) {
        if (!write_compact(list, script, count, error))
            return false;
    } else if (format == FORMAT_EXPANDED) {
        size_t opened = tlv_open(script, SCRIPT_TAG_COMMANDS);

        write_c_apdus(list, script, count);
        tlv_close(script, opened);
    } else {
        writer_bytes(script, BYTES(SCRIPT_TAG_COMMANDS_INDEFINITE, SCRIPT_INDEFINITE_LENGTH));
        write_c_apdus(list, script, count);
        writer_u16(script, 0);
    }
    return writer_ok(script) || error_input(error, "the commands do not fit a packet");
}
