/* The instructions that touch no object: constants, locals, the stack, arithmetic and jumps. */
#include "jcvm/api/java_lang.h"
#include "jcvm/instruction.h"
#include "jcvm/run.h"

#include <string.h>

static size_t words_of(char type)
{
    return type == 'I' ? 2 : type == 'V' ? 0 : 1;
}

/* The local that the first operand names, or NULL. */
static uint32_t *local(struct jc_run *run, const struct instruction *instruction, size_t words)
{
    size_t index = run->frame->locals + (size_t)instruction->operand[0];

    if (index + words <= run->frame->stack)
        return &run->slots[index];
    run_abort(run, "there is no local %d", instruction->operand[0]);
    return NULL;
}

/* The lowest of the topmost `words` words, or NULL. */
static uint32_t *topmost(struct jc_run *run, size_t words)
{
    if (run->top >= run->frame->stack + words)
        return &run->slots[run->top - words];
    run_abort(run, "the operand stack is empty");
    return NULL;
}

void do_nop(struct jc_run *run, const struct instruction *instruction)
{
    (void)run;
    (void)instruction;
}

void do_push(struct jc_run *run, const struct instruction *instruction)
{
    run_push(run, instruction->opcode->type, instruction->operand[0]);
}

void do_load(struct jc_run *run, const struct instruction *instruction)
{
    size_t words = words_of(instruction->opcode->type);
    enum slot_kind kind = instruction->opcode->type == 'L' ? SLOT_REFERENCE : SLOT_NUMBER;
    const uint32_t *slot = local(run, instruction, words);

    for (size_t i = 0; slot && i < words; i++)
        run_push_slot(run, kind | run_value(run, slot[i], kind));
}

void do_store(struct jc_run *run, const struct instruction *instruction)
{
    size_t words = words_of(instruction->opcode->type);
    uint32_t *slot = local(run, instruction, words);

    while (slot && words-- > 0) {
        slot[words] = run_pop_slot(run);
        if (instruction->opcode->type != 'L')
            run_value(run, slot[words], SLOT_NUMBER);
        else if (slot_kind(slot[words]) != SLOT_RETURN_ADDRESS)
            run_value(run, slot[words], SLOT_REFERENCE);
    }
}

void do_increment(struct jc_run *run, const struct instruction *instruction)
{
    size_t words = words_of(instruction->opcode->type);
    uint32_t *slot = local(run, instruction, words), value = 0;

    for (size_t i = 0; slot && i < words; i++)
        value = value << 16 | run_value(run, slot[i], SLOT_NUMBER);
    value += (uint32_t)instruction->operand[1];
    for (; slot && words > 0; value >>= 16)
        slot[--words] = SLOT_NUMBER | (uint16_t)value;
}

void do_pop(struct jc_run *run, const struct instruction *instruction)
{
    if (topmost(run, (size_t)instruction->operand[0]))
        run->top -= (size_t)instruction->operand[0];
}

/* Copies the top `words` words to below the top `depth`. */
static void duplicate(struct jc_run *run, size_t words, size_t depth)
{
    uint32_t *lowest = topmost(run, depth);

    for (size_t i = 0; i < words; i++)
        run_push_slot(run, SLOT_UNSET);
    if (!run_ok(run))
        return;
    memmove(lowest + words, lowest, depth * sizeof(*lowest));
    memcpy(lowest, lowest + depth, words * sizeof(*lowest));
}

void do_dup(struct jc_run *run, const struct instruction *instruction)
{
    duplicate(run, (size_t)instruction->operand[0], (size_t)instruction->operand[0]);
}

void do_dup_x(struct jc_run *run, const struct instruction *instruction)
{
    size_t m = (size_t)instruction->operand[0] >> 4, n = instruction->operand[0] & 0x0F;

    if (m < 1 || m > 4 || (n != 0 && (n < m || n > m + 4)))
        run_abort(run, "dup_x has a bad operand");
    else
        duplicate(run, m, n ? n : m);
}

void do_swap_x(struct jc_run *run, const struct instruction *instruction)
{
    size_t m = (size_t)instruction->operand[0] >> 4, n = instruction->operand[0] & 0x0F;
    uint32_t before[4], *lowest;

    if (m < 1 || m > 2 || n < 1 || n > 2) {
        run_abort(run, "swap_x has a bad operand");
    } else if ((lowest = topmost(run, m + n))) {
        memcpy(before, lowest, (m + n) * sizeof(*lowest));
        for (size_t i = 0; i < m + n; i++)
            lowest[i] = before[(i + n) % (m + n)];
    }
}

/* In 64 bits nothing overflows, and cutting the result gives Java's wrap-around. */
static int64_t calculate(enum arithmetic operation, int64_t a, int64_t b)
{
    switch (operation) {
    case OP_ADD:
        return a + b;
    case OP_SUB:
        return a - b;
    case OP_MUL:
        return a * b;
    case OP_DIV:
        return a / b;
    case OP_REM:
        return a % b;
    case OP_SHL:
        return (uint32_t)a << (b & 31);
    case OP_SHR:
        return a >> (b & 31);
    case OP_USHR:
        return (uint32_t)a >> (b & 31);
    case OP_AND:
        return a & b;
    case OP_OR:
        return a | b;
    default:
        return a ^ b;
    }
}

void do_arithmetic(struct jc_run *run, const struct instruction *instruction)
{
    char type = instruction->opcode->type;
    enum arithmetic operation = (enum arithmetic)instruction->operand[0];
    int32_t b = run_pop(run, type), a = run_pop(run, type);

    if (b == 0 && (operation == OP_DIV || operation == OP_REM))
        run_throw(run, &jc_arithmetic_exception, 0, NULL);
    else
        run_push(run, type, (int32_t)calculate(operation, a, b));
}

void do_negate(struct jc_run *run, const struct instruction *instruction)
{
    char type = instruction->opcode->type;

    run_push(run, type, (int32_t)calculate(OP_SUB, 0, run_pop(run, type)));
}

void do_convert(struct jc_run *run, const struct instruction *instruction)
{
    run_push(run, instruction->opcode->variant, run_pop(run, instruction->opcode->type));
}

void do_icmp(struct jc_run *run, const struct instruction *instruction)
{
    int32_t b = run_pop(run, instruction->opcode->type), a = run_pop(run, 'I');

    run_push(run, 'S', (a > b) - (a < b));
}

/* A target outside the method is noticed when it is to be decoded. */
static void jump(struct jc_run *run, int32_t offset)
{
    run->frame->next = run->frame->pc + (uint32_t)offset;
}

static void branch(struct jc_run *run, const struct instruction *instruction, int32_t a, int32_t b)
{
    if (instruction->opcode->variant & (a < b ? IF_LT : a == b ? IF_EQ : IF_GT))
        jump(run, instruction->operand[0]);
}

void do_if(struct jc_run *run, const struct instruction *instruction)
{
    branch(run, instruction, run_pop(run, instruction->opcode->type), 0);
}

void do_if_compare(struct jc_run *run, const struct instruction *instruction)
{
    int32_t b = run_pop(run, instruction->opcode->type);

    branch(run, instruction, run_pop(run, instruction->opcode->type), b);
}

void do_goto(struct jc_run *run, const struct instruction *instruction)
{
    jump(run, instruction->operand[0]);
}

void do_jsr(struct jc_run *run, const struct instruction *instruction)
{
    run_push_slot(run, SLOT_RETURN_ADDRESS | instruction->next);
    jump(run, instruction->operand[0]);
}

void do_ret(struct jc_run *run, const struct instruction *instruction)
{
    const uint32_t *slot = local(run, instruction, 1);

    if (slot)
        run->frame->next = run_value(run, *slot, SLOT_RETURN_ADDRESS);
}

/* Both kinds of table are sorted by the value that they match. */
void do_switch(struct jc_run *run, const struct instruction *instruction)
{
    int32_t key = run_pop(run, instruction->opcode->type);

    jump(run, instruction->operand[0]);
    for (size_t low = 0, high = instruction->cases; low < high && run_charge(run, 1);) {
        size_t middle = (low + high) / 2;
        struct switch_case candidate = instruction_case(instruction, middle);

        if (candidate.match == key)
            jump(run, candidate.jump);
        if (candidate.match <= key)
            low = middle + 1;
        if (candidate.match >= key)
            high = middle;
    }
}

void do_return(struct jc_run *run, const struct instruction *instruction)
{
    char type = instruction->opcode->type;
    int32_t result = type == 'V' ? 0 : run_pop(run, type);

    if (!run_ok(run))
        return;
    run_leave(run);
    if (type != 'V')
        run_push(run, type, result);
}
