#include "tests/unit/import/import_test.h"

#include <string.h>

static vuicc_card *try_import(struct bytes contents, const char **message)
{
    struct card_options logging = test_card_options();
    vuicc_options *options = vuicc_options_new();
    vuicc_card *card;

    vuicc_options_set_profile(options, temp_file("input", contents));
    vuicc_options_set_log(options, logging.log_level, logging.log, logging.log_arg);
    enum vuicc_result result = vuicc_card_open(options, &card);
    *message = test_format("%s", vuicc_options_error(options));
    vuicc_options_free(options);
    ck_assert_msg(card || result == VUICC_BAD_INPUT, "%s", *message);
    return card;
}

vuicc_card *import_card(struct bytes contents)
{
    const char *message;
    vuicc_card *card = try_import(contents, &message);

    ck_assert_msg(card, "%s", message);
    return test_own_card(card);
}

const char *import_refusal(struct bytes contents)
{
    const char *message;

    ck_assert_ptr_null(try_import(contents, &message));
    return message;
}

void import_damaged(struct bytes contents, unsigned rounds)
{
    uint8_t *copy = test_alloc(contents.len);
    uint32_t len = (uint32_t)contents.len;
    uint64_t seed = 1;

    for (unsigned round = 0; round < rounds; round++) {
        const char *message;

        memcpy(copy, contents.ptr, len);
        for (unsigned i = 0; i <= round % 3; i++)
            copy[test_random(&seed, len)] = contents.ptr[test_random(&seed, len)];
        vuicc_card *card =
            try_import(bytes_view(copy, round % 8 ? len : test_random(&seed, len)), &message);
        if (!card)
            assert_contains(message, "input");
        vuicc_card_close(card);
    }
}
