/* One invocation of an applet by the runtime, with a Java stack of its own: several may be waiting
 * for the terminal at once.
 *
 * No verifier has seen the bytecode. Instead each word on the stack says what it is, and each field
 * is a reference or not by its place, so no instruction can make a reference out of a number. */
#pragma once

#include "jcvm/heap.h"

enum {
    RUNS_MAX = 64,
    RUN_FRAMES = 128,
    RUN_SLOTS = 4096,
    RUN_NESTING_MAX = 8,        /* of calls from C back into bytecode */
    RUN_TEMPORARIES_MAX = 4096, /* these two are not renewed by a wait, as the steps are */
    RUN_TEMPORARY_BYTES_MAX = 8 << 20,
    COMMIT_CAPACITY = INT16_MAX,
    STEPS_PER_REGISTRY_SEARCH = 100,
    STEPS_PER_LASTING_WRITE = 100, /* and one per byte: this bounds the store's journal too */
};

/* The upper half of a slot; the lower is the value. An int is two numbers, high half first. */
enum slot_kind {
    SLOT_UNSET = 0,
    SLOT_NUMBER = 1 << 16,
    SLOT_REFERENCE = 2 << 16,
    SLOT_RETURN_ADDRESS = 3 << 16,
};

/* On whose behalf code runs (Java Card RE 6.1.2, 6.1.3). All NULL: the runtime's. */
struct actor {
    struct load_file *context;
    struct application *applet;
    struct application *previous; /* the applet that was active before the last context switch */
};

struct frame {
    const struct bytecode *method; /* NULL where C calls into bytecode */
    const struct package *package;
    uint32_t pc, next;
    uint16_t locals, stack, limit; /* slots */
    struct actor actor;
};

enum run_state {
    RUN_OK,
    RUN_THROWING,
    RUN_ABORTED, /* by bytecode that no verifier would pass, or at a limit */
    RUN_CANCELLED,
};

/* Where the last exception or abort came from. */
struct site {
    const struct bytecode *method;
    uint32_t pc;
    struct callee native;
    jc_ref exception;
    char detail[160];
};

struct transaction {
    bool open;
    struct savepoint savepoint;
    size_t used;
    struct writer non_atomic; /* the writes to make again after an abort */
};

struct jc_run {
    struct jcvm *vm;
    struct jc_run *next;
    struct application *target;
    bool target_is_selected;   /* as it is, except for a toolkit event */
    struct exchange *exchange; /* the APDU under way */
    unsigned channel;          /* assigned to the target */
    bool installing, selecting, reselecting, triggered;

    enum run_state state;
    struct site site;
    struct callee native; /* the C function that is running */
    int64_t steps;
    unsigned nesting;
    size_t temporaries, temporary_bytes;
    struct transaction transaction;
    struct actor actor;
    struct frame *frame;
    size_t top;
    struct frame frames[RUN_FRAMES];
    uint32_t slots[RUN_SLOTS];
};

static inline bool run_ok(const struct jc_run *run)
{
    return run->state == RUN_OK;
}

/* Only the first failure counts. */
void run_abort(struct jc_run *run, const char *format, ...) PRINTF_LIKE(2, 3);
void run_cancel(struct jc_run *run);
void run_throw_object(struct jc_run *run, jc_ref exception);
/* Throws the runtime's instance of the class. `why` is for the log, and may be NULL. */
void run_throw(struct jc_run *run, const struct jc_class *class, int reason, const char *why);
bool run_charge(struct jc_run *run, size_t steps);

bool run_uses_package(const struct jc_run *run, const struct package *package);
bool run_uses_applet(const struct jc_run *run, const struct application *applet);
void run_forget_what_is_gone(struct jc_run *run);
/* Before the package is freed. */
void run_forget_package(struct jc_run *run, const struct package *package);

/* The stack. After a failure, what is popped is 0. */

static inline enum slot_kind slot_kind(uint32_t slot)
{
    return slot & ~(uint32_t)UINT16_MAX;
}

static inline void run_push_slot(struct jc_run *run, uint32_t slot)
{
    if (run->top < run->frame->limit)
        run->slots[run->top++] = slot;
    else
        run_abort(run, "the operand stack overflows");
}

static inline uint32_t run_pop_slot(struct jc_run *run)
{
    if (run->top > run->frame->stack)
        return run->slots[--run->top];
    run_abort(run, "the operand stack is empty");
    return SLOT_UNSET;
}

/* The value in a slot, which must be of this kind. */
static inline uint16_t run_value(struct jc_run *run, uint32_t slot, enum slot_kind kind)
{
    if (slot_kind(slot) == kind)
        return (uint16_t)slot;
    run_abort(run, "a word has the wrong type");
    return 0;
}

/* Types are those of a descriptor: Z, B, S, I, and L for a reference. */
static inline void run_push(struct jc_run *run, char type, int32_t value)
{
    if (type == 'I')
        run_push_slot(run, SLOT_NUMBER | (uint32_t)value >> 16);
    if (type == 'B')
        value = (int8_t)value; /* NOLINT(bugprone-signed-char-misuse) */
    run_push_slot(run, (type == 'L' ? SLOT_REFERENCE : SLOT_NUMBER) | (uint16_t)value);
}

static inline int32_t run_pop(struct jc_run *run, char type)
{
    uint16_t low = run_value(run, run_pop_slot(run), type == 'L' ? SLOT_REFERENCE : SLOT_NUMBER);

    if (type == 'I')
        return (int32_t)((uint32_t)run_value(run, run_pop_slot(run), SLOT_NUMBER) << 16 | low);
    return type == 'L' ? low : type == 'B' ? (int8_t)low : (int16_t)low;
}

/* Calls (invoke.c). */

/* Starts a method whose arguments are on the stack; one in C also ends. */
void run_start(struct jc_run *run, struct callee callee, bool has_self, struct actor actor);
/* Reads those of a method in C, and leaves them on the stack, where the collector sees them. */
void run_take_arguments(struct jc_run *run, struct jc_call *call, bool has_self);
/* Whom a method of this object runs for. */
struct actor run_actor_for(const struct jc_run *run, const struct object *object);
/* Leaves the current method, without a result. */
void run_leave(struct jc_run *run);
/* Runs a method to its end. `declared` gives the types of the arguments and of the result. */
int32_t run_call(struct jc_run *run, struct callee callee, const struct jc_method *declared,
                 jc_ref self, const int32_t *args, struct actor actor);

/* Objects behind the firewall (access.c). These give NULL, or false, after a failure. */

enum intent {
    INTENT_LENGTH = 0,
    INTENT_READ = VIEW_READABLE,
    INTENT_WRITE = VIEW_WRITABLE,
};

/* Throws for null. Does not ask the firewall. */
struct object *run_object(struct jc_run *run, jc_ref handle);
bool run_owns(const struct jc_run *run, const struct object *object);
/* Throws unless the object is the context's own, an entry point or a global array. */
bool run_may_use(struct jc_run *run, const struct object *object);
bool run_deny(struct jc_run *run, const char *why);
/* Temporary objects must not be stored. */
bool run_may_store(struct jc_run *run, jc_ref value);
/* Whether the applet is active on another channel and cannot be called meanwhile. */
bool run_finds_busy(struct jc_run *run, const struct application *applet);
/* JC_INSTANCE stands for any type of array. */
struct object *run_array(struct jc_run *run, jc_ref handle, enum jc_type type, enum intent intent);
bool run_in_bounds(struct jc_run *run, const struct object *array, int32_t offset, int32_t len);
bool run_in_selected_context(const struct jc_run *run);
bool run_may_make_array(struct jc_run *run, int32_t length, enum jc_memory memory);
/* By tags C7 and C8 of INSTALL (GlobalPlatform 2.3.1 9.7); SIZE_MAX without them. */
size_t run_quota_left(struct jc_run *run, const struct application *applet, bool lasting);
struct object *run_allocate_as(struct jc_run *run, const struct object_spec *spec);
/* A new object of the running applet's. */
struct object *run_allocate(struct jc_run *run, struct object_spec spec);
struct object *run_new_array(struct jc_run *run, enum jc_type type, const struct jc_class *element,
                             int32_t length, enum jc_memory memory);
/* One that goes with the run. If `counted`, it takes transient memory meanwhile. */
struct object *run_new_temporary(struct jc_run *run, struct object_spec spec, bool counted);
/* The runtime's one temporary of this class and type. */
struct object *run_singleton(struct jc_run *run, const struct jc_class *class, enum jc_type type,
                             size_t size);

/* The one lasting instance of a class for this application, or for the card (call.c). */
jc_ref permanent_of(struct jc_call *call, const struct jc_class *class, struct application *owner);

/* Writes and transactions (transaction.c). The caller has checked the bounds. */

void run_write(struct jc_run *run, struct object *object, size_t offset, struct bytes bytes,
               bool atomic);
void run_write_number(struct jc_run *run, struct object *object, size_t offset, size_t width,
                      int32_t value, bool atomic);
void transaction_begin(struct jc_run *run);
void transaction_commit(struct jc_run *run);
/* Does nothing if none is open. */
void transaction_abort(struct jc_run *run);
