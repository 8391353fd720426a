#include "fs/internal.h"

/* ISO/IEC 7816-4 tables 20 to 23. */
enum {
    MODE_BYTE = 0x80,
    MODE_HEADER_LAST = 0x8F,
    MODE_STATE_MACHINE = 0x9C,
    MODE_PROPRIETARY = 0x80, /* in the access mode byte */
    HEADER_HAS_CLA = 0x08,
    HEADER_HAS_INS = 0x04,

    CONDITION_ALWAYS = 0x90,
    CONDITION_NEVER = 0x97,
    CONDITION_BYTE = 0x9E,
    CONDITION_OR = 0xA0,
    CONDITION_KEY = 0xA4,
    CONDITION_AND = 0xAF,
    NESTING_MAX = 8,

    BYTE_ALL_OF = 0x80,
    BYTE_OTHER_METHODS = 0x60, /* secure messaging, external authentication */
    BYTE_USER_AUTHENTICATION = 0x10,

    SE_UNIVERSAL_PIN = 0x00, /* TS 102 221 9.3.1 */
    SE_APPLICATION_PIN = 0x01,
};

/* A rule is gone through once, to judge it or to put it in words. */
struct judge {
    const struct access_domain *rights;
    struct writer *words; /* or NULL */
    bool named;
    bool allowed;
};

static void say(struct judge *judge, const char *text)
{
    if (judge->words)
        writer_bytes(judge->words, bytes_of_text(text));
}

static bool judge_always(struct judge *judge)
{
    say(judge, "always");
    return judge->rights->always || judge->rights->full;
}

static bool judge_never(struct judge *judge)
{
    say(judge, "never");
    return false;
}

static bool judge_key(struct judge *judge, uint8_t key_reference)
{
    if (judge->words)
        say(judge, pin_name(key_reference).text);
    return judge->rights->full || judge->rights->keys & pin_bit(key_reference);
}

/* Real cards put a key reference where ISO has a security environment. Without one, 10 is the PIN
 * and 90 the administration (TS 102 221 annex E, from memory). */
static bool judge_byte(struct judge *judge, uint8_t byte)
{
    if (byte == 0x00)
        return judge_always(judge);
    if (!(byte & BYTE_USER_AUTHENTICATION) || (byte & BYTE_ALL_OF && byte & BYTE_OTHER_METHODS))
        return judge_never(judge);
    if (byte & 0x0F)
        return judge_key(judge, byte & 0x0F);
    return judge_key(judge, byte & BYTE_ALL_OF ? KEY_ADM1 : KEY_PIN1);
}

static bool judge_list(struct judge *judge, struct bytes list, bool all, unsigned depth);

static bool judge_condition(struct judge *judge, const struct tlv *condition, unsigned depth)
{
    struct bytes key;

    if (condition->tag == CONDITION_ALWAYS)
        return judge_always(judge);
    if (condition->tag == CONDITION_BYTE && condition->value.len == 1)
        return judge_byte(judge, bytes_at(condition->value, 0));
    if (condition->tag == CONDITION_KEY && tlv_find(condition->value, KEY_REFERENCE_TAG, 1, &key))
        return judge_key(judge, bytes_at(key, 0));
    if ((condition->tag != CONDITION_OR && condition->tag != CONDITION_AND) || depth == NESTING_MAX)
        return judge_never(judge);
    say(judge, depth > 0 ? "(" : "");
    bool met = judge_list(judge, condition->value, condition->tag == CONDITION_AND, depth + 1);
    say(judge, depth > 0 ? ")" : "");
    return met;
}

static bool judge_list(struct judge *judge, struct bytes list, bool all, unsigned depth)
{
    struct reader reader = reader_of(list);
    struct tlv condition;
    size_t count = 0, met = 0;

    while (tlv_next(&reader, &condition)) {
        if (count++ > 0)
            say(judge, all ? " and " : " or ");
        met += judge_condition(judge, &condition, depth);
    }
    if (count == 0 || !reader_ok(&reader))
        return judge_never(judge);
    return all ? met == count : met > 0;
}

/* Where several parts of a rule name one operation, any of them allows it. */
static void start_alternative(struct judge *judge)
{
    if (judge->named)
        say(judge, " or ");
    judge->named = true;
}

static bool is_mode(uint8_t tag)
{
    return (tag >= MODE_BYTE && tag <= MODE_HEADER_LAST) || tag == MODE_STATE_MACHINE;
}

static bool mode_names(const struct tlv *mode, struct operation operation)
{
    if (mode->tag == MODE_BYTE)
        return bytes_at(mode->value, 0) & operation.mode;
    if (mode->tag == MODE_STATE_MACHINE || !(mode->tag & HEADER_HAS_INS))
        return false;
    size_t step = (size_t)__builtin_popcount(mode->tag & 0x0F);
    for (size_t at = mode->tag & HEADER_HAS_CLA ? 1 : 0; at < mode->value.len; at += step)
        if (bytes_at(mode->value, at) == operation.ins)
            return true;
    return false;
}

static bool at_end(const struct reader *reader)
{
    return reader_peek(reader) == 0xFF || reader_peek(reader) == 0x00;
}

/* Access modes, then the conditions that must all hold for them, and so on up to the padding. */
static void judge_expanded(struct judge *judge, struct bytes rule, struct operation operation)
{
    struct reader reader = reader_of(rule);
    struct tlv tlv;

    while (!at_end(&reader) && (judge->words || !judge->allowed)) {
        bool named = false;

        while (is_mode(reader_peek(&reader)) && tlv_next(&reader, &tlv))
            named |= mode_names(&tlv, operation);
        struct bytes conditions = reader.rest;
        while (!at_end(&reader) && !is_mode(reader_peek(&reader)))
            tlv_next(&reader, &tlv);
        if (!named)
            continue;
        start_alternative(judge);
        judge->allowed |= judge_list(
            judge, bytes_slice(conditions, 0, conditions.len - reader_left(&reader)), true, 0);
    }
}

/* The compact form has no bit for INCREASE or RESIZE FILE. They go with the nearest that it has. */
static uint8_t compact_bit(struct operation operation, uint8_t modes)
{
    if (operation.mode)
        return operation.mode;
    if (operation.ins == INS_INCREASE)
        return ACCESS_UPDATE;
    return modes & ACCESS_DELETE ? ACCESS_DELETE : ACCESS_ACTIVATE;
}

/* A mode byte, then a condition byte for each of its bits from the highest down; sysmocom's cards
 * give one for the proprietary bit as well. */
static void judge_compact(struct judge *judge, struct bytes rule, struct operation operation)
{
    struct reader reader = reader_of(rule);

    while (reader_left(&reader) > 0) {
        uint8_t modes = reader_u8(&reader);
        uint8_t bit = compact_bit(operation, modes);

        if (reader_left(&reader) != (size_t)__builtin_popcount(modes))
            modes &= (uint8_t)~MODE_PROPRIETARY;
        struct bytes bytes = reader_bytes(&reader, (size_t)__builtin_popcount(modes));
        if (!reader_ok(&reader) || !(modes & bit))
            continue;
        start_alternative(judge);
        judge->allowed |=
            judge_byte(judge, bytes_at(bytes, (size_t)__builtin_popcount(modes / (2U * bit))));
    }
}

/* TS 102 221 9.2.7: the nearest from the file's parent upward. The MF's is its own child, and so is
 * that of an ADF or a DF on some real cards. */
static const struct file *find_arr(const struct file *file, uint16_t fid)
{
    const struct file *arr = NULL;

    for (const struct file *df = file->parent; df && !arr; df = df->parent)
        arr = file_child(df, fid);
    return arr ? arr : file_child(file, fid);
}

static unsigned referenced_record(const struct fs *fs, const struct file *file,
                                  struct bytes choices)
{
    if (choices.len == 1)
        return bytes_at(choices, 0);
    uint8_t environment = pin_universal_in_use(fs, file) ? SE_UNIVERSAL_PIN : SE_APPLICATION_PIN;
    for (size_t at = 0; at + 1 < choices.len; at += 2)
        if (bytes_at(choices, at) == environment)
            return bytes_at(choices, at + 1);
    return 0;
}

bool rule_of(const struct fs *fs, const struct file *file, struct bytes *rule, bool *compact)
{
    struct reader reader = reader_of(file->rule.len ? blob_view(file->rule) : file->is.rule);
    struct tlv tlv;

    if (!tlv_next(&reader, &tlv))
        return false;
    *compact = tlv.tag == FCP_RULE_COMPACT;
    *rule = tlv.value;
    if (tlv.tag != FCP_RULE_REFERENCE)
        return true;
    *rule = file_record(find_arr(file, (uint16_t)bytes_to_uint(bytes_slice(tlv.value, 0, 2))),
                        referenced_record(fs, file, bytes_from(tlv.value, 2)));
    return rule->len > 0;
}

static struct judge judge_file(const struct fs *fs, const struct file *file,
                               struct operation operation, const struct access_domain *rights,
                               struct writer *words)
{
    static const struct access_domain no_rights;
    struct judge judge = {.rights = rights ? rights : &no_rights, .words = words};
    struct bytes rule;
    bool compact;

    if (rule_of(fs, file, &rule, &compact))
        (compact ? judge_compact : judge_expanded)(&judge, rule, operation);
    if (!judge.named)
        judge_never(&judge);
    return judge;
}

bool rule_grants(struct bytes rule, bool compact, struct operation operation,
                 const struct access_domain *rights)
{
    struct judge judge = {.rights = rights};

    (compact ? judge_compact : judge_expanded)(&judge, rule, operation);
    return judge.allowed;
}

bool rule_names(const struct fs *fs, const struct file *file, struct operation operation)
{
    return judge_file(fs, file, operation, NULL, NULL).named;
}

bool rule_allows(const struct fs *fs, const struct file *file, struct operation operation,
                 const struct access_domain *rights)
{
    return judge_file(fs, file, operation, rights, NULL).allowed;
}

void rule_explain(const struct fs *fs, const struct file *file, struct operation operation,
                  struct writer *out)
{
    judge_file(fs, file, operation, NULL, out);
}
