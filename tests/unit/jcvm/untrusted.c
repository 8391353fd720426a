/* Bytecode that no verifier would pass ends the command with 6F00, and the card carries on. */
#include "jcvm/jcvm.h"
#include "tests/unit/jcvm/applets.h"

#define WRONG_TYPE "a word has the wrong type"

TEST(no_instruction_makes_a_reference_of_a_number)
{
    static const struct code_case cases[] = {
        {"sconst_1 arraylength sreturn", WRONG_TYPE},
        {"sconst_1 sstore_1 aload_1 areturn", WRONG_TYPE},
        {"sconst_1 astore_1 return", WRONG_TYPE},
        {"aload_0 sconst_1 sadd sreturn", WRONG_TYPE},
        {"sinc 0 1 return", WRONG_TYPE},
        {"aload_1 areturn", WRONG_TYPE},
        {"jsr a a: arraylength sreturn", WRONG_TYPE},
        {"sconst_2 sstore_1 ret 1", WRONG_TYPE},
        {"sconst_1 sconst_0 invokestatic Util.getShort sreturn", WRONG_TYPE},
        {"sconst_1 putfield_s_this Main.r return .field a r", "no such field"},
        {"getfield_a_this Main.n areturn .field s n", "no such field"},
        {"iconst_1 putfield_i_this Main.n return .field s n .field a r", "no such field"},
        {"getfield_i_this Main.n ireturn .field s n", "no such field"},
        {"new Object getfield_s Main.n sreturn .field s n", "no such field"},
        {"sconst_4 newarray 12 getfield_a Main.r areturn .field a r", "no such field"},
        {"sconst_1 putstatic_b Main.r return .static a r", "another type"},
        {"getstatic_a Main.n areturn .static s n", "another type"},
        {"getstatic_i Main.n ireturn .static s n", "another type"},
        {"sconst_1 newarray 12 sconst_0 aaload areturn", "not the array"},
        {"sconst_1 anewarray Object sconst_0 sconst_1 sastore return", "not the array"},
        {"sconst_2 anewarray Object sconst_0 sconst_1 invokestatic Util.setShort sreturn",
         "not the array"},
        {"aload_0 sconst_0 baload sreturn", "not the array"},
    };

    assert_code("", cases);
}

TEST(stack_locals_and_calls_are_checked)
{
    static const struct code_case cases[] = {
        {"pop return", "stack is empty"},
        {"sconst_1 dup_x 0x14 return", "stack is empty"},
        {"sconst_1 dup_x 0x50 return", "bad operand"},
        {"sconst_1 swap_x 0x31 return", "bad operand"},
        {"sconst_1 newarray 14 return", "bad operand"},
        {"aload_0 instanceof 3 - return", "bad operand"},
        {"a: sconst_1 goto a", "stack overflows"},
        {"sload 9 sreturn", "no local 9"},
        {"iconst_1 istore 8 return", "no local 8"},
        {"invokestatic Util.makeShort sreturn", "lacks arguments"},
        {"aload_0 athrow", "no Throwable"},
        {"new APDU areturn", "cannot be instantiated"},
        {"new Shareable areturn", "cannot be instantiated"},
        {"aload_0 invokevirtual APDU.setOutgoing sreturn", "no such method"},
        {"aload_0 invokeinterface 1 PIN.reset return", "no such method"},
        {"aload_0 sconst_1 invokespecial ISOException.<init> return", "no such method"},
        {"aload_0 invokestatic Object.<init> return", "names a constructor"},
        {"aload_0 invokespecial JCSystem.getAID return", "names a static method"},
        {"new Applet aconst_null invokevirtual Applet.process return", "abstract"},
        {"new OwnerPIN invokevirtual OwnerPIN.isValidated sreturn", "NullPointerException"},
        {"invokestatic JCSystem.getAID sconst_5 newarray 11 sconst_0 sconst_5 "
         "invokespecial AID.<init> return",
         "SecurityException"},
    };

    assert_code("", cases);
}

TEST(loops_and_recursion_end_at_their_limits_and_cannot_be_caught)
{
    static const struct code_case cases[] = {
        {"a: goto a", "used up its 20000 steps"},
        {"a: goto a b: pop goto a .catch a b b any", "used up its 20000 steps"},
        {"a: aconst_null athrow b: pop goto a .catch a b b any", "used up its 20000 steps"},
        {"a: sconst_1 newarray 11 pop goto a", "used up its 20000 steps"},
        {"aload_0 invokestatic Main.test sreturn", "stack of 128 frames"},
        {".limits 9 250 aload_0 invokestatic Main.test sreturn", "4096 words overflows"},
        {"invokestatic JCSystem.getAID sconst_0 "
         "invokestatic JCSystem.getAppletShareableInterfaceObject areturn "
         ".method getShareableInterfaceObject 3 aload_0 invokestatic Main.test areturn",
         "more than 8 deep"},
    };
    vuicc_card *card = java_card();

    STORE_SET(card->current->platform.store, jcvm_limits(card->current->jcvm), steps, 20000);
    assert_code_cases(card, "", cases, ARRAY_LEN(cases));
}

TEST(an_uncaught_exception_is_logged_with_class_reason_method_and_offset)
{
    vuicc_card *card = java_card();

    /* The Method component: a handler count, then install() of 2 + 13 bytes, then process(). */
    add_package(card, ".package " PACKAGE " 1.0" APPLET_CLASS("Main", APPLET, "") PROCESS
                "invokestatic JCSystem.commitTransaction return");
    assert_apdu(card, SELECT_APPLET, "9000");
    assert_apdu(card, "80 00 00 00", "6F00");
    assert_contains(test_log(), "applet " APPLET ": uncaught TransactionException, reason 0002, "
                                "from JCSystem.commitTransaction in method 0x0010 (process) "
                                "of " PACKAGE " at offset 12");
}

/* Whatever one changed byte does, the card must answer and stay whole. */
TEST(a_changed_byte_never_harms_the_card)
{
    struct bytes original = assemble(
        ".package " PACKAGE
        " 1.0" APPLET_CLASS("Main", APPLET, "aload_3 sconst_4 newarray 11 putfield_a Main.data")
            PROCESS
        "a: invokestatic JCSystem.beginTransaction getstatic_a Main.table sconst_0 "
        "getfield_a_this Main.data sconst_0 sconst_5 invokestatic Util.arrayCopy b: return "
        "c: pop invokestatic JCSystem.abortTransaction sconst_1 slookupswitch b 1 1 d d: "
        "sconst_1" ANSWER ".catch a b c RuntimeException .field a data .array 3 table 0102030405");
    vuicc_card *card = java_card();
    uint8_t *changed = test_alloc(original.len);
    struct registry *registry = card->current->registry;
    uint32_t free_at_first = jcvm_free_lasting(card->current->jcvm);
    uint64_t seed = 8;
    unsigned ran = 0;

    STORE_SET(card->current->platform.store, jcvm_limits(card->current->jcvm), steps, 5000);
    for (size_t round = 0; round < 2 * original.len; round++) {
        struct load_file *loaded;

        bytes_copy_exact(changed, original.len, original);
        changed[round / 2] ^= (uint8_t)(1 + test_random(&seed, round % 2 ? 255 : 3));
        if (load_bytes(card, bytes_view(changed, original.len)) != SW_OK)
            continue;
        loaded = registry_find_load_file(registry, bytes_view(changed + 13, 5));
        if (install_with(card, to_hex(bytes_from(blob_view(loaded->modules), 1)), APPLET, "C900") ==
            SW_OK) {
            send_apdu(card, unhex(SELECT_APPLET));
            send_apdu(card, unhex("80 00 00 00 02"));
            vuicc_card_reset(card);
            ran++;
        }
        ck_assert_uint_eq(delete_package(card, to_hex(blob_view(loaded->aid)), true), SW_OK);
        ck_assert_uint_eq(jcvm_free_lasting(card->current->jcvm), free_at_first);
    }
    ck_assert_uint_gt(ran, 20);
}

#define LONG_VIEW                                                                                  \
    "sspush 30000 newarray 11 astore_1 again: aload_1 sconst_0 sspush 30000 sconst_1 aconst_null " \
    "invokestatic JCSystem.makeByteArrayView "

TEST(temporary_objects_stay_within_their_memory)
{
    static const struct code_case cases[] = {
        {LONG_VIEW "arraylength sreturn", "7530"},
        {LONG_VIEW "pop goto again", "too many temporary objects"},
        {"sspush 9000 sstore_1 again: sconst_1 invokestatic MessageDigest$OneShot.open "
         "invokevirtual MessageDigest$OneShot.close sinc 1 -1 sload_1 ifne again sconst_1 "
         "invokestatic JCSystem.getAvailableMemory(B sreturn",
         "3FFE"},
    };

    assert_code("", cases);
}

/* check() calls the subclass, which takes the array back and makes others until one has its handle.
 */
TEST(an_argument_that_an_abort_takes_away_is_null_to_the_api)
{
    static const struct code_case cases[] = {
        {"new Sly dup sconst_2 sconst_1 invokespecial OwnerPIN.<init> "
         "invokestatic JCSystem.beginTransaction sconst_1 newarray 11 sconst_0 sconst_1 "
         "invokevirtual OwnerPIN.check sreturn "
         ".class Sly OwnerPIN .method setValidatedFlag 2 sload_1 ifne end "
         "invokestatic JCSystem.abortTransaction more: sconst_1 newarray 11 pop goto more "
         "full: pop end: return .catch more full full SystemException",
         "NullPointerException"},
    };

    assert_code("", cases);
}

/* The search for the failed method's name meets an interface, which has no superclass. */
TEST(a_failure_is_told_in_a_package_whose_interface_extends_one_of_the_api)
{
    static const struct code_case cases[] = {{"aconst_null athrow", "NullPointerException"}};

    assert_code(" .interface Mine .implements PIN ", cases);
}
