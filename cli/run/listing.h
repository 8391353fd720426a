/* A script as a list of cases and steps, with its includes and definitions put in place. */
#pragma once

#include "profile/node.h"

/* Each limit is stated in vuicc-script(5). */
enum {
    LISTING_LINES_MAX = 500000,
    LISTING_LINE_MAX = 1 << 19,
    LISTING_DEPTH_MAX = 16,
    LISTING_DEFINITIONS_MAX = 1000,
    LISTING_ARGUMENTS_MAX = 9,
};

struct place {
    const char *file;
    uint32_t line;
};

/* What an unmet expectation means. */
enum step_weight {
    STEP_FAILS_CASE,
    STEP_SKIPS_CASE, /* assume */
    STEP_STOPS_RUN,  /* must */
};

struct step {
    struct step *next;
    const struct step_kind *kind;
    struct bytes text;        /* after the keyword */
    struct bytes expectation; /* after => */
    bool expects;
    enum step_weight weight;
    struct place place;
    struct place origin; /* the outermost line that led to an included or defined step */
};

struct test_case {
    struct test_case *next;
    const char *name;
    struct place place;
    struct step *steps, *clean_up;
    bool risky;
    const char *withheld; /* a secret that it needs and does not get */
};

struct listing {
    struct document document;  /* owns all the rest */
    struct test_case preamble; /* what comes before the first case; it is named after the file */
};

/* End with listing_free(), also after a failure. "-" is standard input. */
bool listing_read(struct listing *listing, const char *path, struct error *error);
void listing_free(struct listing *listing);
/* Puts "FILE:LINE: " before the error's text, and the origin after it. Returns false. */
bool listing_locate(struct error *error, struct place place, struct place origin);
