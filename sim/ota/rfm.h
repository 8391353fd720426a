/* Remote file management (TS 102 226 7). An RFM application is an application of the registry whose
 * install parameters say all about it: C9 is the AID of its ADF, and EA has its TARs, its minimum
 * security level and its access domains. */
#pragma once

#include "ota/remote.h"

void rfm_run(const struct remote_call *call, struct bytes script);
/* Opens a context at the application's root. False if its ADF does not exist. */
bool rfm_open_context(const struct ota *ota, const struct application *application,
                      struct fs_context *context);
