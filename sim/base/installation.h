/* Where the shipped profiles and plugins are: beside a program or library in a build folder,
 * relative to an installed one, or where the build was told that they would be. */
#pragma once

#include <limits.h>
#include <stdbool.h>

bool installation_profile_dir(char path[PATH_MAX]);
bool installation_plugin_dir(char path[PATH_MAX]);
