#include "profile/access.h"

#include "base/apdu.h"
#include "base/hex.h"
#include "fs/pin.h"
#include "fs/rules.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

/* ISO/IEC 7816-4 tables 22 and 23. */
enum {
    TAG_ACCESS_MODE = 0x80,
    TAG_INSTRUCTION = 0x84,
    TAG_ALWAYS = 0x90,
    TAG_NEVER = 0x97,
    TAG_ANY_OF = 0xA0,
    TAG_ALL_OF = 0xAF,
    TAG_AUTHENTICATION = 0xA4,
    TAG_KEY_REFERENCE = 0x83,
    TAG_USAGE = 0x95,
    USAGE_VERIFY = 0x08,
};

/* A bit for each operation: those of the access mode byte, and two for instructions. */
enum {
    MODE_BITS = 0x7F,
    ACCESS_INCREASE = 0x80,
    ACCESS_RESIZE = 0x100,
    OPERATION_COUNT = 9,
    ALL_OPERATIONS = (1 << OPERATION_COUNT) - 1,
    ADMINISTRATION =
        ACCESS_DEACTIVATE | ACCESS_ACTIVATE | ACCESS_TERMINATE | ACCESS_DELETE | ACCESS_RESIZE,
    CONDITION_MAX = 96,
};

/* TS 102 221 table 9.3. */
static const struct {
    const char *name;
    uint8_t key_reference;
} key_names[] = {
    {"pin1", KEY_PIN1}, {"pin2", KEY_PIN2}, {"universal", KEY_UNIVERSAL_PIN},
    {"adm1", KEY_ADM1}, {"adm2", 0x0B},     {"adm3", 0x0C},
    {"adm4", 0x0D},     {"adm5", 0x0E},     {"adm6", 0x8A},
    {"adm7", 0x8B},     {"adm8", 0x8C},     {"adm9", 0x8D},
    {"adm10", 0x8E},
};

static const struct {
    const char *name;
    unsigned of_ef, of_df;
} operations[] = {
    {"all", ALL_OPERATIONS, ALL_OPERATIONS},
    {"read", ACCESS_READ, 0},
    {"update", ACCESS_UPDATE, 0},
    {"increase", ACCESS_INCREASE, 0},
    {"create", 0, ACCESS_CREATE_EF | ACCESS_CREATE_DF},
    {"delete_child", 0, ACCESS_DELETE_CHILD},
    {"deactivate", ACCESS_DEACTIVATE, ACCESS_DEACTIVATE},
    {"activate", ACCESS_ACTIVATE, ACCESS_ACTIVATE},
    {"terminate", ACCESS_TERMINATE, ACCESS_TERMINATE},
    {"delete", ACCESS_DELETE, ACCESS_DELETE},
    {"resize", ACCESS_RESIZE, ACCESS_RESIZE},
};

/* The administrator may update whatever the user may. */
static const struct {
    const char *read, *update;
} standard_conditions[] = {
    [READ_ALWAYS] = {"always", "adm1"},
    [READ_ONLY] = {"always", "never"},
    [READ_ALWAYS_USER] = {"always", "pin1 or adm1"},
    [READ_PIN] = {"pin1", "adm1"},
    [USER_PIN] = {"pin1", "pin1 or adm1"},
    [USER_PIN2] = {"pin1", "pin2 or adm1"},
    [ADM_ONLY] = {"adm1", "adm1"},
};

uint8_t key_reference_by_name(const char *name)
{
    for (size_t i = 0; i < ARRAY_LEN(key_names); i++)
        if (strcasecmp(key_names[i].name, name) == 0)
            return key_names[i].key_reference;
    if (strlen(name) != 2 || hex_digit(name[0]) < 0 || hex_digit(name[1]) < 0)
        return 0;
    uint8_t key_reference = (uint8_t)(hex_digit(name[0]) << 4 | hex_digit(name[1]));
    return pin_bit(key_reference) ? key_reference : 0;
}

struct key_name key_reference_name(uint8_t key_reference)
{
    struct key_name name;

    snprintf(name.text, sizeof(name.text), "%02X", key_reference);
    for (size_t i = 0; i < ARRAY_LEN(key_names); i++)
        if (key_names[i].key_reference == key_reference)
            snprintf(name.text, sizeof(name.text), "%s", key_names[i].name);
    return name;
}

static bool put_key(struct writer *out, const char *name)
{
    uint8_t key_reference = key_reference_by_name(name);
    size_t opened = tlv_open(out, TAG_AUTHENTICATION);

    tlv_put_uint(out, TAG_KEY_REFERENCE, key_reference, 1);
    tlv_put_uint(out, TAG_USAGE, USAGE_VERIFY, 1);
    tlv_close(out, opened);
    return key_reference != 0;
}

static bool put_keys(struct writer *out, const char *text)
{
    bool any = strcasestr(text, " or ");
    char words[CONDITION_MAX], *rest;
    size_t count = 0;

    if (snprintf(words, sizeof(words), "%s", text) >= (int)sizeof(words))
        return false;
    size_t opened = tlv_open(out, any ? TAG_ANY_OF : TAG_ALL_OF);
    for (char *word = strtok_r(words, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
        if (count++ % 2 == 0 ? !put_key(out, word) : strcasecmp(word, any ? "or" : "and") != 0)
            return false;
    tlv_close(out, opened);
    return count % 2 == 1;
}

static bool put_condition(struct writer *out, const char *text)
{
    if (strcasecmp(text, "always") == 0)
        tlv_put(out, TAG_ALWAYS, NO_BYTES);
    else if (strcasecmp(text, "never") == 0)
        tlv_put(out, TAG_NEVER, NO_BYTES);
    else
        return strchr(text, ' ') ? put_keys(out, text) : put_key(out, text);
    return true;
}

static void assign(const char *conditions[OPERATION_COUNT], unsigned bits, const char *condition)
{
    for (unsigned i = 0; i < OPERATION_COUNT; i++)
        if (bits >> i & 1)
            conditions[i] = condition;
}

static void assign_defaults(const char *conditions[OPERATION_COUNT],
                            const struct standard_file *standard, bool is_df)
{
    enum standard_access access = standard ? standard->access : READ_ALWAYS;

    assign(conditions, is_df ? MODE_BITS | ADMINISTRATION : ADMINISTRATION, "adm1");
    if (is_df)
        return;
    assign(conditions, ACCESS_READ, standard_conditions[access].read);
    assign(conditions, ACCESS_UPDATE, standard_conditions[access].update);
    if (access == READ_ONLY)
        assign(conditions, ACCESS_RESIZE, "never");
    /* The meters: INCREASE needs records that are numbers. */
    if (standard && standard->kind == FILE_CYCLIC && standard->min_size == 0)
        assign(conditions, ACCESS_INCREASE, standard_conditions[access].update);
}

static void assign_named(const char *conditions[OPERATION_COUNT], struct node *access, bool is_df)
{
    for (size_t i = 0; i < ARRAY_LEN(operations); i++) {
        unsigned bits = is_df ? operations[i].of_df : operations[i].of_ef;
        struct node *condition = bits ? node_get(access, operations[i].name) : NULL;
        uint8_t buffer[2 * CONDITION_MAX];
        struct writer trial = WRITER_OVER(buffer);

        if (!condition)
            continue;
        if (put_condition(&trial, node_text(condition, "")))
            assign(conditions, bits, condition->text);
        else
            node_fail(condition, "expected always, never, or PINs such as `pin1 or adm1`");
    }
}

void access_encode(struct node *access, const struct standard_file *standard, bool is_df,
                   struct writer *out)
{
    const char *conditions[OPERATION_COUNT] = {0};
    unsigned written = 0;

    assign_defaults(conditions, standard, is_df);
    assign_named(conditions, access, is_df);
    for (unsigned i = 0; i < OPERATION_COUNT; i++) {
        unsigned bits = 1U << i;

        if (!conditions[i] || (written & bits))
            continue;
        for (unsigned other = i + 1; 1U << other & MODE_BITS; other++)
            if (conditions[other] && strcasecmp(conditions[other], conditions[i]) == 0)
                bits |= 1U << other;
        if (bits & MODE_BITS)
            tlv_put_uint(out, TAG_ACCESS_MODE, bits, 1);
        else
            tlv_put_uint(out, TAG_INSTRUCTION,
                         bits == ACCESS_RESIZE ? INS_RESIZE_FILE : INS_INCREASE, 1);
        put_condition(out, conditions[i]);
        written |= bits;
    }
}
