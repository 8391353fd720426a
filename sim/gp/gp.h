/* GlobalPlatform 2.3.1 on a UICC (TS 102 226 8, 10): security domains and their hierarchy. */
#pragma once

#include "app/registry.h"

enum {
    DOMAIN_DATA_MAX = 8192
};

/* What a security domain has besides its entry in the registry and its keys. */
struct domain {
    struct row row;
    struct application *application;
    struct blob data; /* the BER objects of STORE DATA and GET DATA */
    struct blob fci;  /* if not empty, what SELECT returns instead of one made up */
    uint16_t confirmation_counter;
    uint8_t restrictions;      /* table 11-53 */
    uint8_t card_restrictions; /* the same for all domains; kept with the issuer's */
    bool vendor_files;         /* its keys and counters are those in DF A515: see vendor_files.h */
};

/* The load files of `domain` that another domain's code may not import (TS 102 226 8.2.1.8). */
struct forbidden_list {
    struct row row;
    struct application *domain, *third_party;
    struct blob load_files; /* objects with tag 4F */
};

struct gp_hooks {
    void *arg;
    /* Position, identifier and state of each menu entry (TS 102 226 8.2.1.6.1). */
    void (*write_menu_parameters)(void *arg, const struct application *application,
                                  struct writer *out);
};

struct gp;

extern const struct table domain_table, forbidden_list_table;

/* Also makes itself the provider of security domains and of ARA-M. */
struct gp *gp_new(const struct platform *platform, struct fs *fs, struct registry *registry,
                  struct gp_hooks hooks);
/* For rows that came from a card file. */
bool gp_load(struct gp *gp, struct error *error);
/* Ends every session's secure channel and contexts, remote ones too. */
void gp_end_sessions(struct gp *gp);
void gp_registry_changed(struct gp *gp, enum registry_change change,
                         struct application *application, unsigned channel);
void gp_free(struct gp *gp);

/* The built-in load file of supplementary domains, which is added when first asked for. */
struct load_file *gp_domain_load_file(struct gp *gp);
/* The module of that load file. */
struct bytes gp_domain_module(void);

/* The row of a security domain, which is added when first asked for. NULL without memory. */
struct domain *gp_domain(struct gp *gp, struct application *application);
/* The domain that an application or domain is associated with; NULL for the root of a hierarchy. */
struct application *gp_parent(const struct gp *gp, const struct application *application);
/* Whether `domain` is the application, or above it. */
bool gp_is_within(const struct gp *gp, const struct application *application,
                  const struct application *domain);

/* The value of an object that STORE DATA or the profile gave, such as the 85 of Amendment B. */
bool gp_find_data(const struct gp *gp, const struct application *domain, uint32_t tag,
                  struct bytes *value);
/* An empty value removes the object. */
sw_t gp_set_data(struct gp *gp, struct application *domain, uint32_t tag, struct bytes value);
/* Whether GET DATA makes this object up, so that it cannot be stored. */
bool gp_data_is_computed(uint16_t tag);
/* Replaces the list for that third party. */
sw_t gp_set_forbidden_list(struct gp *gp, struct application *domain,
                           struct application *third_party, struct bytes load_files);
/* Why nothing of this kind may have these privileges together, or NULL. */
const char *gp_privileges_fault(uint32_t privileges, bool is_domain);
/* Runs STORE DATA commands from a profile, on a domain or an application, with no secure channel.
 */
sw_t gp_personalise(struct gp *gp, struct application *application, const struct apdu *commands,
                    size_t count);

/* What an application may do to itself and to the card (GlobalPlatform 2.3.1 5.1, 5.3.1). A state
 * of its own has the low three bits set; APPLICATION_LOCKED locks it. */
sw_t gp_set_own_state(struct gp *gp, struct application *application, uint8_t state);
sw_t gp_set_card_state(struct gp *gp, const struct application *by, uint8_t state);
/* Locks or unlocks an application of the hierarchy of `by`, or with Global Lock any. */
sw_t gp_set_locked(struct gp *gp, const struct application *by, struct application *application,
                   bool locked);
