/* From a profile's name to its tree: finding the file, telling its kind, and `extends`. */
#include "profile/importers.h"

#include "base/installation.h"
#include "profile/formats.h"
#include "profile/source.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char shipped_suffix[] = ".yaml";

static bool is_anything(const struct import_input *input)
{
    (void)input;
    return true;
}

static void read_yaml(const struct import_input *input, struct node *root)
{
    if (bytes_start_with(input->raw, bytes_of_text("SQLite format 3")))
        document_fail(root->document, "this is a card file, not a profile; give it to --card");
    else
        yaml_to_nodes(input->text, root);
}

static const struct importer yaml_importer = {is_anything, read_yaml};

/* The first that recognises the content reads it. */
static const struct importer *const importers[] = {
    &yaml_importer,
};

/* A profile that is being read, and those that led to it. */
struct chain {
    const struct chain *extended_by;
    struct stat identity;
};

static int is_profile_name(const struct dirent *entry)
{
    const char *dot = strrchr(entry->d_name, '.');

    return dot && strcmp(dot, shipped_suffix) == 0;
}

static const char *shipped_names(struct document *document)
{
    const char *names = "";
    char folder[PATH_MAX];
    struct dirent **entries = NULL;
    int count = installation_profile_dir(folder)
                    ? scandir(folder, &entries, is_profile_name, alphasort)
                    : 0;

    for (int i = 0; i < count; i++) {
        int len = (int)(strlen(entries[i]->d_name) - strlen(shipped_suffix));
        names =
            document_format(document, "%s%s%.*s", names, i ? ", " : "", len, entries[i]->d_name);
        free(entries[i]);
    }
    free((void *)entries);
    return count > 0 ? names : "none are installed";
}

static bool is_bare_name(const char *name)
{
    return !strpbrk(name, "/.");
}

/* A shipped profile wins over a file of the same bare name, so that `default` means the same in
 * every folder. */
static const char *locate(struct document *document, const char *name, const char *named_in)
{
    char folder[PATH_MAX];

    if (is_bare_name(name) && installation_profile_dir(folder)) {
        const char *path = document_format(document, "%s/%s%s", folder, name, shipped_suffix);
        if (access(path, F_OK) == 0)
            return path;
    }
    return source_beside(document, named_in, name);
}

static const char *check_chain(struct document *document, const char *path, struct chain *chain)
{
    unsigned depth = 0;

    if (stat(path, &chain->identity) != 0)
        return NULL;
    for (const struct chain *link = chain->extended_by; link; link = link->extended_by, depth++)
        if (link->identity.st_dev == chain->identity.st_dev &&
            link->identity.st_ino == chain->identity.st_ino)
            return "the profiles extend each other in a circle";
    if (depth > DOCUMENT_EXTENDS_MAX)
        return document_format(document, "`extends` goes more than %d deep", DOCUMENT_EXTENDS_MAX);
    return NULL;
}

static struct node *parse(struct document *document, const char *path, struct bytes raw,
                          struct log *log)
{
    document->file = path;
    document->line = 0;

    struct import_input input = {raw, source_text(document, raw), log};
    struct node *root = document_root(document);
    for (size_t i = 0; i < ARRAY_LEN(importers) && node_ok(root); i++) {
        if (importers[i]->recognises(&input)) {
            importers[i]->read(&input, root);
            break;
        }
    }
    return root;
}

/* `name` is the value of an `extends`, or stands for the command line. */
static struct node *read_chain(const struct node *name, const struct chain *extended_by,
                               struct log *log)
{
    struct document *document = name->document;
    struct chain chain = {.extended_by = extended_by};
    const char *path = locate(document, node_text(name, ""), name->file);
    const char *fault = check_chain(document, path, &chain);
    struct bytes raw = NO_BYTES;

    if (!fault)
        fault = source_read(document, path, &raw);
    if (fault && node_ok(name) && is_bare_name(name->text) && access(path, F_OK) != 0)
        node_fail(name, "%s: no such file or shipped profile (%s)", path, shipped_names(document));
    else if (fault)
        node_fail(name, "%s: %s", path, fault);
    if (!node_ok(name))
        return NULL;

    struct node *own = parse(document, path, raw, log);
    struct node *extends = node_get(own, "extends");
    document->layer++;
    struct node *merged =
        node_ok(extends) ? read_chain(extends, &chain, log) : document_root(document);
    if (!node_ok(own) || !merged)
        return NULL;
    node_remove(extends);
    merged->file = path;
    merged->line = 0;
    node_merge(merged, own);
    return node_ok(merged) ? merged : NULL;
}

struct node *profile_read(struct document *document, const char *name_or_path, struct log *log)
{
    struct node name = {.document = document,
                        .kind = NODE_TEXT,
                        .file = "",
                        .text = document_format(document, "%s", name_or_path)};

    document->layer = 0;
    return read_chain(&name, NULL, log);
}
