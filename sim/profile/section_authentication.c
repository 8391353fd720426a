/* The `authentication` key of a profile: see docs/authentication.md. */
#include "base/hex.h"
#include "card/element.h"
#include "naa/sysmocom.h"
#include "profile/sections.h"

#include <stdio.h>
#include <string.h>

enum {
    AID_PREFIX_MIN = 5,
    KEY_LEN_MIN = 16,
};

static const char *const vendor_names[] = {"none", "sysmocom"};
static const char *const sres_names[] = {"fold", "truncate"};

/* The numbers of struct auth_keys, in which 0 means the usual value. */
static const struct {
    const char *key;
    size_t offset;
    uint8_t min, max;
} key_numbers[] = {
    {"res_length", offsetof(struct auth_keys, res_len), 4, AUTH_VALUE_MAX},
    {"mac_length", offsetof(struct auth_keys, mac_len), 8, AUTH_VALUE_MAX},
    {"ck_length", offsetof(struct auth_keys, ck_len), KEY_LEN_MIN, AUTH_VALUE_MAX},
    {"ik_length", offsetof(struct auth_keys, ik_len), KEY_LEN_MIN, AUTH_VALUE_MAX},
    {"keccak_iterations", offsetof(struct auth_keys, keccak_iterations), 1, UINT8_MAX},
};

static const char *const sequence_keys[] = {
    "sqn", "accepted", "index_bits", "check_sqn", "max_delta", "age_limit", "anonymity_key",
};

static uint8_t *key_number(struct auth_keys *keys, size_t index)
{
    return (uint8_t *)keys + key_numbers[index].offset;
}

/* Values that a profile and --set have in common. Each may be NULL. */
struct key_nodes {
    struct node *algorithm, *k, *op;
    bool op_is_opc;
};

static struct node *get_prefixed(struct node *map, const char *prefix, const char *key)
{
    char name[32];

    snprintf(name, sizeof(name), "%s%s%s", prefix ? prefix : "", prefix ? "." : "", key);
    return node_get(map, name);
}

static struct key_nodes find_key_nodes(struct node *map, const char *prefix)
{
    struct node *opc = get_prefixed(map, prefix, "opc");
    struct key_nodes nodes = {
        .algorithm = get_prefixed(map, prefix, "algorithm"),
        .k = node_later(get_prefixed(map, prefix, "k"), get_prefixed(map, prefix, "ki")),
        .op = node_later(get_prefixed(map, prefix, "op"), opc),
    };

    nodes.op_is_opc = nodes.op == opc;
    return nodes;
}

/* The one at which to report what is wrong with them together; NULL when there is none. */
static struct node *any_key_node(const struct key_nodes *nodes)
{
    if (nodes->algorithm)
        return nodes->algorithm;
    return nodes->k ? nodes->k : nodes->op;
}

static struct auth_keys apply_key_nodes(const struct key_nodes *nodes, struct auth_keys keys)
{
    keys.algorithm = node_choice(nodes->algorithm, auth_algorithm_names, AUTH_ALGORITHM_COUNT,
                                 keys.algorithm ? keys.algorithm : AUTH_MILENAGE);
    if (nodes->k)
        keys.k = node_hex(nodes->k, KEY_LEN_MIN, AUTH_VALUE_MAX);
    if (nodes->op) {
        keys.op = node_hex(nodes->op, KEY_LEN_MIN, AUTH_VALUE_MAX);
        keys.op_is_opc = nodes->op_is_opc;
    }
    return keys;
}

static void store_keys(struct naa *naa, struct file *application, const struct auth_keys *keys,
                       const struct node *origin)
{
    const char *problem = auth_keys_problem(keys);
    struct credentials *credentials;

    if (!node_ok(origin) || (problem && !node_fail(origin, "%s", problem)))
        return;
    credentials = naa_ensure_credentials(naa, application);
    if (credentials)
        naa_store_keys(naa, credentials, keys);
}

/* Loading */

static void load_keys(struct naa *naa, struct file *application, struct node *map)
{
    struct key_nodes nodes = find_key_nodes(map, NULL);
    struct auth_keys keys = apply_key_nodes(&nodes, (struct auth_keys){0});
    struct node *sres = node_get(map, "sres");
    bool given = any_key_node(&nodes) || sres;

    keys.rotations =
        node_hex(node_get(map, "rotations"), MILENAGE_ROTATIONS_LEN, MILENAGE_ROTATIONS_LEN);
    keys.constants =
        node_hex(node_get(map, "constants"), MILENAGE_CONSTANTS_LEN, MILENAGE_CONSTANTS_LEN);
    keys.sres_truncated = node_choice(sres, sres_names, ARRAY_LEN(sres_names), 0);
    for (size_t i = 0; i < ARRAY_LEN(key_numbers); i++) {
        *key_number(&keys, i) = (uint8_t)node_uint(node_get(map, key_numbers[i].key),
                                                   key_numbers[i].min, key_numbers[i].max, 0);
        given |= *key_number(&keys, i) != 0;
    }
    if (given || keys.rotations.len > 0 || keys.constants.len > 0)
        store_keys(naa, application, &keys, map);
}

static bool has_sequence_keys(struct node *map)
{
    for (size_t i = 0; i < ARRAY_LEN(sequence_keys); i++)
        if (node_get(map, sequence_keys[i]))
            return true;
    return false;
}

static void load_sequence(struct naa *naa, struct credentials *owner, struct node *map)
{
    struct store *store = naa->platform->store;
    bool conceals = node_bool(node_get(map, "anonymity_key"), true);
    struct sequence sequence = {
        .naa = naa,
        .owner = owner,
        .rules.index_bits =
            (uint8_t)node_uint(node_get(map, "index_bits"), 0, INDEX_BITS_MAX, USUAL_INDEX_BITS),
        .rules.checked = node_bool(node_get(map, "check_sqn"), true),
        .rules.max_delta = node_uint(node_get(map, "max_delta"), 0, AUTH_SQN_MAX, 0),
        .rules.age_limit = node_uint(node_get(map, "age_limit"), 0, AUTH_SQN_MAX, 0),
        .rules.conceals_in_autn = conceals,
        .rules.conceals_in_auts = conceals,
    };

    STORE_SET(store, owner, has_sequence, true);
    STORE_SET(store, owner, rules, sequence.rules);
    sequence_restart(&sequence, node_uint(node_get(map, "sqn"), 0, AUTH_SQN_MAX, 0));
    for (struct node *item = node_items(node_get(map, "accepted")); item; item = item->next)
        sequence_accept(&sequence, node_uint(item, 0, AUTH_SQN_MAX, 0));
}

static void load_credentials(struct naa *naa, struct file *application, struct node *map)
{
    struct credentials *credentials = naa_ensure_credentials(naa, application);

    load_keys(naa, application, map);
    if (credentials && has_sequence_keys(map))
        load_sequence(naa, credentials, map);
}

static struct file *find_application(struct naa *naa, struct node *member)
{
    uint8_t buffer[AID_MAX];
    struct writer aid = WRITER_OVER(buffer);
    struct file *application = NULL;

    if (!hex_decode(bytes_of_text(member->key), &aid) && aid.len >= AID_PREFIX_MIN)
        application = fs_find_adf(naa->fs, writer_view(&aid), NULL);
    for (enum naa_kind kind = NAA_SIM; kind < NAA_KIND_COUNT; kind++)
        if (strcmp(member->key, naa_kind_names[kind]) == 0)
            application = naa_find_application(naa, kind);
    if (!application)
        node_fail(member, "the card has no such application; name usim, isim, sim or an AID");
    else if (naa_credentials(naa, application))
        node_fail(member, "%s is named twice", file_path(application).text);
    return node_ok(member) ? application : NULL;
}

static void load(struct element *element, struct node *profile)
{
    struct naa *naa = element->naa;
    struct node *map = node_get(profile, "authentication");
    struct credentials *card = naa_ensure_credentials(naa, NULL);
    bool vendor =
        node_choice(node_get(map, "vendor_files"), vendor_names, ARRAY_LEN(vendor_names), 0);

    if (!card)
        return;
    STORE_SET(naa->platform->store, card, sysmocom_files, vendor);
    load_credentials(naa, NULL, map);
    for (struct node *member = node_members(node_get(map, "applications")); member;
         member = member->next) {
        struct file *application = find_application(naa, member);

        if (application)
            load_credentials(naa, application, member);
    }
}

/* Export and show */

static void add_hex_if_any(struct node *map, const char *key, struct bytes value)
{
    if (value.len > 0)
        node_add_hex(map, key, value);
}

static void export_keys(struct auth_keys keys, struct node *map)
{
    if (keys.algorithm == AUTH_NONE)
        return;
    node_add_text(map, "algorithm", auth_algorithm_names[keys.algorithm]);
    node_add_hex(map, "k", keys.k);
    add_hex_if_any(map, keys.op_is_opc ? "opc" : "op", keys.op);
    add_hex_if_any(map, "rotations", keys.rotations);
    add_hex_if_any(map, "constants", keys.constants);
    for (size_t i = 0; i < ARRAY_LEN(key_numbers); i++)
        if (*key_number(&keys, i) != 0)
            node_add_uint(map, key_numbers[i].key, *key_number(&keys, i));
    if (keys.sres_truncated)
        node_add_text(map, "sres", sres_names[1]);
}

static void add_rules(const struct sequence_rules *rules, struct node *map)
{
    node_add_uint(map, "index_bits", rules->index_bits);
    if (!rules->checked)
        node_add_bool(map, "check_sqn", false);
    if (rules->max_delta != 0)
        node_add_uint(map, "max_delta", rules->max_delta);
    if (rules->age_limit != 0)
        node_add_uint(map, "age_limit", rules->age_limit);
    if (!rules->conceals_in_autn)
        node_add_bool(map, "anonymity_key", false);
}

/* The slots that hold a number of their own, in the order of IND. */
static void add_accepted(const struct sequence *sequence, struct node *map)
{
    uint64_t start = sequence->owner ? sequence->owner->sqn : 0;
    struct node *list = NULL;

    for (size_t index = 0; index < sequence_slot_count(sequence); index++) {
        uint64_t sqn = sequence_slot(sequence, index);

        if (sqn == start || sequence_index(sequence, sqn) != index)
            continue;
        if (!list)
            list = node_add_list(map, "accepted");
        node_add_uint(list, NULL, sqn);
    }
}

static void export_credentials(struct naa *naa, struct credentials *credentials, struct node *map)
{
    struct sequence sequence = {.naa = naa, .owner = credentials, .rules = credentials->rules};

    if (credentials->sysmocom_files)
        node_add_text(map, "vendor_files", vendor_names[1]);
    export_keys(credentials_keys(credentials), map);
    if (!credentials->has_sequence)
        return;
    add_rules(&credentials->rules, map);
    node_add_uint(map, "sqn", credentials->sqn);
    add_accepted(&sequence, map);
}

static struct hex_text application_name(const struct naa *naa, const struct file *application)
{
    enum naa_kind kind = naa_kind_of(application);
    struct hex_text name = hex_show(application->is.aid);

    if (kind != NAA_OTHER && naa_find_application(naa, kind) == application)
        snprintf(name.text, sizeof(name.text), "%s", naa_kind_names[kind]);
    return name;
}

static void export(struct element *element, struct node *profile)
{
    struct naa *naa = element->naa;
    struct node *map = node_add_map(profile, "authentication");

    STORE_FOR_EACH (struct credentials, credentials, naa->platform->store, &credentials_table) {
        struct node *own = map;

        if (credentials->application)
            own = node_add_map(node_ensure_map(map, "applications"),
                               application_name(naa, credentials->application).text);
        export_credentials(naa, credentials, own);
    }
}

static void show_secrets(struct naa *naa, const struct auth_keys *keys, struct node *map)
{
    uint8_t buffer[AUTH_VALUE_MAX];
    struct writer opc = WRITER_OVER(buffer);

    node_add_hex(map, "k", keys->k);
    if (!auth_opc(naa->platform->crypto, keys, &opc))
        return;
    if (!keys->op_is_opc)
        node_add_hex(map, "op", keys->op);
    node_add_hex(map, "opc", writer_view(&opc));
    wipe(buffer, sizeof(buffer));
}

static struct auth_keys main_keys(const struct naa *naa, const struct file *application)
{
    return naa_keys(naa, application, naa_kind_of(application) == NAA_SIM ? NAA_GSM : NAA_AKA);
}

static void show_application(struct naa *naa, const struct file *application, struct node *map,
                             bool secrets)
{
    struct auth_keys keys = main_keys(naa, application);
    struct sequence sequence = sequence_of(naa, application);

    if (auth_keys_problem(&keys)) {
        node_add_text(map, "problem", auth_keys_problem(&keys));
        return;
    }
    node_add_text(map, "algorithm", auth_algorithm_names[keys.algorithm]);
    if (secrets)
        show_secrets(naa, &keys, map);
    if (naa_kind_of(application) == NAA_SIM || !auth_has_aka(&keys) || keys.algorithm == AUTH_XOR)
        return;
    node_add_uint(map, "sqn", sequence_highest(&sequence));
    add_rules(&sequence.rules, map);
    add_accepted(&sequence, map);
}

static void show(struct element *element, struct node *report, bool secrets)
{
    struct naa *naa = element->naa;

    for (const struct file *application = naa_next_application(naa, NULL); application;
         application = naa_next_application(naa, application))
        show_application(naa, application,
                         node_add_map(node_ensure_map(report, "authentication"),
                                      application_name(naa, application).text),
                         secrets);
}

static void check(struct element *element, struct node *findings)
{
    struct naa *naa = element->naa;

    for (const struct file *application = naa_next_application(naa, NULL); application;
         application = naa_next_application(naa, application)) {
        struct auth_keys keys = main_keys(naa, application);

        if (auth_keys_problem(&keys))
            check_report(findings, "authentication", file_path(application).text,
                         "it cannot authenticate: %s", auth_keys_problem(&keys));
        else if (naa_kind_of(application) != NAA_SIM && !auth_has_aka(&keys))
            check_report(findings, "authentication", file_path(application).text,
                         "%s serves only GSM, so 3G, 4G, 5G and IMS cannot authenticate",
                         auth_algorithm_names[keys.algorithm]);
    }
}

/* --set */

/* Changes each vendor's key file of an application that can hold the result. */
static void set_vendor_keys(struct naa *naa, const struct file *application,
                            const struct key_nodes *nodes, unsigned *found, unsigned *changed)
{
    for (enum naa_challenge challenge = NAA_AKA; challenge <= NAA_GSM; challenge++) {
        struct file *file = sysmocom_key_file(naa, application, challenge);
        struct auth_keys keys;

        if (!file)
            continue;
        keys = apply_key_nodes(nodes, sysmocom_read_keys(naa, file));
        ++*found;
        if (node_ok(any_key_node(nodes)) && !auth_keys_problem(&keys))
            *changed += sysmocom_write_keys(naa, file, &keys);
    }
}

/* Without an application, every key of the card changes, so that none is left that the network
 * does not know. With one, it gets keys of its own. */
static void set_keys(struct naa *naa, struct file *only, const struct key_nodes *nodes)
{
    const struct node *origin = any_key_node(nodes);
    unsigned found = 0, changed = 0;
    struct auth_keys keys;

    for (const struct file *application = naa_next_application(naa, NULL); application;
         application = naa_next_application(naa, application))
        if (!only || application == only)
            set_vendor_keys(naa, application, nodes, &found, &changed);
    if (found > 0 && changed == 0)
        node_fail(origin, "none of the vendor's key files can hold this algorithm with these keys");
    if (only && found == 0) {
        keys = apply_key_nodes(nodes, main_keys(naa, only));
        store_keys(naa, only, &keys, origin);
    }
    if (only)
        return;

    STORE_FOR_EACH (struct credentials, credentials, naa->platform->store, &credentials_table) {
        if (credentials->algorithm == AUTH_NONE)
            continue;
        keys = apply_key_nodes(nodes, credentials_keys(credentials));
        store_keys(naa, credentials->application, &keys, origin);
        found++;
    }
    if (found == 0) {
        keys = apply_key_nodes(nodes, (struct auth_keys){0});
        store_keys(naa, NULL, &keys, origin);
    }
}

static void restart_sequence(struct naa *naa, const struct file *application, uint64_t sqn)
{
    struct sequence sequence = sequence_of(naa, application);

    sequence_restart(&sequence, sqn);
}

static void set_sqn(struct naa *naa, struct file *only, uint64_t sqn)
{
    struct sequence sequence = sequence_of(naa, only);
    struct credentials *own = only && !sequence.file ? naa_ensure_credentials(naa, only) : NULL;

    if (own) {
        STORE_SET(naa->platform->store, own, has_sequence, true);
        STORE_SET(naa->platform->store, own, rules, sequence.rules);
    }
    restart_sequence(naa, only, sqn);
    for (const struct file *file = naa->fs->mf ? naa->fs->mf->first_child : NULL; file && !only;
         file = file->next_sibling)
        if (file_is_adf(file))
            restart_sequence(naa, file, sqn);
}

static void set(struct element *element, struct node *values)
{
    struct naa *naa = element->naa;

    /* NAA_OTHER has no name, and so stands for the keys without a prefix. */
    for (enum naa_kind kind = NAA_OTHER; kind < NAA_KIND_COUNT; kind++) {
        struct key_nodes nodes = find_key_nodes(values, naa_kind_names[kind]);
        struct node *sqn =
            kind == NAA_SIM ? NULL : get_prefixed(values, naa_kind_names[kind], "sqn");
        struct node *given = sqn ? sqn : any_key_node(&nodes);
        struct file *application = naa_find_application(naa, kind);

        if (given && kind != NAA_OTHER && !application)
            node_fail(given, "the card has no such application");
        if (node_ok(any_key_node(&nodes)))
            set_keys(naa, application, &nodes);
        if (node_ok(sqn))
            set_sqn(naa, application, node_uint(sqn, 0, AUTH_SQN_MAX, 0));
    }
}

const struct section authentication_section = {
    .load = load,
    .export = export,
    .show = show,
    .set = set,
    .set_keys = "k ki op opc algorithm sqn",
    .check = check,
};
