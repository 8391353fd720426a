/* The registry of load files and applications (GlobalPlatform 2.3.1 6.5). It keeps them consistent;
 * who may change it is for gp/ to say. A refusal leaves it as it was. */
#pragma once

#include "app/applet.h"
#include "app/parameters.h"

/* GlobalPlatform 2.3.1 11.1.1. */
enum {
    APPLICATION_INSTALLED = 0x03,
    APPLICATION_SELECTABLE = 0x07,
    DOMAIN_PERSONALISED = 0x0F,
    APPLICATION_LOCKED = 0x80, /* a bit */

    /* The life cycle of the issuer's domain is that of the card. */
    CARD_OP_READY = 0x01,
    CARD_INITIALIZED = 0x07,
    CARD_SECURED = 0x0F,
    CARD_LOCKED = 0x7F,
    CARD_TERMINATED = 0xFF,
};

/* GlobalPlatform 2.3.1 11.1.2. The DAP and delegation bits go with the first. */
enum {
    PRIVILEGE_SECURITY_DOMAIN = 0x800000,
    PRIVILEGE_DAP_VERIFICATION = 0x400000,
    PRIVILEGE_DELEGATED_MANAGEMENT = 0x200000,
    PRIVILEGE_CARD_LOCK = 0x100000,
    PRIVILEGE_CARD_TERMINATE = 0x080000,
    PRIVILEGE_CARD_RESET = 0x040000,
    PRIVILEGE_CVM_MANAGEMENT = 0x020000,
    PRIVILEGE_MANDATED_DAP = 0x010000,
    PRIVILEGE_TRUSTED_PATH = 0x008000,
    PRIVILEGE_AUTHORIZED_MANAGEMENT = 0x004000,
    PRIVILEGE_TOKEN_VERIFICATION = 0x002000,
    PRIVILEGE_GLOBAL_DELETE = 0x001000,
    PRIVILEGE_GLOBAL_LOCK = 0x000800,
    PRIVILEGE_GLOBAL_REGISTRY = 0x000400,
    PRIVILEGE_FINAL_APPLICATION = 0x000200,
    PRIVILEGE_GLOBAL_SERVICE = 0x000100,
    PRIVILEGE_RECEIPT_GENERATION = 0x000080,
    PRIVILEGE_CIPHERED_LOAD_FILE = 0x000040,
    PRIVILEGE_CONTACTLESS_ACTIVATION = 0x000020,
    PRIVILEGE_CONTACTLESS_SELF_ACTIVATION = 0x000010,
};

/* GlobalPlatform 2.3.1 11.1.7. */
enum {
    TAG_IMPLICIT_SELECTION = 0xCF,
    IMPLICIT_CONTACTLESS = 0x80,
    IMPLICIT_CONTACT = 0x40,
    IMPLICIT_INTERFACES = IMPLICIT_CONTACTLESS | IMPLICIT_CONTACT,
    IMPLICIT_CHANNEL = 0x1F,
};

enum {
    REGISTRY_AID_MIN = AID_MIN,
    REGISTRY_AID_MAX = AID_MAX,
    REGISTRY_APPLICATIONS_MAX = 255,
    REGISTRY_LOAD_FILES_MAX = 255,
    REGISTRY_CODE_MAX = 1 << 20,
    REGISTRY_PARAMETERS_MAX = 1024,
};

struct load_file {
    struct row row;
    struct blob aid;
    enum applet_kind kind;
    struct application *domain; /* NULL: the issuer's */
    uint16_t version;           /* major, minor */
    struct blob modules;        /* AIDs, each after its length */
    struct blob code;           /* the components of a CAP file; a plugin is known by its AID */

    /* Set while its applications are deleted along with it (Java Card RE 11.3.4.4). */
    bool going;
    uint16_t root_handle; /* the Java Card machine's: the object with the static fields */
};

struct application {
    struct row row;
    struct blob aid;
    enum applet_kind kind;
    struct load_file *load_file; /* NULL for one that is built in */
    struct blob module;
    struct application *domain; /* NULL: the issuer's. The root of a hierarchy names itself */
    bool is_issuer;             /* the first security domain of a card */
    uint8_t life_cycle;
    uint32_t privileges;        /* the three bytes of 11.1.2 */
    struct blob parameters;     /* as INSTALL gave them */
    uint32_t implicit_channels; /* a bit for each channel that it gets unasked (6.4.1) */

    struct install_parameters installed_with; /* what `parameters` says */
    uint16_t root_handle;                     /* the Java Card machine's: the applet's object */
};

enum registry_change {
    REGISTRY_INSTALLING, /* before the applet's own install; may be refused */
    REGISTRY_LIFE_CYCLE, /* made selectable, locked or unlocked */
    REGISTRY_DELETING,   /* may be refused; rows that refer to the application must go */
    REGISTRY_SELECTED,   /* these two on a channel of the terminal's */
    REGISTRY_DESELECTED,
};

struct registry_hooks {
    void *arg;
    sw_t (*changed)(void *arg, enum registry_change change, struct application *application,
                    unsigned channel);
};

struct registry;

extern const struct table load_file_table, application_table;

struct registry *registry_new(const struct platform *platform, struct fs *fs,
                              struct registry_hooks hooks);
/* For rows that came from a card file. */
bool registry_load(struct registry *registry, struct error *error);
/* Forgets what is selected, and tells no applet. */
void registry_reset(struct registry *registry);
void registry_free(struct registry *registry);
void registry_set_provider(struct registry *registry, enum applet_kind kind,
                           const struct applet_ops *ops, void *runtime);

struct load_file *registry_find_load_file(const struct registry *registry, struct bytes aid);
struct application *registry_find(const struct registry *registry, struct bytes aid);
/* Also takes the TAR in bytes 13 to 15 of an AID whose parameters give none. */
struct application *registry_find_by_tar(const struct registry *registry, struct bytes tar);
/* Its own, else the one in its AID, else none. Three bytes each. */
struct bytes application_tars(const struct application *application);
bool application_is_selectable(const struct application *application);
bool load_file_has_module(const struct load_file *load_file, struct bytes module);

/* NULL on a card without GlobalPlatform. */
struct application *registry_issuer(const struct registry *registry);
/* What a `domain` member means. */
struct application *registry_domain(const struct registry *registry, struct application *domain);
uint8_t registry_card_state(const struct registry *registry);
/* Of Card Reset or Final Application: the issuer's domain, unless another has it. */
struct application *registry_holder(const struct registry *registry, uint32_t privilege);
/* Selectable, on a card that is neither locked nor terminated unless it is the final application.
 */
bool registry_may_run(const struct registry *registry, const struct application *application);
struct applet_memory registry_free_memory(const struct registry *registry);
bool registry_imports(const struct registry *registry, const struct load_file *load_file,
                      struct bytes package);

/* `modules` and `version` are for a kind whose load() does not set them. */
struct load_request {
    enum applet_kind kind;
    struct bytes aid, code, modules;
    uint16_t version;
    struct application *domain;
};

struct install_request {
    enum applet_kind kind; /* without a load file */
    struct load_file *load_file;
    struct bytes module, aid, parameters;
    struct application *domain;
    uint32_t privileges;
    uint8_t life_cycle;
    /* From an exported profile, which brings the instance's data and toolkit entry: neither the
     * applet nor the hook is called. */
    bool restoring;
};

/* Refuses an AID of a wrong length, or one that the registry or an ADF has. */
sw_t registry_check_new_aid(const struct registry *registry, struct bytes aid);
sw_t registry_add_load_file(struct registry *registry, const struct load_request *request,
                            struct load_file **load_file);
sw_t registry_delete_load_file(struct registry *registry, struct load_file *load_file);
sw_t registry_install(struct registry *registry, const struct install_request *request,
                      struct application **application);
sw_t registry_delete(struct registry *registry, struct application *application);
sw_t registry_set_life_cycle(struct registry *registry, struct application *application,
                             uint8_t life_cycle);
/* Takes Card Reset and Final Application from whoever had them (GlobalPlatform 2.3.1 6.6.2). */
void registry_set_privileges(struct registry *registry, struct application *application,
                             uint32_t privileges);
/* STORE DATA by way of the application's domain. */
sw_t registry_personalise(struct registry *registry, struct application *application,
                          const struct apdu *apdu, struct writer *out);
bool registry_can_personalise(const struct registry *registry,
                              const struct application *application);

/* Calls the application's toolkit entry, if it has one. */
void registry_trigger(struct registry *registry, struct application *application, uint16_t event);

/* The application that has the channel, or NULL while the file system has it. */
struct application *registry_selected(const struct registry *registry, unsigned channel);
/* Whether it has some channel. */
bool registry_is_selected(const struct registry *registry, const struct application *application);
/* The application that a SELECT by name means on this channel, or NULL: whole or partial AID, first
 * or next occurrence, and the issuer's domain for an empty name. */
struct application *registry_match(const struct registry *registry, unsigned channel,
                                   const struct apdu *select);
/* Deselects what had the channel, selects the application and lets it answer the SELECT. */
sw_t registry_select(struct registry *registry, unsigned channel, struct application *application,
                     const struct apdu *select, struct writer *out);
/* Makes the application the one that a channel starts with. No other may have that channel. */
sw_t registry_add_implicit_channel(struct registry *registry, struct application *application,
                                   unsigned channel);
/* The same for each tag CF in the system parameters of an INSTALL (GlobalPlatform 2.3.1 11.1.7). */
sw_t registry_add_implicit_selection(struct registry *registry, struct application *application,
                                     struct bytes parameters);
/* Gives a new channel to the application that it starts with, if any. That may refuse. */
sw_t registry_select_implicitly(struct registry *registry, unsigned channel);
/* The same for the basic channel, once after each reset. */
void registry_select_default(struct registry *registry);
/* Gives an applet APPLET_REMOTE_CHANNEL, unless it has that. There is no SELECT, and no hook. */
sw_t registry_select_remotely(struct registry *registry, struct application *application);
/* Gives the channel back to the applet that had it at SUSPEND UICC. It was never deselected, so it
 * is not called (TS 102 241 10.2.2.3). */
void registry_resume_selection(struct registry *registry, unsigned channel,
                               struct application *application);
void registry_deselect(struct registry *registry, unsigned channel);
/* Hands a command to the application that has the channel. */
sw_t registry_process(struct registry *registry, unsigned channel, const struct apdu *apdu,
                      struct writer *out);
