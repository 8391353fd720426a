#include "cli/run/steps.h"

#include "base/lines.h"
#include "base/tlv.h"
#include "vuicc/toolkit.h"

#include <string.h>

enum {
    COMMAND_MAX = APDU_HEADER_LEN + 3 + 65535 + 2, /* ISO/IEC 7816-4 5.1, with extended lengths */
    ANSWER_MAX = 2 << 20,
    CLA_TOOLKIT = 0x80,
    P2_NO_DATA = 0x0C,
};

bool player_open(struct player *player, struct error *error)
{
    *player = (struct player){.error = error,
                              .scope = {json_object(), .host = &player->channel.host},
                              .channel.host.crypto = crypto_new(),
                              .value = writer_growing(VALUE_MAX),
                              .answer = writer_growing(ANSWER_MAX)};
    return (player->scope.variables && player->channel.host.crypto) || error_no_memory(error);
}

void player_close(struct player *player)
{
    courier_close(&player->courier);
    pattern_free(&player->expected);
    writer_free(&player->value);
    writer_free(&player->answer);
    crypto_free(player->channel.host.crypto);
    json_decref(player->scope.variables);
    wipe(player, sizeof(*player));
}

void player_forget_session(struct player *player)
{
    courier_close(&player->courier);
    player->courier = (struct courier){0};
    wipe(&player->channel.host.scp, sizeof(player->channel.host.scp));
    player->last_sw = 0;
    player->has_fetched = false;
}

bool player_answer(struct player *player, struct response response)
{
    player->last_sw = response.sw;
    writer_bytes(&player->answer, response.data);
    writer_u16(&player->answer, response.sw);
    return writer_ok(&player->answer) || error_no_memory(player->error);
}

static bool evaluate(struct player *player, struct bytes text)
{
    return value_evaluate(&player->scope, text, &player->value, player->error);
}

/* Without an expectation the line means what it does to scriptor: one exchange. */
static bool play_command(struct player *player, struct bytes text)
{
    bool once = player->expected.count == 0 || pattern_expects_procedure(&player->expected);
    struct response response;
    struct bytes command;

    if (!evaluate(player, text))
        return false;
    command = writer_view(&player->value);
    if (player->scope.rehearsing && text_contains(text, "$"))
        return true;
    if (command.len < APDU_HEADER_LEN || command.len > COMMAND_MAX)
        return error_input(player->error, "a command has 4 to %d bytes, not %zu", COMMAND_MAX,
                           command.len);
    if (player->scope.rehearsing)
        return true;
    if (!(once ? terminal_exchange : terminal_command)(player->terminal, command, &response,
                                                       player->error))
        return false;
    if (bytes_at(command, 1) == INS_TERMINAL_PROFILE && sw_is_success(response.sw) &&
        !player->courier.terminal)
        player->courier = courier_of(player->terminal, bytes_at(command, 0));
    return player_answer(player, response);
}

static bool stands_alone(struct player *player, struct bytes text)
{
    return text.len == 0 || error_input(player->error, "only an expectation may follow");
}

static bool play_reset(struct player *player, struct bytes text)
{
    if (!stands_alone(player, text) || player->scope.rehearsing)
        return text.len == 0;
    player_forget_session(player);
    if (!terminal_reset(player->terminal, player->error))
        return false;
    writer_bytes(&player->answer, terminal_atr(player->terminal));
    return true;
}

static bool play_value(struct player *player, struct bytes text)
{
    return value_evaluate(&player->scope, text, &player->answer, player->error);
}

static bool play_check(struct player *player, struct bytes text)
{
    return player->expected.count > 0 ? play_value(player, text)
                                      : error_input(player->error, "check needs => and a pattern");
}

enum assignment {
    ASSIGN_ALWAYS,
    ASSIGN_DEFAULT,
    ASSIGN_SECRET,
};

/* What is made from a withheld secret is withheld too, and stops only the cases that use it. */
static bool assign(struct player *player, struct bytes text, enum assignment kind)
{
    struct scope *scope = &player->scope, own = *scope;
    struct reader in = reader_of(text);
    struct bytes name = text_word(&in);

    if (!variable_is_named_well(name))
        return error_input(player->error, "a variable's name has up to 63 letters, digits and _");
    own.withheld[0] = '\0';
    if (!value_evaluate(&own, in.rest, &player->value, player->error)) {
        scope->met_unset = own.met_unset;
        return false;
    }
    if (kind != ASSIGN_ALWAYS && variable_exists(scope, name))
        return true;
    if (own.withheld[0])
        return variable_withhold(scope, name, bytes_of_text(own.withheld), player->error);
    if (kind == ASSIGN_SECRET && player->withholds_secrets)
        return variable_withhold(scope, name, name, player->error);
    return variable_set(scope, name, writer_view(&player->value), player->error);
}

static bool play_set(struct player *player, struct bytes text)
{
    return assign(player, text, ASSIGN_ALWAYS);
}

static bool play_default(struct player *player, struct bytes text)
{
    return assign(player, text, ASSIGN_DEFAULT);
}

static bool play_secret(struct player *player, struct bytes text)
{
    return assign(player, text, ASSIGN_SECRET);
}

static bool send_toolkit(struct player *player, struct apdu apdu, struct response *response)
{
    uint8_t buffer[APDU_HEADER_LEN + 1 + APDU_DATA_MAX + 1];
    struct writer command = WRITER_OVER(buffer);

    apdu.cla = player->courier.cla == CLA_GSM ? CLA_GSM : CLA_TOOLKIT;
    if (apdu.data.len > APDU_DATA_MAX)
        return error_input(player->error, "the terminal response has more than 255 bytes");
    apdu_write(&command, &apdu);
    return terminal_command(player->terminal, writer_view(&command), response, player->error);
}

static bool announces_command(sw_t sw)
{
    return sw1_of(sw) == sw1_of(SW_PROACTIVE_PENDING);
}

/* TS 102 221 7.4.2. Where the last answer announced nothing, it polls once. */
static bool play_fetch(struct player *player, struct bytes text)
{
    struct response response = {NO_BYTES, player->last_sw};
    struct apdu poll = {.ins = INS_STATUS, .p2 = P2_NO_DATA};
    struct bytes objects, details;
    size_t len;

    if (!stands_alone(player, text) || player->scope.rehearsing)
        return text.len == 0;
    if (player->courier.cla == CLA_GSM)
        poll = (struct apdu){.ins = INS_STATUS, .le = 2};
    if (!announces_command(response.sw) && !send_toolkit(player, poll, &response))
        return false;
    if (!announces_command(response.sw))
        return player_answer(player, (struct response){NO_BYTES, response.sw});
    len = response.sw & 0xFF;
    if (!send_toolkit(player, (struct apdu){.ins = INS_FETCH, .le = len ? len : APDU_LE_MAX},
                      &response))
        return false;
    player->has_fetched = tlv_unwrap(response.data, VUICC_BTAG_PROACTIVE_COMMAND, &objects) &&
                          ctlv_find(objects, VUICC_TAG_COMMAND_DETAILS, 3, &details);
    if (player->has_fetched)
        bytes_copy_exact(player->command_details, 3, bytes_slice(details, 0, 3));
    return player_answer(player, response);
}

/* TS 102 223 6.8. */
static bool play_respond(struct player *player, struct bytes text)
{
    struct writer *data = &player->value;
    struct response response;
    struct bytes result;
    size_t opened;

    tlv_put(data, VUICC_TAG_CR | VUICC_TAG_COMMAND_DETAILS, BYTES_OF(player->command_details));
    tlv_put(data, VUICC_TAG_CR | VUICC_TAG_DEVICE_IDENTITIES,
            BYTES(VUICC_DEV_TERMINAL, VUICC_DEV_UICC));
    value_split(&text, ",", &result);
    opened = tlv_open(data, VUICC_TAG_CR | VUICC_TAG_RESULT);
    if (!evaluate(player, result.len > 0 ? result : bytes_of_text("00")))
        return false;
    tlv_close(data, opened);
    if (!evaluate(player, text))
        return false;
    if (player->scope.rehearsing)
        return true;
    if (!player->has_fetched)
        return error_input(player->error, "no proactive command has been fetched");
    player->has_fetched = false;
    return send_toolkit(player,
                        (struct apdu){.ins = INS_TERMINAL_RESPONSE, .data = writer_view(data)},
                        &response) &&
           player_answer(player, response);
}

const struct step_kind step_command = {"", play_command, ANSWER_RESPONSE, NULL};

static const struct step_kind kinds[] = {
    {"reset", play_reset, ANSWER_BYTES, "*"},
    {"set", play_set, ANSWER_NONE, NULL},
    {"default", play_default, ANSWER_NONE, NULL},
    {"secret", play_secret, ANSWER_NONE, NULL},
    {"check", play_check, ANSWER_BYTES, NULL},
    {"print", play_value, ANSWER_BYTES, NULL},
    {"fetch", play_fetch, ANSWER_RESPONSE, "D0 * 9000"},
    {"respond", play_respond, ANSWER_RESPONSE, "9000 | 91XX"},
    {"scp", play_scp, ANSWER_RESPONSE, "9000 | 91XX"},
    {"secure", play_secure, ANSWER_RESPONSE, NULL},
    {"ota", play_ota, ANSWER_BYTES, NULL},
    {"ota-options", play_ota_options, ANSWER_NONE, NULL},
};

const struct step_kind *step_kind_named(struct bytes word)
{
    for (size_t i = 0; i < ARRAY_LEN(kinds); i++)
        if (text_is(word, kinds[i].word))
            return &kinds[i];
    return NULL;
}
