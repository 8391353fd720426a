/* The instruction set (Java Card VM 7.5), for the linker's check and for the interpreter. */
#pragma once

#include "jcvm/class.h"

enum {
    OPCODE_INVOKEINTERFACE = 142,
    OPCODE_COUNT = 185,
};

/* The `atype` of newarray, checkcast and instanceof; less ATYPE_BASE, an array's enum jc_type. */
enum {
    ATYPE_CLASS = 0,
    ATYPE_BASE = 9,
    ATYPE_REFERENCES = 14,
};

/* A jump is always the first operand. */
enum flow {
    FLOW_NEXT,
    FLOW_BRANCH,
    FLOW_JUMP,
    FLOW_TABLE_SWITCH,
    FLOW_LOOKUP_SWITCH,
    FLOW_END,
};

enum arithmetic {
    OP_ADD,
    OP_SUB,
    OP_MUL,
    OP_DIV,
    OP_REM,
    OP_SHL,
    OP_SHR,
    OP_USHR,
    OP_AND,
    OP_OR,
    OP_XOR,
};

/* A condition is the set of outcomes under which it holds. */
enum {
    IF_LT = 1,
    IF_EQ = 2,
    IF_GT = 4,
    IF_LE = IF_LT | IF_EQ,
    IF_GE = IF_GT | IF_EQ,
    IF_NE = IF_LT | IF_GT,
};

enum {
    OF_THIS = 1 /* the variant of getfield and putfield that takes local 0 */
};

struct instruction;

typedef void instruction_fn(struct jc_run *run, const struct instruction *instruction);

struct opcode {
    const char *name;
    /* 1 and 2 are unsigned, b, s and i signed. Without any, the first operand is `variant`. */
    char operands[4];
    instruction_fn *run;
    char type; /* as in a descriptor */
    int8_t variant;
    uint8_t flow;
    uint8_t constants; /* a bit for each enum constant_tag that its index may name */
};

struct instruction {
    uint8_t byte;
    const struct opcode *opcode;
    int32_t operand[3];
    struct bytes table; /* of a switch */
    size_t cases;
    uint32_t next;
};

struct switch_case {
    int32_t match;
    int16_t jump;
};

extern const struct opcode opcodes[OPCODE_COUNT];

/* False unless a whole instruction lies at `pc` inside the method. */
bool instruction_decode(const struct bytecode *method, uint32_t pc,
                        struct instruction *instruction);
struct switch_case instruction_case(const struct instruction *instruction, size_t index);
/* Its index into the constant pool, or -1. */
int32_t instruction_constant(const struct instruction *instruction);

/* instructions_stack.c */
instruction_fn do_nop, do_push, do_load, do_store, do_increment, do_pop, do_dup, do_dup_x,
    do_swap_x, do_arithmetic, do_negate, do_convert, do_icmp, do_if, do_if_compare, do_goto, do_jsr,
    do_ret, do_switch, do_return;
/* instructions_object.c */
instruction_fn do_array_load, do_array_store, do_arraylength, do_getstatic, do_putstatic,
    do_getfield, do_putfield, do_invokevirtual, do_invokespecial, do_invokestatic,
    do_invokeinterface, do_new, do_newarray, do_anewarray, do_athrow, do_checkcast, do_instanceof;
