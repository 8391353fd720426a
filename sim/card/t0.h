/* T=0 (ISO/IEC 7816-3 12.2, TS 102 221 7.3.1): how a whole response reaches the terminal. */
#pragma once

#include "base/apdu.h"
#include "base/sw.h"

enum {
    T0_RESPONSE_MAX = 32 * 1024 + 256 /* of a whole response, which GET RESPONSE takes in parts */
};

struct t0 {
    struct writer response;
    size_t sent;
    sw_t sw; /* goes with the last part */
    enum {
        T0_IDLE,
        T0_GET_RESPONSE, /* after 61xx, 9Fxx or a warning */
        T0_REPEAT,       /* after 6Cxx */
    } awaiting;
    uint8_t header[4]; /* of the command that made the response */
};

/* Forgets the last response, and gives the place for the next. */
struct writer *t0_start(struct t0 *t0);
/* Answers the command whose whole response is in that place. With `bend`, never by 6Cxx. */
sw_t t0_answer(struct t0 *t0, const struct apdu *apdu, sw_t sw, bool bend, struct bytes *data);
/* Whether the command asks for the response that is held; if so, t0_continue() answers it. */
bool t0_is_continuation(const struct t0 *t0, const struct apdu *apdu);
sw_t t0_continue(struct t0 *t0, const struct apdu *apdu, bool bend, struct bytes *data);
void t0_free(struct t0 *t0);
