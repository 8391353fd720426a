/* GPSystem, the registry's entries, and personalisation. */
#include "jcvm/api/globalplatform.h"

#include "gp/gp.h"
#include "jcvm/api/uicc.h"
#include "jcvm/applets.h"
#include "jcvm/run.h"

enum {
    CVM_GLOBAL_PIN = 0x11,
    PRIVILEGE_BITS = 24,
    PROCESS_DATA = 0,
    ENTRY_AID = 0, /* the entry's hidden field */
    STEPS_PER_CHANGE = 2000,
    COMMAND_MAX = 5 + APDU_DATA_MAX,
};

bool gp_call_succeeded(struct jc_call *call, sw_t sw)
{
    if (sw != SW_OK)
        jc_throw_because(call, &jc_iso_exception, sw, "%s", jc_host(call)->platform->log->reason);
    return !jc_failed(call);
}

bool gp_call_is_outside_transaction(struct jc_call *call)
{
    if (call->run->transaction.open)
        jc_throw_because(call, &jc_transaction_exception, TRANSACTION_IN_PROGRESS,
                         "this cannot be part of a transaction");
    return !jc_failed(call);
}

/* The applet whose code is running; throws if there is none. */
static struct application *caller_of(struct jc_call *call)
{
    struct application *application = jc_application(call);

    if (!application)
        jc_throw(call, &jc_system_exception, SYSTEM_ILLEGAL_USE);
    return jc_failed(call) ? NULL : application;
}

static struct application *changer_of(struct jc_call *call)
{
    return jc_charge(call, STEPS_PER_CHANGE) ? caller_of(call) : NULL;
}

static const struct jc_class card_entry;

static struct application *find_by_aid(struct jc_call *call, jc_ref aid)
{
    return registry_find(jc_host(call)->registry, jc_aid_bytes(call, aid));
}

static int32_t get_aid(struct jc_call *call)
{
    return jc_reference(call, call->self, &card_entry, ENTRY_AID);
}

static struct application *application_of_entry(struct jc_call *call)
{
    struct application *application = find_by_aid(call, (jc_ref)get_aid(call));

    if (!application)
        jc_throw_because(call, &jc_system_exception, SYSTEM_ILLEGAL_USE, "the application is gone");
    return jc_failed(call) ? NULL : application;
}

static int32_t get_privileges(struct jc_call *call)
{
    const struct application *application = application_of_entry(call);
    uint32_t privileges = application ? application->privileges : 0;

    return jc_write(
        call, (jc_ref)call->arg[0], call->arg[1],
        BYTES((uint8_t)(privileges >> 16), (uint8_t)(privileges >> 8), (uint8_t)privileges));
}

static int32_t get_state(struct jc_call *call)
{
    const struct application *application = application_of_entry(call);

    return application ? application->life_cycle : 0;
}

static int32_t is_associated(struct jc_call *call)
{
    const struct application *domain = find_by_aid(call, (jc_ref)call->arg[0]);
    const struct application *application = application_of_entry(call);

    return application && domain &&
           registry_domain(jc_host(call)->registry, application->domain) == domain;
}

static int32_t is_privileged(struct jc_call *call)
{
    const struct application *application = application_of_entry(call);
    int32_t number = call->arg[0];

    return application && number >= 0 && number < PRIVILEGE_BITS &&
           application->privileges >> (PRIVILEGE_BITS - 1 - number) & 1;
}

static int32_t no_services(struct jc_call *call)
{
    return jc_throw_because(call, &jc_iso_exception, SW_CONDITIONS_NOT_SATISFIED,
                            "applets cannot register global services");
}

static int32_t set_state(struct jc_call *call)
{
    struct application *application = application_of_entry(call);
    struct application *caller = changer_of(call);
    uint8_t state = (uint8_t)call->arg[0];

    if (!application || !caller)
        return false;
    if (application == caller)
        return gp_set_own_state(jc_host(call)->gp, caller, state) == SW_OK;
    return gp_set_locked(jc_host(call)->gp, caller, application, state & APPLICATION_LOCKED) ==
           SW_OK;
}

static const struct jc_class registry_entry = {
    .name = "GPRegistryEntry",
    .flags = JC_INTERFACE,
    .interfaces = {&jc_shareable},
    .virtuals =
        (const struct jc_method[]){
            {0, "deregisterService(S)V", no_services},
            {1, "getAID()LAID;", get_aid},
            {2, "getPrivileges([BS)S", get_privileges},
            {3, "getState()B", get_state},
            {4, "isAssociated(LAID;)Z", is_associated},
            {5, "isPrivileged(B)Z", is_privileged},
            {6, "registerService(S)V", no_services},
            {7, "setState(B)Z", set_state},
            {0},
        },
};
static const struct jc_class card_entry = {
    .name = "CardRegistryEntry",
    .flags = JC_ENTRY_POINT,
    .super = &jc_object,
    .interfaces = {&registry_entry},
    .references = 1,
};

static int32_t get_registry_entry(struct jc_call *call)
{
    struct application *caller = caller_of(call);
    struct application *application =
        call->arg[0] ? find_by_aid(call, (jc_ref)call->arg[0]) : caller;
    jc_ref entry;

    if (!caller || !application ||
        (application != caller && !(caller->privileges & PRIVILEGE_GLOBAL_REGISTRY)))
        return JC_NULL;
    entry = permanent_of(call, &card_entry, application);
    if (!jc_reference(call, entry, &card_entry, ENTRY_AID))
        jc_set_reference(call, entry, &card_entry, ENTRY_AID, jc_aid_of(call, application));
    return entry;
}

static int32_t get_card_content_state(struct jc_call *call)
{
    const struct application *caller = caller_of(call);

    return caller ? caller->life_cycle : 0;
}

static int32_t set_card_content_state(struct jc_call *call)
{
    struct application *caller = changer_of(call);

    return caller && gp_set_own_state(jc_host(call)->gp, caller, (uint8_t)call->arg[0]) == SW_OK;
}

static int32_t get_card_state(struct jc_call *call)
{
    return registry_card_state(jc_host(call)->registry);
}

static int32_t set_card_state(struct jc_call *call, uint8_t state)
{
    const struct application *caller = changer_of(call);

    return caller && gp_set_card_state(jc_host(call)->gp, caller, state) == SW_OK;
}

static int32_t lock_card(struct jc_call *call)
{
    return set_card_state(call, CARD_LOCKED);
}

static int32_t terminate_card(struct jc_call *call)
{
    return set_card_state(call, CARD_TERMINATED);
}

static int32_t get_cvm(struct jc_call *call)
{
    return call->arg[0] == CVM_GLOBAL_PIN ? jc_permanent(call, &jc_card_cvm) : JC_NULL;
}

static int32_t get_secure_channel(struct jc_call *call)
{
    return jc_permanent(call, &jc_card_secure_channel);
}

static const struct jc_class global_service;

static int32_t get_service_interface(struct jc_call *call)
{
    jc_ref service = uicc_service(call, (uint16_t)call->arg[1]);

    return service ? service
                   : jc_throw_because(call, &jc_iso_exception, SW_CONDITIONS_NOT_SATISFIED,
                                      "the card has no such service");
}

/* The server of the card's own services (TS 102 241 9), which has no AID. */
static const struct jc_class card_services = {
    .name = "CardServices",
    .flags = JC_ENTRY_POINT,
    .super = &jc_object,
    .interfaces = {&global_service},
    .virtuals =
        (const struct jc_method[]){
            {1, "getServiceInterface(LGPRegistryEntry;S[BSS)LShareable;", get_service_interface},
            {0}},
};

static int32_t get_service(struct jc_call *call)
{
    return !call->arg[0] && uicc_service(call, (uint16_t)call->arg[1])
               ? jc_permanent(call, &card_services)
               : JC_NULL;
}

/* The API lets a card decline setATRHistBytes() with false. */
static const struct jc_class gp_system = {
    .name = "GPSystem",
    .super = &jc_object,
    .statics =
        (const struct jc_method[]){
            {0, "<init>()V", jc_nothing},
            {1, "getCardContentState()B", get_card_content_state},
            {2, "getCardState()B", get_card_state},
            {3, "getCVM(B)LCVM;", get_cvm},
            {4, "getSecureChannel()LSecureChannel;", get_secure_channel},
            {5, "lockCard()Z", lock_card},
            {6, "terminateCard()Z", terminate_card},
            {7, "setATRHistBytes([BSB)Z", jc_nothing},
            {8, "setCardContentState(B)Z", set_card_content_state},
            {9, "getRegistryEntry(LAID;)LGPRegistryEntry;", get_registry_entry},
            {10, "getService(LAID;S)LGlobalService;", get_service},
            {0},
        },
};

#define APPLETS_INTERFACE(its_name, ...)                                          \
    {                                                                             \
        .name = (its_name), .flags = JC_INTERFACE, .interfaces = {&jc_shareable}, \
        .virtuals = (const struct jc_method[]){__VA_ARGS__, {0}},                 \
    }

static const struct jc_class application_interface =
    APPLETS_INTERFACE("Application", {PROCESS_DATA, "processData([BSS)V", NULL});
static const struct jc_class personalization =
    APPLETS_INTERFACE("Personalization", {PROCESS_DATA, "processData([BSS[BS)S", NULL});
static const struct jc_class global_service = APPLETS_INTERFACE(
    "GlobalService", {0, "getServiceInterface(LGPRegistryEntry;S[BSS)LShareable;", NULL});
static const struct jc_class authority =
    APPLETS_INTERFACE("Authority", {0, "init(B)V", NULL}, {1, "sign([BSS[BS)S", NULL},
                      {2, "update([BSS)V", NULL}, {3, "recoverKey([BSS[BS)S", NULL});
static const struct jc_class http_administration =
    APPLETS_INTERFACE("HTTPAdministration", {0, "requestHTTPAdministrationSession([BSS)V", NULL});
static const struct jc_class http_report_listener =
    APPLETS_INTERFACE("HTTPReportListener", {0, "httpAdministationSessionReport(S)V", NULL});
static const struct jc_class authority_signature =
    APPLETS_INTERFACE("AuthoritySignature", {0, "init(B[BSS)V", NULL}, {1, "sign([BSS[BS)S", NULL},
                      {2, "update([BSS)V", NULL}, {3, "getLength()S", NULL});

static const struct jc_class *const classes[] = {
    &application_interface, &jc_cvm,
    &jc_secure_channel,     &gp_system,
    &registry_entry,        &global_service,
    &jc_secure_channel_x,   &authority,
    &personalization,       &http_administration,
    &http_report_listener,  &jc_secure_channel_x2,
    &authority_signature,
};
static const struct jc_class *const hidden[] = {&jc_card_secure_channel, &jc_card_cvm, &card_entry,
                                                &card_services};

const struct jc_package jc_globalplatform = {
    "org.globalplatform", "A00000015100", 1, 7, JC_CLASSES(classes), JC_CLASSES(hidden),
};

struct personalising {
    struct bytes command;
    struct writer *out;
    bool declined;
};

static bool takes_data(const struct jc_call *call, jc_ref object)
{
    return jc_is_a(call, object, &personalization) || jc_is_a(call, object, &application_interface);
}

static void run_personalisation(struct jc_call *call, void *arg)
{
    static const uint8_t zeros[APDU_LE_MAX];
    struct personalising *job = arg;
    jc_ref object = takes_data(call, call->self)
                        ? call->self
                        : jc_shareable_of(call, jc_target(call), JC_NULL, 0);
    jc_ref input = jc_new_global_bytes(call, job->command);
    jc_ref output = jc_new_global_bytes(call, BYTES_OF(zeros));
    const int32_t args[] = {input, 0, (int32_t)job->command.len, output, 0};

    job->declined = !takes_data(call, object);
    if (jc_is_a(call, object, &personalization)) {
        int32_t len = jc_invoke(call, object, &personalization, PROCESS_DATA, args);

        writer_bytes(job->out, jc_read(call, output, 0, len));
    } else if (!job->declined) {
        jc_invoke(call, object, &application_interface, PROCESS_DATA, args);
    }
    jc_abort_transaction(call);
}

/* GlobalPlatform 2.3.1 7.3.3 */
sw_t personalise_applet(void *runtime, struct application *application, const struct apdu *apdu,
                        struct writer *out)
{
    struct jcvm *vm = runtime;
    uint8_t buffer[COMMAND_MAX];
    struct writer command = WRITER_OVER(buffer);
    struct personalising job = {.out = out};
    sw_t sw;

    writer_bytes(&command, BYTES(apdu->cla, apdu->ins, apdu->p1, apdu->p2));
    writer_lv(&command, apdu->data);
    if (!writer_ok(&command))
        return refuse(vm->log, SW_WRONG_LENGTH, "an applet takes blocks of 255 bytes at most");
    if (active_in_context(vm, application->load_file, APDU_CHANNELS, application) &&
        !applet_is_a(vm, application, &jc_multi_selectable))
        return refuse(vm->log, SW_CONDITIONS_NOT_SATISFIED,
                      "the applet's package is active on a channel, and the applet is not "
                      "MultiSelectable (Java Card RE 6.2.8.6)");
    job.command = writer_view(&command);
    sw = jc_enter(vm, application, false, run_personalisation, &job);
    wipe(buffer, sizeof(buffer));
    if (sw == SW_OK && job.declined)
        return refuse(vm->log, SW_CONDITIONS_NOT_SATISFIED,
                      "the applet has neither Application nor Personalization (GP 2.3.1 7.3.3)");
    return sw;
}
