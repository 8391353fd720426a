/* Every method of the toolkit APIs, with arguments at and beyond their limits. Each must return or
 * throw; the sanitizers see the rest. */
#include "tests/unit/jcvm/toolkit_applet.h"

#include "jcvm/class.h"

#include <string.h>

enum {
    CALLS_PER_METHOD = 16
};

#define PICK(seed, list) (list)[test_random(seed, ARRAY_LEN(list))]

static const char *an_object(const struct jc_class *class, const char *qualified)
{
    static const char *const objects[][2] = {
        {"SIMView", "SIMSystem.getTheSIMView"},
        {"FileView", "v"},
        {"ToolkitRegistry", "ToolkitRegistrySystem.getEntry"},
        {"EnvelopeHandler", "EnvelopeHandlerSystem.getTheHandler"},
        {"EnvelopeResponseHandler", "EnvelopeResponseHandlerSystem.getTheHandler"},
        {"ProactiveHandler", "ProactiveHandlerSystem.getTheHandler"},
        {"ProactiveResponseHandler", "ProactiveResponseHandlerSystem.getTheHandler"},
        {"Handler", "w"},
        {"HighUpdateArrayBuilder",
         "null 0xA101 GPSystem.getService null 0xA101 null 0 0 GlobalService.getServiceInterface"},
    };

    if (!class_is_interface(class))
        return class->statics ? test_format("%s.%s", qualified, class->statics->signature)
                              : "sim.toolkit/ProactiveHandler.getTheHandler";
    for (size_t i = 0; i < ARRAY_LEN(objects); i++)
        if (strstr(class->name, objects[i][0]))
            return objects[i][1];
    ck_abort_msg("there is no object for %s", qualified);
    return NULL;
}

static const char *arguments_for(const struct jc_method *method, uint64_t *seed)
{
    static const char *const numbers[] = {"0", "0", "0",  "0",  "1",   "1",    "1",     "2",
                                          "4", "5", "13", "-1", "124", "0x80", "32767", "-32768"};
    static const char *const ints[] = {"#0", "#1", "#0x81", "#-1", "#0x7FFFFFFF"};
    static const char *const bytes[] = {"d", "d", "o", "o", "null"};
    static const char *const objects[] = {"v", "w", "JCSystem.getAID", "d", "null"};
    const char *code = "";

    for (const char *type = strchr(method->signature, '(') + 1; *type != ')'; type++) {
        const char *argument = *type == 'I' ? PICK(seed, ints) : PICK(seed, numbers);

        if (*type == '[') {
            type++;
            argument = *type == 'B' ? PICK(seed, bytes) : *type == 'S' ? "s" : "i";
        } else if (*type == 'L') {
            type = strchr(type, ';');
            argument = PICK(seed, objects);
        }
        code = test_format("%s %s", code, argument);
    }
    return code;
}

static void try_method(vuicc_card *card, const char *class, const char *object,
                       const struct jc_method *method, uint64_t *seed)
{
    char result = method_result_type(method);
    const char *code = "0 AdminFileViewBuilder.getTheUICCAdminFileView >v "
                       "2 20 d 0 13 HandlerBuilder.buildTLVHandler(BS[ >w "
                       "w 5 1 ViewHandler.findTLV pop";

    for (unsigned i = 0; i < CALLS_PER_METHOD; i++) {
        unsigned file = 0x6F01 + i % 4;

        code = test_format(
            "%s from%u: v %u FileView.select(S) SIMSystem.getTheSIMView %u SIMView.select(S) "
            "%s %s %s.%s %s null to%u: pop .catch from%u to%u to%u any",
            code, i, file, file, object, arguments_for(method, seed), class, method->signature,
            result == 'V'   ? ""
            : result == 'I' ? "pop2"
                            : "pop",
            i, i, i, i);
    }
    add_toolkit_applet(card,
                       (struct toolkit_applet){.triggered = test_format("%s 0x600D !", code)});
    start_session(card, NO_SYSTEM_COMMANDS);
    send_envelope(card, 0x01, ENVELOPE_OBJECTS);
    while (cat_is_busy(cat_in(card))) {
        send_fetch(card);
        send_response(card, "8103010000" FROM_TERMINAL "830100");
    }
    ck_assert_msg(hex_matches("600D *", to_hex(notes_of(card, PACKAGE))), "%s.%s", class,
                  method->signature);
    vuicc_card_reset(card);
    ck_assert_uint_eq(delete_package(card, PACKAGE, true), SW_OK);
}

static size_t try_class(vuicc_card *card, const struct jc_package *package,
                        const struct jc_class *class, uint64_t *seed)
{
    const char *name = test_format("%s/%s", package->name, class->name);
    size_t tried = 0;

    for (const struct jc_method *method = class->statics; method && method->signature; method++) {
        if (!method_is_constructor(method))
            try_method(card, name, "", method, seed);
        tried++;
    }
    for (const struct jc_method *method = class->virtuals; method && method->run; method++) {
        try_method(card, name, an_object(class, name), method, seed);
        tried++;
    }
    return tried;
}

TEST(no_argument_of_a_toolkit_method_harms_the_card)
{
    uint64_t seed = 102241;
    size_t tried = 0;

    for (const struct jc_package *const *each = jc_packages; *each; each++) {
        const struct jc_package *package = *each;

        if (strncmp(package->name, "uicc.", 5) != 0 && strncmp(package->name, "sim.", 4) != 0)
            continue;
        vuicc_card *card = toolkit_card();
        for (size_t i = 0; i < package->classes.count; i++)
            tried += try_class(card, package, package->classes.at[i], &seed);
    }
    ck_assert_uint_gt(tried, 200);
}
