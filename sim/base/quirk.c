#include "base/quirk.h"

static const char *const names[QUIRK_COUNT] = {
    [QUIRK_NO_6CXX] = "no-6cxx",
    [QUIRK_PIN_TEMPLATE_IN_EF] = "pin-template-in-ef",
    [QUIRK_ACCEPT_MISSING_RESULT] = "accept-missing-result",
};

const char *quirk_name(enum quirk quirk)
{
    return names[quirk];
}
