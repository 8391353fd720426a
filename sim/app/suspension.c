#include "app/suspension.h"

#include "app/registry_private.h"
#include "base/hex.h"

#define FOR_EACH_APPLICATION(name, registry) \
    STORE_FOR_EACH (struct application, name, (registry)->platform->store, &application_table)

const uint32_t suspension_unit_seconds[SUSPENSION_UNITS] = {1, 60, 3600, 86400, 864000};

sw_t applets_agree_to_suspend(struct registry *registry, const struct suspension_range *range,
                              uint32_t *longest)
{
    FOR_EACH_APPLICATION(application, registry)
    {
        const struct provider *provider = &registry->providers[application->kind];

        if (!provider->ops->suspend_request || !application_is_selectable(application))
            continue;
        long accepted = provider->ops->suspend_request(provider->runtime, application, range);
        if (accepted < (long)range->shortest)
            return refuse(registry->platform->log, SW_CONTEXT_NOT_SUPPORTED,
                          "applet %s rejects the suspension (TS 102 241 10.2.2.2)",
                          hex_show(blob_view(application->aid)).text);
        if (accepted < (long)*longest)
            *longest = (uint32_t)accepted;
    }
    return SW_OK;
}

void applets_suspend(struct registry *registry, uint32_t longest)
{
    FOR_EACH_APPLICATION(application, registry)
    {
        const struct provider *provider = &registry->providers[application->kind];

        if (provider->ops->suspend && application_is_selectable(application))
            provider->ops->suspend(provider->runtime, application, (long)longest);
    }
}

void applets_resume(struct registry *registry)
{
    FOR_EACH_APPLICATION(application, registry)
    {
        const struct provider *provider = &registry->providers[application->kind];

        if (provider->ops->resume && application_is_selectable(application))
            provider->ops->resume(provider->runtime, application);
    }
}
