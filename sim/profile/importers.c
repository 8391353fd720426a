/* From a profile's name to its tree: finding the file, telling its kind, and `extends`. */
#include "profile/importers.h"

#include "base/installation.h"
#include "profile/formats.h"
#include "profile/import/import.h"
#include "profile/source.h"
#include "store/database.h"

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
    if (bytes_start_with(input->raw, bytes_of_text(CARD_FILE_START)))
        document_fail(root->document, "this is a card file, not a profile; give it to --card");
    else if (bytes_start_with(input->text, bytes_of_text("value1 ProfileElement ::=")))
        document_fail(root->document, "this is a SAIP package as ASN.1 text; give its DER form");
    else
        yaml_to_nodes(input->text, root);
}

static const struct importer yaml_importer = {is_anything, read_yaml};

/* The first that recognises the content reads it. */
static const struct importer *const importers[] = {
    &saip_importer,
    &pysim_script_importer,
    &pysim_fsdump_importer,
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

static struct node *read_chain(const struct node *name, const struct chain *extended_by,
                               struct log *log);

/* A new map: what `own` extends, and `own` laid over it. */
static struct node *resolve(struct node *own, const struct chain *chain, struct log *log)
{
    struct node *extends = node_find(own, "extends");

    node_text(extends, NULL);
    if (!node_ok(own))
        return NULL;
    own->document->layer++;
    struct node *merged = extends ? read_chain(extends, chain, log) : document_root(own->document);
    if (!node_ok(merged))
        return NULL;
    node_remove(extends);
    merged->file = own->file;
    merged->line = own->line;
    merged->layer = own->layer;
    node_merge(merged, own);
    return node_ok(merged) ? merged : NULL;
}

/* Each further logical secure element is a profile of its own. */
static void resolve_elements(struct node *own, const struct chain *chain, struct log *log)
{
    struct node *list = node_find(own, "elements");
    size_t count = list && list->kind == NODE_LIST ? list->count : 0;

    if (count >= DATABASE_STORES_MAX)
        node_fail(list, "a card has %d elements at most, the first included", DATABASE_STORES_MAX);
    for (; count > 0 && node_ok(list); count--) {
        struct node *item = list->first;

        if (item->kind != NODE_MAP) {
            node_fail(item, "expected a profile");
            return;
        }
        struct node *merged = resolve(item, chain, log);
        if (node_find(merged, "elements"))
            node_fail(item, "an element cannot have elements");
        node_remove(item);
        node_add_copy(list, NULL, merged);
        own->document->layer = own->layer;
    }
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
    resolve_elements(own, &chain, log);
    return resolve(own, &chain, log);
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
