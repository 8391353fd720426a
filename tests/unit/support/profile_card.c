/* Test cards made from profiles. */
#include "tests/unit/support/card.h"

vuicc_card *test_card(const char *profile)
{
    struct card_options settings = test_card_options();
    vuicc_options *options = vuicc_options_new();
    vuicc_card *card = NULL;

    if (profile)
        vuicc_options_set_profile(options, profile);
    vuicc_options_set_seed(options, settings.seed);
    vuicc_options_set_log(options, settings.log_level, settings.log, settings.log_arg);
    enum vuicc_result result = vuicc_card_open(options, &card);
    const char *problem = test_format("%s", vuicc_options_error(options));
    vuicc_options_free(options);
    ck_assert_msg(result == VUICC_OK, "%s", problem);
    return test_own_card(card);
}

vuicc_card *test_card_from(const char *yaml)
{
    return test_card(temp_file("profile.yaml", bytes_of_text(yaml)));
}
