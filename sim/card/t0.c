#include "card/t0.h"

#include <string.h>

struct writer *t0_start(struct t0 *t0)
{
    if (t0->response.limit == 0)
        t0->response = writer_growing(T0_RESPONSE_MAX);
    writer_truncate(&t0->response, 0);
    t0->sent = 0;
    t0->awaiting = T0_IDLE;
    return &t0->response;
}

void t0_free(struct t0 *t0)
{
    writer_free(&t0->response);
}

static struct bytes unsent(const struct t0 *t0)
{
    return bytes_from(writer_view(&t0->response), t0->sent);
}

/* 00 stands for 256, or more. */
static sw_t with_length(sw_t sw, size_t len)
{
    return (sw_t)(sw | (len < APDU_LE_MAX ? len : 0));
}

static sw_t announce(struct t0 *t0, uint8_t cla)
{
    t0->awaiting = T0_GET_RESPONSE;
    return with_length(cla == CLA_GSM ? SW_GSM_RESPONSE : SW_BYTES_AVAILABLE, unsent(t0).len);
}

static sw_t send(struct t0 *t0, const struct apdu *apdu, struct bytes *data)
{
    *data = bytes_slice(unsent(t0), 0, apdu->le);
    t0->sent += data->len;
    t0->awaiting = T0_IDLE;
    /* TS 51.011 9.2.18: a SIM gives as much as is asked for, and drops the rest. */
    if (unsent(t0).len == 0 || (apdu->cla == CLA_GSM && apdu->le < APDU_LE_MAX))
        return t0->sw;
    return announce(t0, apdu->cla);
}

static sw_t correct_length(const struct t0 *t0, uint8_t cla)
{
    return with_length(cla == CLA_GSM ? SW_WRONG_LENGTH : SW_WRONG_LE, unsent(t0).len);
}

/* TS 102 221 7.3.1.1.4: a warning goes first, and GET RESPONSE ends in 9000. Hosts that keep Le and
 * page through GET STATUS want 6310 after the data instead. */
static sw_t answer_case_4(struct t0 *t0, const struct apdu *apdu)
{
    sw_t warning = t0->sw;
    sw_t sw = announce(t0, apdu->cla);

    if (!sw_is_warning(warning) || (warning == SW_MORE_STATUS && apdu->le > 0))
        return sw;
    t0->sw = SW_OK;
    return apdu->cla == CLA_GSM ? with_length(SW_GSM_ERROR_RESPONSE, unsent(t0).len) : warning;
}

/* A SIM's terminal may ask for just the first bytes of a directory's description. */
static bool takes_start(const struct apdu *apdu)
{
    return apdu->cla == CLA_GSM && (apdu->ins == INS_STATUS || apdu->ins == INS_GET_RESPONSE);
}

sw_t t0_answer(struct t0 *t0, const struct apdu *apdu, sw_t sw, bool bend, struct bytes *data)
{
    size_t len = t0->response.len;

    *data = NO_BYTES;
    if (len == 0 || sw_is_error(sw))
        return sw;
    t0->sw = sw;
    memcpy(t0->header, (uint8_t[]){apdu->cla, apdu->ins, apdu->p1, apdu->p2}, sizeof(t0->header));
    if (apdu->data.len > 0 || apdu->le == 0)
        return answer_case_4(t0, apdu);
    if (apdu->le == len || len > APDU_LE_MAX || bend || (takes_start(apdu) && apdu->le < len))
        return send(t0, apdu, data);
    /* The command has run. Its repetition gets this response, so nothing happens twice. */
    t0->awaiting = T0_REPEAT;
    return correct_length(t0, apdu->cla);
}

bool t0_is_continuation(const struct t0 *t0, const struct apdu *apdu)
{
    if (t0->awaiting == T0_IDLE || apdu->data.len > 0)
        return false;
    if (t0->awaiting == T0_REPEAT)
        return apdu->le == t0->response.len &&
               bytes_equal(BYTES_OF(t0->header), BYTES(apdu->cla, apdu->ins, apdu->p1, apdu->p2));
    return apdu->ins == INS_GET_RESPONSE && apdu->p1 == 0 && apdu->p2 == 0 &&
           (apdu->cla == t0->header[0] ||
            (apdu_class_of(apdu->cla) != CLASS_INVALID &&
             apdu_channel_of(apdu->cla) == apdu_channel_of(t0->header[0])));
}

sw_t t0_continue(struct t0 *t0, const struct apdu *apdu, bool bend, struct bytes *data)
{
    *data = NO_BYTES;
    if (apdu->le == 0)
        return announce(t0, apdu->cla);
    if (apdu->le > unsent(t0).len && !bend)
        return correct_length(t0, apdu->cla);
    return send(t0, apdu, data);
}
