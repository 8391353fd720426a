#include "crypto/ecies.h"

#include "tests/unit/crypto/ecies_keys.h"
#include "tests/unit/crypto/fixture.h"

#define MSIN "00012080F6"
#define USER_NAME "766572796C6F6E67757365726E616D6531"

static const struct {
    enum ecies_profile profile;
    const char *home_private, *home_public, *ephemeral, *plain, *output;
} sets[] = {
    {ECIES_PROFILE_A, HOME_A_PRIVATE, HOME_A_PUBLIC,
     "C80949F13EBE61AF4EBDBD293EA4F942696B9E815D7E8F0096BBF6ED7DE62256", MSIN,
     "B2E92F836055A255837DEBF850B528997CE0201CB82ADFE4BE1F587D07D8457D"
     "CB02352410 CDDD9E730EF3FA87"},
    {ECIES_PROFILE_A, HOME_A_PRIVATE, HOME_A_PUBLIC,
     "BE9EFF3E9F22A4B42A3D236E7A6C500B3F2E7E0C7449988BA800D664BF4FCD97", USER_NAME,
     "977D8B2FDAA7B64AA700D04227D5B440630EA4EC50F9082273A26BB678C92222"
     "8E358A1582ADB15322C10E515141D2039A 12E1D7783A97F1AC"},
    {ECIES_PROFILE_B, HOME_B_PRIVATE, "04" HOME_B_X HOME_B_Y,
     "99798858A1DC6A2C68637149A4B1DBFD1FDFF5ADDD62A2142F06699ED7602529", MSIN,
     "039AAB8376597021E855679A9778EA0B67396E68C66DF32C0F41E9ACCA2DA9B9D1"
     "46A33FC271 6AC7DAE96AA30A4D"},
    {ECIES_PROFILE_B, HOME_B_PRIVATE, "02" HOME_B_X,
     "90A5898BD29FFA3F261E00E980067C70A2B1B992A21F5B4FEF6D4DF69FE804AD", USER_NAME,
     "03759BB22C563D9F4A6B3C1419E543FC2F39D6823F02A9D71162B39399218B244B"
     "BE22D8B9F856A52ED381CD7EAF4CF2D525 3CDDC61A0A7882EB"},
};

LOOP_TEST(ts33501_c_4_test_data, ARRAY_LEN(sets))
{
    struct crypto *crypto = crypto_new();
    struct bytes home_private = unhex(sets[_i].home_private);
    struct bytes output = unhex(sets[_i].output);
    struct writer *out = new_output();

    ck_assert(ecies_conceal(crypto, sets[_i].profile, unhex(sets[_i].ephemeral),
                            unhex(sets[_i].home_public), unhex(sets[_i].plain), out));
    assert_output(out, sets[_i].output);
    ck_assert(ecies_reveal(crypto, sets[_i].profile, home_private, output, out));
    assert_output(out, sets[_i].plain);
    for (size_t len = 0; len < output.len; len += 4)
        ck_assert(!ecies_reveal(crypto, sets[_i].profile, home_private, bytes_slice(output, 0, len),
                                out));
    crypto_free(crypto);
}

TEST(a_home_key_that_would_hide_nothing_is_refused)
{
    struct crypto *crypto = crypto_new();
    struct bytes ephemeral = unhex(sets[2].ephemeral);

    ck_assert(!ecies_conceal(crypto, ECIES_PROFILE_A, ephemeral, unhex(repeat("00", 32)),
                             unhex(MSIN), new_output()));
    ck_assert(
        !ecies_conceal(crypto, ECIES_PROFILE_A, ephemeral, NO_BYTES, unhex(MSIN), new_output()));
    ck_assert(!ecies_conceal(crypto, ECIES_PROFILE_B, ephemeral, unhex("04" HOME_B_Y HOME_B_X),
                             unhex(MSIN), new_output()));
    crypto_free(crypto);
}
