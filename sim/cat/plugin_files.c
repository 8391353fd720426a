/* The calls of vuicc/applet.h on files. */
#include "cat/plugin_call.h"

struct file_view *plugin_view(vuicc_applet *applet, int view)
{
    struct file_view *views = call_of(applet)->views;

    return view >= 0 && view < PLUGIN_VIEWS_MAX && views[view].context.fs ? &views[view] : NULL;
}

/* Calls a function of cat/file_view.h, if the view is open. */
#define ON_VIEW(applet, view, function, ...)                                      \
    (plugin_view(applet, view) ? function(plugin_view(applet, view), __VA_ARGS__) \
                               : VUICC_E_ILLEGAL_VALUE)

int host_view_open(vuicc_applet *applet, const void *aid, size_t length, int administrative)
{
    struct plugin_call *call = call_of(applet);

    for (int view = 0; view < PLUGIN_VIEWS_MAX; view++) {
        if (plugin_view(applet, view))
            continue;
        int result = file_view_open(&call->views[view], call->plugins->fs, call->application,
                                    bytes_view(aid, length), administrative);
        call->administrative[view] = administrative;
        return result < 0 ? result : view;
    }
    return VUICC_E_NO_RESOURCE;
}

int host_view_close(vuicc_applet *applet, int view)
{
    if (!plugin_view(applet, view))
        return VUICC_E_ILLEGAL_VALUE;
    file_view_close(plugin_view(applet, view));
    return 0;
}

int host_select(vuicc_applet *applet, int view, uint16_t fid, void *fcp, size_t size)
{
    return ON_VIEW(applet, view, file_view_select, fid, fcp, size);
}

int host_status(vuicc_applet *applet, int view, void *fcp, size_t size)
{
    return ON_VIEW(applet, view, file_view_status, fcp, size);
}

int host_select_sfi(vuicc_applet *applet, int view, int sfi)
{
    return ON_VIEW(applet, view, file_view_select_sfi, sfi);
}

int host_read_binary(vuicc_applet *applet, int view, int offset, void *to, size_t length)
{
    return ON_VIEW(applet, view, file_view_read_binary, offset, to, length);
}

int host_update_binary(vuicc_applet *applet, int view, int offset, const void *data, size_t length)
{
    return ON_VIEW(applet, view, file_view_update_binary, offset, bytes_view(data, length));
}

int host_read_record(vuicc_applet *applet, int view, int number, int mode, int offset, void *to,
                     size_t length)
{
    return ON_VIEW(applet, view, file_view_read_record, number, mode, offset, to, length);
}

int host_update_record(vuicc_applet *applet, int view, int number, int mode, int offset,
                       const void *data, size_t length)
{
    return ON_VIEW(applet, view, file_view_update_record, number, mode, offset,
                   bytes_view(data, length));
}

int host_search_record(vuicc_applet *applet, int view, int mode, int number, uint16_t indication,
                       const void *pattern, size_t length, uint8_t *found, size_t size)
{
    uint8_t all[RECORDS_MAX];
    int result = ON_VIEW(applet, view, file_view_search_record, mode, number, indication,
                         bytes_view(pattern, length), all);

    if (result < 0)
        return result;
    size = min_size(size, (size_t)result);
    bytes_copy_exact(found, size, bytes_view(all, size));
    return (int)size;
}

int host_increase(vuicc_applet *applet, int view, const void *amount, size_t length, void *record,
                  size_t size)
{
    struct file_view *open = plugin_view(applet, view);

    if (!open || size < file_view_record_length(open))
        return VUICC_E_ILLEGAL_VALUE;
    return file_view_increase(open, bytes_view(amount, length), record);
}

int host_set_active(vuicc_applet *applet, int view, int active)
{
    return ON_VIEW(applet, view, file_view_set_active, active);
}

int host_retrieve_data(vuicc_applet *applet, int view, uint32_t tag, int offset, void *to,
                       size_t length)
{
    return ON_VIEW(applet, view, file_view_retrieve_data, tag, offset, to, length);
}

int host_list_tags(vuicc_applet *applet, int view, int first, uint32_t *tags, size_t count)
{
    return ON_VIEW(applet, view, file_view_list_tags, first, tags, count);
}

int host_set_data(vuicc_applet *applet, int view, uint32_t tag, int first, int total_length,
                  const void *data, size_t length)
{
    return ON_VIEW(applet, view, file_view_set_data, tag, first, total_length,
                   bytes_view(data, length));
}

int host_delete_data(vuicc_applet *applet, int view, uint32_t tag)
{
    return ON_VIEW(applet, view, file_view_delete_data, tag);
}

/* The view if it is an administrative one, else a number that is no view (TS 102 241 8.1). */
static int admin(vuicc_applet *applet, int view)
{
    return plugin_view(applet, view) && call_of(applet)->administrative[view] ? view : -1;
}

int host_create_file(vuicc_applet *applet, int view, const void *fcp, size_t length)
{
    return ON_VIEW(applet, admin(applet, view), file_view_create, bytes_view(fcp, length));
}

int host_resize_file(vuicc_applet *applet, int view, const void *fcp, size_t length)
{
    return ON_VIEW(applet, admin(applet, view), file_view_resize, bytes_view(fcp, length));
}

int host_delete_file(vuicc_applet *applet, int view, uint16_t fid)
{
    return ON_VIEW(applet, admin(applet, view), file_view_delete, fid);
}
