/* Who may manage what: privileges, the policies of domains, tokens and receipts (9, C.4, C.5). */
#include "gp/internal.h"

/* Whose requests a domain accepts: the bits of tags 82, 83 and 87 in its C9. The UICC Configuration
 * defines them; this is from memory, and agrees with the 20 of GlobalPlatformPro. */
enum {
    FROM_ANCESTOR = 0x80,  /* with authorized management */
    FROM_HIERARCHY = 0x40, /* likewise */
    FROM_ISSUER = 0x20,
    FROM_ANCESTORS_DELEGATE = 0x10, /* delegated management under an authorized ancestor */
    FROM_ANY_AUTHORIZED = 0x08,
    FROM_ANY_DELEGATE = 0x04,

    TAG_SIGNATURE_TEMPLATE = 0xB6,
    TAG_TOKEN_IDENTIFIER = 0x93,
    CONFIRMATION_COUNTER_MAX = 0xFFFF,
    CONFIRMATION_MAX = 2048,
};

static bool is_delegate(const struct application *domain)
{
    return domain->privileges & PRIVILEGE_DELEGATED_MANAGEMENT;
}

static bool is_authorized(const struct application *domain)
{
    return domain->privileges & PRIVILEGE_AUTHORIZED_MANAGEMENT;
}

sw_t check_may_manage(const struct request *request, uint8_t operations)
{
    const struct domain *issuer =
        find_domain_row(request->gp, registry_issuer(request->gp->registry));
    const struct domain *own = find_domain_row(request->gp, request->domain);
    const struct application *domain = request->domain;

    if ((issuer && issuer->card_restrictions & operations) ||
        (own && own->restrictions & operations))
        return refuse(request->log, SW_CONDITIONS_NOT_SATISFIED,
                      "this operation has been restricted (GP 2.3.1 9.4.2.1)");
    if (operations == FOR_PERSONALISATION)
        return SW_OK;
    if (!is_authorized(domain) && !is_delegate(domain))
        return refuse(request->log, SW_CONDITIONS_NOT_SATISFIED,
                      "domain %s has neither authorized nor delegated management (GP 2.3.1 9.1.3)",
                      AID_OF(domain));
    if (!domain->is_issuer && domain->life_cycle != DOMAIN_PERSONALISED)
        return refuse(request->log, SW_CONDITIONS_NOT_SATISFIED,
                      "domain %s needs keys of its own first (GP 2.3.1 9.3.5)", AID_OF(domain));
    return SW_OK;
}

static const struct application *root_of(const struct gp *gp, const struct application *domain)
{
    while (gp_parent(gp, domain))
        domain = gp_parent(gp, domain);
    return domain;
}

/* The bits that describe `asker`, as `domain` sees it. */
static uint8_t standing_of(const struct gp *gp, struct application *asker,
                           const struct application *domain)
{
    const struct application *manager =
        privileged_ancestor(gp, asker, PRIVILEGE_AUTHORIZED_MANAGEMENT);
    bool above = manager && gp_is_within(gp, domain, manager);

    if (!is_authorized(asker))
        return FROM_ANY_DELEGATE | (above ? FROM_ANCESTORS_DELEGATE : 0);
    return FROM_ANY_AUTHORIZED | (above ? FROM_ANCESTOR : 0) |
           (root_of(gp, asker) == root_of(gp, domain) ? FROM_HIERARCHY : 0) |
           (asker->is_issuer ? FROM_ISSUER : 0);
}

/* Of two bytes, the second is for load files. */
sw_t check_policy(const struct request *request, const struct application *of, enum policy policy,
                  bool for_load_file)
{
    struct bytes accepted = NO_BYTES;

    if (of == request->domain)
        return SW_OK;
    if (check_in_service(request->gp, of) != SW_OK)
        return SW_CONDITIONS_NOT_SATISFIED;
    (void)tlv_find(of->installed_with.specific, policy, 1, &accepted);
    if (bytes_at(accepted, for_load_file && accepted.len > 1) &
        standing_of(request->gp, request->domain, of))
        return SW_OK;
    return refuse(request->log, SW_CONDITIONS_NOT_SATISFIED,
                  "domain %s does not let %s %s: see tag %02X in its C9 (GP 2.3.1 9.4.1, 9.5.1)",
                  AID_OF(of), AID_OF(request->domain),
                  policy == POLICY_RECEIVE  ? "add to it"
                  : policy == POLICY_DELETE ? "delete from it"
                                            : "take from it",
                  policy);
}

static const struct key *privileged_key(const struct request *request, uint32_t privilege,
                                        uint8_t version)
{
    const struct application *holder = privileged_ancestor(request->gp, request->domain, privilege);

    return domain_key(request->gp, holder, version);
}

const struct key *token_key(const struct request *request)
{
    return privileged_key(request, PRIVILEGE_TOKEN_VERIFICATION, KEY_VERSION_TOKEN);
}

void write_token_input(const struct apdu *apdu, struct bytes covered, struct writer *out)
{
    writer_bytes(out, BYTES(apdu->p1, apdu->p2));
    scp_write_length(out, covered.len);
    writer_bytes(out, covered);
}

sw_t check_token(const struct request *request, struct bytes earlier, struct bytes covered,
                 struct bytes token)
{
    struct writer message = writer_growing(2 * (size_t)COMMAND_DATA_MAX);
    const struct key *key = token_key(request);
    bool good;

    if (!is_delegate(request->domain))
        return token.len == 0
                   ? SW_OK
                   : refuse(request->log, SW_WRONG_DATA,
                            "a token is for delegated management only (GP 2.3.1 11.5.2.3.1)");
    if (token.len == 0)
        return refuse(request->log, SW_CONDITIONS_NOT_SATISFIED,
                      "delegated management needs a token (GP 2.3.1 11.5.2.3.1)");
    if (!key)
        return refuse(request->log, SW_CONDITIONS_NOT_SATISFIED,
                      "the domain that verifies tokens has no key version 70 (GP 2.3.1 C.1.1.1)");
    if (check_in_service(request->gp, key->set->domain) != SW_OK)
        return SW_CONDITIONS_NOT_SATISFIED;
    writer_bytes(&message, earlier);
    write_token_input(request->apdu, covered, &message);
    good = writer_ok(&message) && signature_verify(request->gp, key, writer_view(&message), token);
    writer_free(&message);
    if (!good)
        return refuse(request->log, SW_SECURITY_NOT_SATISFIED,
                      "the token is not that of key version 70 for this command (GP 2.3.1 C.4)");
    return SW_OK;
}

/* Table 11-14. */
static void write_confirmation_data(struct gp *gp, const struct domain *signer,
                                    struct bytes parameters, struct writer *out)
{
    struct bytes provider = NO_BYTES, image = NO_BYTES, template, identifier;

    (void)gp_find_data(gp, signer->application, TAG_PROVIDER_NUMBER, &provider);
    (void)gp_find_data(gp, signer->application, TAG_IMAGE_NUMBER, &image);
    writer_u8(out, sizeof(signer->confirmation_counter));
    writer_u16(out, signer->confirmation_counter);
    writer_u8(out, (uint8_t)(provider.len + image.len));
    writer_bytes(out, provider);
    writer_bytes(out, image);
    if (tlv_find(parameters, TAG_SIGNATURE_TEMPLATE, 0, &template) &&
        tlv_find(template, TAG_TOKEN_IDENTIFIER, 0, &identifier))
        writer_lv(out, identifier);
}

static void write_sized(struct writer *out, struct bytes value)
{
    tlv_put_length(out, value.len);
    writer_bytes(out, value);
}

/* The issuer asks for receipts by giving the key. */
sw_t confirm(const struct request *request, struct bytes parameters, const struct bytes *fields,
             size_t count)
{
    const struct key *key =
        privileged_key(request, PRIVILEGE_RECEIPT_GENERATION, KEY_VERSION_RECEIPT);
    uint8_t buffers[3][CONFIRMATION_MAX];
    struct writer message = WRITER_OVER(buffers[0]);
    struct writer receipt = WRITER_OVER(buffers[1]);
    struct writer confirmation = WRITER_OVER(buffers[2]);
    struct domain *signer;
    struct bytes data;

    if (!key || !is_delegate(request->domain)) {
        writer_u8(request->out, 0);
        return SW_OK;
    }
    if (check_in_service(request->gp, key->set->domain) != SW_OK)
        return SW_CONDITIONS_NOT_SATISFIED;
    signer = gp_domain(request->gp, key->set->domain);
    if (!signer)
        return gp_no_memory(request->gp);
    if (signer->confirmation_counter == CONFIRMATION_COUNTER_MAX)
        return refuse(request->log, SW_CONDITIONS_NOT_SATISFIED,
                      "the confirmation counter is used up (GP 2.3.1 C.5)");
    write_confirmation_data(request->gp, signer, parameters, &message);
    data = writer_view(&message);
    for (size_t i = 0; i < count; i++)
        write_sized(&message, fields[i]);
    if (!writer_ok(&message) || !signature_make(request->gp, key, writer_view(&message), &receipt))
        return refuse(request->log, SW_CONDITIONS_NOT_SATISFIED,
                      "key version 71 cannot sign this receipt (GP 2.3.1 C.1.1.2)");
    write_sized(&confirmation, writer_view(&receipt));
    writer_bytes(&confirmation, data);
    write_sized(request->out, writer_view(&confirmation));
    STORE_SET(request->gp->store, signer, confirmation_counter, signer->confirmation_counter + 1);
    return SW_OK;
}
