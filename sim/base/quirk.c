#include "base/quirk.h"

#include <string.h>

static const char *const names[QUIRK_COUNT] = {
    [QUIRK_NO_6CXX] = "no-6cxx",
    [QUIRK_PIN_TEMPLATE_IN_EF] = "pin-template-in-ef",
    [QUIRK_ACCEPT_MISSING_RESULT] = "accept-missing-result",
};

const char *quirk_name(enum quirk quirk)
{
    return names[quirk];
}

bool quirk_by_name(const char *name, enum quirk *quirk)
{
    for (enum quirk each = 0; each < QUIRK_COUNT; each++) {
        if (strcmp(names[each], name) == 0) {
            *quirk = each;
            return true;
        }
    }
    return false;
}
