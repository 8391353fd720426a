/* Who the card is, as its files say. */
#pragma once

#include "fs/fs.h"
#include "profile/codings.h"
#include "profile/node.h"

struct identity {
    struct digits iccid, imsi, msisdn;
    unsigned mnc_length; /* 2 unless EF.AD says 3 */
};

struct identity identity_of(const struct fs *fs);
/* Takes `iccid`, `imsi`, `msisdn` and their like, from a profile or from --set. */
void identity_set(struct fs *fs, struct node *values);
