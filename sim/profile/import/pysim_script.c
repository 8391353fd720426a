/* The script that pySim-shell's `export` writes: a block for each file, described in comments.
 * Before July 2024 only EFs had blocks, and `# directory:` named their DF. Before February 2022
 * there were no FCPs. */
#include "base/hex.h"
#include "base/lines.h"
#include "profile/import/dump.h"
#include "profile/import/import.h"

#include <string.h>

struct script {
    struct dump dump;
    struct document *document;
    bool in_block, has_summary;
    struct dump_path path;
    enum file_kind structure; /* FILE_DF until the block names one */
    struct draft_file *file;
};

/* "MF/DF.GSM (3f00/7f20)" in its two parts. */
static void split_names_and_ids(struct bytes text, struct reader *names, struct reader *ids)
{
    struct reader in = reader_of(text);

    *names = reader_of(text_trim(text_until(&in, '(')));
    *ids = reader_of(text_until(&in, ')'));
}

static void read_directory(struct script *script, struct bytes text)
{
    struct reader names;
    struct reader ids;

    script->in_block = true;
    script->has_summary = false;
    script->path.len = 0;
    script->structure = FILE_DF;
    script->file = NULL;
    split_names_and_ids(text, &names, &ids);
    while (reader_left(&names) > 0 && !script->document->failed) {
        struct bytes name = text_until(&names, '/');
        dump_path_add(&script->dump, &script->path, name,
                      dump_hex(&script->dump, text_until(&ids, '/'), "path"));
    }
}

static void read_file_name(struct script *script, struct bytes text)
{
    struct dump_path *path = &script->path;
    struct reader name;
    struct reader id;

    split_names_and_ids(text, &name, &id);
    if (!text_is(name.rest, path->len > 0 ? path->steps[path->len - 1].name : "MF"))
        dump_path_add(&script->dump, path, name.rest,
                      dump_hex(&script->dump, id.rest, "file identifier"));
}

static void read_structure(struct script *script, struct bytes text)
{
    static const char *const names[] = {[FILE_TRANSPARENT] = "transparent",
                                        [FILE_LINEAR] = "linear_fixed",
                                        [FILE_CYCLIC] = "cyclic",
                                        [FILE_BER_TLV] = "ber_tlv"};

    for (size_t kind = FILE_TRANSPARENT; kind < ARRAY_LEN(names); kind++)
        if (text_is(text, names[kind]))
            script->structure = (enum file_kind)kind;
}

static void read_fcp(struct script *script, struct bytes text)
{
    struct bytes response = text_is(text, "None") ? NO_BYTES : dump_hex(&script->dump, text, "FCP");

    if (!script->document->failed)
        script->file = dump_add(&script->dump, &script->path, response);
}

static void read_bad_file(struct script *script, struct bytes text)
{
    if (script->file)
        script->file->denied = text_contains(text, "got 6982") || text_contains(text, "got 9804");
}

static void read_empty_file(struct script *script, struct bytes text)
{
    (void)text;
    if (script->file && script->file->is.kind == FILE_BER_TLV)
        draft_allocate_body(&script->dump.draft, script->file);
}

static void read_early_stop(struct script *script, struct bytes text)
{
    (void)text;
    script->dump.cut_short = true;
}

static void read_summary(struct script *script, struct bytes text)
{
    (void)text;
    script->in_block = false;
    script->has_summary = true;
}

/* The file that a command writes to. */
static struct draft_file *current_file(struct script *script)
{
    if (!script->file && script->structure != FILE_DF && !script->document->failed)
        script->file = dump_add_bare(&script->dump, &script->path, script->structure);
    if (!script->file)
        document_fail(script->document, "contents without the comments that describe the file");
    return script->document->failed ? NULL : script->file;
}

static uint32_t read_number(struct script *script, struct reader *in, uint32_t max,
                            const char *what)
{
    uint32_t number = 0;

    if (!text_to_uint(text_word(in), max, &number))
        document_fail(script->document, "%s: expected a number up to %u", what, max);
    return number;
}

static void read_update_binary(struct script *script, struct bytes text)
{
    struct reader in = reader_of(text);
    size_t offset =
        text_take(&in, "--offset") ? read_number(script, &in, FILE_SIZE_MAX, "--offset") : 0;
    struct bytes data = dump_hex(&script->dump, in.rest, "update_binary");
    struct draft_file *file = current_file(script);

    if (file)
        dump_set_binary(&script->dump, file, offset, data);
}

static void read_update_record(struct script *script, struct bytes text)
{
    struct reader in = reader_of(text);
    unsigned number = read_number(script, &in, RECORDS_MAX, "update_record");
    struct bytes data = dump_hex(&script->dump, in.rest, "update_record");
    struct draft_file *file = current_file(script);

    if (file)
        dump_set_record(&script->dump, file, number, data);
}

static void read_set_data(struct script *script, struct bytes text)
{
    struct reader in = reader_of(text);
    uint32_t tag = read_number(script, &in, 0xFFFFFF, "set_data");
    struct bytes value = dump_hex(&script->dump, in.rest, "set_data");
    struct draft_file *file = current_file(script);

    if (file)
        dump_set_object(&script->dump, file, tag, value);
}

/* A `select` that someone added would send the commands after it to another file. */
static void read_select(struct script *script, struct bytes text)
{
    struct reader in = reader_of(text);
    struct bytes name = NO_BYTES;

    while (reader_left(&in) > 0)
        name = text_until(&in, '/');
    for (size_t i = 0; i < script->path.len; i++)
        if (text_is(name, script->path.steps[i].name))
            return;
    if (!text_is(name, "MF"))
        document_fail(script->document, "selects a file that the comments above do not describe");
}

static void read_ara_m_rule(struct script *script, struct bytes text)
{
    script->dump.has_ara_m = true;
    dump_add_ara_m_rule(&script->dump, text);
}

static void read_ara_m_delete(struct script *script, struct bytes text)
{
    (void)text;
    writer_truncate(&script->dump.ara_m_rules, 0);
}

static void refuse_decoded(struct script *script, struct bytes text)
{
    (void)text;
    document_fail(script->document,
                  "only pySim can encode decoded contents; export again without --json");
}

struct line_kind {
    const char *start;
    void (*read)(struct script *script, struct bytes rest);
};

static const struct line_kind comments[] = {
    {"file:", read_file_name},        {"structure:", read_structure},
    {"RAW FCP Template:", read_fcp},  {"bad file:", read_bad_file},
    {"empty file", read_empty_file},  {"Stopping early", read_early_stop},
    {"Export summary", read_summary}, {"total files visited", read_summary},
};

static const struct line_kind commands[] = {
    {"select", read_select},
    {"update_binary", read_update_binary},
    {"update_record", read_update_record},
    {"set_data", read_set_data},
    {"delete_all", read_empty_file},
    {"aram_store_ref_ar_do", read_ara_m_rule},
    {"aram_delete_all", read_ara_m_delete},
    {"update_binary_decoded", refuse_decoded},
    {"update_record_decoded", refuse_decoded},
};

/* The text after "# directory:", if the line starts a block. */
static bool starts_block(struct bytes line, struct bytes *rest)
{
    struct reader in = reader_of(line);

    if (!text_take(&in, "#") || !text_is(text_word(&in), "directory:"))
        return false;
    *rest = text_trim(in.rest);
    in = reader_of(*rest);
    return (text_take(&in, "MF") || text_take(&in, "ADF.")) && text_contains(in.rest, " (");
}

static void read_comment(struct script *script, struct bytes text)
{
    struct reader in = reader_of(text_trim(text));

    for (size_t i = 0; i < ARRAY_LEN(comments); i++) {
        if (text_take(&in, comments[i].start)) {
            comments[i].read(script, text_trim(in.rest));
            return;
        }
    }
}

/* Outside the blocks is whatever else pySim printed, which cannot change the card. */
static void read_command(struct script *script, struct bytes line)
{
    struct reader in = reader_of(line);
    struct bytes word = text_word(&in);

    for (size_t i = 0; i < ARRAY_LEN(commands); i++) {
        if (!text_is(word, commands[i].start))
            continue;
        if (script->in_block)
            commands[i].read(script, text_trim(in.rest));
        else if (commands[i].read != read_select)
            document_fail(script->document, "%s is outside the files that `export` describes",
                          commands[i].start);
        return;
    }
    if (script->in_block)
        document_fail(script->document, "not a command that pySim's `export` writes");
}

/* pySim's card_sanitizer calls its backups card_backup_ATR_ICCID.script. */
static struct bytes atr_in_name(struct dump *dump, const char *path)
{
    const char *slash = strrchr(path, '/');
    struct reader name = reader_of(bytes_of_text(slash ? slash + 1 : path));
    uint8_t buffer[VUICC_ATR_MAX];
    struct writer atr = WRITER_OVER(buffer);

    if (!text_take(&name, "card_backup_") || hex_decode(text_until(&name, '_'), &atr) ||
        !writer_ok(&atr) || atr.len < 2 || (buffer[0] != 0x3B && buffer[0] != 0x3F))
        return NO_BYTES;
    return draft_keep(dump->draft.document, writer_view(&atr));
}

static void read_script(const struct import_input *input, struct node *root)
{
    struct script script = {.dump = dump_of(root->document), .document = root->document};
    struct reader in = reader_of(input->text);

    script.dump.atr = atr_in_name(&script.dump, root->document->file);
    while (reader_left(&in) > 0 && node_ok(root)) {
        struct bytes line = text_trim(text_until(&in, '\n'));
        struct bytes directory;

        root->document->line++;
        if (starts_block(line, &directory))
            read_directory(&script, directory);
        else if (bytes_at(line, 0) == '#' && script.in_block)
            read_comment(&script, bytes_from(line, 1));
        else if (bytes_at(line, 0) != '#' && line.len > 0)
            read_command(&script, line);
    }
    script.dump.cut_short |= !script.has_summary;
    dump_finish(&script.dump, root, input->log);
}

static bool is_script(const struct import_input *input)
{
    struct reader in = reader_of(input->text);
    struct bytes rest;

    while (reader_left(&in) > 0) {
        struct reader line = reader_of(text_trim(text_until(&in, '\n')));
        if (starts_block(line.rest, &rest) || text_take(&line, "select MF"))
            return true;
    }
    return false;
}

const struct importer pysim_script_importer = {is_script, read_script};
