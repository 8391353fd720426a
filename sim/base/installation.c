#include "base/installation.h"

#include "vuicc/card.h"

#include <dlfcn.h>
#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

const char *vuicc_version(void)
{
    return VUICC_VERSION;
}

/* The folder of the program or shared library that holds this code. */
static bool own_dir(char dir[PATH_MAX])
{
    static const char anchor = 0;
    struct link_map *object = NULL;
    Dl_info info;
    bool in_library =
        dladdr1(&anchor, &info, (void **)&object, RTLD_DL_LINKMAP) && object->l_name[0] != '\0';

    if (!realpath(in_library ? object->l_name : "/proc/self/exe", dir))
        return false;
    *strrchr(dir, '/') = '\0';
    return true;
}

static bool exists(char path[PATH_MAX], const char *dir, const char *rest)
{
    struct stat status;

    return snprintf(path, PATH_MAX, "%s%s", dir, rest) < PATH_MAX && stat(path, &status) == 0;
}

/* A folder named "plugins" beside some program that links the static library is not ours, so a
 * build folder is told by the file that the Makefile keeps there. */
static bool find(char path[PATH_MAX], const char *built, const char *installed,
                 const char *configured)
{
    char dir[PATH_MAX];

    if (own_dir(dir)) {
        if (exists(path, dir, "/install-paths"))
            return exists(path, dir, built);
        if (exists(path, dir, installed))
            return true;
    }
    return exists(path, configured, "");
}

bool installation_profile_dir(char path[PATH_MAX])
{
    return find(path, "/profiles", "/../share/vuicc/profiles", VUICC_PROFILE_DIR);
}

bool installation_plugin_dir(char path[PATH_MAX])
{
    return find(path, "/plugins", "/../lib/vuicc/plugins", VUICC_PLUGIN_DIR);
}
