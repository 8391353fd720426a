/* Contexts and sharing (Java Card RE 6), and what they mean for deletion (11.3.4). */
#include "jcvm/jcvm.h"
#include "tests/unit/jcvm/applets.h"

#define SERVER_PACKAGE "F0000000BB"
#define SERVER "F0000000BB01"

/* It gives away all that it has; only the firewall stands in the way. */
/* clang-format off */
static const char server[] =
    ".package " SERVER_PACKAGE " 1.0 "
    ".interface Service .export .implements Shareable .declare secret .declare caller "
    "  .declare first .declare fail .declare volatile .declare keep .declare pin .declare own "
    ".interface Plain .export .declare secret"
    APPLET_CLASS("Server", SERVER,
        "aload_3 sconst_4 newarray 11 putfield_a Server.key aload_3 sconst_4 sconst_2 "
        "invokestatic JCSystem.makeTransientByteArray putfield_a Server.scratch")
    ".export .implements Service .implements Shareable .implements Plain "
    ".field a key .field a scratch .field a kept .method process 2 return "
    ".method getShareableInterfaceObject 3 sload_2 ifne no aload_0 areturn no: aconst_null athrow "
    ".method secret 1 getfield_a_this Server.key areturn "
    ".method caller 1 invokestatic JCSystem.getPreviousContextAID areturn "
    ".method own 1 invokestatic JCSystem.getAID areturn "
    ".method first 2 aload_1 sconst_0 baload sreturn "
    ".method fail 1 sspush 0x6A88 invokestatic ISOException.throwIt return "
    ".method volatile 1 getfield_a_this Server.scratch arraylength sreturn "
    ".method keep 2 aload_1 putfield_a_this Server.kept return "
    ".method pin 1 new OwnerPIN dup sconst_3 sconst_4 invokespecial OwnerPIN.<init> areturn";
/* clang-format on */

#define IMPORTS                                                                                   \
    ".import " SERVER_PACKAGE " 1.0 s .class Link Object .array 3 aid " SERVER                    \
    " .function aid_of 0 getstatic_a Link.aid sconst_0 bspush 6 invokestatic JCSystem.lookupAID " \
    "areturn .function to 1 invokestatic Link.aid_of sload_0 "                                    \
    "invokestatic JCSystem.getAppletShareableInterfaceObject areturn "
#define SIO "sconst_0 invokestatic Link.to "
#define KEY SIO "invokeinterface 1 s#0.#0 "
#define DENIED "SecurityException"

static void assert_with_server(const struct code_case *cases, size_t count)
{
    vuicc_card *card = java_card();

    add_package(card, server);
    assert_code_cases(card, IMPORTS, cases, count);
}

TEST(jcre_6_2_8_another_contexts_objects_are_closed)
{
    static const struct code_case cases[] = {
        {KEY "sconst_0 baload sreturn", DENIED},
        {KEY "sconst_0 sconst_1 bastore return", DENIED},
        {KEY "arraylength sreturn", DENIED},
        {KEY "instanceof 11 - sreturn", DENIED},
        {KEY "dup invokevirtual Object.equals sreturn", DENIED},
        {KEY "sconst_0 invokestatic Util.getShort sreturn", DENIED},
        {KEY
         "sconst_0 sconst_1 sconst_1 aconst_null invokestatic JCSystem.makeByteArrayView areturn",
         DENIED},
        {KEY "invokestatic SensitiveArrays.clearArray sreturn", DENIED},
        {SIO "getfield_a s#2.#0 areturn", DENIED},
        {SIO "aconst_null putfield_a s#2.#0 return", DENIED},
        {SIO "invokevirtual Applet.select sreturn", DENIED},
        {SIO "invokeinterface 1 s#1.#0 areturn", DENIED},
        {SIO "checkcast 0 s#1 areturn", DENIED},
        {SIO "instanceof 0 Applet sreturn", DENIED},
        {SIO "invokeinterface 1 s#0.#6 invokeinterface 1 PIN.getTriesRemaining sreturn", DENIED},
        {SIO "invokeinterface 1 s#0.#6 sconst_1 sconst_1 invokespecial OwnerPIN.<init> return",
         DENIED},
        {SIO "sconst_1 newarray 11 invokeinterface 2 s#0.#2 sreturn", DENIED},
        {SIO "invokeinterface 1 s#0.#4 sreturn", "CLEAR_ON_DESELECT"},
    };

    assert_with_server(cases, ARRAY_LEN(cases));
}

TEST(jcre_6_2_4_a_shareable_object_runs_in_its_owners_context)
{
    static const struct code_case cases[] = {
        {SIO "checkcast 0 s#0 instanceof 0 Shareable sreturn", "0001"},
        {SIO
         "invokeinterface 1 s#0.#1 invokestatic JCSystem.getAID if_acmpeq same sconst_0 sreturn "
         "same: sconst_1 sreturn",
         "0001"},
        {SIO "invokeinterface 1 s#0.#7 invokestatic Link.aid_of invokevirtual AID.equals(L sreturn",
         "0001"},
        {"invokestatic JCSystem.getPreviousContextAID instanceof 0 AID sreturn", "0000"},
        {"a: " SIO "invokeinterface 1 s#0.#3 b: invokevirtual ISOException.getReason "
         "sconst_1 newarray 11 arraylength sadd sreturn .catch a b b ISOException",
         "6A89"},
        {"sconst_1 invokestatic Link.to instanceof 0 Shareable sreturn", "0000"},
        {SIO "invokestatic APDU.getCurrentAPDUBuffer invokeinterface 2 s#0.#2 sreturn", "FF80"},
        {SIO
         "sconst_2 sconst_1 invokestatic JCSystem.makeGlobalArray dup sconst_0 sconst_5 bastore "
         "invokeinterface 2 s#0.#2 sreturn",
         "0005"},
        {SIO "dup astore_1 getstatic_a Link.aid sconst_4 sconst_2 sconst_1 aload_1 "
             "invokestatic JCSystem.makeByteArrayView invokeinterface 2 s#0.#2 sreturn",
         "FFBB"},
    };

    assert_with_server(cases, ARRAY_LEN(cases));
}

TEST(jcre_5_2_temporary_objects_cannot_be_stored)
{
    static const struct code_case cases[] = {
        {"invokestatic APDU.getCurrentAPDU putfield_a_this Main.r return .field a r", DENIED},
        {"invokestatic APDU.getCurrentAPDUBuffer putstatic_a Main.r return .static a r", DENIED},
        {"a: aconst_null athrow b: astore_1 sconst_1 anewarray Object sconst_0 aload_1 aastore "
         "return "
         ".catch a b b any",
         DENIED},
        {"invokestatic JCSystem.getAID putfield_a_this Main.r sconst_1 sreturn .field a r", "0001"},
    };

    assert_code("", cases);
}

#define VIEW(attributes)                                                                    \
    "getstatic_a Main.d sconst_1 sconst_2 sconst_" #attributes " aconst_null invokestatic " \
    "JCSystem.makeByteArrayView "
#define DATA " .array 3 d 0A0B0C0D"

TEST(jcre_5_3_array_views)
{
    static const struct code_case cases[] = {
        {VIEW(1) "sconst_0 invokestatic Util.getShort sreturn" DATA, "0B0C"},
        {VIEW(1) "sconst_2 baload sreturn" DATA, "ArrayIndexOutOfBounds"},
        {VIEW(1) "sconst_0 sconst_0 bastore return" DATA, DENIED},
        {VIEW(2) "sconst_0 baload sreturn" DATA, DENIED},
        {VIEW(2) "sconst_1 sconst_1 bastore getstatic_a Main.d sconst_2 invokestatic Util.getShort "
                 "sreturn" DATA,
         "010D"},
        {VIEW(3) "sconst_1 sconst_1 sconst_1 aconst_null invokestatic JCSystem.makeArrayView "
                 "sconst_0 "
                 "baload sreturn" DATA,
         "000C"},
        {VIEW(1) "sconst_0 sconst_1 sconst_3 aconst_null invokestatic JCSystem.makeArrayView "
                 "areturn" DATA,
         DENIED},
        {VIEW(2) "dup invokestatic JCSystem.isArrayView swap_x 0x11 invokestatic "
                 "JCSystem.getAttributes sadd sreturn" DATA,
         "0003"},
        {VIEW(1) "putstatic_a Main.d return" DATA, DENIED},
        {"invokestatic JCSystem.beginTransaction sconst_4 newarray 11 putstatic_a Main.d " VIEW(
             1) "invokestatic JCSystem.abortTransaction arraylength sreturn" DATA,
         "0000"},
    };

    assert_code("", cases);
}

/* INS 01 runs `code`; any other lets go of what the client holds. */
static const char *client(const char *code)
{
    return test_format(".package " PACKAGE " 1.0 " IMPORTS APPLET_CLASS("Main", APPLET, "") PROCESS
                       "aload_2 sconst_1 baload ifeq drop %s return drop: aconst_null "
                       "putfield_a_this Main.r aconst_null putstatic_a Main.s " SIO
                       "aconst_null invokeinterface 2 s#0.#5 return .field a r .static a s",
                       code);
}

static const struct {
    const char *code, *deleted, *reason;
} references[] = {
    {SIO "putfield_a_this Main.r", SERVER, "an object of applet " APPLET " refers"},
    {KEY "putstatic_a Main.s", SERVER, "a static field of package " PACKAGE " refers"},
    {"aload_0 putstatic_a Main.s", APPLET, "a static field of package " PACKAGE " refers"},
    {SIO "aload_0 invokeinterface 2 s#0.#5", APPLET, "an object of applet " SERVER " refers"},
};

LOOP_TEST(jcre_11_3_4_2_an_applet_that_is_referred_to_stays, ARRAY_LEN(references))
{
    vuicc_card *card = java_card();

    add_package(card, server);
    add_package(card, client(references[_i].code));
    assert_apdu(card, SELECT_APPLET, "9000");
    assert_apdu(card, "80 01 00 00", "9000");
    card = test_reopen(card);
    ck_assert_uint_eq(delete_applet(card, references[_i].deleted), SW_CONDITIONS_NOT_SATISFIED);
    assert_reason(card, references[_i].reason);
    assert_apdu(card, SELECT_APPLET, "9000");
    assert_apdu(card, "80 00 00 00", "9000");
    vuicc_card_reset(card);
    ck_assert_uint_eq(delete_applet(card, references[_i].deleted), SW_OK);
    test_reopen(card);
}

TEST(jcre_11_3_4_4_a_package_goes_with_its_applets_and_frees_all)
{
    vuicc_card *card = java_card();
    uint32_t lasting = jcvm_free_lasting(card->current->jcvm);

    add_package(card, server);
    add_package(card, client("aload_0 putstatic_a Main.s " SIO "invokestatic JCSystem.getAID "
                             "invokeinterface 2 s#0.#5"));
    assert_apdu(card, SELECT_APPLET, "9000");
    assert_apdu(card, "80 01 00 00", "9000");
    vuicc_card_reset(card);
    ck_assert_uint_eq(delete_package(card, SERVER_PACKAGE, true), SW_CONDITIONS_NOT_SATISFIED);
    assert_reason(card, "package " PACKAGE " imports it");
    assert_apdu(card, "00A4040006" SERVER, "9000");
    /* The server's hold on the client's AID object is no obstacle. */
    ck_assert_uint_eq(delete_package(card, PACKAGE, true), SW_OK);
    card = test_reopen(card);
    ck_assert_uint_eq(delete_package(card, SERVER_PACKAGE, true), SW_OK);
    ck_assert_uint_eq(jcvm_free_lasting(card->current->jcvm), lasting);
    ck_assert_uint_eq(jcvm_free_transient(card->current->jcvm), JCVM_TRANSIENT_DEFAULT);
}

TEST(jcre_11_3_4_1_uninstall_may_let_go_of_a_static_reference)
{
    const char *applet = APPLET_CLASS("Main", APPLET, "aload_3 putstatic_a Main.me");
    vuicc_card *card = java_card();

    add_package(card,
                test_format(".package " PACKAGE " 1.0 %s .implements AppletEvent .static a me "
                            ".method uninstall 1 aconst_null putstatic_a Main.me "
                            "aconst_null athrow",
                            applet));
    ck_assert_uint_eq(delete_applet(card, APPLET), SW_OK);
}

TEST(jcre_6_2_7_2_a_server_that_is_active_on_another_channel_is_closed)
{
    vuicc_card *card = java_card();

    add_package(card, server);
    add_package(card, client(SIO "putfield_a_this Main.r"));
    assert_apdu(card, "00 70 00 00 01", "01 9000");
    assert_apdu(card, "01A4040006" SERVER, "9000");
    assert_apdu(card, SELECT_APPLET, "9000");
    assert_apdu(card, "80 01 00 00", "6F00");
    assert_reason(card, "active on another channel");
    assert_apdu(card, "00 70 80 01", "9000");
    assert_apdu(card, "80 01 00 00", "9000");
}
