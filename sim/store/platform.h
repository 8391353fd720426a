/* What every layer of one logical secure element works with. It outlives them all. */
#pragma once

#include "base/log.h"
#include "base/quirk.h"
#include "crypto/crypto.h"
#include "store/store.h"

struct platform {
    struct log *log;
    struct crypto *crypto;
    struct store *store;
    const uint32_t *quirks; /* a bit for each enum quirk */
};

static inline bool has_quirk(const struct platform *platform, enum quirk quirk)
{
    return *platform->quirks >> quirk & 1;
}
