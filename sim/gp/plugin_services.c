/* The calls of vuicc/applet.h on the applet's security domain. */
#include "cat/plugin_call.h"
#include "gp/internal.h"

static struct gp *gp_of(vuicc_applet *applet)
{
    return call_of(applet)->plugins->gp;
}

/* NULL unless the applet has a command or a secured packet in hand. */
static struct gp_session *session_of(vuicc_applet *applet)
{
    const struct plugin_call *call = call_of(applet);

    if (!call->response && !call->by_packet)
        return NULL;
    return gp_applet_session(gp_of(applet), call->application,
                             call->response ? call->channel : GP_TOOLKIT_CHANNEL);
}

/* The response so far. In the toolkit entry it is a copy of the envelope response handler, which
 * close_response() writes back. */
static struct writer *open_response(vuicc_applet *applet, struct writer *copy)
{
    struct plugin_call *call = call_of(applet);
    struct handler *handler;

    *copy = writer_growing(2 * CAT_REPLY_MAX);
    if (call->response)
        return call->response;
    if (cat_handler(call->plugins->cat, VUICC_ENVELOPE_RESPONSE, &handler) < 0)
        return NULL;
    writer_bytes(copy, handler_view(handler));
    return copy;
}

static sw_t close_response(vuicc_applet *applet, struct writer *copy, sw_t sw)
{
    struct handler *handler;

    if (!call_of(applet)->response &&
        cat_handler(call_of(applet)->plugins->cat, VUICC_ENVELOPE_RESPONSE, &handler) == 0) {
        handler_clear(handler);
        if (!writer_ok(copy) || handler_append(handler, writer_view(copy)) < 0)
            sw = refuse(gp_of(applet)->log, SW_WRONG_LENGTH,
                        "the response does not fit in the packet");
    }
    writer_free(copy);
    return sw;
}

static int no_session(vuicc_applet *applet)
{
    return refuse(gp_of(applet)->log, SW_CONDITIONS_NOT_SATISFIED,
                  "the secure channel serves process(), personalise() and secured packets");
}

static struct apdu inner_apdu(const struct vuicc_apdu *apdu)
{
    return (struct apdu){
        apdu->cla, apdu->ins, apdu->p1, apdu->p2, bytes_view(apdu->data.data, apdu->data.length),
        apdu->le};
}

int host_process_security(vuicc_applet *applet, const struct vuicc_apdu *apdu)
{
    struct gp_session *session = session_of(applet);
    struct apdu command = inner_apdu(apdu);
    struct writer copy;

    if (!gp_is_security_command(&command))
        return 0;
    struct writer *response = open_response(applet, &copy);
    return close_response(applet, &copy,
                          session && response ? gp_process_security(session, &command, response)
                                              : no_session(applet));
}

int host_unwrap(vuicc_applet *applet, const struct vuicc_apdu *apdu, struct vuicc_apdu *clear)
{
    struct writer buffer = writer_growing(COMMAND_DATA_MAX);
    struct gp_session *session = session_of(applet);
    struct apdu command = inner_apdu(apdu), opened;
    sw_t sw;

    *clear = *apdu;
    if (!session)
        return no_session(applet);
    sw = gp_unwrap(session, &command, &opened, &buffer);
    if (sw != SW_OK || buffer.len == 0) {
        writer_free(&buffer);
    } else {
        writer_free(&call_of(applet)->unwrapped);
        call_of(applet)->unwrapped = buffer;
    }
    clear->cla = opened.cla;
    clear->data = sw == SW_OK ? (struct vuicc_bytes){opened.data.ptr, opened.data.len}
                              : (struct vuicc_bytes){NULL, 0};
    return sw;
}

int host_wrap(vuicc_applet *applet, uint16_t status_word)
{
    const struct plugin_call *call = call_of(applet);
    struct gp_session *session = session_of(applet);
    struct writer copy, *response = open_response(applet, &copy);

    return close_response(applet, &copy,
                          session && response
                              ? gp_wrap(session, status_word, response, call->response_start)
                              : no_session(applet));
}

int host_crypt_data(vuicc_applet *applet, int encrypt, void *data, size_t length)
{
    struct writer result = writer_growing(COMMAND_DATA_MAX);
    struct gp_session *session = session_of(applet);
    sw_t sw;

    if (!session)
        return no_session(applet);
    sw = gp_crypt_data(session, encrypt ? CIPHER_ENCRYPT : CIPHER_DECRYPT, bytes_view(data, length),
                       &result);
    if (sw == SW_OK)
        bytes_copy_exact(data, length, writer_view(&result));
    writer_free(&result);
    return sw;
}

int host_security_level(vuicc_applet *applet)
{
    const struct gp_session *session = session_of(applet);

    return session ? gp_security_level(session) : 0;
}

int host_reset_security(vuicc_applet *applet)
{
    struct gp_session *session = session_of(applet);

    if (session)
        gp_reset_security(session);
    return 0;
}

int host_state(vuicc_applet *applet)
{
    return call_of(applet)->application->life_cycle;
}

int host_set_state(vuicc_applet *applet, uint8_t state)
{
    sw_t sw = gp_set_own_state(gp_of(applet), call_of(applet)->application, state);

    return sw == SW_OK ? 0 : VUICC_E_ILLEGAL_VALUE;
}

int host_card_state(vuicc_applet *applet)
{
    return registry_card_state(gp_of(applet)->registry);
}

int host_set_card_state(vuicc_applet *applet, uint8_t state)
{
    sw_t sw = gp_set_card_state(gp_of(applet), call_of(applet)->application, state);

    return sw == SW_OK ? 0 : VUICC_E_ILLEGAL_VALUE;
}
