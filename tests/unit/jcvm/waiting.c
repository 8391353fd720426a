/* Applets that wait in send() (TS 102 241 6.6): each invocation has a Java stack of its own. */
#include "jcvm/heap.h"
#include "tests/unit/cat/probe.h"
#include "tests/unit/jcvm/applets.h"

#include <string.h>

#define UNRECOGNIZED_ENVELOPE 0x01
#define DONE "83 01 00"
#define DISPLAY(byte) "D0 0D 8103 01 21 00 8202 8102 8D02 04" byte

/* Each event gets the next number, which only a local array holds. The first also opens a
 * transaction, asks for object deletion, and displays its number before and after waiting; whatever
 * send() throws, it would go on. */
/* clang-format off */
static const char waiter[] =
    ".package " PACKAGE " 1.0"
    APPLET_CLASS("Main", APPLET, "")
    ".implements uicc.toolkit/ToolkitInterface .implements Shareable .static s events .static s ends"
    PROCESS
    "invokestatic ToolkitRegistrySystem.getEntry sconst_m1 "
    "invokeinterface 2 uicc.toolkit/ToolkitRegistry.setEvent "
    "getstatic_s Main.events getstatic_s Main.ends invokestatic Util.makeShort" ANSWER
    ".method processToolkit 2 "
    "getstatic_s Main.events sconst_1 sadd putstatic_s Main.events "
    "sconst_1 newarray 11 dup astore_2 sconst_0 getstatic_s Main.events bastore "
    "getstatic_s Main.events sconst_1 if_scmpne end "
    "invokestatic JCSystem.requestObjectDeletion invokestatic JCSystem.beginTransaction "
    "bspush 50 putstatic_s Main.ends "
    "from: aload_2 invokestatic Main.display aload_2 invokestatic Main.display goto end "
    "caught: pop .catch from caught caught any "
    "end: getstatic_s Main.ends sconst_1 sadd putstatic_s Main.ends return "
    ".function display 1 invokestatic ProactiveHandlerSystem.getTheHandler dup "
    "sconst_0 sconst_4 aload_0 sconst_0 sconst_1 "
    "invokeinterface 6 uicc.toolkit/ProactiveHandler.initDisplayText "
    "invokeinterface 1 uicc.toolkit/ProactiveHandler.send pop return";
/* clang-format on */

static void assert_events_and_ends(vuicc_card *card, const char *expected)
{
    assert_apdu(card, SELECT_APPLET, "9000");
    assert_apdu(card, "80 00 00 00 02", test_format("%s 9000", expected));
    assert_apdu(card, "00 A4 04 00 08 A000000003000000", "* 9000");
}

static vuicc_card *waiting_card(void)
{
    vuicc_card *card = test_card(NULL);

    ck_assert_uint_eq(load_source(card, waiter), SW_OK);
    ck_assert_uint_eq(install_with(card, APPLET, NULL, "C900 EA0A 8008 0100000000000000"), SW_OK);
    start_session(card, NO_SYSTEM_COMMANDS);
    assert_events_and_ends(card, "00 00");
    assert_hex(send_envelope(card, UNRECOGNIZED_ENVELOPE, FROM_TERMINAL), "910F");
    return card;
}

TEST(ts102241_6_6_an_applet_is_triggered_again_while_it_waits)
{
    vuicc_card *card = waiting_card();

    assert_hex(send_fetch(card), DISPLAY("01") "9000");
    assert_hex(send_envelope(card, UNRECOGNIZED_ENVELOPE, FROM_TERMINAL), "9000");
    assert_hex(send_response(card, "8103 012100" FROM_TERMINAL DONE), "910F");
    assert_hex(serve(card, DONE), DISPLAY("01"));
    assert_events_and_ends(card, "02 02");
    ck_assert(!card->current->jcvm->deletion_requested);
}

TEST(jcre_11_3_4_2_an_applet_that_waits_cannot_be_deleted)
{
    vuicc_card *card = waiting_card();

    ck_assert_uint_eq(delete_package(card, PACKAGE, true), SW_CONDITIONS_NOT_SATISFIED);
    serve(card, DONE);
    serve(card, DONE);
    ck_assert_uint_eq(delete_package(card, PACKAGE, true), SW_OK);
}

TEST(a_reset_ends_an_applet_that_waits_without_running_its_handlers)
{
    vuicc_card *card = waiting_card();

    vuicc_card_reset(card);
    ck_assert_ptr_null(card->current->jcvm->runs);
    assert_events_and_ends(card, "01 00");
}

TEST(a_failed_commit_ends_an_applet_that_waits)
{
    vuicc_card *card = waiting_card();

    store_fail(card->current->platform.store);
    assert_hex(send_fetch(card), "6581");
    vuicc_card_reset(card);
    ck_assert_ptr_null(card->current->jcvm->runs);
    assert_events_and_ends(card, "01 00");
}

TEST(a_card_closes_while_an_applet_waits)
{
    ck_assert_ptr_nonnull(waiting_card()->current->jcvm->runs);
}

/* clang-format off */
static const char lender[] =
    ".package F0000000BB 1.0 .import F0000000CC 1.0 lib"
    APPLET_CLASS("Server", "F0000000BB01", "")
    ".implements lib#0 .implements Shareable .method process 2 return "
    ".method getShareableInterfaceObject 3 aload_0 areturn "
    ".method lend@0 2 sconst_1 anewarray Server sconst_0 sconst_1 sconst_1 aload_1 "
    "  invokestatic JCSystem.makeArrayView areturn "
    ".method fail@1 1 sspush 0x6A88 invokestatic ISOException.throwIt return";

/* It keeps a view and an exception of the lender's while it waits, and then uses both. */
static const char borrower[] =
    ".package " PACKAGE " 1.0 .import F0000000CC 1.0 lib"
    " .class Main Applet .applet " APPLET " .function install 3 new Main "
    "invokevirtual Applet.register() invokestatic ToolkitRegistrySystem.getEntry sconst_m1 "
    "invokeinterface 2 uicc.toolkit/ToolkitRegistry.setEvent return "
    ".implements uicc.toolkit/ToolkitInterface .implements Shareable .array 3 aid F0000000BB01 "
    ".method process 2 return "
    ".method processToolkit 2 getstatic_a Main.aid sconst_0 bspush 6 invokestatic JCSystem.lookupAID "
    "sconst_0 invokestatic JCSystem.getAppletShareableInterfaceObject astore_2 "
    "aload_2 aload_0 invokeinterface 2 lib#0.#0 astore_3 "
    "from: aload_2 invokeinterface 1 lib#0.#1 return caught: .catch from caught caught any "
    "invokestatic ProactiveHandlerSystem.getTheHandler dup "
    "invokeinterface 1 uicc.toolkit/ProactiveHandler.initMoreTime "
    "invokeinterface 1 uicc.toolkit/ProactiveHandler.send pop "
    "aload_3 instanceof 14 Main pop athrow";
/* clang-format on */

TEST(an_applet_that_waits_keeps_nothing_of_a_deleted_package)
{
    vuicc_card *card = test_card(NULL);

    add_package(card, ".package F0000000CC 1.0 .interface Lender .export .implements Shareable "
                      ".declare lend .declare fail");
    add_package(card, lender);
    ck_assert_uint_eq(load_source(card, borrower), SW_OK);
    ck_assert_uint_eq(install_with(card, APPLET, NULL, "C900 EA0A 8008 0100000000000000"), SW_OK);
    start_session(card, NO_SYSTEM_COMMANDS);
    assert_hex(send_envelope(card, UNRECOGNIZED_ENVELOPE, FROM_TERMINAL), "910B");
    ck_assert_uint_eq(delete_package(card, "F0000000BB", true), SW_OK);
    serve(card, DONE);
    assert_contains(test_log(), "uncaught ISOException, reason 6A88");
    ck_assert_ptr_null(strstr(test_log(), "of F0000000BB at offset"));
}
