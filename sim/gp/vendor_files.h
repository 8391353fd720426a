/* The sysmoISIM-SJA2 and SJA5 keep the issuer's keys and counters in files of DF A515 (layouts from
 * pySim). In a domain with `vendor_files`, the rows follow writes to those files, and the files
 * follow changes to the rows. In other domains these functions do nothing. */
#pragma once

#include "gp/keys.h"

/* Only takes note. */
void vendor_files_changed(struct gp *gp, const struct file *file);
/* Reads the files if they have changed, or in any case. */
void vendor_files_follow(struct gp *gp);
void vendor_files_read(struct gp *gp);

sw_t vendor_files_write_key(struct gp *gp, const struct key *key);
void vendor_files_erase_key(struct gp *gp, const struct key *key);
void vendor_files_write_counter(struct gp *gp, const struct key_set *set);
