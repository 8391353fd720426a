/* Names for the log, from a package's Debug component (Java Card VM 6.15). Each function gives
 * false and writes nothing if the component is absent, malformed or silent on the matter. */
#pragma once

#include "jcvm/class.h"

/* As in "wallet.Purse". */
bool names_write_class(struct writer *out, const struct loaded_class *class);
/* As in "wallet.Purse.debit, Purse.java:42". `offset` counts from the first instruction. */
bool names_write_method(struct writer *out, const struct bytecode *method, uint32_t offset);
