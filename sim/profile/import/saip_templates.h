/* The defaults that a SAIP package leaves to the card. */
#pragma once

#include "fs/fcp.h"

enum {
    SAIP_FIRST_TEMPLATE = 16, /* among the alternatives of ProfileElement */
};

/* An EF is in the DF that comes last before it. A zero is for the package to give. */
struct saip_file {
    const char *name;
    uint16_t fid;
    uint8_t kind; /* enum file_kind */
    uint8_t record_count;
    uint16_t size; /* of a record, if there are records */
    uint8_t rule;  /* a record of EF.ARR */
    uint8_t sfi;
    /* Hex for the file or each record, repeated whole; but with a `*`, the byte before it repeats
     * to fill the middle. NULL is all FF. */
    const char *pattern;
};

/* Where a template's files go: in the MF, or in the ADF of that kind that was made last. */
enum saip_place {
    SAIP_IN_MF,
    SAIP_IN_USIM,
    SAIP_IN_ISIM,
    SAIP_IN_CSIM,
    SAIP_IN_ADF,
    SAIP_PLACES,
};

struct saip_template {
    const char *name;
    uint8_t arc, last_version; /* its identifier is 2.23.143.1.2.ARC[.VERSION] */
    enum saip_place place;
    bool created_by_default; /* files that the package does not mention are made too */
    size_t count;
    const struct saip_file *files;
    const struct saip_pick *picks;
};

/* Both give NULL for what there is not. */
const struct saip_template *saip_template_of(unsigned element_number);
const struct saip_file *saip_template_file(const struct saip_template *template, unsigned version,
                                           size_t index);
