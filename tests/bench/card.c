#include "tests/bench/bench.h"

static vuicc_options *options_for(const char *profile, const char *card_file)
{
    vuicc_options *options = vuicc_options_new();

    if (!options)
        die("out of memory");
    vuicc_options_set_profile(options, profile);
    vuicc_options_set_card_file(options, card_file);
    return options;
}

vuicc_card *card_open(const char *profile, const char *card_file, bool sync)
{
    vuicc_options *options = options_for(profile, card_file);
    vuicc_card *card;

    vuicc_options_set_sync(options, sync);
    if (vuicc_card_open(options, &card) != VUICC_OK)
        die("%s", vuicc_options_error(options));
    vuicc_options_free(options);
    return card;
}

void card_create(const char *profile, const char *card_file)
{
    vuicc_options *options = options_for(profile, card_file);

    if (vuicc_card_create(options) != VUICC_OK)
        die("%s", vuicc_options_error(options));
    vuicc_options_free(options);
}

size_t card_send(vuicc_card *card, struct bytes command, uint8_t response[VUICC_RESPONSE_MAX])
{
    size_t len = vuicc_card_transmit(card, command.ptr, command.len, response) - 2;

    if (response[len] == 0x61)
        return card_send(card, BYTES(0x00, 0xC0, 0x00, 0x00, response[len + 1]), response);
    if (response[len] != 0x90)
        die("%s got %02X%02X: %s", to_hex(command), response[len], response[len + 1],
            vuicc_card_reason(card));
    return len;
}

void card_do(vuicc_card *card, struct bytes command)
{
    uint8_t response[VUICC_RESPONSE_MAX];

    card_send(card, command, response);
}

void repetition_run(void *repetition, size_t step)
{
    struct repetition *own = repetition;

    (void)step;
    card_do(own->card, own->commands[own->next]);
    own->next = own->next + 1 < own->count ? own->next + 1 : 0;
}
