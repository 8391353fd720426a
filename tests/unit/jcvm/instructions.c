/* Every instruction. Results follow from Java Card VM 7.5 and Java's arithmetic. */
#include "jcvm/instruction.h"
#include "tests/unit/jcvm/applets.h"

#include <string.h>

static const struct code_case constants_and_locals[] = {
    {"nop sconst_m1 sreturn", "FFFF"},
    {"sconst_0 sconst_1 sconst_2 sconst_3 sconst_4 sconst_5 smul sadd smul sadd sadd sreturn",
     "002F"},
    {"iconst_m1 ireturn", "FFFFFFFF"},
    {"iconst_0 iconst_1 iconst_2 iconst_3 iconst_4 iconst_5 imul iadd imul iadd iadd ireturn",
     "0000002F"},
    {"bspush -128 sreturn", "FF80"},
    {"sspush 0x1234 sreturn", "1234"},
    {"bipush -2 ireturn", "FFFFFFFE"},
    {"sipush -32768 ireturn", "FFFF8000"},
    {"iipush 0x12345678 ireturn", "12345678"},
    {"sconst_1 sstore_0 sconst_2 sstore_1 sconst_3 sstore_2 sconst_4 sstore_3 sconst_5 sstore 8 "
     "sload 8 sload_3 sload_2 sload_1 sload_0 ssub ssub ssub smul sreturn",
     "000A"},
    {"iipush 0x10002 istore_0 iconst_3 istore_2 iload_0 iload_2 imul ireturn", "00030006"},
    {"iipush 0x10002 istore_1 iconst_3 istore_3 iload_1 iload_3 isub istore 7 iload 7 ireturn",
     "0000FFFF"},
    {"aload_0 astore_1 aload_1 astore_2 aload_2 astore_3 aload_3 astore 8 aconst_null astore_0 "
     "aload 8 instanceof 0 Main aload_0 instanceof 0 Main ssub sreturn",
     "0001"},
    {"sspush 0x7FFF sstore_1 sinc 1 2 sinc_w 1 -300 sload_1 sreturn", "7ED5"},
    {"iipush 0xFFFF istore_1 iinc 1 1 iinc_w 1 -32768 iinc 1 -1 iload_1 ireturn", "00007FFF"},
    {".limits 20 200 sconst_5 sstore 200 sload 200 sreturn", "0005"},
};

/* Packs the top four words, each below 16, into the nibbles of one. */
#define PACK                                                                                    \
    " sstore_3 sstore_2 sstore_1 sconst_4 sshl sload_1 sor sconst_4 sshl sload_2 sor sconst_4 " \
    "sshl "                                                                                     \
    "sload_3 sor sreturn"

static const struct code_case stack[] = {
    {"sconst_1 sconst_2 sconst_3 sconst_4 pop pop2 sreturn", "0001"},
    {"sconst_1 sconst_2 sconst_3 dup" PACK, "1233"},
    {"sconst_1 sconst_2 dup2" PACK, "1212"},
    {"sconst_1 sconst_2 sconst_3 dup_x 0x12" PACK, "1323"},
    {"sconst_1 sconst_2 sconst_3 dup_x 0x13" PACK, "3123"},
    {"sconst_1 sconst_2 dup_x 0x20" PACK, "1212"},
    {"sconst_1 sconst_2 sconst_3 dup_x 0x23 pop" PACK, "2312"},
    {"sconst_1 sconst_2 sconst_3 sconst_4 swap_x 0x11" PACK, "1243"},
    {"sconst_1 sconst_2 sconst_3 sconst_4 swap_x 0x12" PACK, "1423"},
    {"sconst_1 sconst_2 sconst_3 sconst_4 swap_x 0x21" PACK, "1342"},
    {"sconst_1 sconst_2 sconst_3 sconst_4 swap_x 0x22" PACK, "3412"},
};

static const struct code_case arithmetic[] = {
    {"sspush 0x7FFF sconst_1 sadd sreturn", "8000"},
    {"sspush 300 sspush 300 smul sreturn", "5F90"},
    {"bspush -7 sconst_2 sdiv sreturn", "FFFD"},
    {"bspush -7 sconst_2 srem sreturn", "FFFF"},
    {"sspush -32768 sconst_m1 sdiv sreturn", "8000"},
    {"sconst_1 sconst_0 sdiv sreturn", "ArithmeticException"},
    {"sconst_1 sconst_0 srem sreturn", "ArithmeticException"},
    {"sconst_5 sneg sreturn", "FFFB"},
    {"sconst_1 bspush 33 sshl sreturn", "0002"},
    {"sconst_1 bspush 16 sshl sreturn", "0000"},
    {"sspush -256 sconst_4 sshr sreturn", "FFF0"},
    {"sspush -256 sconst_4 sushr sreturn", "FFF0"}, /* sign-extended to 32 bits first */
    {"sspush -256 bspush 20 sushr sreturn", "0FFF"},
    {"bspush 12 bspush 10 sand sreturn", "0008"},
    {"bspush 12 bspush 10 sor sreturn", "000E"},
    {"bspush 12 bspush 10 sxor sreturn", "0006"},
    {"iipush 0x7FFFFFFF iconst_1 iadd ireturn", "80000000"},
    {"iipush 0x10001 iipush 0x10001 imul ireturn", "00020001"},
    {"iipush -100000 iconst_3 idiv ireturn", "FFFF7DCB"},
    {"iipush -100000 iconst_3 irem ireturn", "FFFFFFFF"},
    {"iipush 0x80000000 iconst_m1 idiv ireturn", "80000000"},
    {"iipush 0x80000000 iconst_m1 irem ireturn", "00000000"},
    {"iconst_1 iconst_0 idiv ireturn", "ArithmeticException"},
    {"iconst_1 iconst_0 irem ireturn", "ArithmeticException"},
    {"iipush 0x80000000 ineg ireturn", "80000000"},
    {"iconst_m1 bipush 52 ishl ireturn", "FFF00000"},
    {"iipush 0x80000000 iconst_4 ishr ireturn", "F8000000"},
    {"iipush 0x80000000 iconst_4 iushr ireturn", "08000000"},
    {"iipush 0xC000C iipush 0xA000A iand ireturn", "00080008"},
    {"iipush 0xC000C iipush 0xA000A ior ireturn", "000E000E"},
    {"iipush 0xC000C iipush 0xA000A ixor ireturn", "00060006"},
    {"sspush 0x1280 s2b sreturn", "FF80"},
    {"sspush -2 s2i ireturn", "FFFFFFFE"},
    {"iipush 0x123456F8 i2b sreturn", "FFF8"},
    {"iipush 0x12345678 i2s sreturn", "5678"},
    {"iipush 0x80000000 iconst_1 icmp sreturn", "FFFF"},
    {"iipush 0x10000 iconst_1 icmp sreturn", "0001"},
    {"iconst_1 iconst_1 icmp sreturn", "0000"},
};

#define CASES " d: sconst_0 sreturn a: sconst_1 sreturn b: sconst_2 sreturn c: sconst_3 sreturn"

static const struct code_case jumps[] = {
    {"goto b a: goto_w c b: goto_w a c: sconst_3 sreturn", "0003"},
    {"sconst_0 sstore_1 jsr sub jsr sub sload_1 sreturn sub: astore_2 sinc 1 4 ret 2", "0008"},
    {"sconst_m1 stableswitch d -1 1 a b c" CASES, "0001"},
    {"sconst_1 stableswitch d -1 1 a b c" CASES, "0003"},
    {"sconst_2 stableswitch d -1 1 a b c" CASES, "0000"},
    {"iipush 70001 itableswitch d 70000 70002 a b c" CASES, "0002"},
    {"iipush 4465 itableswitch d 70000 70002 a b c" CASES, "0000"},
    {"bspush -9 slookupswitch d 3 -9 a 0 b 500 c" CASES, "0001"},
    {"sspush 500 slookupswitch d 3 -9 a 0 b 500 c" CASES, "0003"},
    {"sconst_1 slookupswitch d 3 -9 a 0 b 500 c" CASES, "0000"},
    {"sconst_1 slookupswitch d 0" CASES, "0000"},
    {"iipush 65536 ilookupswitch d 3 -70000 a 0 b 65536 c" CASES, "0003"},
};

static const struct code_case arrays[] = {
    {"sconst_3 newarray 11 dup sconst_2 sspush 0x1280 bastore sconst_2 baload sreturn", "FF80"},
    {"sconst_3 newarray 10 dup sconst_0 sconst_1 bastore sconst_0 baload sreturn", "0001"},
    {"sconst_3 newarray 12 dup sconst_2 sspush 0x8001 sastore sconst_2 saload sreturn", "8001"},
    {"sconst_3 newarray 13 dup sconst_2 iipush 0x80010002 iastore sconst_2 iaload ireturn",
     "80010002"},
    {"sconst_3 anewarray Applet dup sconst_1 aload_0 aastore sconst_1 aaload instanceof 0 Main "
     "sreturn",
     "0001"},
    {"sconst_3 newarray 13 arraylength sreturn", "0003"},
    {"sconst_0 newarray 11 arraylength sreturn", "0000"},
    {"sconst_3 newarray 11 sconst_3 baload sreturn", "ArrayIndexOutOfBoundsException"},
    {"sconst_3 newarray 12 sconst_m1 sconst_0 sastore return", "ArrayIndexOutOfBoundsException"},
    {"sconst_m1 newarray 11 areturn", "NegativeArraySizeException"},
    {"aconst_null arraylength sreturn", "NullPointerException"},
    {"sconst_1 anewarray AID sconst_0 aload_0 aastore return", "ArrayStoreException"},
    {"sconst_1 anewarray Object dup sconst_0 sconst_2 newarray 11 aastore sconst_0 aaload "
     "checkcast 11 - arraylength sreturn",
     "0002"},
    {"sconst_1 newarray 10 instanceof 11 - sreturn", "0000"},
    {"sconst_1 newarray 10 instanceof 0 Object sreturn", "0001"},
    {"sconst_1 anewarray Main instanceof 14 Applet sreturn", "0001"},
    {"sconst_1 anewarray Applet instanceof 14 Main sreturn", "0000"},
    {"sconst_1 newarray 12 checkcast 13 - areturn", "ClassCastException"},
    {"aconst_null checkcast 0 Main pop sconst_1 sreturn", "0001"},
    {"sconst_1 newarray 11 dup invokevirtual Object.equals sreturn", "0001"},
};

#define STATICS                                                                             \
    " .static b sb .static a sa .static s ss .static i si .preset set 1234 .array 4 table " \
    "00010002"
#define FIELDS " .field b fb .field a fa .field s fs .field i fi"

static const struct code_case fields[] = {
    {"sspush 0x180 putstatic_b Main.sb getstatic_b Main.sb getstatic_s Main.ss sadd "
     "sreturn" STATICS,
     "FF80"},
    {"sconst_5 putstatic_s Main.ss getstatic_s Main.ss getstatic_s Main.set sadd sreturn" STATICS,
     "1239"},
    {"iipush 0x10002 putstatic_i Main.si getstatic_i Main.si ireturn" STATICS, "00010002"},
    {"getstatic_a Main.table putstatic_a Main.sa getstatic_a Main.sa sconst_1 saload "
     "sreturn" STATICS,
     "0002"},
    {"aload_0 sspush 0x180 putfield_b Main.fb aload_0 getfield_b_w Main.fb sreturn" FIELDS, "FF80"},
    {"aload_0 sconst_1 putfield_b_w Main.fb getfield_b_this Main.fb sreturn" FIELDS, "0001"},
    {"sconst_2 putfield_b_this Main.fb aload_0 getfield_b Main.fb sreturn" FIELDS, "0002"},
    {"aload_0 sspush 300 putfield_s Main.fs aload_0 getfield_s_w Main.fs sreturn" FIELDS, "012C"},
    {"aload_0 sconst_1 putfield_s_w Main.fs getfield_s_this Main.fs sreturn" FIELDS, "0001"},
    {"sconst_2 putfield_s_this Main.fs aload_0 getfield_s Main.fs sreturn" FIELDS, "0002"},
    {"aload_0 iipush 70000 putfield_i Main.fi aload_0 getfield_i_w Main.fi ireturn" FIELDS,
     "00011170"},
    {"aload_0 iconst_m1 putfield_i_w Main.fi getfield_i_this Main.fi ireturn" FIELDS, "FFFFFFFF"},
    {"iconst_2 putfield_i_this Main.fi aload_0 getfield_i Main.fi ireturn" FIELDS, "00000002"},
    {"aload_0 aload_0 putfield_a Main.fa aload_0 getfield_a_w Main.fa instanceof 0 Main "
     "sreturn" FIELDS,
     "0001"},
    {"aload_0 aload_0 putfield_a_w Main.fa getfield_a_this Main.fa instanceof 0 Main "
     "sreturn" FIELDS,
     "0001"},
    {"aload_0 putfield_a_this Main.fa aload_0 getfield_a Main.fa instanceof 0 Main sreturn" FIELDS,
     "0001"},
    {"aconst_null getfield_s Main.fs sreturn" FIELDS, "NullPointerException"},
};

static const char classes[] =
    ".interface Shape .declare area .declare sides "
    ".class Base Object .implements Shape .field s size "
    "  .function <init> 2 aload_0 invokespecial Object.<init> sload_1 putfield_s_this Base.size "
    "    return "
    "  .method sides 1 sconst_3 sreturn .method area 2 sload_1 sreturn "
    "  .method _kind 1 sconst_1 sreturn .method self 1 aload_0 areturn "
    ".class Square Base .field s own "
    "  .method area 2 aload_0 sload_1 invokespecial ^Square.area getfield_s_this Base.size smul "
    "    sreturn "
    "  .method _kind 1 sconst_2 sreturn "
    ".class Oops CardRuntimeException ";

#define SQUARE "new Square dup sconst_5 invokespecial Base.<init> "

static const struct code_case calls[] = {
    {SQUARE "sconst_3 invokevirtual Base.area sreturn", "000F"},
    {SQUARE "sconst_3 invokeinterface 2 Shape.area sreturn", "000F"},
    {SQUARE "invokevirtual Square.self invokeinterface 1 Shape.sides sreturn", "0003"},
    {SQUARE "invokevirtual Base._kind sreturn", "0002"},
    {SQUARE "dup sconst_1 putfield_s Square.own getfield_s Base.size sreturn", "0005"},
    {SQUARE "checkcast 0 Shape instanceof 0 Base sreturn", "0001"},
    {"new Base instanceof 0 Square sreturn", "0000"},
    {"aload_0 checkcast 0 Shape areturn", "ClassCastException"},
    {"aconst_null invokevirtual Base.sides sreturn", "NullPointerException"},
    {"aconst_null invokeinterface 1 Shape.sides sreturn", "NullPointerException"},
    {"bspush 7 invokestatic Main.factorial sreturn .function factorial 1 sload_0 ifne more "
     "sconst_1 "
     "sreturn more: sload_0 dup sconst_1 ssub invokestatic Main.factorial smul sreturn",
     "13B0"},
    {"a: sconst_1 new Oops dup bspush 9 invokespecial CardRuntimeException.<init> athrow "
     "b: sconst_0 sreturn c: invokevirtual Oops.getReason sreturn "
     ".catch a b b ISOException .catch a b c RuntimeException",
     "0009"},
    {"a: invokestatic Main.inner b: return c: pop getstatic_s Main.seen sreturn "
     ".catch a b c ArithmeticException .static s seen "
     ".function inner 0 a: sconst_1 sconst_0 sdiv b: sconst_4 putstatic_s Main.seen athrow "
     ".catch a b b any",
     "0004"},
    {"a: nop b: sconst_1 sconst_0 sdiv c: sreturn .catch a b c any", "ArithmeticException"},
    {"aconst_null athrow", "NullPointerException"},
};

TEST(jcvm_7_5_constants_and_locals)
{
    assert_code("", constants_and_locals);
}

TEST(jcvm_7_5_stack_instructions)
{
    assert_code("", stack);
}

TEST(jcvm_7_5_arithmetic)
{
    assert_code("", arithmetic);
}

TEST(jcvm_7_5_jumps_and_switches)
{
    assert_code("", jumps);
}

TEST(jcvm_7_5_arrays)
{
    assert_code("", arrays);
}

TEST(jcvm_7_5_fields)
{
    assert_code("", fields);
}

TEST(jcvm_7_5_calls_and_exceptions)
{
    assert_code(classes, calls);
}

/* Each is tried on three operands; a nibble of the result is 1 where it jumped. */
static const struct {
    const char *name, *operands[3], *expected;
} branches[] = {
#define ONE                                 \
    {                                       \
        "sconst_m1", "sconst_0", "sconst_1" \
    }
#define TWO                                                             \
    {                                                                   \
        "sconst_m1 sconst_1", "sconst_1 sconst_1", "sconst_1 sconst_m1" \
    }
    {"ifeq", ONE, "0010"},
    {"ifne", ONE, "0101"},
    {"iflt", ONE, "0100"},
    {"ifge", ONE, "0011"},
    {"ifgt", ONE, "0001"},
    {"ifle", ONE, "0110"},
    {"if_scmpeq", TWO, "0010"},
    {"if_scmpne", TWO, "0101"},
    {"if_scmplt", TWO, "0100"},
    {"if_scmpge", TWO, "0011"},
    {"if_scmpgt", TWO, "0001"},
    {"if_scmple", TWO, "0110"},
    {"ifnull", {"aload_0", "aconst_null", "new Main"}, "0010"},
    {"ifnonnull", {"aload_0", "aconst_null", "new Main"}, "0101"},
    {"if_acmpeq", {"aload_0 aconst_null", "aload_0 dup", "aload_0 new Main"}, "0010"},
    {"if_acmpne", {"aload_0 aconst_null", "aload_0 dup", "aload_0 new Main"}, "0101"},
};

TEST(jcvm_7_5_conditional_branches)
{
    struct code_case cases[2 * ARRAY_LEN(branches)];

    for (size_t i = 0; i < ARRAY_LEN(cases); i++) {
        const char *code = "sconst_0";

        for (int n = 0; n < 3; n++)
            code = test_format("%s sconst_1 %s %s%s yes%d pop sconst_0 yes%d:", code,
                               branches[i / 2].operands[n], branches[i / 2].name, i % 2 ? "_w" : "",
                               n, n);
        cases[i] = (struct code_case){test_format("%s" PACK, code), branches[i / 2].expected};
    }
    assert_code("", cases);
}

static bool uses(const struct code_case *cases, size_t count, const char *name)
{
    for (size_t i = 0; i < count; i++)
        if (strstr(test_format(" %s ", cases[i].code), test_format(" %s ", name)))
            return true;
    return false;
}

#define USES(cases, name) uses(cases, ARRAY_LEN(cases), name)

TEST(the_cases_above_use_every_opcode)
{
    for (const struct opcode *opcode = opcodes; opcode < opcodes + OPCODE_COUNT; opcode++) {
        const char *name = opcode->name;
        bool used = USES(constants_and_locals, name) || USES(stack, name) ||
                    USES(arithmetic, name) || USES(jumps, name) || USES(arrays, name) ||
                    USES(fields, name) || USES(calls, name);

        for (size_t i = 0; i < ARRAY_LEN(branches); i++)
            used |= strcmp(name, branches[i].name) == 0 ||
                    strcmp(name, test_format("%s_w", branches[i].name)) == 0;
        ck_assert_msg(used, "no case uses %s", name);
    }
}
