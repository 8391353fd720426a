/* Named departures from the specifications, for devices and test suites that need them. */
#pragma once

/* Card files hold these numbers: add at the end. */
enum quirk {
    QUIRK_NO_6CXX,
    QUIRK_PIN_TEMPLATE_IN_EF,
    QUIRK_ACCEPT_MISSING_RESULT,
    QUIRK_COUNT,
};

const char *quirk_name(enum quirk quirk);
