/* The one interface behind every kind of applet. Each kind has a provider, which is handed its own
 * `runtime` with every call. Entries that a kind has no use for are NULL. */
#pragma once

#include "base/apdu.h"
#include "base/sw.h"

struct application;
struct load_file;

/* Card files hold these numbers: add at the end. */
enum applet_kind {
    APPLET_PLUGIN,
    APPLET_JAVA_CARD,
    APPLET_SECURITY_DOMAIN,
    APPLET_ARA_M,
    APPLET_REMOTE_FILES, /* an RFM application */
    APPLET_MULTIPLEXER,  /* TS 102 226 9 */
    APPLET_KINDS,
};

enum {
    /* No channel of the terminal's: that of an applet that a packet's TAR has selected. */
    APPLET_REMOTE_CHANNEL = APDU_CHANNELS
};

/* What the applet is told. Remote commands name the basic channel (TS 102 226 5.3). */
static inline unsigned applet_channel_number(unsigned channel)
{
    return channel == APPLET_REMOTE_CHANNEL ? 0 : channel;
}

struct applet_call {
    struct application *application;
    unsigned channel;
    bool selecting;   /* the APDU is the SELECT that chose the applet */
    bool reselecting; /* it is deselected only to be selected again on this channel */
};

/* Bytes that applets may still take. */
struct applet_memory {
    size_t lasting, transient;
};

/* What SUSPEND UICC proposes. */
struct suspension_range {
    uint32_t shortest, longest; /* seconds */
    uint8_t coded[4];           /* the same as the command has it: twice a unit and a count */
};

/* The caller holds a savepoint around load, unload, install and uninstall: a refusal undoes all. */
struct applet_ops {
    /* Checks and links the code of a new load file, and sets its modules and version. */
    sw_t (*load)(void *runtime, struct load_file *load_file);
    /* May refuse, as when another package imports this one. */
    sw_t (*unload)(void *runtime, struct load_file *load_file);
    /* Whether the code refers to that package (TS 102 226 8.2.1.8). */
    bool (*imports)(void *runtime, const struct load_file *load_file, struct bytes package);
    struct applet_memory (*free_memory)(void *runtime);

    /* The application is in the registry, with its toolkit entry, when this runs. */
    sw_t (*install)(void *runtime, struct application *application);
    /* Removes the instance's data. May refuse, as when others refer to its objects. */
    sw_t (*uninstall)(void *runtime, struct application *application);

    /* May refuse. Once it has agreed, process() gets the SELECT. */
    sw_t (*select)(void *runtime, const struct applet_call *call);
    void (*deselect)(void *runtime, const struct applet_call *call);
    /* Gets a whole command and appends the whole response. NULL: the kind cannot be selected. */
    sw_t (*process)(void *runtime, const struct applet_call *call, const struct apdu *apdu,
                    struct writer *out);

    /* Runs on a task of the toolkit runtime, and may wait there for the terminal. */
    void (*toolkit)(void *runtime, struct application *application, uint16_t event);
    /* STORE DATA by way of the application's security domain (GlobalPlatform 2.3.1 7.3.3). */
    sw_t (*personalise)(void *runtime, struct application *application, const struct apdu *apdu,
                        struct writer *out);

    /* SUSPEND UICC (TS 102 241 10.2), in seconds. The first returns the longest time that the
     * applet accepts: less than `shortest` to reject, `longest` if it takes no part. */
    long (*suspend_request)(void *runtime, struct application *application,
                            const struct suspension_range *range);
    void (*suspend)(void *runtime, struct application *application, long longest);
    void (*resume)(void *runtime, struct application *application);
};
