#include "ota/admin_parameters.h"

#include "crypto/tls.h"
#include "gp/gp.h"
#include "ota/bip.h"
#include "ota/http.h"

#include <string.h>

enum {
    TAG_SESSION = 0x83,
    TAG_STORED_SESSION = 0x85,
    TAG_CONNECTION = 0x84,
    TAG_SECURITY = 0x85,
    TAG_RETRY_POLICY = 0x86,
    TAG_POST = 0x89,
    TAG_HOST = 0x8A,
    TAG_AGENT = 0x8B,
    TAG_URI = 0x8C,

    SOURCES = 3,
    AGENT_MAX = 20,
};

/* With `outer`, inside that object of each source. */
static struct bytes first_of(const struct bytes *sources, uint32_t outer, uint32_t tag)
{
    for (size_t i = 0; i < SOURCES; i++) {
        struct bytes list = sources[i], value;

        if ((!outer || tlv_find(sources[i], outer, 0, &list)) && tlv_find(list, tag, 1, &value))
            return value;
    }
    return NO_BYTES;
}

static const char *read_connection(struct bytes objects, struct admin_parameters *parameters)
{
    const char *why = bip_check_objects(objects);
    struct bytes transport;

    if (why)
        return why;
    if (!ctlv_find(objects, VUICC_TAG_TRANSPORT_LEVEL, 3, &transport) ||
        bytes_at(transport, 0) != TRANSPORT_TCP_CLIENT)
        return "no connection parameters (84) name TCP in client mode";
    return blob_set(&parameters->connection, objects) ? NULL : "out of memory";
}

static const char *read_security(struct bytes coded, struct admin_parameters *parameters)
{
    struct reader in = reader_of(coded);
    struct bytes identity = reader_lv(&in), key = reader_lv(&in);

    if (!reader_ok(&in) || key.len != 2)
        return "no security parameters (85) give an identity, a key version and a key identifier";
    if (identity.len == 0 || identity.len > TLS_IDENTITY_MAX ||
        memchr(identity.ptr, 0, identity.len))
        return "the identity must have 1 to 128 bytes, none of them zero";
    parameters->key_version = bytes_at(key, 0);
    parameters->key_id = bytes_at(key, 1);
    return blob_set(&parameters->identity, identity) ? NULL : "out of memory";
}

/* A count, and a Timer Value object (TS 102 223 8.38). */
static const char *read_retry_policy(struct bytes coded, struct admin_parameters *parameters)
{
    struct reader in = reader_of(coded);
    struct tlv delay;

    if (coded.len == 0)
        return NULL;
    parameters->retries = reader_u16(&in);
    if (!ctlv_next(&in, &delay) || delay.tag != VUICC_TAG_TIMER_VALUE || delay.value.len != 3)
        return "the retry policy (86) is not a count and a timer value";
    parameters->retry_seconds = timer_seconds(delay.value);
    return NULL;
}

static void write_iccid(const struct ota *ota, struct writer *out)
{
    struct bytes iccid = file_contents(file_child(ota->fs->mf, FID_ICCID));

    for (size_t i = 0; i < min_size(2 * iccid.len, AGENT_MAX); i++) {
        unsigned digit = bytes_at(iccid, i / 2) >> i % 2 * 4 & 0x0F;

        if (digit <= 9)
            writer_u8(out, (uint8_t)('0' + digit));
    }
}

static const char *read_post(const struct ota *ota, const struct bytes *sources,
                             struct admin_parameters *parameters)
{
    struct bytes host = first_of(sources, TAG_POST, TAG_HOST);
    struct bytes agent = first_of(sources, TAG_POST, TAG_AGENT);
    struct bytes uri = first_of(sources, TAG_POST, TAG_URI);
    uint8_t buffer[AGENT_MAX];
    struct writer iccid = WRITER_OVER(buffer);

    if (!http_is_safe(host, true) || !http_is_safe(agent, false) || !http_is_safe(uri, true))
        return "the host, the agent or the URI has a character that HTTP does not allow there";
    write_iccid(ota, &iccid);
    if (blob_set(&parameters->host, host) &&
        blob_set(&parameters->agent, agent.len > 0 ? agent : writer_view(&iccid)) &&
        blob_set(&parameters->uri, uri.len > 0 ? uri : bytes_of_text("/")))
        return NULL;
    return "out of memory";
}

const char *admin_parameters_read(const struct ota *ota, const struct application *domain,
                                  struct bytes trigger, struct admin_parameters *parameters)
{
    const struct application *issuer = registry_issuer(ota->registry);
    struct bytes sources[SOURCES] = {{0}}, contents;
    const char *why;

    *parameters = (struct admin_parameters){0};
    if (!tlv_unwrap(trigger, ADMIN_TRIGGER_TAG, &contents) || !tlv_well_formed(contents) ||
        (tlv_find(contents, TAG_SESSION, 0, &sources[0]) && !tlv_well_formed(sources[0])))
        return "a length in the trigger is wrong";
    gp_find_data(ota->gp, domain, TAG_STORED_SESSION, &sources[1]);
    if (issuer)
        gp_find_data(ota->gp, issuer, TAG_STORED_SESSION, &sources[2]);
    why = read_connection(first_of(sources, 0, TAG_CONNECTION), parameters);
    why = why ? why : read_security(first_of(sources, 0, TAG_SECURITY), parameters);
    why = why ? why : read_retry_policy(first_of(sources, 0, TAG_RETRY_POLICY), parameters);
    return why ? why : read_post(ota, sources, parameters);
}

void admin_parameters_clear(struct admin_parameters *parameters)
{
    blob_clear(&parameters->connection);
    blob_clear(&parameters->identity);
    blob_clear(&parameters->host);
    blob_clear(&parameters->agent);
    blob_clear(&parameters->uri);
}
