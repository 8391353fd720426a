/* The array of sequence numbers by which a card tells a fresh challenge from a replayed one
 * (TS 33.102 annex C). */
#pragma once

#include "naa/naa.h"

/* An application's array as it is now, in rows or in a vendor's file. With neither, it is empty
 * and keeps nothing. */
struct sequence {
    struct naa *naa;
    struct credentials *owner;
    struct file *file;
    struct sequence_rules rules;
    bool takes_any_next;    /* the next number is not judged */
    bool keeps_amf_in_auts; /* MAC-S covers the challenge's AMF, not zeros */
};

struct sequence sequence_of(struct naa *naa, const struct file *application);

static inline size_t sequence_slot_count(const struct sequence *sequence)
{
    return (size_t)1 << sequence->rules.index_bits;
}

static inline size_t sequence_index(const struct sequence *sequence, uint64_t sqn)
{
    return sqn % sequence_slot_count(sequence);
}

/* The number that a slot holds, and SQN_MS, the highest of them. */
uint64_t sequence_slot(const struct sequence *sequence, size_t index);
uint64_t sequence_highest(const struct sequence *sequence);

/* NULL when the number is fresh, or else why it is not, with the clause. */
const char *sequence_judge(const struct sequence *sequence, uint64_t sqn);
/* Writes the one slot that the number's IND names. */
void sequence_accept(const struct sequence *sequence, uint64_t sqn);
/* Makes `sqn` the highest number, and all up to its SEQ stale. */
void sequence_restart(const struct sequence *sequence, uint64_t sqn);

void sequence_forget_slots(struct naa *naa, const struct credentials *owner);
