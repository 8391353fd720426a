/* vuicc install: loads a CAP file and installs its applets over SCP02 or SCP03. */
#include "base/hex.h"
#include "card/card.h"
#include "cli/load_script.h"
#include "cli/output.h"
#include "cli/scp_host.h"
#include "cli/terminal.h"
#include "gp/keys.h"

enum {
    COMMAND_MAX = 6 + APDU_DATA_MAX,
    SECURED_DATA_MAX = APDU_DATA_MAX + CIPHER_BLOCK_MAX + SCP_S16,
    P1_MORE = 0x80,
    P1_BY_NAME = 0x04,
};

static const uint8_t usual_key[] = {0x40, 0x41, 0x42, 0x43, 0x44, 0x45, 0x46, 0x47,
                                    0x48, 0x49, 0x4A, 0x4B, 0x4C, 0x4D, 0x4E, 0x4F};

struct job {
    const struct invocation *call;
    struct error *error;
    struct terminal *terminal;
    struct scp_host host;
    json_t *report; /* NULL without --json */

    uint8_t key_version;
    struct bytes domain;
    struct scp_keys keys; /* empty unless given */
    uint8_t memory[2][CIPHER_KEY_MAX], domain_memory[REGISTRY_AID_MAX];
};

static bool read_key(struct job *job, const char *name, uint8_t memory[CIPHER_KEY_MAX],
                     struct bytes *key)
{
    struct writer value = writer_over(memory, CIPHER_KEY_MAX);

    name = option_given(job->call, name) ? name : "key";
    if (!option_hex(job->call, name, &value, job->error))
        return false;
    *key = writer_view(&value);
    return !option_given(job->call, name) || cipher_key_valid(aes_key(*key)) ||
           error_input(job->error, "--%s: a key has 16, 24 or 32 bytes", name);
}

static bool read_options(struct job *job)
{
    struct writer version = writer_over(&job->key_version, 1);
    struct writer domain = WRITER_OVER(job->domain_memory);

    if (!option_hex(job->call, "key-version", &version, job->error) ||
        !option_hex(job->call, "domain", &domain, job->error) ||
        !read_key(job, "enc", job->memory[0], &job->keys.enc) ||
        !read_key(job, "mac", job->memory[1], &job->keys.mac))
        return false;
    job->domain = writer_view(&domain);
    job->keys.dek = job->keys.enc; /* no key is sent, so the DEK goes unused */
    job->host.enciphers = option_given(job->call, "encrypt");
    return (job->keys.enc.len > 0) == (job->keys.mac.len > 0) ||
           error_input(job->error, "give both --enc and --mac, or --key");
}

static bool refused(struct job *job, const char *name, sw_t sw)
{
    const char *reason = terminal_reason(job->terminal);

    return error_system(job->error, "%s: %04X: %s", name, sw, reason[0] ? reason : sw_meaning(sw));
}

static bool transmit(struct job *job, const struct apdu *apdu, struct response *response)
{
    uint8_t buffer[COMMAND_MAX];
    struct writer command = WRITER_OVER(buffer);

    apdu_write(&command, apdu);
    return terminal_command(job->terminal, writer_view(&command), response, job->error);
}

static bool select_domain(struct job *job)
{
    struct apdu select = {0x00, INS_SELECT, P1_BY_NAME, 0, job->domain, APDU_LE_MAX};
    struct response response;

    return transmit(job, &select, &response) &&
           (!sw_is_error(response.sw) || refused(job, "SELECT of the domain", response.sw));
}

static struct scp_keys choose_keys(const struct job *job, uint8_t version)
{
    const vuicc_card *card = terminal_card(job->terminal);
    const struct element *element = card ? card->current : NULL;
    const struct key_set *set = NULL;

    if (job->keys.enc.len > 0)
        return job->keys;
    if (element)
        set = gp_opening_key_set(element->gp, registry_selected(element->registry, 0), version);
    if (set)
        return gp_channel_keys(element->gp, set);
    return (struct scp_keys){CIPHER_DES, BYTES_OF(usual_key), BYTES_OF(usual_key),
                             BYTES_OF(usual_key)};
}

static bool initialize(struct job *job, size_t challenge_len, struct response *response)
{
    uint8_t buffer[COMMAND_MAX];
    struct writer command = WRITER_OVER(buffer);

    return scp_host_initialize(&job->host, job->key_version, challenge_len, &command, job->error) &&
           terminal_command(job->terminal, writer_view(&command), response, job->error);
}

static bool open_channel(struct job *job)
{
    uint8_t buffer[COMMAND_MAX];
    struct writer command = WRITER_OVER(buffer);
    struct response response;

    if (!initialize(job, SCP_S8, &response) ||
        (response.sw == SW_WRONG_LENGTH && !initialize(job, SCP_S16, &response)))
        return false;
    if (!sw_is_success(response.sw))
        return refused(job, "INITIALIZE UPDATE", response.sw);
    return scp_host_authenticate(&job->host, choose_keys(job, scp_host_key_version(response.data)),
                                 response.data, &command, job->error) &&
           terminal_command(job->terminal, writer_view(&command), &response, job->error) &&
           (sw_is_success(response.sw) || refused(job, "EXTERNAL AUTHENTICATE", response.sw));
}

/* What security makes too long goes as a chain (GlobalPlatform 2.3.1 11.1.5.1). */
static bool send_secured(struct job *job, const struct apdu *clear, struct response *response)
{
    uint8_t memory[SECURED_DATA_MAX];
    struct writer buffer = WRITER_OVER(memory);
    struct apdu secured, first;

    if (!scp_host_wrap(&job->host, clear, &secured, &buffer, job->error))
        return false;
    if (secured.data.len <= APDU_DATA_MAX)
        return transmit(job, &secured, response);
    first = secured;
    first.p1 |= P1_MORE;
    first.data = bytes_slice(secured.data, 0, APDU_DATA_MAX);
    secured.data = bytes_from(secured.data, APDU_DATA_MAX);
    return transmit(job, &first, response) &&
           (!sw_is_success(response->sw) || transmit(job, &secured, response));
}

static bool run_step(struct job *job, const struct load_step *step)
{
    const char *done = step->apdu.ins == INS_LOAD ? "loaded" : "installed";
    struct response response;

    if (!send_secured(job, &step->apdu, &response))
        return false;
    if (!sw_is_success(response.sw) && !(step->may_be_absent && response.sw == SW_DATA_NOT_FOUND))
        return refused(job, step->name, response.sw);
    if (step->aid.len == 0)
        return true;
    if (!job->report)
        printf("%s %s\n", done, hex_show(step->aid).text);
    else if (json_array_append_new(json_object_get(job->report, done), json_hex(step->aid)))
        return error_no_memory(job->error);
    return true;
}

static int run_script(struct job *job, const struct load_script *script)
{
    bool json = option_given(job->call, "json");
    int status;
    bool ok;

    job->terminal = terminal_open(job->call, job->error);
    if (!job->terminal)
        return report_error(job->error);
    job->report = json ? json_pack("{s:[], s:[]}", "loaded", "installed") : NULL;
    ok = select_domain(job) && open_channel(job);
    for (size_t i = 0; ok && i < script->count; i++)
        ok = run_step(job, &script->steps[i]);
    fflush(stdout);
    status = ok ? EXIT_DONE : report_error(job->error);
    if (json && print_json(job->report) != EXIT_DONE)
        status = EXIT_FAILED;
    if (ok && !option_given(job->call, "card") && !option_given(job->call, "reader"))
        report_notice("the card was in memory and is gone; give --card or --reader to keep it");
    return terminal_close(job->terminal) ? status : EXIT_FAILED;
}

static int run(const struct invocation *call)
{
    struct error error;
    struct job job = {.call = call, .error = &error, .host.crypto = crypto_new()};
    struct load_script script = {0};
    int status;

    if ((job.host.crypto || error_no_memory(&error)) && read_options(&job) &&
        load_script_make(&script, call, call->operands[0], SCP_HOST_DATA_MAX, &error))
        status = run_script(&job, &script);
    else
        status = report_error(&error);
    load_script_free(&script);
    crypto_free(job.host.crypto);
    wipe(&job, sizeof(job));
    return status;
}

const struct command install_command = {
    .name = "install",
    .summary = "Load a CAP file and install its applets",
    .operands = "FILE.cap",
    .details =
        "It opens SCP02 or SCP03 with the card's own keys; for a card in a reader, with those\n"
        "given or else 404142434445464748494A4B4C4D4E4F. An applet that imports the toolkit\n"
        "gets 4 menu entries of 40 bytes, 2 timers, 1 channel and no access to files, unless\n"
        "options say otherwise.\n"
        "\n"
        "  vuicc install --card my.card applet.cap\n"
        "  vuicc install --reader 0 --replace --applet-tar B00200 --access full applet.cap\n",
    .min_operands = 1,
    .max_operands = 1,
    .shared = TAKES_TERMINAL | TAKES_JSON,
    .options =
        (const struct option_spec[]){
            {"domain", .value = "AID",
             .help = "the security domain to use (default: the issuer's)"},
            {"key-version", .value = "HEX", .help = "its key version (default: the card's choice)"},
            {"key", .value = "HEX", .help = "the key, where ENC and MAC are the same"},
            {"enc", .value = "HEX", .help = "the ENC key"},
            {"mac", .value = "HEX", .help = "the MAC key"},
            {"encrypt", .help = "encipher the commands too (security level 03)"},
            LOAD_SCRIPT_OPTIONS,
            {0},
        },
    .run = run,
};
