#include "card/layer.h"

static bool create(struct element *element, struct error *error)
{
    element->fs = fs_new(&element->platform, element_fs_hooks(element));
    return element->fs || error_no_memory(error);
}

static bool format(struct element *element, struct error *error)
{
    return fs_format(element->fs) || error_no_memory(error);
}

static bool load(struct element *element, struct error *error)
{
    return fs_load(element->fs, error);
}

static void destroy(struct element *element)
{
    fs_free(element->fs);
}

static void power_off(struct element *element)
{
    if (element->fs)
        element->fs->verified = 0;
}

const struct layer fs_layer = {
    .tables = (const struct table *const[]){&file_table, &fs_settings_table, &pin_table, NULL},
    .create = create,
    .format = format,
    .load = load,
    .destroy = destroy,
    .power_off = power_off,
};
