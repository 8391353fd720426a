/* Short messages and cell broadcast as bearers of secured packets (TS 31.115 4 and 5), and the
 * toolkit events of those that carry none (TS 31.130 6.2). */
#pragma once

#include "ota/ota.h"

enum {
    SMS_RESPONSE_MAX = 16384 /* of a response packet that goes by SMS-SUBMIT */
};

/* A cat_receiver_fn; `arg` is the struct ota. */
void sms_receive_envelope(struct cat_task *task, void *arg, uint8_t tag, struct bytes objects);
/* For any record that the terminal has updated. */
void sms_receive_record(struct ota *ota, const struct file *file, unsigned number);
/* The objects of an SMS-PP download, for a packet that came by another bearer. */
void sms_write_envelope_for(struct bytes packet, struct writer *out);
