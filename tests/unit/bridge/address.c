#include "vpcd-bridge/address.h"

#include "tests/unit/support/test.h"

static const char *const spellings[][2] = {
    {"40000", "127.0.0.1:40000"},    {":1", "127.0.0.1:1"},
    {"127.0.0.2", "127.0.0.2:4729"}, {"localhost:65535", "127.0.0.1:65535"},
    {"[::1]:35963", "[::1]:35963"},  {"[::1]", "[::1]:4729"},
};

LOOP_TEST(an_address_has_several_spellings, ARRAY_LEN(spellings))
{
    struct address address;
    struct error error;

    ck_assert(address_parse(spellings[_i][0], 4729, &address, &error));
    ck_assert_str_eq(address_show(&address).text, spellings[_i][1]);
    ck_assert(address_is_loopback(&address));
}

static const char *const mistakes[] = {"",     "0",      "65536", "localhost:", "localhost:x",
                                       "[::1", "[::1]1", "::1"};

LOOP_TEST(a_bad_address_is_bad_input, ARRAY_LEN(mistakes))
{
    struct address address;
    struct error error;

    ck_assert(!address_parse(mistakes[_i], 4729, &address, &error));
    ck_assert_int_eq(error.result, VUICC_BAD_INPUT);
}
