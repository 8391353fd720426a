/* javacard.framework, as its API documentation describes it. */
#include "tests/unit/jcvm/applets.h"

#define D "getstatic_a Main.d "
#define DATA " .array 3 d F0000000AA018002"
#define OUT_OF_BOUNDS "ArrayIndexOutOfBoundsException"

TEST(util_copies_compares_and_converts)
{
    static const struct code_case cases[] = {
        {D "sconst_4 " D "sconst_5 sconst_3 invokestatic Util.arrayCopy pop " D
           "bspush 6 invokestatic Util.getShort sreturn" DATA,
         "0180"},
        {D "sconst_0 " D "sconst_5 sconst_2 invokestatic Util.arrayCopy sreturn" DATA, "0007"},
        {D "sconst_0 " D "sconst_5 sconst_4 invokestatic Util.arrayCopy sreturn" DATA,
         OUT_OF_BOUNDS},
        {D "sconst_0 " D "sconst_0 sconst_m1 invokestatic Util.arrayCopy sreturn" DATA,
         OUT_OF_BOUNDS},
        {D "bspush 8 " D "bspush 8 sconst_0 invokestatic Util.arrayCopy sreturn" DATA, "0008"},
        {"aconst_null sconst_0 " D "sconst_0 sconst_0 invokestatic Util.arrayCopy sreturn" DATA,
         "NullPointerException"},
        {D "sconst_1 " D "sconst_2 sconst_2 invokestatic Util.arrayCompare sreturn" DATA, "0000"},
        {D "sconst_1 " D "sconst_5 sconst_2 invokestatic Util.arrayCompare sreturn" DATA, "FFFF"},
        {D "bspush 7 " D "sconst_5 sconst_1 invokestatic Util.arrayCompare sreturn" DATA, "0001"},
        {D "bspush 7 invokestatic Util.getShort sreturn" DATA, OUT_OF_BOUNDS},
        {D "sconst_3 sconst_0 invokestatic Util.setShort sreturn" DATA, "0005"},
        {D "sconst_2 sconst_0 sconst_0 invokestatic Util.arrayFillNonAtomic sreturn" DATA, "0002"},
        {"sconst_1 sconst_m1 invokestatic Util.makeShort sreturn", "01FF"},
        {D "invokestatic SensitiveArrays.clearArray " D "sconst_0 baload sadd sreturn" DATA,
         "0008"},
        {"invokestatic JCSystem.getVersion sreturn", "0302"},
    };

    assert_code("", cases);
}

#define OWN "invokestatic JCSystem.getAID "
#define NEW_AID(len) "new AID dup " D "sconst_0 bspush " #len " invokespecial AID.<init> "

TEST(aids_compare_and_copy)
{
    static const struct code_case cases[] = {
        {OWN NEW_AID(6) "invokevirtual AID.equals(L sreturn" DATA, "0001"},
        {OWN NEW_AID(7) "invokevirtual Object.equals sreturn" DATA, "0000"},
        {OWN "aload_0 invokevirtual Object.equals sreturn", "0000"},
        {OWN NEW_AID(7) "invokevirtual AID.RIDEquals sreturn" DATA, "0001"},
        {OWN "aconst_null invokevirtual AID.RIDEquals sreturn", "0000"},
        {OWN D "sconst_0 sconst_5 invokevirtual AID.equals([ sreturn" DATA, "0000"},
        {OWN D "sconst_0 sconst_5 invokevirtual AID.partialEquals sreturn" DATA, "0001"},
        {OWN D "sconst_0 bspush 7 invokevirtual AID.partialEquals sreturn" DATA, "0000"},
        {OWN D "sconst_2 invokevirtual AID.getBytes " D "bspush 6 invokestatic Util.getShort sadd "
               "sreturn" DATA,
         "AA07"},
        {OWN D "sconst_3 invokevirtual AID.getBytes sreturn" DATA, OUT_OF_BOUNDS},
        {OWN "sconst_4 " D "sconst_0 sconst_0 invokevirtual AID.getPartialBytes " D
             "sconst_0 invokestatic Util.getShort sadd sreturn" DATA,
         "AA03"},
        {NEW_AID(4) "areturn" DATA, "SystemException, reason 0001"},
        {NEW_AID(6) "invokestatic JCSystem.isAppletActive sreturn" DATA, "0001"},
        {NEW_AID(7) "invokestatic JCSystem.isAppletActive sreturn" DATA, "0000"},
        {D "sconst_0 bspush 7 invokestatic JCSystem.lookupAID instanceof 0 AID sreturn" DATA,
         "0000"},
    };

    assert_code("", cases);
}

#define PIN "aload_1 "
#define SET_PIN "astore_1 " PIN D "sconst_4 sconst_4 invokevirtual OwnerPIN.update "
#define NEW_PIN "new OwnerPIN dup sconst_2 sconst_4 invokespecial OwnerPIN.<init> " SET_PIN
#define BUILT_PIN(type)                                           \
    "sconst_2 sconst_4 sconst_" #type                             \
    " invokestatic OwnerPINBuilder.buildOwnerPIN astore_1 " PIN D \
    "sconst_4 sconst_4 invokeinterface 4 OwnerPINx.update "
#define RIGHT PIN D "sconst_4 sconst_4 invokeinterface 4 PIN.check pop "
#define WRONG PIN D "sconst_4 sconst_3 invokeinterface 4 PIN.check pop "
#define DECREMENT PIN "invokeinterface 1 OwnerPINxWithPredecrement.decrementTriesRemaining pop "
/* Validated, then the tries. */
#define STATUS                                                                              \
    PIN "invokeinterface 1 PIN.isValidated " PIN "invokeinterface 1 PIN.getTriesRemaining " \
        "invokestatic Util.makeShort sreturn" DATA

TEST(owner_pins_count_their_tries)
{
    static const struct code_case cases[] = {
        {NEW_PIN STATUS, "0002"},
        {NEW_PIN WRONG RIGHT STATUS, "0102"},
        {NEW_PIN RIGHT WRONG STATUS, "0001"},
        {NEW_PIN WRONG WRONG RIGHT STATUS, "0000"},
        {NEW_PIN WRONG WRONG PIN "invokevirtual OwnerPIN.resetAndUnblock " STATUS, "0002"},
        {NEW_PIN WRONG PIN "invokevirtual OwnerPIN.reset " STATUS, "0001"},
        {NEW_PIN RIGHT PIN "invokevirtual OwnerPIN.reset " STATUS, "0002"},
        {NEW_PIN "invokestatic JCSystem.beginTransaction " WRONG
                 "invokestatic JCSystem.abortTransaction " STATUS,
         "0001"},
        {NEW_PIN "a: " PIN
                 "aconst_null sconst_0 sconst_4 invokevirtual OwnerPIN.check b: pop " STATUS
                 " .catch a b b NullPointerException",
         "0001"},
        {NEW_PIN PIN D "sconst_0 sconst_5 invokevirtual OwnerPIN.update return" DATA,
         "PINException, reason 0001"},
        {"new OwnerPIN sconst_0 sconst_4 invokespecial OwnerPIN.<init> return",
         "PINException, reason 0001"},
        {"new Open dup sconst_2 sconst_4 invokespecial OwnerPIN.<init> " SET_PIN STATUS
         " .class Open OwnerPIN .method getValidatedFlag 1 sconst_1 sreturn",
         "0102"},
        {BUILT_PIN(2) PIN "sconst_5 invokeinterface 2 OwnerPINx.setTryLimit " WRONG STATUS, "0004"},
        {BUILT_PIN(2) PIN "sconst_3 invokeinterface 2 OwnerPINx.setTriesRemaining return" DATA,
         "PINException, reason 0001"},
        {BUILT_PIN(3) RIGHT STATUS, "PINException, reason 0002"},
        {BUILT_PIN(3) DECREMENT WRONG DECREMENT RIGHT STATUS, "0102"},
        {BUILT_PIN(3) DECREMENT DECREMENT DECREMENT RIGHT STATUS, "0000"},
    };

    assert_code("", cases);
}

#define RESOURCES "invokestatic Resources.getResources "

TEST(jcvm_6_16_static_resources_are_read_only)
{
    static const struct code_case cases[] = {
        {RESOURCES "bspush 9 invokevirtual Resources.getSize sreturn", "0003"},
        {RESOURCES "bspush 9 sconst_1 sconst_2 invokevirtual Resources.getView(SSS sconst_0 "
                   "invokestatic Util.getShort sreturn",
         "0405"},
        {RESOURCES "sconst_1 invokevirtual Resources.getView(S) sconst_0 sconst_0 bastore return",
         "SecurityException"},
        {RESOURCES "sconst_2 invokevirtual Resources.getSize sreturn", "IOException"},
    };

    assert_code(".format 3 .resource 1 0102 .resource 9 030405", cases);
}
