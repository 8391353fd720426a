#include "card/layer.h"

static bool create(struct element *element, struct error *error)
{
    element->registry =
        registry_new(&element->platform, element->fs, element_registry_hooks(element));
    return element->registry || error_no_memory(error);
}

static bool load(struct element *element, struct error *error)
{
    return registry_load(element->registry, error);
}

static void destroy(struct element *element)
{
    registry_free(element->registry);
}

static void reset(struct element *element)
{
    registry_reset(element->registry);
}

/* Not in reset(): the applets' runtimes are reset after this layer. */
static void before_command(struct element *element, const struct apdu *apdu)
{
    (void)apdu;
    registry_select_default(element->registry);
}

const struct layer registry_layer = {
    .tables = (const struct table *const[]){&load_file_table, &application_table, NULL},
    .create = create,
    .load = load,
    .destroy = destroy,
    .reset = reset,
    .before_command = before_command,
};
