/* CAP applets as applications of the registry. */
#pragma once

#include "jcvm/api.h"

extern const struct applet_ops jcvm_applet_ops;

/* content.c: loading, installation and deletion (Java Card RE 11). */
sw_t content_load(void *runtime, struct load_file *load_file);
sw_t content_unload(void *runtime, struct load_file *load_file);
bool content_imports(void *runtime, const struct load_file *load_file, struct bytes aid);
sw_t content_install(void *runtime, struct application *application);
sw_t content_uninstall(void *runtime, struct application *application);

/* An applet of this context that has a channel other than `except`, or NULL. It is `preferred` if
 * that is one of them. */
const struct application *active_in_context(const struct jcvm *vm, const struct load_file *context,
                                            unsigned except, const struct application *preferred);
/* Whether what the application registered is of this class. */
bool applet_is_a(struct jcvm *vm, const struct application *application,
                 const struct jc_class *class);

/* api/globalplatform.c */
sw_t personalise_applet(void *runtime, struct application *application, const struct apdu *apdu,
                        struct writer *out);

/* api/uicc_suspend.c */
long suspension_request(void *runtime, struct application *application,
                        const struct suspension_range *range);
void suspension_begin(void *runtime, struct application *application, long longest);
void suspension_end(void *runtime, struct application *application);

/* api/toolkit_interface.c */
void toolkit_trigger(void *runtime, struct application *application, uint16_t event);
