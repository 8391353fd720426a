#include "jcvm/instruction.h"

enum {
    CLASS = 1 << CONSTANT_CLASS,
    FIELD = 1 << CONSTANT_INSTANCE_FIELD,
    VIRTUAL = 1 << CONSTANT_VIRTUAL_METHOD,
    SUPER = 1 << CONSTANT_SUPER_METHOD,
    STATIC_FIELD = 1 << CONSTANT_STATIC_FIELD,
    STATIC = 1 << CONSTANT_STATIC_METHOD,
};

/* Java Card VM table 8-1. */
const struct opcode opcodes[OPCODE_COUNT] = {
    [0] = {"nop", "", do_nop, .type = 'V'},
    [1] = {"aconst_null", "", do_push, .type = 'L'},
    [2] = {"sconst_m1", "", do_push, .type = 'S', .variant = -1},
    [3] = {"sconst_0", "", do_push, .type = 'S'},
    [4] = {"sconst_1", "", do_push, .type = 'S', .variant = 1},
    [5] = {"sconst_2", "", do_push, .type = 'S', .variant = 2},
    [6] = {"sconst_3", "", do_push, .type = 'S', .variant = 3},
    [7] = {"sconst_4", "", do_push, .type = 'S', .variant = 4},
    [8] = {"sconst_5", "", do_push, .type = 'S', .variant = 5},
    [9] = {"iconst_m1", "", do_push, .type = 'I', .variant = -1},
    [10] = {"iconst_0", "", do_push, .type = 'I'},
    [11] = {"iconst_1", "", do_push, .type = 'I', .variant = 1},
    [12] = {"iconst_2", "", do_push, .type = 'I', .variant = 2},
    [13] = {"iconst_3", "", do_push, .type = 'I', .variant = 3},
    [14] = {"iconst_4", "", do_push, .type = 'I', .variant = 4},
    [15] = {"iconst_5", "", do_push, .type = 'I', .variant = 5},
    [16] = {"bspush", "b", do_push, .type = 'S'},
    [17] = {"sspush", "s", do_push, .type = 'S'},
    [18] = {"bipush", "b", do_push, .type = 'I'},
    [19] = {"sipush", "s", do_push, .type = 'I'},
    [20] = {"iipush", "i", do_push, .type = 'I'},
    [21] = {"aload", "1", do_load, .type = 'L'},
    [22] = {"sload", "1", do_load, .type = 'S'},
    [23] = {"iload", "1", do_load, .type = 'I'},
    [24] = {"aload_0", "", do_load, .type = 'L'},
    [25] = {"aload_1", "", do_load, .type = 'L', .variant = 1},
    [26] = {"aload_2", "", do_load, .type = 'L', .variant = 2},
    [27] = {"aload_3", "", do_load, .type = 'L', .variant = 3},
    [28] = {"sload_0", "", do_load, .type = 'S'},
    [29] = {"sload_1", "", do_load, .type = 'S', .variant = 1},
    [30] = {"sload_2", "", do_load, .type = 'S', .variant = 2},
    [31] = {"sload_3", "", do_load, .type = 'S', .variant = 3},
    [32] = {"iload_0", "", do_load, .type = 'I'},
    [33] = {"iload_1", "", do_load, .type = 'I', .variant = 1},
    [34] = {"iload_2", "", do_load, .type = 'I', .variant = 2},
    [35] = {"iload_3", "", do_load, .type = 'I', .variant = 3},
    [36] = {"aaload", "", do_array_load, .type = 'L'},
    [37] = {"baload", "", do_array_load, .type = 'B'},
    [38] = {"saload", "", do_array_load, .type = 'S'},
    [39] = {"iaload", "", do_array_load, .type = 'I'},
    [40] = {"astore", "1", do_store, .type = 'L'},
    [41] = {"sstore", "1", do_store, .type = 'S'},
    [42] = {"istore", "1", do_store, .type = 'I'},
    [43] = {"astore_0", "", do_store, .type = 'L'},
    [44] = {"astore_1", "", do_store, .type = 'L', .variant = 1},
    [45] = {"astore_2", "", do_store, .type = 'L', .variant = 2},
    [46] = {"astore_3", "", do_store, .type = 'L', .variant = 3},
    [47] = {"sstore_0", "", do_store, .type = 'S'},
    [48] = {"sstore_1", "", do_store, .type = 'S', .variant = 1},
    [49] = {"sstore_2", "", do_store, .type = 'S', .variant = 2},
    [50] = {"sstore_3", "", do_store, .type = 'S', .variant = 3},
    [51] = {"istore_0", "", do_store, .type = 'I'},
    [52] = {"istore_1", "", do_store, .type = 'I', .variant = 1},
    [53] = {"istore_2", "", do_store, .type = 'I', .variant = 2},
    [54] = {"istore_3", "", do_store, .type = 'I', .variant = 3},
    [55] = {"aastore", "", do_array_store, .type = 'L'},
    [56] = {"bastore", "", do_array_store, .type = 'B'},
    [57] = {"sastore", "", do_array_store, .type = 'S'},
    [58] = {"iastore", "", do_array_store, .type = 'I'},
    [59] = {"pop", "", do_pop, .type = 'V', .variant = 1},
    [60] = {"pop2", "", do_pop, .type = 'V', .variant = 2},
    [61] = {"dup", "", do_dup, .type = 'V', .variant = 1},
    [62] = {"dup2", "", do_dup, .type = 'V', .variant = 2},
    [63] = {"dup_x", "1", do_dup_x, .type = 'V'},
    [64] = {"swap_x", "1", do_swap_x, .type = 'V'},
    [65] = {"sadd", "", do_arithmetic, .type = 'S', .variant = OP_ADD},
    [66] = {"iadd", "", do_arithmetic, .type = 'I', .variant = OP_ADD},
    [67] = {"ssub", "", do_arithmetic, .type = 'S', .variant = OP_SUB},
    [68] = {"isub", "", do_arithmetic, .type = 'I', .variant = OP_SUB},
    [69] = {"smul", "", do_arithmetic, .type = 'S', .variant = OP_MUL},
    [70] = {"imul", "", do_arithmetic, .type = 'I', .variant = OP_MUL},
    [71] = {"sdiv", "", do_arithmetic, .type = 'S', .variant = OP_DIV},
    [72] = {"idiv", "", do_arithmetic, .type = 'I', .variant = OP_DIV},
    [73] = {"srem", "", do_arithmetic, .type = 'S', .variant = OP_REM},
    [74] = {"irem", "", do_arithmetic, .type = 'I', .variant = OP_REM},
    [75] = {"sneg", "", do_negate, .type = 'S'},
    [76] = {"ineg", "", do_negate, .type = 'I'},
    [77] = {"sshl", "", do_arithmetic, .type = 'S', .variant = OP_SHL},
    [78] = {"ishl", "", do_arithmetic, .type = 'I', .variant = OP_SHL},
    [79] = {"sshr", "", do_arithmetic, .type = 'S', .variant = OP_SHR},
    [80] = {"ishr", "", do_arithmetic, .type = 'I', .variant = OP_SHR},
    [81] = {"sushr", "", do_arithmetic, .type = 'S', .variant = OP_USHR},
    [82] = {"iushr", "", do_arithmetic, .type = 'I', .variant = OP_USHR},
    [83] = {"sand", "", do_arithmetic, .type = 'S', .variant = OP_AND},
    [84] = {"iand", "", do_arithmetic, .type = 'I', .variant = OP_AND},
    [85] = {"sor", "", do_arithmetic, .type = 'S', .variant = OP_OR},
    [86] = {"ior", "", do_arithmetic, .type = 'I', .variant = OP_OR},
    [87] = {"sxor", "", do_arithmetic, .type = 'S', .variant = OP_XOR},
    [88] = {"ixor", "", do_arithmetic, .type = 'I', .variant = OP_XOR},
    [89] = {"sinc", "1b", do_increment, .type = 'S'},
    [90] = {"iinc", "1b", do_increment, .type = 'I'},
    [91] = {"s2b", "", do_convert, .type = 'S', .variant = 'B'},
    [92] = {"s2i", "", do_convert, .type = 'S', .variant = 'I'},
    [93] = {"i2b", "", do_convert, .type = 'I', .variant = 'B'},
    [94] = {"i2s", "", do_convert, .type = 'I', .variant = 'S'},
    [95] = {"icmp", "", do_icmp, .type = 'I'},
    [96] = {"ifeq", "b", do_if, .type = 'S', .variant = IF_EQ, .flow = FLOW_BRANCH},
    [97] = {"ifne", "b", do_if, .type = 'S', .variant = IF_NE, .flow = FLOW_BRANCH},
    [98] = {"iflt", "b", do_if, .type = 'S', .variant = IF_LT, .flow = FLOW_BRANCH},
    [99] = {"ifge", "b", do_if, .type = 'S', .variant = IF_GE, .flow = FLOW_BRANCH},
    [100] = {"ifgt", "b", do_if, .type = 'S', .variant = IF_GT, .flow = FLOW_BRANCH},
    [101] = {"ifle", "b", do_if, .type = 'S', .variant = IF_LE, .flow = FLOW_BRANCH},
    [102] = {"ifnull", "b", do_if, .type = 'L', .variant = IF_EQ, .flow = FLOW_BRANCH},
    [103] = {"ifnonnull", "b", do_if, .type = 'L', .variant = IF_NE, .flow = FLOW_BRANCH},
    [104] = {"if_acmpeq", "b", do_if_compare, .type = 'L', .variant = IF_EQ, .flow = FLOW_BRANCH},
    [105] = {"if_acmpne", "b", do_if_compare, .type = 'L', .variant = IF_NE, .flow = FLOW_BRANCH},
    [106] = {"if_scmpeq", "b", do_if_compare, .type = 'S', .variant = IF_EQ, .flow = FLOW_BRANCH},
    [107] = {"if_scmpne", "b", do_if_compare, .type = 'S', .variant = IF_NE, .flow = FLOW_BRANCH},
    [108] = {"if_scmplt", "b", do_if_compare, .type = 'S', .variant = IF_LT, .flow = FLOW_BRANCH},
    [109] = {"if_scmpge", "b", do_if_compare, .type = 'S', .variant = IF_GE, .flow = FLOW_BRANCH},
    [110] = {"if_scmpgt", "b", do_if_compare, .type = 'S', .variant = IF_GT, .flow = FLOW_BRANCH},
    [111] = {"if_scmple", "b", do_if_compare, .type = 'S', .variant = IF_LE, .flow = FLOW_BRANCH},
    [112] = {"goto", "b", do_goto, .type = 'V', .flow = FLOW_JUMP},
    [113] = {"jsr", "s", do_jsr, .type = 'V', .flow = FLOW_BRANCH},
    [114] = {"ret", "1", do_ret, .type = 'V', .flow = FLOW_END},
    [115] = {"stableswitch", "sss", do_switch, .type = 'S', .flow = FLOW_TABLE_SWITCH},
    [116] = {"itableswitch", "sii", do_switch, .type = 'I', .flow = FLOW_TABLE_SWITCH},
    [117] = {"slookupswitch", "s2", do_switch, .type = 'S', .flow = FLOW_LOOKUP_SWITCH},
    [118] = {"ilookupswitch", "s2", do_switch, .type = 'I', .flow = FLOW_LOOKUP_SWITCH},
    [119] = {"areturn", "", do_return, .type = 'L', .flow = FLOW_END},
    [120] = {"sreturn", "", do_return, .type = 'S', .flow = FLOW_END},
    [121] = {"ireturn", "", do_return, .type = 'I', .flow = FLOW_END},
    [122] = {"return", "", do_return, .type = 'V', .flow = FLOW_END},
    [123] = {"getstatic_a", "2", do_getstatic, .type = 'L', .constants = STATIC_FIELD},
    [124] = {"getstatic_b", "2", do_getstatic, .type = 'B', .constants = STATIC_FIELD},
    [125] = {"getstatic_s", "2", do_getstatic, .type = 'S', .constants = STATIC_FIELD},
    [126] = {"getstatic_i", "2", do_getstatic, .type = 'I', .constants = STATIC_FIELD},
    [127] = {"putstatic_a", "2", do_putstatic, .type = 'L', .constants = STATIC_FIELD},
    [128] = {"putstatic_b", "2", do_putstatic, .type = 'B', .constants = STATIC_FIELD},
    [129] = {"putstatic_s", "2", do_putstatic, .type = 'S', .constants = STATIC_FIELD},
    [130] = {"putstatic_i", "2", do_putstatic, .type = 'I', .constants = STATIC_FIELD},
    [131] = {"getfield_a", "1", do_getfield, .type = 'L', .constants = FIELD},
    [132] = {"getfield_b", "1", do_getfield, .type = 'B', .constants = FIELD},
    [133] = {"getfield_s", "1", do_getfield, .type = 'S', .constants = FIELD},
    [134] = {"getfield_i", "1", do_getfield, .type = 'I', .constants = FIELD},
    [135] = {"putfield_a", "1", do_putfield, .type = 'L', .constants = FIELD},
    [136] = {"putfield_b", "1", do_putfield, .type = 'B', .constants = FIELD},
    [137] = {"putfield_s", "1", do_putfield, .type = 'S', .constants = FIELD},
    [138] = {"putfield_i", "1", do_putfield, .type = 'I', .constants = FIELD},
    [139] = {"invokevirtual", "2", do_invokevirtual, .type = 'V', .constants = VIRTUAL},
    [140] = {"invokespecial", "2", do_invokespecial, .type = 'V', .constants = STATIC | SUPER},
    [141] = {"invokestatic", "2", do_invokestatic, .type = 'V', .constants = STATIC},
    [142] = {"invokeinterface", "121", do_invokeinterface, .type = 'V', .constants = CLASS},
    [143] = {"new", "2", do_new, .type = 'V', .constants = CLASS},
    [144] = {"newarray", "1", do_newarray, .type = 'V'},
    [145] = {"anewarray", "2", do_anewarray, .type = 'V', .constants = CLASS},
    [146] = {"arraylength", "", do_arraylength, .type = 'V'},
    [147] = {"athrow", "", do_athrow, .type = 'V', .flow = FLOW_END},
    [148] = {"checkcast", "12", do_checkcast, .type = 'V', .constants = CLASS},
    [149] = {"instanceof", "12", do_instanceof, .type = 'V', .constants = CLASS},
    [150] = {"sinc_w", "1s", do_increment, .type = 'S'},
    [151] = {"iinc_w", "1s", do_increment, .type = 'I'},
    [152] = {"ifeq_w", "s", do_if, .type = 'S', .variant = IF_EQ, .flow = FLOW_BRANCH},
    [153] = {"ifne_w", "s", do_if, .type = 'S', .variant = IF_NE, .flow = FLOW_BRANCH},
    [154] = {"iflt_w", "s", do_if, .type = 'S', .variant = IF_LT, .flow = FLOW_BRANCH},
    [155] = {"ifge_w", "s", do_if, .type = 'S', .variant = IF_GE, .flow = FLOW_BRANCH},
    [156] = {"ifgt_w", "s", do_if, .type = 'S', .variant = IF_GT, .flow = FLOW_BRANCH},
    [157] = {"ifle_w", "s", do_if, .type = 'S', .variant = IF_LE, .flow = FLOW_BRANCH},
    [158] = {"ifnull_w", "s", do_if, .type = 'L', .variant = IF_EQ, .flow = FLOW_BRANCH},
    [159] = {"ifnonnull_w", "s", do_if, .type = 'L', .variant = IF_NE, .flow = FLOW_BRANCH},
    [160] = {"if_acmpeq_w", "s", do_if_compare, .type = 'L', .variant = IF_EQ, .flow = FLOW_BRANCH},
    [161] = {"if_acmpne_w", "s", do_if_compare, .type = 'L', .variant = IF_NE, .flow = FLOW_BRANCH},
    [162] = {"if_scmpeq_w", "s", do_if_compare, .type = 'S', .variant = IF_EQ, .flow = FLOW_BRANCH},
    [163] = {"if_scmpne_w", "s", do_if_compare, .type = 'S', .variant = IF_NE, .flow = FLOW_BRANCH},
    [164] = {"if_scmplt_w", "s", do_if_compare, .type = 'S', .variant = IF_LT, .flow = FLOW_BRANCH},
    [165] = {"if_scmpge_w", "s", do_if_compare, .type = 'S', .variant = IF_GE, .flow = FLOW_BRANCH},
    [166] = {"if_scmpgt_w", "s", do_if_compare, .type = 'S', .variant = IF_GT, .flow = FLOW_BRANCH},
    [167] = {"if_scmple_w", "s", do_if_compare, .type = 'S', .variant = IF_LE, .flow = FLOW_BRANCH},
    [168] = {"goto_w", "s", do_goto, .type = 'V', .flow = FLOW_JUMP},
    [169] = {"getfield_a_w", "2", do_getfield, .type = 'L', .constants = FIELD},
    [170] = {"getfield_b_w", "2", do_getfield, .type = 'B', .constants = FIELD},
    [171] = {"getfield_s_w", "2", do_getfield, .type = 'S', .constants = FIELD},
    [172] = {"getfield_i_w", "2", do_getfield, .type = 'I', .constants = FIELD},
    [173] = {"getfield_a_this", "1", do_getfield, .type = 'L', .variant = OF_THIS,
             .constants = FIELD},
    [174] = {"getfield_b_this", "1", do_getfield, .type = 'B', .variant = OF_THIS,
             .constants = FIELD},
    [175] = {"getfield_s_this", "1", do_getfield, .type = 'S', .variant = OF_THIS,
             .constants = FIELD},
    [176] = {"getfield_i_this", "1", do_getfield, .type = 'I', .variant = OF_THIS,
             .constants = FIELD},
    [177] = {"putfield_a_w", "2", do_putfield, .type = 'L', .constants = FIELD},
    [178] = {"putfield_b_w", "2", do_putfield, .type = 'B', .constants = FIELD},
    [179] = {"putfield_s_w", "2", do_putfield, .type = 'S', .constants = FIELD},
    [180] = {"putfield_i_w", "2", do_putfield, .type = 'I', .constants = FIELD},
    [181] = {"putfield_a_this", "1", do_putfield, .type = 'L', .variant = OF_THIS,
             .constants = FIELD},
    [182] = {"putfield_b_this", "1", do_putfield, .type = 'B', .variant = OF_THIS,
             .constants = FIELD},
    [183] = {"putfield_s_this", "1", do_putfield, .type = 'S', .variant = OF_THIS,
             .constants = FIELD},
    [184] = {"putfield_i_this", "1", do_putfield, .type = 'I', .variant = OF_THIS,
             .constants = FIELD},
};

static size_t operand_width(char format)
{
    return format == 'i' ? 4 : format == 's' || format == '2' ? 2 : 1;
}

static int32_t operand_value(char format, struct bytes bytes)
{
    uint32_t value = 0;

    for (size_t i = 0; i < bytes.len; i++)
        value = value << 8 | bytes.ptr[i];
    return format == 'b' ? (int8_t)value : format == 's' ? (int16_t)value : (int32_t)value;
}

/* Of the value that an entry of a switch's table matches. */
static size_t match_width(const struct opcode *opcode)
{
    return opcode->flow == FLOW_TABLE_SWITCH ? 0 : opcode->type == 'I' ? 4 : 2;
}

static bool decode_table(struct bytes rest, struct instruction *instruction)
{
    int64_t cases = instruction->operand[1];
    size_t entry = match_width(instruction->opcode) + 2;

    if (instruction->opcode->flow == FLOW_TABLE_SWITCH)
        cases = (int64_t)instruction->operand[2] - instruction->operand[1] + 1;
    if (cases < 0 || (uint64_t)cases > rest.len / entry)
        return false;
    instruction->cases = (size_t)cases;
    instruction->table = bytes_slice(rest, 0, instruction->cases * entry);
    instruction->next += (uint32_t)instruction->table.len;
    return true;
}

/* Runs for every instruction, so it checks its own bounds rather than take a reader. */
bool instruction_decode(const struct bytecode *method, uint32_t pc, struct instruction *instruction)
{
    const uint8_t *code = method->package->code.ptr;
    const struct opcode *opcode;

    *instruction = (struct instruction){0};
    if (pc < method->start || pc >= method->end || (instruction->byte = code[pc++]) >= OPCODE_COUNT)
        return false;
    opcode = instruction->opcode = &opcodes[instruction->byte];
    instruction->operand[0] = (int32_t)opcode->variant;
    for (size_t i = 0; opcode->operands[i]; i++) {
        size_t width = operand_width(opcode->operands[i]);

        if (width > method->end - pc)
            return false;
        instruction->operand[i] = operand_value(opcode->operands[i], bytes_view(code + pc, width));
        pc += (uint32_t)width;
    }
    instruction->next = pc;
    return (opcode->flow != FLOW_TABLE_SWITCH && opcode->flow != FLOW_LOOKUP_SWITCH) ||
           decode_table(bytes_view(code + pc, method->end - pc), instruction);
}

struct switch_case instruction_case(const struct instruction *instruction, size_t index)
{
    size_t width = match_width(instruction->opcode);
    struct bytes entry = bytes_slice(instruction->table, index * (width + 2), width + 2);
    struct switch_case found = {.jump = (int16_t)operand_value('s', bytes_from(entry, width))};

    found.match = width ? operand_value(width == 4 ? 'i' : 's', bytes_slice(entry, 0, width))
                        : instruction->operand[1] + (int32_t)index;
    return found;
}

int32_t instruction_constant(const struct instruction *instruction)
{
    int32_t first = instruction->operand[0];

    if (!instruction->opcode->constants)
        return -1;
    if (!instruction->opcode->operands[1])
        return first;
    if (instruction->byte == OPCODE_INVOKEINTERFACE || first == ATYPE_CLASS ||
        first == ATYPE_REFERENCES)
        return instruction->operand[1];
    return -1;
}
