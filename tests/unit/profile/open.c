/* The public calls that open and create a card. */
#include "tests/unit/support/card.h"

#include <unistd.h>

static void keep_line(void *arg, enum vuicc_log_level level, const char *line)
{
    (void)level;
    *(const char **)arg = test_format("%s", line);
}

TEST(a_missing_card_file_is_made_and_an_existing_one_is_kept)
{
    vuicc_options *options = vuicc_options_new();
    const char *notice = "";
    vuicc_card *card;

    vuicc_options_set_log(options, VUICC_LOG_NOTICE, keep_line, (void *)&notice);
    vuicc_options_set_card_file(options, temp_path("my.card"));
    vuicc_options_add_override(options, "iccid=1111111111");
    vuicc_options_add_override(options, "ICCID=8988211000000467343");
    ck_assert_int_eq(vuicc_card_open(options, &card), VUICC_OK);
    ck_assert_str_eq(notice, "");
    vuicc_card_close(card);

    vuicc_options_add_override(options, "iccid=2222222222");
    ck_assert_int_ne(vuicc_card_create(options), VUICC_OK);
    ck_assert_int_eq(vuicc_card_open(options, &card), VUICC_OK);
    ck_assert_str_eq(vuicc_options_error(options), "");
    vuicc_options_free(options);
    assert_contains(notice, "--profile and --set were not applied");
    assert_apdu(test_own_card(card), "00B08200 0A", "988812010000407643F3 9000");
}

TEST(a_setters_failure_shows_at_the_open)
{
    vuicc_options *options = vuicc_options_new();
    vuicc_card *card;

    vuicc_options_add_override(options, "imsi");
    vuicc_options_set_card_file(options, temp_path("my.card"));
    ck_assert_int_eq(vuicc_card_open(options, &card), VUICC_BAD_INPUT);
    ck_assert_ptr_null(card);
    ck_assert_str_eq(vuicc_options_error(options), "--set: expected KEY=VALUE");
    ck_assert_int_eq(vuicc_card_create(options), VUICC_BAD_INPUT);
    ck_assert_int_ne(access(temp_path("my.card"), F_OK), 0);
    vuicc_options_free(options);
}

TEST(a_card_file_is_no_profile)
{
    vuicc_options *options = vuicc_options_new();
    vuicc_card *card;

    ck_assert_int_eq(vuicc_card_create(options), VUICC_BAD_INPUT);
    vuicc_options_set_card_file(options, temp_path("my.card"));
    ck_assert_int_eq(vuicc_card_create(options), VUICC_OK);
    vuicc_options_set_card_file(options, NULL);
    vuicc_options_set_profile(options, temp_path("my.card"));
    ck_assert_int_eq(vuicc_card_open(options, &card), VUICC_BAD_INPUT);
    assert_contains(vuicc_options_error(options), "give it to --card");
    vuicc_options_free(options);
}
