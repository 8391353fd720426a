/* STORE DATA (11.11; TS 102 226 8.2.1.8, 10.4). */
#include "gp/internal.h"

enum {
    P1_ENCRYPTED = 0x60,
    P1_STRUCTURE = 0x18,
    P1_GROUPS = 0x08,
    P1_OBJECTS = 0x10,
    GROUP_OBJECTS = 0x0070,
    GROUP_DIVERSIFICATION = 0x00CF,
    TAG_PRODUCTION_DATA = 0x9F7F, /* the CPLC */
    TAG_PERSONALISER = 0x9F66,
    TAG_PRE_PERSONALISER = 0x9F67,
    PRODUCTION_DATA_LEN = 42,
    PERSONALISER_LEN = 8,
    FORBIDDEN_LIST_MAX = REGISTRY_LOAD_FILES_MAX * (2 + REGISTRY_AID_MAX),
};

static const struct column columns[] = {
    REF_COLUMN(struct forbidden_list, domain, &application_table),
    REF_COLUMN(struct forbidden_list, third_party, &application_table),
    BLOB_COLUMN(struct forbidden_list, load_files, 1, FORBIDDEN_LIST_MAX),
};
const struct table forbidden_list_table = {
    TABLE_OF("forbidden_load_files", struct forbidden_list, columns)};

static sw_t check_forbidden(struct gp *gp, const struct application *domain,
                            const struct application *third_party, struct bytes aids)
{
    struct reader list = reader_of(aids);
    struct tlv aid;

    while (tlv_next(&list, &aid)) {
        const struct load_file *load_file = registry_find_load_file(gp->registry, aid.value);
        const struct application *owner;

        if (aid.tag != TAG_AID || !load_file)
            return refuse(gp->log, SW_DATA_NOT_FOUND,
                          "there is no load file %s (TS 102 226 8.2.1.8)",
                          hex_show(aid.value).text);
        owner = registry_domain(gp->registry, load_file->domain);
        if (owner == third_party || owner != domain)
            return refuse(gp->log, SW_CONDITIONS_NOT_SATISFIED,
                          "a domain forbids its own load files, and only to others; %s belongs to "
                          "%s (TS 102 226 8.2.1.8)",
                          AID_OF(load_file), AID_OF(owner));
    }
    if (!reader_ok(&list) || aids.len > FORBIDDEN_LIST_MAX)
        return refuse(gp->log, SW_WRONG_DATA, "tag BE holds 4F objects (TS 102 226 8.2.1.8)");
    return SW_OK;
}

sw_t gp_set_forbidden_list(struct gp *gp, struct application *domain,
                           struct application *third_party, struct bytes load_files)
{
    struct forbidden_list *row;

    STORE_FOR_EACH (struct forbidden_list, old, gp->store, &forbidden_list_table)
        if (old->domain == domain && old->third_party == third_party)
            store_delete(gp->store, old);
    if (load_files.len == 0)
        return SW_OK;
    row = store_insert(gp->store, &forbidden_list_table);
    if (!row || !store_set_blob(gp->store, row, &row->load_files, load_files))
        return gp_no_memory(gp);
    row->domain = domain;
    row->third_party = third_party;
    return SW_OK;
}

static sw_t store_forbidden_list(const struct request *request, struct bytes coded)
{
    struct reader list = reader_of(coded);
    struct application *third_party;
    struct tlv aid;
    sw_t sw;

    if (!tlv_next(&list, &aid) || aid.tag != TAG_AID)
        return refuse(request->log, SW_WRONG_DATA,
                      "tag BE starts with the third party's AID (TS 102 226 8.2.1.8)");
    sw = find_domain(request->gp, aid.value, &third_party);
    if (sw == SW_OK)
        sw = check_forbidden(request->gp, request->domain, third_party, list.rest);
    if (sw == SW_OK)
        sw = gp_set_forbidden_list(request->gp, request->domain, third_party, list.rest);
    return sw;
}

static sw_t rename_issuer(const struct request *request, struct bytes aid)
{
    struct application *domain = request->domain;
    sw_t sw;

    if (!domain->is_issuer)
        return refuse(request->log, SW_WRONG_DATA,
                      "only the issuer's domain takes a new AID (GP 2.3.1 11.11.2.3)");
    if (bytes_equal(aid, blob_view(domain->aid)))
        return SW_OK;
    sw = registry_check_new_aid(request->gp->registry, aid);
    if (sw == SW_OK) {
        struct domain *row = find_domain_row(request->gp, domain);

        store_set_blob(request->gp->store, domain, &domain->aid, aid);
        if (row)
            store_set_blob(request->gp->store, row, &row->fci, NO_BYTES);
    }
    return sw;
}

/* These two are the last fields of the CPLC, as GlobalPlatformPro's --set-perso has it. */
static sw_t store_personaliser(const struct request *request, const struct tlv *object)
{
    size_t at =
        PRODUCTION_DATA_LEN - PERSONALISER_LEN * (object->tag == TAG_PERSONALISER ? 1U : 2U);
    uint8_t buffer[PRODUCTION_DATA_LEN];
    struct writer changed = WRITER_OVER(buffer);
    struct bytes old = NO_BYTES;

    (void)gp_find_data(request->gp, request->domain, TAG_PRODUCTION_DATA, &old);
    if (old.len != PRODUCTION_DATA_LEN || object->value.len != PERSONALISER_LEN)
        return refuse(request->log, SW_WRONG_DATA,
                      "tag %04X has 8 bytes, and goes into a stored 9F7F of 42", object->tag);
    writer_bytes(&changed, bytes_slice(old, 0, at));
    writer_bytes(&changed, object->value);
    writer_bytes(&changed, bytes_from(old, changed.len));
    return gp_set_data(request->gp, request->domain, TAG_PRODUCTION_DATA, writer_view(&changed));
}

static sw_t store_object(const struct request *request, const struct tlv *object)
{
    if (object->tag == TAG_AID)
        return rename_issuer(request, object->value);
    if (object->tag == TAG_PERSONALISER || object->tag == TAG_PRE_PERSONALISER)
        return store_personaliser(request, object);
    if (object->tag == TAG_FORBIDDEN_LOAD_FILES)
        return store_forbidden_list(request, object->value);
    if (object->tag > UINT16_MAX || gp_data_is_computed((uint16_t)object->tag))
        return refuse(request->log, SW_WRONG_DATA, "tag %02X cannot be stored (GP 2.3.1 11.11.2.3)",
                      object->tag);
    return gp_set_data(request->gp, request->domain, object->tag, object->value);
}

static sw_t store_objects(const struct request *request, struct bytes objects)
{
    struct reader list = reader_of(objects);
    struct tlv object;
    sw_t sw = SW_OK;

    if (!tlv_well_formed(objects))
        return refuse(request->log, SW_WRONG_DATA,
                      "the data is no list of whole objects (GP 2.3.1 11.11.2.3)");
    while (sw == SW_OK && tlv_next(&list, &object))
        sw = store_object(request, &object);
    return sw;
}

static sw_t store_group(const struct request *request, const struct data_group *group,
                        struct reader *rest)
{
    switch (group->id) {
    case GROUP_OBJECTS:
        return store_objects(request, group->value);
    case GROUP_DIVERSIFICATION:
        return gp_set_data(request->gp, request->domain, TAG_DIVERSIFICATION, group->value);
    case GROUP_KEY_INFORMATION:
        return store_key_groups(request, group->value, rest);
    case GROUP_CONFIDENTIAL_KEYS:
        return store_confidential_keys(request, group->value, rest);
    default:
        return refuse(request->log, SW_DATA_NOT_FOUND,
                      "a security domain has no data group %04X (GP 2.3.1 11.11.2.3)", group->id);
    }
}

/* Where P1 does not say, a first byte of 00 tells: no BER tag starts so. */
static sw_t store_all(const struct request *request, struct bytes data)
{
    uint8_t structure = request->apdu->p1 & P1_STRUCTURE;
    struct reader groups = reader_of(data);
    struct data_group group;
    sw_t sw = SW_OK;

    if (structure == P1_OBJECTS || (structure != P1_GROUPS && bytes_at(data, 0) != 0)) {
        if ((request->apdu->p1 & P1_ENCRYPTED) == P1_ENCRYPTED)
            return refuse(request->log, SW_INCORRECT_P1_P2,
                          "a domain's data objects come in clear (GP 2.3.1 11.11.2.1)");
        return store_objects(request, data);
    }
    while (sw == SW_OK && next_data_group(&groups, &group))
        sw = store_group(request, &group, &groups);
    if (sw == SW_OK && !reader_ok(&groups))
        sw = refuse(request->log, SW_WRONG_DATA, "a data group is cut short (GP 2.3.1 11.1.12)");
    return sw;
}

/* A domain acts on the whole sequence at its last block, so that it takes all or nothing. */
static sw_t store_in_domain(const struct request *request)
{
    sw_t sw = session_store_block(request->session, request->apdu);

    if (sw != SW_OK || !(request->apdu->p1 & P1_LAST_BLOCK))
        return sw;
    return store_all(request, writer_view(&request->session->storing.data));
}

sw_t check_may_personalise(const struct request *request, const struct application *application)
{
    if (gp_parent(request->gp, application) != request->domain ||
        application->life_cycle & APPLICATION_LOCKED)
        return refuse(request->log, SW_CONDITIONS_NOT_SATISFIED,
                      "%s is locked, or not directly this domain's (GP 2.3.1 7.3.3)",
                      AID_OF(application));
    if (application->kind == APPLET_SECURITY_DOMAIN
            ? has_own_keys(request->gp, application)
            : !registry_can_personalise(request->gp->registry, application))
        return refuse(request->log, SW_CONDITIONS_NOT_SATISFIED,
                      "%s takes no data from its domain (GP 2.3.1 7.3.3)", AID_OF(application));
    return SW_OK;
}

static sw_t forward(const struct request *request)
{
    struct gp *gp = request->gp;
    struct request forwarded = *request;
    struct application *application =
        find_application(gp, request->session->storing.application_id);
    sw_t sw;

    if (!application || gp_parent(gp, application) != request->domain)
        return refuse(gp->log, SW_DATA_NOT_FOUND,
                      "the application that was being personalised is gone (GP 2.3.1 7.3.3)");
    /* Again, since a domain may have got keys of its own meanwhile, which these must not replace.
     */
    sw = request->session->trusted ? SW_OK : check_may_personalise(request, application);
    if (sw != SW_OK)
        return sw;
    if (application->kind == APPLET_SECURITY_DOMAIN) {
        forwarded.domain = application;
        return store_in_domain(&forwarded);
    }
    gp->personalising = request->session;
    sw = registry_personalise(gp->registry, application, request->apdu, request->out);
    gp->personalising = NULL;
    return sw;
}

sw_t run_store_data(const struct request *request)
{
    struct gp_session *session = request->session;
    const struct apdu *apdu = request->apdu;
    sw_t sw;

    if (apdu->p2 != session->storing.next_block)
        sw = refuse(request->log, SW_INCORRECT_P1_P2,
                    "block %u came where %u was due (GP 2.3.1 11.11.2.2)", apdu->p2,
                    session->storing.next_block);
    else
        sw = session->storing.application_id ? forward(request) : store_in_domain(request);
    session->storing.next_block++;
    if (apdu->p1 & P1_LAST_BLOCK) {
        session_end_storing(session);
    } else if (sw_is_error(sw)) {
        session->storing.next_block = 0;
        writer_free(&session->storing.data);
    }
    return sw;
}
