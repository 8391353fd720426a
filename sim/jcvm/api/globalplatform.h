/* org.globalplatform. Its tokens are those of the export file of version 1.7. Its Javadoc could not
 * be had, so what GlobalPlatform 2.3.1 does not say of a method is from memory. */
#pragma once

#include "jcvm/api/framework.h"

extern const struct jc_package jc_globalplatform;

extern const struct jc_class jc_secure_channel, jc_secure_channel_x, jc_secure_channel_x2,
    jc_card_secure_channel, jc_cvm, jc_card_cvm;

/* Throws an ISOException, with the reason that the log has, unless `sw` is 9000. */
bool gp_call_succeeded(struct jc_call *call, sw_t sw);
/* Throws in a transaction, whose abort would take back a try or a sequence counter. */
bool gp_call_is_outside_transaction(struct jc_call *call);
