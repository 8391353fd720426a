/* DELETE (9.5, 11.2). */
#include "gp/internal.h"

enum {
    P2_RELATED = 0x80,
    TAG_TOKEN = 0x9E,
    TAG_KEY_ID = 0xD0,
    TAG_KEY_VERSION = 0xD2,
};

static sw_t delete_keys(const struct request *request)
{
    struct bytes id, version;
    bool by_id = tlv_find(request->apdu->data, TAG_KEY_ID, 1, &id);
    bool by_version = tlv_find(request->apdu->data, TAG_KEY_VERSION, 1, &version);
    bool found = false;

    if (!by_id && !by_version)
        return refuse(request->log, SW_WRONG_DATA,
                      "DELETE names content with 4F, or keys with D0 or D2 (GP 2.3.1 11.2.2.3)");
    STORE_FOR_EACH (struct key, key, request->gp->store, &key_table)
        if (key->set->domain == request->domain && (!by_id || key->id == bytes_at(id, 0)) &&
            (!by_version || key->set->version == bytes_at(version, 0))) {
            gp_delete_key(request->gp, key);
            found = true;
        }
    if (!found)
        return refuse(request->log, SW_DATA_NOT_FOUND,
                      "there is no such key (GP 2.3.1 11.2.2.3.2)");
    if (!gp_parent(request->gp, request->domain) && !has_own_keys(request->gp, request->domain))
        return refuse(request->log, SW_CONDITIONS_NOT_SATISFIED,
                      "no key would be left to reach this domain with (GP 2.3.1 7.5.1)");
    writer_u8(request->out, 0);
    return SW_OK;
}

static sw_t check_may_delete(const struct request *request, struct application *domain,
                             bool load_file)
{
    domain = registry_domain(request->gp->registry, domain);
    if (request->domain->privileges & PRIVILEGE_GLOBAL_DELETE ||
        gp_is_within(request->gp, domain, request->domain))
        return SW_OK;
    return check_policy(request, domain, POLICY_DELETE, load_file);
}

static sw_t delete_application(const struct request *request, struct application *application)
{
    sw_t sw = check_may_delete(request, application->domain, false);

    if (sw == SW_OK && application == request->domain)
        sw = refuse(request->log, SW_CONDITIONS_NOT_SATISFIED,
                    "a domain cannot delete itself (GP 2.3.1 9.5.1)");
    return sw == SW_OK ? registry_delete(request->gp->registry, application) : sw;
}

/* What is being deleted together: the instances of a load file, or all below a domain. */
struct victims {
    const struct load_file *load_file;
    const struct application *domain;
};

static bool is_below(const struct request *request, const struct victims *victims,
                     const struct application *domain)
{
    return victims->domain && domain && gp_is_within(request->gp, domain, victims->domain);
}

static bool is_victim(const struct request *request, const struct victims *victims,
                      const struct application *application)
{
    if (victims->load_file)
        return application->load_file == victims->load_file;
    return application != victims->domain && is_below(request, victims, application);
}

static void mark_going(const struct request *request, const struct victims *victims, bool going)
{
    STORE_FOR_EACH (struct load_file, load_file, request->gp->store, &load_file_table)
        load_file->going = going && (load_file == victims->load_file ||
                                     is_below(request, victims, load_file->domain));
}

/* One may hold on to another, so this goes round for as long as any will go. */
static sw_t delete_related(const struct request *request, const struct victims *victims)
{
    struct store *store = request->gp->store;
    bool progress = true;
    sw_t sw = SW_CONDITIONS_NOT_SATISFIED;

    while (progress && sw != SW_OK) {
        sw_t result;

        progress = false;
        sw = SW_OK;
        STORE_FOR_EACH (struct application, application, store, &application_table)
            if (is_victim(request, victims, application)) {
                result = delete_application(request, application);
                progress |= result == SW_OK;
                sw = result == SW_OK ? sw : result;
            }
        STORE_FOR_EACH (struct load_file, load_file, store, &load_file_table)
            if (is_below(request, victims, load_file->domain)) {
                result = registry_delete_load_file(request->gp->registry, load_file);
                load_file->going = result != SW_OK; /* a refusal may yet bring it back */
                progress |= result == SW_OK;
                sw = result == SW_OK ? sw : result;
            }
    }
    if (sw == SW_OK)
        log_clear_reason(request->log);
    return sw;
}

static sw_t delete_content(const struct request *request, struct bytes aid)
{
    struct application *application = registry_find(request->gp->registry, aid);
    struct load_file *load_file = registry_find_load_file(request->gp->registry, aid);
    sw_t sw;

    if (!application && !load_file)
        return refuse(request->log, SW_DATA_NOT_FOUND, "%s is not in the registry (GP 2.3.1 9.5)",
                      hex_show(aid).text);
    sw = check_may_delete(request, application ? application->domain : load_file->domain,
                          !application);
    if (sw == SW_OK && request->apdu->p2 & P2_RELATED && application != request->domain) {
        struct victims victims = {load_file, application};

        mark_going(request, &victims, true);
        sw = delete_related(request, &victims);
        mark_going(request, &victims, false);
    }
    if (sw != SW_OK)
        return sw;
    return application ? delete_application(request, application)
                       : registry_delete_load_file(request->gp->registry, load_file);
}

sw_t run_delete(const struct request *request)
{
    struct bytes data = request->apdu->data;
    struct reader list = reader_of(data);
    struct bytes aid, token = NO_BYTES;
    struct tlv object;
    size_t covered = 0;
    sw_t sw;

    if (!tlv_well_formed(data))
        return refuse(request->log, SW_WRONG_DATA,
                      "the data is no list of whole objects (GP 2.3.1 11.2.2.3)");
    if (!tlv_find(data, TAG_AID, 0, &aid))
        return delete_keys(request);
    while (tlv_next(&list, &object) && object.tag != TAG_TOKEN)
        covered += object.whole.len;
    (void)tlv_find(data, TAG_TOKEN, 0, &token);
    if (reader_left(&list) > 0)
        return refuse(request->log, SW_WRONG_DATA, "the token comes last (GP 2.3.1 11.2.2.3.1)");
    sw = check_may_manage(request, FOR_DELETE);
    if (sw == SW_OK)
        sw = check_token(request, NO_BYTES, bytes_slice(data, 0, covered), token);
    if (sw == SW_OK)
        sw = delete_content(request, aid);
    return sw == SW_OK ? confirm(request, data, &aid, 1) : sw;
}
