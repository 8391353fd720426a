/* A TCA eUICC Profile Package (SAIP) while it is read. Tags and defaults are those of the ASN.1
 * module, version 3.3.1. What the bits of its option bytes mean is not in the module. */
#pragma once

#include "profile/import/draft.h"
#include "profile/import/saip_templates.h"

enum {
    DER_INTEGER = 0x02,
    DER_OCTET_STRING = 0x04,
    DER_SEQUENCE = 0x30,
    DER_AID = 0x4F,
    DER_FIELD = 0x80,       /* | number */
    DER_CONSTRUCTED = 0xA0, /* | number */
};

struct saip {
    struct document *document;
    struct node *root;
    struct draft draft;
    struct phrases not_honoured;
    size_t values;

    /* The element that is being read. */
    unsigned number;
    const char *name;
    size_t offset;

    struct bytes iccid, iot_pix, puk_codes;
    struct draft_file *places[SAIP_PLACES];
    struct draft_file *pin_context; /* the first DF of the last element that made one */
    bool element_has_df;
    const struct draft_file *first_authenticated;
};

/* Fails the document, naming the element. Returns false. */
bool saip_fail(struct saip *saip, const char *format, ...) PRINTF_LIKE(2, 3);
/* Adds to the notice of what the card does not do. */
void saip_not_honoured(struct saip *saip, const char *format, ...) PRINTF_LIKE(2, 3);

static inline bool saip_ok(const struct saip *saip)
{
    return !saip->document->failed;
}

/* The value of a field, whose length must be in this range. An absent one has no pointer, and fails
 * the document in saip_need(). */
struct bytes saip_get(struct saip *saip, struct bytes fields, uint32_t tag, size_t min, size_t max,
                      const char *name);
struct bytes saip_need(struct saip *saip, struct bytes fields, uint32_t tag, size_t min, size_t max,
                       const char *name);
uint8_t saip_byte(struct saip *saip, struct bytes fields, uint32_t tag, uint8_t fallback,
                  const char *name);
/* The fields after the first that has this tag. */
struct bytes saip_after(struct bytes fields, uint32_t tag);
/* The number in a tag, whatever its class. */
unsigned saip_tag_number(uint32_t tag);

/* Each reads the fields of one element that follow its header. */
void saip_read_template(struct saip *saip, const struct saip_template *template,
                        struct bytes fields);
void saip_read_file_management(struct saip *saip, struct bytes fields);
void saip_read_pins(struct saip *saip, struct bytes fields);
void saip_read_aka(struct saip *saip, struct bytes fields);
void saip_read_domain(struct saip *saip, struct bytes fields);
void saip_read_application(struct saip *saip, struct bytes fields);
void saip_read_rfm(struct saip *saip, struct bytes fields);

/* The file at a path from the MF, in which an ADF has its temporary identifier. NULL fails. */
struct draft_file *saip_file_at(struct saip *saip, struct bytes path);
/* Gives an IoT minimal profile the contents that its header implies. */
void saip_complete_iot(struct saip *saip);
