/* What the commands of a USIM or ISIM ask of its files. */
#pragma once

#include "naa/naa.h"

/* Numbers in EF.UST (TS 31.102 4.2.8). */
enum usim_service {
    SERVICE_GSM_ACCESS = 27,
    SERVICE_GSM_CONTEXT = 38,
    SERVICE_IDENTIFIER_PRIVACY = 124,
    SERVICE_SUCI_BY_USIM = 125,
    SERVICE_SUPI_AS_NAI = 130,
    SERVICE_NSWO = 142,
};

bool usim_has_service(const struct file *usim, enum usim_service service);

/* Refuses unless an application is active, the current directory lies in it, and its PIN has been
 * verified or is disabled (TS 31.102 7.1.1, 7.5.1). */
sw_t application_check_session(const struct naa *naa, const struct fs_context *context);
/* Whether the context has this PIN's right. A PIN that does not exist guards nothing. */
bool application_pin_satisfied(const struct fs_context *context, uint8_t key_reference);
