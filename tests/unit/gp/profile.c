/* Domains, keys and applications in profiles. */
#include "tests/unit/gp/host.h"

#include <string.h>

static struct bytes parameters_of(vuicc_card *card, const char *aid)
{
    const struct application *application = registry_find(card->current->registry, unhex(aid));

    ck_assert(application);
    return blob_view(application->parameters);
}

/* The expected bytes are laid out by the tables of TS 102 226 8.2.1.3.2. */
TEST(parameters_in_words_become_those_bytes_and_are_exported_in_words)
{
    vuicc_card *card = default_card_with(
        "applications:\n"
        "  " INSTANCE ":\n"
        "    load_file: " HELLO "\n"
        "    specific: '4869'\n"
        "    toolkit: {priority: 3, timers: 2, channels: 1, menu: [{position: 1, identifier: 9}]}\n"
        "    tars: [B00200]\n"
        "    msl: '16'\n"
        "    lasting_quota: 100000\n"
        "    access: {shared: full, A0000000871002: always+pin1+adm2}\n"
        "    admin_access: {shared: none}\n"
        "  " ECHO_MODULE ": {sim_access: adm1, toolkit: {menu: 2}}");

    assert_hex(parameters_of(card, INSTANCE),
               "C9024869 EF06 C804000186A0 EA2B 800F 03 02 20 01 0109 01 020116 03B00200 00"
               "8112 00 0100 00 07A0000000871002 0402010204 00 8204 00 01FF 00");
    assert_hex(parameters_of(card, ECHO_MODULE),
               "C900 EF12 CA10 0402000100 01 00 20 02 00000000 00 00 00");
    assert_contains(exported_yaml(card), "pin1+adm2+always");
    ck_assert(!strstr(exported_yaml(card), "parameters:"));
    test_export_again(card);
}

TEST(a_profile_holds_code_and_personalises)
{
    vuicc_card *card = default_card_with(test_format(
        "security_domains:\n  " SSD ": {domain: " OTHER_SSD ", store_data: [80E29000034201AA]}\n"
        "  " OTHER_SSD ": {" OWN_KEYS "}\n"
        "load_files: {" LIBRARY ": {cap: %s, domain: " SSD "}}\n"
        "applications: {" INSTANCE ": {module: " VAULT "01, store_data: [80E2800002CAFE]}}",
        temp_file("library.ijc", unhex(library_code()))));

    card = test_export_again(card);
    assert_manage(OPEN(card, .aid = INSTANCE), "80CA0000", "", "CAFE 9000");
    assert_manage(OPEN(card, .aid = SSD), "80CA0042", "", "4201AA 9000");
    assert_manage(OPEN(card, .aid = OTHER_SSD), "80F22000", "4F00", "05" LIBRARY "0100 9000");
}

TEST(mistakes_in_a_profile_are_named)
{
    static const char *const cases[][2] = {
        {"issuer_domain: {keys: {'20': {enc: '0011'}}}", "8, 16 or 24 bytes"},
        {"issuer_domain: {keys: {'21': {enc: " USUAL_KEY "}}}", "type"},
        {"issuer_domain: {keys: {'80': " KEY_SET("des", USUAL_KEY) "}}", "to 7F"},
        {"issuer_domain: {state: selectable}", "op-ready"},
        {"issuer_domain: {data: {C1: '00'}}", "no tag that a domain can store"},
        {"issuer_domain: {data: {CF: '00'}}", "10 bytes"},
        {"security_domains: {" SSD ": {domain: " OTHER_SSD "}}", "no such security domain"},
        {"security_domains: {" SSD ": {domain: " OTHER_SSD "}, " OTHER_SSD ": {domain: " SSD "}}",
         "below"},
        {"security_domains: {" SSD ": {tars: ['000000']}}", "belongs to " ISD},
        {"load_files: {" LIBRARY ": {code: '0102'}}", "p.yaml:2"},
        {"load_files: {" LIBRARY ": {}}", "no plugin has this AID"},
        {"applications: {" INSTANCE ": {}}", "give load_file or module"},
        {"applications: {" ECHO_MODULE ": {toolkit: {timers: 9}}}", "9 timers asked"},
        {"applications: {" ECHO_MODULE ": {access: {shared: most}}}", "expected full, none"},
        {"applications: {" ECHO_MODULE ": {privileges: [security-domain]}}", "privilege 80"},
        {"applications: {" ECHO_MODULE ": {parameters: C900, msl: '02'}}", "either"},
        {"ara_m: {rules: [E200]}", "E1 and E3"},
    };

    for (size_t i = 0; i < ARRAY_LEN(cases); i++)
        assert_contains(profile_refusal(JOIN("extends: default\n", cases[i][0], "\n")),
                        cases[i][1]);
}

TEST(keys_can_be_set_and_are_shown_only_on_request)
{
    vuicc_card *card = test_card(NULL);

    ck_assert(!strstr(shown_text(card, false), USUAL_KEY));
    assert_contains(shown_text(card, true), USUAL_KEY);
    ck_assert_ptr_null(test_set(card, "enc30=" OTHER_KEY));
    ck_assert_ptr_null(test_set(card, "mac30=" OTHER_KEY));
    ck_assert_ptr_null(test_set(card, "counter2=77"));
    assert_contains(test_set(card, "kic2=00"), "AES key");
    assert_contains(test_set(card, "counter9=1"), "no key version 09");
    assert_contains(exported_yaml(card), "counter: 77");
    OPEN(card, .version = 0x30, .key = OTHER_KEY);
    ck_assert(!strstr(test_log(), OTHER_KEY));
}
