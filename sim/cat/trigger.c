/* Triggering applets, and the handlers that they get (TS 102 241 6.1, 6.5, 6.6). */
#include "cat/runtime.h"

#include "base/hex.h"
#include "base/tlv.h"

enum {
    BER_HEADER_MAX = 4
};

/* One event on its way through the applets. */
struct dispatch {
    const struct cat_trigger *trigger;
    const struct event_kind *kind;
    bool only_one;
    struct cat_reply reply;
    bool replied;
    struct handler response;
};

/* One applet's run. */
struct activation {
    struct dispatch *dispatch;
    const struct toolkit_entry *entry; /* cannot be deleted meanwhile */
    bool proactive;
    struct handler command, terminal_response, envelope;
};

static struct rank rank_of(const struct toolkit_entry *entry)
{
    return (struct rank){entry_limits(entry)->priority + 1U, entry->application->row.id};
}

/* The lowest level first, and within it the newest (6.1.0). */
static bool precedes(struct rank a, struct rank b)
{
    return a.priority != b.priority ? a.priority < b.priority : a.installed > b.installed;
}

struct toolkit_entry *trigger_next(const struct cat *cat, int event, struct rank *rank)
{
    struct store_search search = entries_for_event(cat, event);
    struct toolkit_entry *best = NULL;

    for (struct toolkit_entry *entry; (entry = store_search_next(&search));) {
        if (precedes(*rank, rank_of(entry)) && (!best || precedes(rank_of(entry), rank_of(best))) &&
            entry_is_live(cat, entry) && entry_has_event(cat, entry, event))
            best = entry;
    }
    if (best)
        *rank = rank_of(best);
    return best;
}

bool trigger_has_listener(const struct cat *cat, int event)
{
    return !event_is_withheld(cat, event) && trigger_next(cat, event, &(struct rank){0});
}

struct cat_task *trigger_later(struct cat *cat, const struct cat_trigger *event)
{
    return trigger_has_listener(cat, event->event) ? task_for_event(cat, event, NULL) : NULL;
}

bool trigger_is_running(const struct cat *cat, const struct toolkit_entry *entry)
{
    for (const struct cat_task *task = cat->tasks; task; task = task->next) {
        if (task->activation && task->activation->entry == entry)
            return true;
    }
    return false;
}

static void send_reply(struct cat_task *task, struct dispatch *dispatch)
{
    const struct cat_reply *reply = &dispatch->reply;
    /* Call control and MO short message control have no negative answer (6.5). */
    bool success = reply->success || dispatch->kind->traits & EVENT_EXCLUSIVE;

    if (dispatch->replied)
        return;
    dispatch->replied = true;
    if (dispatch->trigger->reply)
        dispatch->trigger->reply(task, dispatch->trigger->arg, reply);
    else if (reply->posted)
        cat_task_answer(task, success ? SW_OK : SW_WARNING, reply->data);
    else if (reply->busy)
        cat_task_answer(
            task, refuse(task->cat->log, SW_TOOLKIT_BUSY, "the applet is busy (TS 102 241 6.1.1)"),
            NO_BYTES);
}

static void activate(struct cat_task *task, struct dispatch *dispatch, struct toolkit_entry *entry)
{
    struct cat *cat = task->cat;
    uint8_t command[CAT_COMMAND_MAX];
    struct activation activation = {
        .dispatch = dispatch,
        .entry = entry,
        .proactive = cat->session.profile_len > 0 && !cat_is_busy(cat) &&
                     !(dispatch->kind->traits & EVENT_NO_PROACTIVE),
        .command = handler_over(command, sizeof(command)),
        .terminal_response = handler_over(task->response, sizeof(task->response)),
        .envelope = handler_of(dispatch->trigger->objects),
    };

    activation.envelope.tag = dispatch->trigger->tag;
    if (activation.envelope.capacity < APDU_DATA_MAX)
        activation.envelope.capacity = APDU_DATA_MAX;
    handler_clear(&dispatch->response);
    if (log_verbose(cat->log))
        log_detail(cat->log, "toolkit: %s for applet %s", dispatch->kind->name,
                   hex_show(blob_view(entry->application->aid)).text);
    task->activation = &activation;
    registry_trigger(cat->registry, entry->application, (uint16_t)dispatch->kind->event);
    task->activation = NULL;
}

static int activate_all(struct cat_task *task, struct dispatch *dispatch)
{
    int event = dispatch->kind->event, count = 0;
    struct rank rank = {0}, ahead = {0};
    struct toolkit_entry *entry;

    dispatch->only_one =
        trigger_next(task->cat, event, &ahead) && !trigger_next(task->cat, event, &ahead);
    while (!cat_task_is_cancelled(task) && (entry = trigger_next(task->cat, event, &rank))) {
        activate(task, dispatch, entry);
        count++;
    }
    return count;
}

static int activate_one(struct cat_task *task, struct dispatch *dispatch)
{
    struct cat *cat = task->cat;
    struct toolkit_entry *entry = entry_of(cat, dispatch->trigger->application);
    int event = dispatch->kind->event;

    if (!entry || !entry_is_live(cat, entry) || !entry_has_event(cat, entry, event))
        return 0;
    if (event == VUICC_EVENT_PROACTIVE_HANDLER_AVAILABLE)
        entry_clear_event(cat, entry, event);
    dispatch->only_one = true;
    activate(task, dispatch, entry);
    return 1;
}

int cat_task_trigger(struct cat_task *task, const struct cat_trigger *trigger)
{
    uint8_t response[CAT_REPLY_MAX + BER_HEADER_MAX];
    size_t capacity = trigger->response_capacity ? trigger->response_capacity : CAT_RESPONSE_MAX;
    struct dispatch dispatch = {
        .trigger = trigger,
        .kind = event_find(trigger->event),
        .response = handler_over(response, min_size(capacity, CAT_REPLY_MAX)),
    };

    if (cat_task_is_cancelled(task))
        return VUICC_E_RESET;
    if (!dispatch.kind)
        return VUICC_E_EVENT_NOT_SUPPORTED;
    int count =
        trigger->application ? activate_one(task, &dispatch) : activate_all(task, &dispatch);
    if (cat_task_is_cancelled(task))
        return VUICC_E_RESET;
    send_reply(task, &dispatch);
    return count;
}

/* Applets of the highest level that is waiting take turns (6.2). */
struct cat_task *trigger_handler_available(struct cat *cat)
{
    const int event = VUICC_EVENT_PROACTIVE_HANDLER_AVAILABLE;
    struct rank first = {0}, next = cat->session.last_served;
    struct toolkit_entry *entry = trigger_next(cat, event, &first);

    if (entry && first.priority == next.priority) {
        struct toolkit_entry *older = trigger_next(cat, event, &next);

        if (older && next.priority == first.priority)
            entry = older;
    }
    cat->session.last_served = entry ? rank_of(entry) : (struct rank){0};
    if (!entry)
        return NULL;
    return task_for_event(cat, &(struct cat_trigger){event, .application = entry->application},
                          NULL);
}

/* Each applet hears of it once in the card's life (6.2). */
static void report_memory_failure(struct cat_task *task, void *arg)
{
    const int event = VUICC_EVENT_MEMORY_FAILURE;
    struct rank rank = {0};
    struct toolkit_entry *entry;

    (void)arg;
    while (task_wait_for_turn(task) && (entry = trigger_next(task->cat, event, &rank))) {
        if (entry->told_of_memory_failure)
            continue;
        STORE_SET(task->cat->store, entry, told_of_memory_failure, true);
        cat_task_trigger(task, &(struct cat_trigger){event, .application = entry->application});
    }
}

void trigger_memory_failure(struct cat *cat)
{
    if (trigger_has_listener(cat, VUICC_EVENT_MEMORY_FAILURE))
        task_for_event(cat, &(struct cat_trigger){0}, report_memory_failure);
}

static struct activation *running(const struct cat *cat)
{
    return cat->current && !cat_task_is_cancelled(cat->current) ? cat->current->activation : NULL;
}

static struct handler *available_handler(struct cat *cat, enum vuicc_handler which)
{
    struct activation *activation = running(cat);

    if (which == VUICC_TERMINAL_CAPABILITY)
        return cat->session.capability_handler.buffer ? &cat->session.capability_handler : NULL;
    if (!activation)
        return NULL;

    struct dispatch *dispatch = activation->dispatch;
    bool may_post = !dispatch->reply.posted && !dispatch->replied;
    switch (which) {
    case VUICC_PROACTIVE:
        return activation->proactive ? &activation->command : NULL;
    case VUICC_PROACTIVE_RESPONSE:
        return activation->proactive ? &activation->terminal_response : NULL;
    case VUICC_ENVELOPE:
        return dispatch->kind->traits & EVENT_HAS_ENVELOPE ? &activation->envelope : NULL;
    case VUICC_ENVELOPE_RESPONSE:
        return dispatch->kind->traits & EVENT_HAS_RESPONSE && may_post ? &dispatch->response : NULL;
    default:
        return NULL;
    }
}

int cat_handler(struct cat *cat, enum vuicc_handler which, struct handler **handler)
{
    *handler = available_handler(cat, which);
    return *handler ? 0 : VUICC_E_HANDLER_NOT_AVAILABLE;
}

int cat_send(struct cat *cat)
{
    struct cat_task *task = cat->current;
    struct activation *activation = running(cat);

    if (task && cat_task_is_cancelled(task))
        return VUICC_E_RESET;
    if (!activation || !activation->proactive)
        return VUICC_E_HANDLER_NOT_AVAILABLE;
    int result = proactive_check(cat, activation->entry, handler_view(&activation->command));
    if (result < 0)
        return result;
    send_reply(task, activation->dispatch);
    result = proactive_send(task, activation->entry, handler_view(&activation->command));
    handler_clear(&activation->terminal_response);
    activation->terminal_response.length = task->response_len;
    return result;
}

int cat_post(struct cat *cat, bool success, int ber_tag)
{
    struct handler *response = available_handler(cat, VUICC_ENVELOPE_RESPONSE);

    if (!response)
        return VUICC_E_HANDLER_NOT_AVAILABLE;

    struct writer data = writer_over(response->buffer, response->capacity + BER_HEADER_MAX);
    data.len = response->length;
    if (ber_tag >= 0) {
        if ((size_t)handler_size(response) > response->capacity)
            return VUICC_E_BAD_LENGTH;
        tlv_close(&data, 0);
        writer_insert(&data, 0, BYTES((uint8_t)ber_tag));
    }
    running(cat)->dispatch->reply =
        (struct cat_reply){.posted = true, .success = success, .data = writer_view(&data)};
    return 0;
}

void cat_reply_busy(struct cat *cat)
{
    struct activation *activation = running(cat);

    if (activation && activation->dispatch->only_one)
        activation->dispatch->reply.busy = true;
}
