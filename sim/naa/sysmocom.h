/* The files in which a sysmoISIM-SJA2 or SJA5 keeps its keys and sequence numbers. A clone reads
 * them at each challenge, so that the tools made for those cards reprogram it too. The layouts are
 * those of pySim's sysmocom_sja2.py. */
#pragma once

#include "naa/sequence.h"

/* NULL unless the card uses such files, and this one is there and not blank. */
struct file *sysmocom_key_file(const struct naa *naa, const struct file *application,
                               enum naa_challenge challenge);
/* Views into the files. An algorithm that we lack reads as AUTH_NONE. */
struct auth_keys sysmocom_read_keys(const struct naa *naa, const struct file *file);
/* False, with nothing written, when the file cannot hold such keys. */
bool sysmocom_write_keys(struct naa *naa, struct file *file, const struct auth_keys *keys);

/* Fills in a sequence of which only `naa` is set, if the application has such a file. */
bool sysmocom_read_sequence(const struct file *application, struct sequence *sequence);
uint64_t sysmocom_read_slot(const struct sequence *sequence, size_t index);
void sysmocom_write_slot(const struct sequence *sequence, size_t index, uint64_t sqn);
