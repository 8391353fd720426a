/* SET STATUS, and the life cycles of the card and of applications (5.1, 5.3, 9.6, 11.10). */
#include "gp/internal.h"

enum {
    P1_CARD = 0x80,
    P1_APPLICATION = 0x40,
    P1_HIERARCHY = 0x60,
};

/* Figure 5-1. Real cards may also be secured in one step. */
static const struct {
    uint8_t from, to;
    uint32_t privilege; /* 0: only the issuer's domain */
} card_transitions[] = {
    {CARD_OP_READY, CARD_INITIALIZED, 0},
    {CARD_OP_READY, CARD_SECURED, 0},
    {CARD_INITIALIZED, CARD_SECURED, 0},
    {CARD_SECURED, CARD_LOCKED, PRIVILEGE_CARD_LOCK},
    {CARD_LOCKED, CARD_SECURED, PRIVILEGE_CARD_LOCK},
    {CARD_OP_READY, CARD_TERMINATED, PRIVILEGE_CARD_TERMINATE},
    {CARD_INITIALIZED, CARD_TERMINATED, PRIVILEGE_CARD_TERMINATE},
    {CARD_SECURED, CARD_TERMINATED, PRIVILEGE_CARD_TERMINATE},
    {CARD_LOCKED, CARD_TERMINATED, PRIVILEGE_CARD_TERMINATE},
};

sw_t gp_set_card_state(struct gp *gp, const struct application *by, uint8_t state)
{
    struct application *issuer = registry_issuer(gp->registry);

    for (size_t i = 0; issuer && i < ARRAY_LEN(card_transitions); i++) {
        uint32_t privilege = card_transitions[i].privilege;

        if (card_transitions[i].from != issuer->life_cycle || card_transitions[i].to != state)
            continue;
        if (privilege ? !(by->privileges & privilege) : !by->is_issuer)
            return refuse(gp->log, SW_CONDITIONS_NOT_SATISFIED,
                          "%s lacks the privilege to put the card in state %02X (GP 2.3.1 9.6)",
                          AID_OF(by), state);
        return registry_set_life_cycle(gp->registry, issuer, state);
    }
    return refuse(gp->log, SW_CONDITIONS_NOT_SATISFIED,
                  "the card cannot go from state %02X to %02X (GP 2.3.1 5.1.2)",
                  registry_card_state(gp->registry), state);
}

static bool is_locked(const struct application *application)
{
    return application->life_cycle & APPLICATION_LOCKED;
}

static sw_t set_lock(struct gp *gp, struct application *application, bool locked)
{
    uint8_t state = application->life_cycle & (uint8_t)~APPLICATION_LOCKED;

    return registry_set_life_cycle(gp->registry, application,
                                   locked ? state | APPLICATION_LOCKED : state);
}

sw_t gp_set_own_state(struct gp *gp, struct application *application, uint8_t state)
{
    bool is_domain = application->kind == APPLET_SECURITY_DOMAIN;

    if (!application->is_issuer && !is_locked(application)) {
        if (state & APPLICATION_LOCKED)
            return set_lock(gp, application, true);
        if (is_domain
                ? application->life_cycle == APPLICATION_SELECTABLE && state == DOMAIN_PERSONALISED
                : application_is_selectable(application) &&
                      (state & APPLICATION_SELECTABLE) == APPLICATION_SELECTABLE)
            return registry_set_life_cycle(gp->registry, application, state);
    }
    return refuse(gp->log, SW_CONDITIONS_NOT_SATISFIED,
                  "%s cannot take itself from state %02X to %02X (GP 2.3.1 5.3)",
                  AID_OF(application), application->life_cycle, state);
}

static sw_t check_may_lock(struct gp *gp, const struct application *by,
                           const struct application *application, bool locked)
{
    if (application->is_issuer || (application == by && !locked))
        return refuse(gp->log, SW_CONDITIONS_NOT_SATISFIED,
                      "the issuer's domain has the card's state, and none unlocks itself (GP 2.3.1 "
                      "9.6.2)");
    if (!(by->privileges & PRIVILEGE_GLOBAL_LOCK) && !gp_is_within(gp, application, by))
        return refuse(gp->log, SW_CONDITIONS_NOT_SATISFIED,
                      "%s is outside the hierarchy of %s (GP 2.3.1 9.6.2)", AID_OF(application),
                      AID_OF(by));
    return SW_OK;
}

sw_t gp_set_locked(struct gp *gp, const struct application *by, struct application *application,
                   bool locked)
{
    sw_t sw = check_may_lock(gp, by, application, locked);

    if (sw == SW_OK && is_locked(application) == locked)
        sw = refuse(gp->log, SW_CONDITIONS_NOT_SATISFIED, "%s is %s already (GP 2.3.1 11.10.2.2)",
                    AID_OF(application), locked ? "locked" : "unlocked");
    return sw == SW_OK ? set_lock(gp, application, locked) : sw;
}

static sw_t set_hierarchy_locked(const struct request *request, const struct application *top,
                                 bool locked)
{
    struct gp *gp = request->gp;
    sw_t sw = check_may_lock(gp, request->domain, top, locked);

    if (sw == SW_OK && top->kind != APPLET_SECURITY_DOMAIN)
        sw = refuse(gp->log, SW_WRONG_DATA, "%s is no security domain (GP 2.3.1 11.10.2.3)",
                    AID_OF(top));
    STORE_FOR_EACH (struct application, application, gp->store, &application_table)
        if (sw == SW_OK && gp_is_within(gp, application, top) && is_locked(application) != locked)
            sw = set_lock(gp, application, locked);
    return sw;
}

sw_t run_set_status(const struct request *request)
{
    const struct apdu *apdu = request->apdu;
    struct application *application = registry_find(request->gp->registry, apdu->data);
    bool locked = apdu->p2 & APPLICATION_LOCKED;

    if (apdu->p1 == P1_CARD)
        return gp_set_card_state(request->gp, request->domain, apdu->p2);
    if (apdu->p1 != P1_APPLICATION && apdu->p1 != P1_HIERARCHY)
        return refuse(request->log, SW_INCORRECT_P1_P2, "P1 is 80, 40 or 60 (GP 2.3.1 11.10.2.1)");
    if (!application)
        return refuse(request->log, SW_DATA_NOT_FOUND,
                      "there is no application %s (GP 2.3.1 11.10.2.3)", hex_show(apdu->data).text);
    if (apdu->p1 == P1_HIERARCHY)
        return set_hierarchy_locked(request, application, locked);
    if (application == request->domain)
        return gp_set_own_state(request->gp, application, apdu->p2);
    return gp_set_locked(request->gp, request->domain, application, locked);
}
