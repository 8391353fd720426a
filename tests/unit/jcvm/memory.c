/* Transactions, transient memory, object deletion and persistence (Java Card RE 5, 7). */
#include "jcvm/heap.h"
#include "tests/unit/jcvm/applets.h"
#include "tests/unit/support/profile.h"

#define BEGIN " invokestatic JCSystem.beginTransaction "
#define ABORT " invokestatic JCSystem.abortTransaction "
#define COMMIT " invokestatic JCSystem.commitTransaction "
#define STATE " .field s n .field a r .array 3 d 01020304"
#define FIRST_TWO " getstatic_a Main.d sconst_0 invokestatic Util.getShort sreturn"
#define SHIFT " getstatic_a Main.d sconst_2 getstatic_a Main.d sconst_0 sconst_2 invokestatic Util."
#define AVAILABLE " invokestatic JCSystem.getAvailableMemory(B "
#define TRANSIENT " invokestatic JCSystem.makeTransientByteArray "

TEST(jcre_7_transactions)
{
    static const struct code_case cases[] = {
        {BEGIN "sconst_5 putfield_s_this Main.n" COMMIT "getfield_s_this Main.n sreturn" STATE,
         "0005"},
        {"sconst_1 putfield_s_this Main.n" BEGIN "sconst_5 putfield_s_this Main.n" ABORT
         "getfield_s_this Main.n sreturn" STATE,
         "0001"},
        {BEGIN SHIFT "arrayCopy pop" ABORT FIRST_TWO STATE, "0102"},
        {BEGIN SHIFT "arrayCopyNonAtomic pop" ABORT FIRST_TWO STATE, "0304"},
        {BEGIN "getstatic_a Main.d sconst_0 sconst_2 sconst_5 invokestatic Util.arrayFill pop "
               "getstatic_a Main.d sconst_1 sconst_1 bspush 9 invokestatic Util.arrayFillNonAtomic "
               "pop" ABORT FIRST_TWO STATE,
         "0109"},
        {"sconst_1 sconst_1" TRANSIENT "astore_1" BEGIN "aload_1 sconst_0 sconst_5 bastore" ABORT
         "aload_1 sconst_0 baload sreturn",
         "0005"},
        {BEGIN "invokestatic JCSystem.getTransactionDepth" COMMIT "sreturn", "0001"},
        {BEGIN "sconst_1 putfield_s_this Main.n invokestatic JCSystem.getMaxCommitCapacity "
               "invokestatic JCSystem.getUnusedCommitCapacity ssub" ABORT "sreturn" STATE,
         "0002"},
        {BEGIN BEGIN "return", "TransactionException, reason 0001"},
        {ABORT "return", "TransactionException, reason 0002"},
        {"sspush 20000 newarray 11 astore_1" BEGIN "a: aload_1 sconst_0 sspush 20000 sconst_1 "
         "invokestatic Util.arrayFill pop goto a",
         "TransactionException, reason 0003"},
        {BEGIN "sconst_1 sreturn", "left a transaction open"},
    };

    assert_code("", cases);
}

TEST(jcre_7_6_3_objects_of_an_aborted_transaction_become_null)
{
    static const struct code_case cases[] = {
        {BEGIN "new Main astore_1" ABORT "new Main pop aload_1 instanceof 0 Main sreturn", "0000"},
        {"sconst_1 sconst_1 invokestatic JCSystem.makeTransientObjectArray astore_1" BEGIN
         "aload_1 sconst_0 new Main aastore" ABORT "aload_1 sconst_0 aaload ifnull yes sconst_0 "
         "sreturn yes: sconst_1 sreturn",
         "0001"},
        {BEGIN "sspush 100 sconst_1" TRANSIENT "pop" ABORT "sconst_1" AVAILABLE "sreturn", "4000"},
    };

    assert_code("", cases);
}

TEST(jcre_10_1_memory_is_finite_and_reported_exactly)
{
    static const struct code_case cases[] = {
        {"sconst_1" AVAILABLE "sconst_2" TRANSIENT "pop sconst_1" AVAILABLE "sreturn", "0000"},
        {"sconst_2" AVAILABLE "sconst_1 sadd sconst_1" TRANSIENT "areturn",
         "SystemException, reason 0002"},
        {"sconst_3 sconst_1 invokestatic JCSystem.makeTransientShortArray pop sconst_3 sconst_2 "
         "invokestatic JCSystem.makeTransientBooleanArray pop sconst_1" AVAILABLE "sreturn",
         "3FF7"},
        {"sconst_0" AVAILABLE "newarray 11 pop sconst_0" AVAILABLE "sreturn", "0000"},
        {"sconst_0" AVAILABLE "sconst_1 sadd newarray 11 areturn", "SystemException, reason 0005"},
        {"sconst_1 sconst_3" TRANSIENT "areturn", "SystemException, reason 0001"},
        {"sconst_m1 sconst_1" TRANSIENT "areturn", "NegativeArraySizeException"},
        {"sconst_3" AVAILABLE "sreturn", "SystemException, reason 0001"},
        {"sconst_1 sconst_2" TRANSIENT "invokestatic JCSystem.isTransient sreturn", "0002"},
        {"sconst_2 newarray 12 dup sconst_0 sconst_1 invokestatic JCSystem.getAvailableMemory([S "
         "sconst_1 saload sreturn",
         "4000"},
        {"sconst_4 newarray 11 dup sconst_0 sconst_1 invokestatic JCSystem.getAvailableMemory([B "
         "sconst_2 invokestatic Util.getShort sreturn",
         "4000"},
    };

    assert_code_cases(test_card_from("extends: blank\njava_card: {lasting_memory: 9000}\n"), "",
                      cases, ARRAY_LEN(cases));
}

TEST(gp_9_7_available_memory_respects_the_quota)
{
    const char *applet = APPLET_CLASS("Main", APPLET, "bspush 20 sconst_1" TRANSIENT "pop");
    vuicc_card *card = java_card();

    load_source(card, test_format(".package " PACKAGE " 1.0 %s" PROCESS "sconst_1" AVAILABLE ANSWER,
                                  applet));
    ck_assert_uint_eq(install_with(card, APPLET, NULL, "C900 EF04 C702 0064"), SW_OK);
    assert_apdu(card, SELECT_APPLET, "9000");
    assert_apdu(card, "80 00 00 00 02", "0050 9000");
}

/* Each command counts once in a field, a static, and the two kinds of transient array, and answers
 * with the four counts. INS 01 first makes garbage, 02 asks for its deletion, 03 fails afterwards
 * in a transaction. */
static const char counter[] = ".package " PACKAGE " 1.0" APPLET_CLASS(
    "Main", APPLET,
    "aload_3 sconst_1 sconst_1" TRANSIENT
    "putfield_a Main.reset aload_3 sconst_1 sconst_2" TRANSIENT
    "putfield_a Main.deselect aload_3 sconst_1 anewarray Main dup sconst_0 aload_3 aastore "
    "putfield_a Main.ring") " .field a reset .field a deselect .field a ring .field b n .static b "
                            "total" PROCESS
                            "aload_2 sconst_1 baload stableswitch count 1 3 litter collect fail "
                            "litter: sspush 100 sconst_1" TRANSIENT
                            "pop sconst_1 anewarray Object dup sconst_0 dup2 pop "
                            "  aastore pop goto count "
                            "collect: invokestatic JCSystem.requestObjectDeletion goto count "
                            "fail:" BEGIN "sconst_m1 putfield_b_this Main.n aconst_null athrow "
                            "count: getfield_b_this Main.n sconst_1 sadd putfield_b_this Main.n "
                            "aload_2 sconst_0 getfield_b_this Main.n bastore "
                            "getstatic_b Main.total sconst_1 sadd putstatic_b Main.total "
                            "aload_2 sconst_1 getstatic_b Main.total bastore "
                            "aload_2 sconst_2 getfield_a_this Main.reset invokestatic Main.bump "
                            "bastore "
                            "aload_2 sconst_3 getfield_a_this Main.deselect invokestatic Main.bump "
                            "bastore "
                            "aload_1 sconst_0 sconst_4 invokevirtual APDU.setOutgoingAndSend "
                            "return "
                            ".function bump 1 aload_0 sconst_0 dup2 baload sconst_1 sadd dup_x "
                            "0x13 bastore sreturn";

#define COUNT "80 00 00 00 04"

static vuicc_card *counting_card(void)
{
    vuicc_card *card = java_card();

    add_package(card, counter);
    assert_apdu(card, SELECT_APPLET, "9000");
    assert_apdu(card, COUNT, "01 01 01 01 9000");
    return card;
}

TEST(jcre_5_1_2_events_that_clear_transient_arrays)
{
    vuicc_card *card = counting_card();

    assert_apdu(card, COUNT, "02 02 02 02 9000");
    assert_apdu(card, SELECT_APPLET, "9000");
    assert_apdu(card, COUNT, "03 03 03 01 9000");
    vuicc_card_reset(card);
    assert_apdu(card, SELECT_APPLET, "9000");
    assert_apdu(card, COUNT, "04 04 01 01 9000");
}

TEST(jcre_7_6_2_an_uncaught_exception_aborts_the_transaction)
{
    vuicc_card *card = counting_card();

    assert_apdu(card, "80 03 00 00", "6F00");
    assert_apdu(card, COUNT, "02 02 02 02 9000");
}

TEST(objects_survive_in_the_card_file_and_in_an_export)
{
    vuicc_card *card = test_reopen(counting_card());

    assert_apdu(card, SELECT_APPLET, "9000");
    assert_apdu(card, COUNT, "02 02 01 01 9000");
    card = test_export_again(test_reopen(card));
    assert_apdu(card, SELECT_APPLET, "9000");
    assert_apdu(card, COUNT, "03 03 01 01 9000");
}

TEST(a_failed_commit_restores_the_objects)
{
    vuicc_card *card = test_reopen(counting_card());
    uint32_t before = jcvm_free_transient(card->current->jcvm);

    assert_apdu(card, SELECT_APPLET, "9000");
    store_fail(card->current->platform.store);
    assert_apdu(card, "80 01 00 00 04", "6581");
    ck_assert_uint_eq(jcvm_free_transient(card->current->jcvm), before);
    assert_apdu(card, COUNT, "02 02 * 9000");
}

TEST(only_objects_that_change_are_written)
{
    vuicc_card *card = java_card();
    struct apdu apdu = {.cla = 0x80};
    uint8_t buffer[8];
    struct writer out = WRITER_OVER(buffer);

    add_package(card, ".package " PACKAGE " 1.0" APPLET_CLASS("Main", APPLET, "") PROCESS
                "aload_2 sconst_2 baload putfield_b_this Main.n return .field b n");
    assert_apdu(card, SELECT_APPLET, "9000");
    element_command(card->current, &apdu, &out);
    ck_assert(!database_has_changes(card->database));
    apdu.p1 = 1;
    element_command(card->current, &apdu, &out);
    ck_assert(database_has_changes(card->database));
}

TEST(ts102241_7_garbage_is_deleted_on_request_before_the_next_command)
{
    vuicc_card *card = counting_card();
    struct jcvm *vm = card->current->jcvm;
    uint32_t lasting = jcvm_free_lasting(vm), transient = jcvm_free_transient(vm);

    assert_apdu(card, "80 01 00 00 04", "* 9000");
    assert_apdu(card, "80 02 00 00 04", "* 9000");
    ck_assert_uint_eq(jcvm_free_lasting(vm), lasting - 2 * OBJECT_HEADER_SIZE - 2);
    ck_assert_uint_eq(jcvm_free_transient(vm), transient - 100);
    assert_apdu(card, COUNT, "04 04 04 04 9000");
    ck_assert_uint_eq(jcvm_free_lasting(vm), lasting);
    ck_assert_uint_eq(jcvm_free_transient(vm), transient);
    test_reopen(card);
}

TEST(ts102221_11_1_22_transient_arrays_outlast_a_suspension)
{
    vuicc_card *card = counting_card();
    struct bytes answer = send_apdu(card, unhex("80 76 00 00 04 0101 0201 0A"));

    assert_hex(answer, "* 9000");
    vuicc_card_reset(card);
    assert_apdu(card, test_format("80 76 01 00 08 %s", to_hex(bytes_slice(answer, 2, 8))), "9000");
    assert_apdu(card, COUNT, "02 02 02 02 9000");
}

TEST(a_profile_installs_a_cap_file_on_top_of_an_export)
{
    const char *base = temp_file("base.yaml", bytes_of_text(exported_yaml(counting_card())));
    const char *cap = temp_file(
        "new.ijc",
        assemble(".package F0000000BB 1.0" APPLET_CLASS("Main", "F0000000BB01", "") PROCESS
                 "getstatic_a Main.d sconst_0 saload" ANSWER ".array 4 d 1234"));
    vuicc_card *card = test_card_from(test_format(
        "extends: %s\nload_files: {F0000000BB: {cap: %s}}\napplications: {F0000000BB01: {}}\n",
        base, cap));

    assert_apdu(card, "00A4040006 F0000000BB01", "9000");
    assert_apdu(card, COUNT, "1234 9000");
    assert_apdu(card, SELECT_APPLET, "9000");
    assert_apdu(card, COUNT, "02 02 01 01 9000");
    assert_contains(shown_text(card, false), "16382");
}

TEST(a_damaged_heap_is_refused)
{
    static const struct code_case cases[] = {
        {"{handle: 0002, type: bytes, data: 00}", "has no context"},
        {"{handle: 0001, type: bytes, access: state}", "is there twice"},
        {"{handle: 8000, type: bytes, access: state}", "0001 to 7FFF"},
        {"{handle: 0002, type: shorts, access: state, data: 00}", "wrong size"},
        {"{handle: 0002, access: state, class: A0000000620001 0063}", "unknown class"},
        {"{handle: 0002, access: state, class: A0000000620101 0006}", "does not fit its class"},
        {"{handle: 0002, access: state, class: A0000000620101 0006, data: 0009}", "not there"},
        {"{handle: 0002, access: state, role: applet, type: bytes}", "is no applet"},
        {"{handle: 0002, access: state, type: bytes, owner: F000000001}", "no such application"},
    };

    for (size_t i = 0; i < ARRAY_LEN(cases); i++)
        assert_contains(
            profile_refusal(test_format("extends: blank\njava_card:\n  objects:\n"
                                        "  - {handle: 0001, type: bytes, access: state}\n  - %s\n",
                                        cases[i].code)),
            cases[i].expected);
}

/* No bytecode can bring this about, but an edited export can. */
TEST(a_package_stays_while_an_applet_of_another_has_its_class)
{
    vuicc_card *card = java_card();
    struct registry *registry = card->current->registry;
    struct jcvm *vm = card->current->jcvm;

    add_package(card, ".package " PACKAGE " 1.0" APPLET_CLASS("Main", APPLET, ""));
    add_package(card, ".package F0000000BB 1.0" APPLET_CLASS("Main", "F0000000BB01", ""));
    heap_applet_of(vm, registry_find(registry, unhex(APPLET)))->class =
        heap_applet_of(vm, registry_find(registry, unhex("F0000000BB01")))->class;
    ck_assert_uint_eq(delete_package(card, "F0000000BB", true), SW_CONDITIONS_NOT_SATISFIED);
    assert_reason(card, "an object of applet " APPLET);
}
