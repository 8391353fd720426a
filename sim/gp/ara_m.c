#include "gp/ara_m.h"

#include "gp/internal.h"

enum {
    TAG_RULE = 0xE2,
    TAG_REFERENCE = 0xE1,
    TAG_ACCESS = 0xE3,
    TAG_DEFAULT_APPLICATION = 0xC0,

    GET_ALL = 0xFF40,
    GET_SPECIFIC = 0xFF50,
    GET_NEXT = 0xFF60,
    GET_REFRESH_TAG = 0xDF20,
    GET_CONFIGURATION = 0xDF21,

    COMMAND_STORE = 0xF0,
    COMMAND_DELETE = 0xF1,
    COMMAND_REFRESH = 0xF2,
    COMMAND_GET = 0xF3,
    COMMAND_GET_ALL = 0xF4,
    COMMAND_GET_NEXT = 0xF5,

    PAGE_MAX = APDU_LE_MAX,
};

static const struct column columns[] = {
    REF_COLUMN(struct access_rules, application, &application_table),
    BLOB_COLUMN(struct access_rules, rules, 0, ACCESS_RULES_MAX),
    ARRAY_COLUMN(struct access_rules, refresh_tag),
};
const struct table access_rules_table = {TABLE_OF("access_rules", struct access_rules, columns)};

struct access_rules *ara_m_rules(struct gp *gp, struct application *application)
{
    struct access_rules *added;

    STORE_FOR_EACH (struct access_rules, rules, gp->store, &access_rules_table)
        if (rules->application == application)
            return rules;
    added = store_insert(gp->store, &access_rules_table);
    if (added)
        added->application = application;
    return added;
}

/* A terminal caches the rules under this tag, even across cards, so it is drawn from the rules as
 * well as from the tag before. */
static sw_t refresh(struct gp *gp, struct access_rules *rules)
{
    uint8_t buffer[DIGEST_MAX];
    struct writer hash = WRITER_OVER(buffer);

    if (!digest_hmac(gp->crypto, DIGEST_SHA256, BYTES_OF(rules->refresh_tag),
                     blob_view(rules->rules), &hash))
        return gp_crypto_failed(gp);
    store_write(gp->store, rules, rules->refresh_tag, bytes_view(buffer, REFRESH_TAG_LEN));
    return SW_OK;
}

/* A selector is an AID or the default application, a reference, or a rule; none selects all. */
static bool selects(const struct tlv *selector, const struct tlv *rule)
{
    struct bytes reference = NO_BYTES, value;

    (void)tlv_find(rule->value, TAG_REFERENCE, 0, &reference);
    switch (selector->tag) {
    case 0:
        return true;
    case TAG_REFERENCE:
        return bytes_equal(selector->value, reference);
    case TAG_RULE:
        return tlv_find(selector->value, TAG_REFERENCE, 0, &value) && bytes_equal(value, reference);
    default:
        return tlv_find(reference, selector->tag, 0, &value) && bytes_equal(value, selector->value);
    }
}

/* Drops the rules that are selected and adds `added`. */
static sw_t rewrite(struct gp *gp, struct access_rules *rules, const struct tlv *selector,
                    struct bytes added, bool first)
{
    struct writer kept = writer_growing(ACCESS_RULES_MAX);
    struct reader list = reader_of(blob_view(rules->rules));
    struct tlv rule;
    sw_t sw;

    writer_bytes(&kept, first ? added : NO_BYTES);
    while (tlv_next(&list, &rule))
        if (!selects(selector, &rule))
            writer_bytes(&kept, rule.whole);
    writer_bytes(&kept, first ? NO_BYTES : added);
    if (!writer_ok(&kept))
        sw = refuse(gp->log, SW_NOT_ENOUGH_MEMORY, "ARA-M holds %d bytes of rules at most",
                    ACCESS_RULES_MAX);
    else if (added.len == 0 && selector->tag != 0 && kept.len == rules->rules.len)
        sw = refuse(gp->log, SW_DATA_NOT_FOUND, "ARA-M has no such rule");
    else if (store_set_blob(gp->store, rules, &rules->rules, writer_view(&kept)))
        sw = refresh(gp, rules);
    else
        sw = gp_no_memory(gp);
    writer_free(&kept);
    return sw;
}

sw_t ara_m_store_rule(struct gp *gp, struct access_rules *rules, struct bytes rule, bool first)
{
    struct tlv selector = {.tag = TAG_REFERENCE};
    struct bytes parts, access;

    if (!tlv_unwrap(rule, TAG_RULE, &parts) || !tlv_well_formed(parts) ||
        !tlv_find(parts, TAG_REFERENCE, 0, &selector.value) || !tlv_well_formed(selector.value) ||
        !tlv_find(parts, TAG_ACCESS, 0, &access) || !tlv_well_formed(access))
        return refuse(gp->log, SW_WRONG_DATA,
                      "an access rule is tag E2 around E1 and E3, each with whole objects");
    return rewrite(gp, rules, &selector, rule, first);
}

static sw_t read_selector(struct gp *gp, struct bytes coded, struct tlv *selector)
{
    struct reader in = reader_of(coded);

    *selector = (struct tlv){0};
    if (coded.len > 0 && (!tlv_next(&in, selector) || !reader_done(&in) ||
                          (selector->tag != TAG_AID && selector->tag != TAG_DEFAULT_APPLICATION &&
                           selector->tag != TAG_REFERENCE && selector->tag != TAG_RULE)))
        return refuse(gp->log, SW_WRONG_DATA, "rules are named by one object: 4F, C0, E1 or E2");
    return SW_OK;
}

static sw_t send_rules(struct gp_session *session, const struct access_rules *rules, bool next,
                       struct writer *out)
{
    struct writer all = writer_growing(2 * (size_t)ACCESS_RULES_MAX);
    size_t sent = next ? session->rules_sent : 0;
    bool ok;

    if (next && sent == 0)
        return refuse(session->gp->log, SW_CONDITIONS_NOT_SATISFIED, "ARA-M has no more to give");
    tlv_put(&all, GET_ALL, blob_view(rules->rules));
    writer_bytes(out, bytes_slice(writer_view(&all), sent, PAGE_MAX));
    session->rules_sent = sent + PAGE_MAX < all.len ? sent + PAGE_MAX : 0;
    ok = writer_ok(&all);
    writer_free(&all);
    return ok ? SW_OK : gp_no_memory(session->gp);
}

/* With `whole`, the rules; otherwise only what they allow. */
static sw_t send_selected(struct gp *gp, const struct access_rules *rules, struct bytes coded,
                          bool whole, struct writer *out)
{
    struct reader list = reader_of(blob_view(rules->rules));
    struct tlv selector, rule;
    struct bytes access;
    sw_t sw = read_selector(gp, coded, &selector);
    size_t opened;

    if (sw != SW_OK)
        return sw;
    opened = tlv_open(out, whole ? GET_ALL : GET_SPECIFIC);
    while (tlv_next(&list, &rule)) {
        if (!selects(&selector, &rule))
            continue;
        if (whole)
            writer_bytes(out, rule.whole);
        else if (tlv_find(rule.value, TAG_ACCESS, 0, &access))
            tlv_put(out, TAG_ACCESS, access);
    }
    tlv_close(out, opened);
    return SW_OK;
}

static sw_t get_data(struct gp_session *session, const struct access_rules *rules,
                     const struct apdu *apdu, struct writer *out)
{
    uint16_t tag = (uint16_t)(apdu->p1 << 8 | apdu->p2);

    switch (tag) {
    case GET_ALL:
    case GET_NEXT:
        return send_rules(session, rules, tag == GET_NEXT, out);
    case GET_SPECIFIC:
        return send_selected(session->gp, rules, apdu->data, false, out);
    case GET_REFRESH_TAG:
        tlv_put(out, tag, BYTES_OF(rules->refresh_tag));
        return SW_OK;
    case GET_CONFIGURATION:
        tlv_put(out, tag, BYTES(0xE5, 5, 0xE6, 3, 1, 1, 0)); /* interface version 1.1.0 */
        return SW_OK;
    default:
        return refuse(session->gp->log, SW_INCORRECT_P1_P2, "ARA-M has no data object %04X", tag);
    }
}

static sw_t run_command(struct gp_session *session, struct access_rules *rules, struct bytes coded,
                        struct writer *out)
{
    struct reader in = reader_of(coded);
    struct gp *gp = session->gp;
    struct tlv command, selector;
    sw_t sw;

    if (!tlv_next(&in, &command) || !reader_done(&in))
        command.tag = 0;
    if (command.tag != COMMAND_GET_NEXT)
        session->rules_sent = 0;
    switch (command.tag) {
    case COMMAND_STORE:
        /* A sysmoISIM lists the newest rule first. */
        return ara_m_store_rule(gp, rules, command.value, true);
    case COMMAND_DELETE:
        sw = read_selector(gp, command.value, &selector);
        return sw == SW_OK ? rewrite(gp, rules, &selector, NO_BYTES, false) : sw;
    case COMMAND_REFRESH:
        return refresh(gp, rules);
    case COMMAND_GET:
        return send_selected(gp, rules, command.value, true, out);
    case COMMAND_GET_ALL:
    case COMMAND_GET_NEXT:
        return send_rules(session, rules, command.tag == COMMAND_GET_NEXT, out);
    default:
        return refuse(gp->log, SW_WRONG_DATA, "ARA-M takes one object with a tag from F0 to F5");
    }
}

static sw_t store_data(struct gp_session *session, struct access_rules *rules,
                       const struct apdu *apdu, struct writer *out)
{
    sw_t sw;

    if (apdu->p2 == 0)
        writer_free(&session->storing.data);
    sw = session_store_block(session, apdu);
    if (sw == SW_OK && !(apdu->p1 & P1_LAST_BLOCK))
        return SW_OK;
    if (sw == SW_OK)
        sw = run_command(session, rules, writer_view(&session->storing.data), out);
    writer_free(&session->storing.data);
    return sw;
}

static sw_t run(struct gp_session *session, struct application *application,
                const struct apdu *apdu, struct writer *out)
{
    struct access_rules *rules = ara_m_rules(session->gp, application);

    if (!rules)
        return gp_no_memory(session->gp);
    if (apdu->ins == INS_GET_DATA)
        return get_data(session, rules, apdu, out);
    if (apdu->ins == INS_STORE_DATA)
        return store_data(session, rules, apdu, out);
    return refuse(session->gp->log, SW_INS_NOT_SUPPORTED, "ARA-M has no instruction %02X",
                  apdu->ins);
}

/* It needs no secure channel, as on the cards that pySim is made for, but takes its domain's. */
static sw_t process(void *runtime, const struct applet_call *call, const struct apdu *apdu,
                    struct writer *out)
{
    struct gp_session *session = gp_applet_session(runtime, call->application, call->channel);
    struct writer buffer = writer_growing(COMMAND_DATA_MAX);
    size_t start = out->len;
    struct apdu clear;
    sw_t sw;

    if (!session)
        return gp_no_memory(runtime);
    if (call->selecting)
        return SW_OK;
    if (gp_is_security_command(apdu))
        return gp_process_security(session, apdu, out);
    sw = gp_unwrap(session, apdu, &clear, &buffer);
    if (sw == SW_OK)
        sw = gp_wrap(session, run(session, call->application, &clear, out), out, start);
    writer_free(&buffer);
    return sw;
}

static sw_t personalise(void *runtime, struct application *application, const struct apdu *apdu,
                        struct writer *out)
{
    struct gp *gp = runtime;

    return run(gp->personalising, application, apdu, out);
}

const struct applet_ops ara_m_ops = {.process = process, .personalise = personalise};
