#include "tests/unit/jcvm/applets.h"

#include "base/reader.h"
#include "jcvm/cap.h"
#include "jcvm/jcvm.h"
#include "tests/unit/support/seeds.h"

#include <string.h>

vuicc_card *java_card(void)
{
    return test_card("blank");
}

static sw_t committed(vuicc_card *card, sw_t sw)
{
    struct error error;

    ck_assert_msg(card_commit(card, &error), "%s", error.text);
    return sw;
}

sw_t load_bytes(vuicc_card *card, struct bytes load_file)
{
    struct load_request request = {.kind = APPLET_JAVA_CARD, .code = load_file};
    struct load_file *loaded;
    struct error error;
    struct cap cap;

    seed_keep("cap", load_file);
    request.aid = cap_parse(load_file, &cap, &error) ? cap.package.aid : unhex(PACKAGE);
    return committed(card, registry_add_load_file(card->current->registry, &request, &loaded));
}

sw_t load_source(vuicc_card *card, const char *source)
{
    return load_bytes(card, assemble(source));
}

static struct load_file *load_file_with(vuicc_card *card, struct bytes module)
{
    STORE_FOR_EACH (struct load_file, load_file, card->current->platform.store, &load_file_table)
        for (struct reader list = reader_of(blob_view(load_file->modules)); reader_left(&list);)
            if (bytes_equal(reader_lv(&list), module))
                return load_file;
    ck_abort_msg("no package has the applet %s", to_hex(module));
    return NULL;
}

sw_t install_with(vuicc_card *card, const char *module, const char *instance,
                  const char *parameters)
{
    struct install_request request = {
        .kind = APPLET_JAVA_CARD,
        .load_file = load_file_with(card, unhex(module)),
        .module = unhex(module),
        .aid = unhex(instance ? instance : module),
        .parameters = unhex(parameters),
        .life_cycle = APPLICATION_SELECTABLE,
    };
    struct application *application;

    return committed(card, registry_install(card->current->registry, &request, &application));
}

sw_t delete_applet(vuicc_card *card, const char *aid)
{
    struct registry *registry = card->current->registry;

    return committed(card, registry_delete(registry, registry_find(registry, unhex(aid))));
}

sw_t delete_package(vuicc_card *card, const char *aid, bool with_applets)
{
    struct registry *registry = card->current->registry;
    struct load_file *load_file = registry_find_load_file(registry, unhex(aid));
    struct store *store = card->current->platform.store;
    struct savepoint before = store_savepoint(store);
    sw_t sw = SW_OK;

    load_file->going = with_applets;
    STORE_FOR_EACH (struct application, application, store, &application_table)
        if (with_applets && sw == SW_OK && application->load_file == load_file)
            sw = registry_delete(registry, application);
    load_file->going = false;
    if (sw == SW_OK)
        sw = registry_delete_load_file(registry, load_file);
    if (sw != SW_OK)
        store_roll_back_to(store, before);
    return committed(card, sw);
}

void add_package(vuicc_card *card, const char *source)
{
    struct bytes load_file = assemble(source);
    struct error error;
    struct cap cap;

    ck_assert_msg(load_bytes(card, load_file) == SW_OK, "%s: %s", source, vuicc_card_reason(card));
    ck_assert(cap_parse(load_file, &cap, &error));
    for (size_t i = 0; i < cap.applet_count; i++)
        ck_assert_msg(install_with(card, to_hex(cap.applets[i].aid), NULL, "C900") == SW_OK, "%s",
                      vuicc_card_reason(card));
}

/* An int is sent as its two halves. */
static const char *code_source(const char *declarations, const struct code_case *code_case)
{
    bool wide = strlen(code_case->expected) == 8 && strstr(code_case->code, "ireturn");

    return test_format(
        ".package " PACKAGE " 1.0 %s" APPLET_CLASS("Main", APPLET, "") PROCESS
        "aload_0 invokestatic Main.test %s sstore_3 aload_2 sconst_0 sload_3 invokestatic "
        "Util.setShort pop aload_1 sconst_0 sconst_%d invokevirtual APDU.setOutgoingAndSend return "
        ".function test 1 %s",
        declarations,
        wide ? "sstore_3 aload_2 sconst_2 sload_3 invokestatic Util.setShort pop" : "",
        wide ? 4 : 2, code_case->code);
}

void assert_code_cases(vuicc_card *card, const char *declarations, const struct code_case *cases,
                       size_t count)
{
    for (const struct code_case *one = cases; one < cases + count; one++) {
        bool is_value = one->expected[strspn(one->expected, "0123456789ABCDEF")] == '\0';
        const char *got;

        add_package(card, code_source(declarations, one));
        assert_apdu(card, SELECT_APPLET, "9000");
        got = to_hex(send_apdu(card, unhex("80 00 00 00 00")));
        ck_assert_msg(is_value ? strcmp(got, test_format("%s9000", one->expected)) == 0
                               : strstr(vuicc_card_reason(card), one->expected) != NULL,
                      "%s\ngave %s (%s), not %s", one->code, got, vuicc_card_reason(card),
                      one->expected);
        vuicc_card_reset(card);
        ck_assert_msg(delete_package(card, PACKAGE, true) == SW_OK, "%s", vuicc_card_reason(card));
    }
}
