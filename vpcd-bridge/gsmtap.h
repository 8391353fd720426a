/* GSMTAP packets of type SIM, as SIMtrace2 sends them and Wireshark and pySim-trace read them. */
#pragma once

#include "base/writer.h"

enum {
    GSMTAP_PORT = 4729,
    GSMTAP_HEADER_LEN = 16,
};

enum gsmtap_kind {
    GSMTAP_TPDU = 0, /* five bytes of header, the data of either direction, the status word */
    GSMTAP_ATR = 1,
};

void gsmtap_write_atr(struct writer *out, struct bytes atr);
/* Writes what the contacts would carry under T=0: always a P3, and no Le after data. */
void gsmtap_write_tpdu(struct writer *out, struct bytes command, struct bytes response);
/* False for anything but a TPDU or an ATR of a SIM. */
bool gsmtap_parse(struct bytes packet, enum gsmtap_kind *kind, struct bytes *body);
