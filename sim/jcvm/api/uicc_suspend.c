/* The package uicc.suspendresume, and the applets' part in SUSPEND UICC (TS 102 241 10.2). */
#include "app/suspension.h"
#include "jcvm/api/uicc.h"
#include "jcvm/applets.h"

enum {
    SUSPEND_REQUEST,
    SUSPEND_OPERATION,
    RESUME_INDICATION
};
enum {
    UNEXPECTED_TIME_UNIT = 1,
    UNEXPECTED_COMPARE,
    UNEXPECTED_OVERFLOW
};
enum {
    IS_EQUAL = 1,
    IS_LOWER,
    IS_HIGHER,
    IS_NOT_EQUAL
};

enum {
    REJECTED = -1,
    SECONDS_LEN_MAX = 4,
};

static const struct jc_class exception = JC_RUNTIME_EXCEPTION("SuspendException");

/* A unit in the high byte and a count in the low one; -1 for more than any can say. The table of
 * SuspendUtil.secondsToTime() gives the last number of seconds for each unit. */
static int32_t nearest_duration(uint64_t seconds)
{
    static const uint32_t last[SUSPENSION_UNITS] = {277, 16650, 934200, 22248000, 221183999};

    for (unsigned unit = 0; unit < SUSPENSION_UNITS; unit++) {
        uint32_t step = suspension_unit_seconds[unit];

        if (seconds <= last[unit])
            return (int32_t)(unit << 8 | min_size((seconds + step / 2) / step, UINT8_MAX));
    }
    return -1;
}

/* The arguments unit and value from `first` on. */
static int64_t seconds_from(struct jc_call *call, unsigned first)
{
    uint8_t unit = (uint8_t)call->arg[first];

    if (unit >= SUSPENSION_UNITS)
        return jc_throw(call, &exception, UNEXPECTED_TIME_UNIT);
    return (int64_t)suspension_unit_seconds[unit] * (uint16_t)call->arg[first + 1];
}

static int32_t time_compare(struct jc_call *call)
{
    int64_t one = seconds_from(call, 0), other = seconds_from(call, 3);

    switch (call->arg[2]) {
    case IS_EQUAL:
        return one == other;
    case IS_LOWER:
        return one < other;
    case IS_HIGHER:
        return one > other;
    case IS_NOT_EQUAL:
        return one != other;
    default:
        return jc_throw(call, &exception, UNEXPECTED_COMPARE);
    }
}

static int32_t time_to_seconds(struct jc_call *call)
{
    uint64_t seconds = (uint64_t)seconds_from(call, 0);
    uint8_t buffer[SECONDS_LEN_MAX];
    struct writer out = WRITER_OVER(buffer);
    size_t length = 1;

    if (seconds > UINT32_MAX)
        return jc_throw(call, &exception, UNEXPECTED_OVERFLOW);
    while (seconds >> 8 * length)
        length++;
    writer_uint(&out, seconds, length);
    return uicc_output(call, 2, writer_view(&out));
}

static int32_t seconds_to_time(struct jc_call *call)
{
    struct bytes seconds = uicc_input(call, 0);
    int32_t duration = nearest_duration(bytes_to_uint(seconds));

    if (seconds.len > SECONDS_LEN_MAX || duration < 0)
        return jc_throw(call, &exception, UNEXPECTED_OVERFLOW);
    return duration;
}

static const struct jc_method mechanism_methods[] = {
    {SUSPEND_REQUEST, "suspendRequest(BSBS)S", NULL},
    {SUSPEND_OPERATION, "suspendOperation(BS)V", NULL},
    {RESUME_INDICATION, "resumeIndication()V", NULL},
    {0},
};
static const struct jc_method util_statics[] = {
    {0, "timeCompare(BSSBS)Z", time_compare},
    {1, "timeToSeconds(BS[BS)S", time_to_seconds},
    {2, "secondsToTime([BSS)S", seconds_to_time},
    {0},
};

static const struct jc_class constants = JC_INTERFACE_OF("SuspendConstants", NULL, NULL);
static const struct jc_class mechanism =
    JC_INTERFACE_OF("SuspendMechanism", NULL, mechanism_methods);
static const struct jc_class util = JC_STATIC_CLASS("SuspendUtil", util_statics);

static const struct jc_class *const classes[] = {&constants, &mechanism, &exception, &util};

const struct jc_package jc_uicc_suspend_resume = {
    "uicc.suspendresume", "A0000000090005FFFFFFFF8917000000", 1, 0, .classes = JC_CLASSES(classes)};

struct callback {
    uint8_t token;
    int32_t args[4];
    int32_t result;
};

static void run_callback(struct jc_call *call, void *arg)
{
    struct callback *callback = arg;
    int32_t result = jc_invoke(call, call->self, &mechanism, callback->token, callback->args);

    callback->result = jc_failed(call) ? REJECTED : result;
    jc_abort_transaction(call);
}

/* 10.2.1: as the selected applet, and its exceptions go no further. */
static bool call_back(struct jcvm *vm, struct application *application, struct callback *callback)
{
    if (!applet_is_a(vm, application, &mechanism))
        return false;
    jc_enter(vm, application, true, run_callback, callback);
    return true;
}

long suspension_request(void *runtime, struct application *application,
                        const struct suspension_range *range)
{
    const uint8_t *coded = range->coded;
    struct callback callback = {
        SUSPEND_REQUEST, {coded[0], coded[1], coded[2], coded[3]}, REJECTED};

    if (!call_back(runtime, application, &callback))
        return range->longest;
    uint8_t unit = (uint8_t)(callback.result >> 8);
    if (unit >= SUSPENSION_UNITS)
        return REJECTED;
    return (long)suspension_unit_seconds[unit] * (uint8_t)callback.result;
}

void suspension_begin(void *runtime, struct application *application, long longest)
{
    int32_t duration = nearest_duration((uint64_t)longest);

    call_back(runtime, application,
              &(struct callback){SUSPEND_OPERATION, .args = {duration >> 8, duration & 0xFF}});
}

void suspension_end(void *runtime, struct application *application)
{
    call_back(runtime, application, &(struct callback){.token = RESUME_INDICATION});
}
