#include "cli/run/inputs.h"

#include "base/installation.h"
#include "base/lines.h"
#include "profile/source.h"

#include <errno.h>
#include <fts.h>
#include <string.h>
#include <sys/stat.h>

#define PACK_NAME "conformance"

static bool add_path(json_t *paths, const char *path, struct error *error)
{
    return json_array_append_new(paths, json_string_nocheck(path)) == 0 || error_no_memory(error);
}

static int by_name(const FTSENT **a, const FTSENT **b)
{
    return strcmp((*a)->fts_name, (*b)->fts_name);
}

static bool add_entry(const FTSENT *entry, json_t *paths, struct error *error)
{
    const char *extension = strrchr(entry->fts_name, '.');

    if (entry->fts_info == FTS_DNR || entry->fts_info == FTS_ERR || entry->fts_info == FTS_NS)
        return error_input(error, "%s: %s", entry->fts_path, strerror(entry->fts_errno));
    if ((entry->fts_info != FTS_F && entry->fts_info != FTS_SLNONE) || entry->fts_name[0] == '.' ||
        !extension || strcasecmp(extension, ".apdu") != 0)
        return true;
    return add_path(paths, entry->fts_path, error);
}

static bool add_folder(char *folder, json_t *paths, struct error *error)
{
    FTS *walk = fts_open((char *[]){folder, NULL}, FTS_LOGICAL | FTS_NOCHDIR, by_name);
    size_t before = json_array_size(paths);
    const FTSENT *entry;
    bool ok = true;

    if (!walk)
        return error_input(error, "%s: %s", folder, strerror(errno));
    while (ok && (entry = fts_read(walk)))
        ok = add_entry(entry, paths, error);
    fts_close(walk);
    return ok && (json_array_size(paths) > before ||
                  error_input(error, "%s: the folder has no .apdu file", folder));
}

/* The pack lies beside the shipped profiles. */
static bool find_shipped(const char *name, char path[PATH_MAX])
{
    char profiles[PATH_MAX], wanted[PATH_MAX];

    return strncmp(name, PACK_NAME, strlen(PACK_NAME)) == 0 && installation_profile_dir(profiles) &&
           snprintf(wanted, sizeof(wanted), "%s/../%s", profiles, name) < PATH_MAX &&
           realpath(wanted, path);
}

bool inputs_find_scripts(const struct invocation *call, json_t *paths, struct error *error)
{
    for (size_t i = 0; i < call->operand_count; i++) {
        char shipped[PATH_MAX], *path = call->operands[i];
        struct stat status;
        bool is_folder;

        if (stat(path, &status) != 0 && find_shipped(path, shipped))
            path = shipped;
        is_folder = stat(path, &status) == 0 && S_ISDIR(status.st_mode);
        if (!(is_folder ? add_folder(path, paths, error) : add_path(paths, path, error)))
            return false;
    }
    return true;
}

static bool assign(struct scope *scope, struct bytes text, struct error *error)
{
    struct writer value = writer_growing(VALUE_MAX);
    struct bytes name;
    bool ok;

    if (!value_split(&text, "=", &name) || !variable_is_named_well(name))
        return error_input(error, "not NAME=VALUE");
    ok = (value_evaluate(scope, text, &value, error) ||
          error_input(error, "%.*s: %s", (int)name.len, name.ptr, error->text)) &&
         variable_set(scope, name, writer_view(&value), error);
    writer_free(&value);
    return ok;
}

static bool read_file(const char *path, struct scope *scope, struct error *error)
{
    struct document document = document_of(error);
    struct bytes contents = NO_BYTES;
    const char *why = source_read(&document, path, &contents);
    bool ok = !why || error_input(error, "%s: %s", path, why);
    struct reader in;

    document.file = path;
    in = reader_of(ok ? source_text(&document, contents) : NO_BYTES);
    for (unsigned number = 1; ok && reader_left(&in) > 0; number++) {
        struct bytes line = text_until(&in, '\n'), text;

        value_split(&line, "#", &text);
        ok = text.len == 0 || assign(scope, text, error) ||
             error_input(error, "%s:%u: %s", path, number, error->text);
    }
    ok = ok && !document.failed;
    document_free(&document);
    return ok;
}

bool inputs_read_variables(const struct invocation *call, struct scope *scope, struct error *error)
{
    const char *value;

    for (size_t position = 0; (value = option_next(call, "vars", &position));)
        if (!read_file(value, scope, error))
            return false;
    for (size_t position = 0; (value = option_next(call, "var", &position));)
        if (!assign(scope, bytes_of_text(value), error))
            return error_prefix(error, "--var");
    return true;
}
