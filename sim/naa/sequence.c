#include "naa/sequence.h"

#include "naa/sysmocom.h"

static const struct column slot_columns[] = {
    REF_COLUMN(struct sequence_slot, owner, &credentials_table),
    RANGE_COLUMN(struct sequence_slot, sqn, 0, AUTH_SQN_MAX),
};

const struct table sequence_slot_table = {
    TABLE_OF("sequence_slots", struct sequence_slot, slot_columns)};

static struct store *store_of(const struct sequence *sequence)
{
    return sequence->naa->platform->store;
}

struct sequence sequence_of(struct naa *naa, const struct file *application)
{
    struct sequence sequence = {.naa = naa, .rules = USUAL_SEQUENCE_RULES};
    struct credentials *owner = naa_credentials(naa, application);

    if (!owner || !owner->has_sequence) {
        if (sysmocom_read_sequence(application, &sequence))
            return sequence;
        owner = naa_credentials(naa, NULL);
    }
    sequence.owner = owner;
    if (owner)
        sequence.rules = owner->rules;
    return sequence;
}

static struct sequence_slot *find_slot(const struct sequence *sequence, size_t index)
{
    STORE_FOR_EACH (struct sequence_slot, slot, store_of(sequence), &sequence_slot_table) {
        if (slot->owner == sequence->owner && sequence_index(sequence, slot->sqn) == index)
            return slot;
    }
    return NULL;
}

uint64_t sequence_slot(const struct sequence *sequence, size_t index)
{
    const struct sequence_slot *slot;

    if (sequence->file)
        return sysmocom_read_slot(sequence, index);
    slot = find_slot(sequence, index);
    if (slot)
        return slot->sqn;
    return sequence->owner ? sequence->owner->sqn : 0;
}

static uint64_t larger(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

uint64_t sequence_highest(const struct sequence *sequence)
{
    uint64_t highest = sequence->owner ? sequence->owner->sqn : 0;

    for (size_t i = 0; sequence->file && i < sequence_slot_count(sequence); i++)
        highest = larger(highest, sysmocom_read_slot(sequence, i));
    STORE_FOR_EACH (struct sequence_slot, slot, store_of(sequence), &sequence_slot_table) {
        if (slot->owner == sequence->owner)
            highest = larger(highest, slot->sqn);
    }
    return highest;
}

const char *sequence_judge(const struct sequence *sequence, uint64_t sqn)
{
    const struct sequence_rules *rules = &sequence->rules;
    uint64_t seq = sqn >> rules->index_bits;
    uint64_t highest;

    if (!rules->checked || sequence->takes_any_next)
        return NULL;
    if (seq <= sequence_slot(sequence, sequence_index(sequence, sqn)) >> rules->index_bits)
        return "is stale: its slot has seen this SEQ or a later one (TS 33.102 C.2.2)";
    if (rules->max_delta == 0 && rules->age_limit == 0)
        return NULL;
    highest = sequence_highest(sequence) >> rules->index_bits;
    if (rules->max_delta != 0 && seq > highest && seq - highest > rules->max_delta)
        return "is too far ahead (TS 33.102 C.2.1)";
    if (rules->age_limit != 0 && seq < highest && highest - seq >= rules->age_limit)
        return "is beyond the age limit (TS 33.102 C.2.2)";
    return NULL;
}

void sequence_accept(const struct sequence *sequence, uint64_t sqn)
{
    struct sequence_slot *slot;

    if (sequence->file)
        sysmocom_write_slot(sequence, sequence_index(sequence, sqn), sqn);
    if (!sequence->owner)
        return;
    slot = find_slot(sequence, sequence_index(sequence, sqn));
    if (slot && sqn == sequence->owner->sqn)
        store_delete(store_of(sequence), slot);
    else if (slot)
        STORE_SET(store_of(sequence), slot, sqn, sqn);
    if (slot || sqn == sequence->owner->sqn)
        return;
    slot = store_insert(store_of(sequence), &sequence_slot_table);
    if (slot) {
        slot->owner = sequence->owner;
        slot->sqn = sqn;
    }
}

void sequence_restart(const struct sequence *sequence, uint64_t sqn)
{
    for (size_t i = 0; sequence->file && i < sequence_slot_count(sequence); i++)
        sysmocom_write_slot(sequence, i, sqn);
    if (!sequence->owner)
        return;
    sequence_forget_slots(sequence->naa, sequence->owner);
    STORE_SET(store_of(sequence), sequence->owner, sqn, sqn);
}

void sequence_forget_slots(struct naa *naa, const struct credentials *owner)
{
    STORE_FOR_EACH (struct sequence_slot, slot, naa->platform->store, &sequence_slot_table) {
        if (slot->owner == owner)
            store_delete(naa->platform->store, slot);
    }
}
