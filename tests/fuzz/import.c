/* libFuzzer: any input as a pySim dump, a SAIP package and a key file. Dumps and packages make good
 * seeds. */
#include "profile/import/import.h"

#include "profile/import/key_file.h"
#include "profile/profile.h"
#include "profile/source.h"

#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void import_with(const struct importer *importer, struct bytes raw)
{
    struct error error = {0};
    struct document document = document_of(&error);
    struct log log = {0};
    struct import_input input = {raw, source_text(&document, raw), &log};
    struct node *root = document_root(&document);

    if (node_ok(root) && importer->recognises(&input)) {
        importer->read(&input, root);
        vuicc_card *card =
            node_ok(root) ? profile_make_card(&(struct card_options){0}, root, NULL, &error) : NULL;
        if (!card && !error.text[0])
            abort();
        vuicc_card_close(card);
    }
    document_free(&document);
}

static void read_key_file(struct bytes raw)
{
    struct error error = {0};
    struct document document = document_of(&error);
    struct key_file file;

    if (key_file_open(&file, &document, "keys", source_text(&document, raw)))
        while (key_file_next(&file, &document))
            continue;
    document_free(&document);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct bytes raw = bytes_view(data, size);

    import_with(&saip_importer, raw);
    import_with(&pysim_script_importer, raw);
    import_with(&pysim_fsdump_importer, raw);
    read_key_file(raw);
    return 0;
}
