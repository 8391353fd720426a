/* What makes devices reject a card's files. */
#pragma once

#include "fs/fs.h"
#include "profile/node.h"

void check_files(const struct fs *fs, struct node *findings);
