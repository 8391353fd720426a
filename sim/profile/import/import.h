/* The formats of other programs that --profile takes. */
#pragma once

#include "profile/importers.h"

extern const struct importer pysim_script_importer, pysim_fsdump_importer, saip_importer;
