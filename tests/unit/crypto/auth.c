#include "crypto/auth.h"

#include "tests/unit/crypto/fixture.h"

/* The six test sets of TS 35.207, and the six of TS 35.232 (clauses 6 and 7). */
static const struct test_set {
    enum auth_algorithm algorithm;
    uint8_t iterations;
    const char *k, *rand, *sqn, *amf, *op, *opc, *f1, *f1_star, *f2, *f3, *f4, *f5, *f5_star;
} sets[] = {
    {AUTH_MILENAGE, 0, "465B5CE8B199B49FAA5F0A2EE238A6BC", "23553CBE9637A89D218AE64DAE47BF35",
     "FF9BB4D0B607", "B9B9", "CDC202D5123E20F62B6D676AC72CB318", "CD63CB71954A9F4E48A5994E37A02BAF",
     "4A9FFAC354DFAFB3", "01CFAF9EC4E871E9", "A54211D5E3BA50BF", "B40BA9A3C58B2A05BBF0D987B21BF8CB",
     "F769BCD751044604127672711C6D3441", "AA689C648370", "451E8BECA43B"},
    {AUTH_MILENAGE, 0, "0396EB317B6D1C36F19C1C84CD6FFD16", "C00D603103DCEE52C4478119494202E8",
     "FD8EEF40DF7D", "AF17", "FF53BADE17DF5D4E793073CE9D7579FA", "53C15671C60A4B731C55B4A441C0BDE2",
     "5DF5B31807E258B0", "A8C016E51EF4A343", "D3A628ED988620F0", "58C433FF7A7082ACD424220F2B67C556",
     "21A8C1F929702ADB3E738488B9F5C5DA", "C47783995F72", "30F1197061C1"},
    {AUTH_MILENAGE, 0, "FEC86BA6EB707ED08905757B1BB44B8F", "9F7C8D021ACCF4DB213CCFF0C7F71A6A",
     "9D0277595FFC", "725C", "DBC59ADCB6F9A0EF735477B7FADF8374", "1006020F0A478BF6B699F15C062E42B3",
     "9CABC3E99BAF7281", "95814BA2B3044324", "8011C48C0C214ED2", "5DBDBB2954E8F3CDE665B046179A5098",
     "59A92D3B476A0443487055CF88B2307B", "33484DC2136B", "DEACDD848CC6"},
    {AUTH_MILENAGE, 0, "9E5944AEA94B81165C82FBF9F32DB751", "CE83DBC54AC0274A157C17F80D017BD6",
     "0B604A81ECA8", "9E09", "223014C5806694C007CA1EEEF57F004F", "A64A507AE1A2A98BB88EB4210135DC87",
     "74A58220CBA84C49", "AC2CC74A96871837", "F365CD683CD92E96", "E203EDB3971574F5A94B0D61B816345D",
     "0C4524ADEAC041C4DD830D20854FC46B", "F0B9C08AD02E", "6085A86C6F63"},
    {AUTH_MILENAGE, 0, "4AB1DEB05CA6CEB051FC98E77D026A84", "74B0CD6031A1C8339B2B6CE2B8C4A186",
     "E880A1B580B6", "9F07", "2D16C5CD1FDF6B22383584E3BEF2A8D8", "DCF07CBD51855290B92A07A9891E523E",
     "49E785DD12626EF2", "9E85790336BB3FA2", "5860FC1BCE351E7E", "7657766B373D1C2138F307E3DE9242F9",
     "1C42E960D89B8FA99F2744E0708CCB53", "31E11A609118", "FE2555E54AA9"},
    {AUTH_MILENAGE, 0, "6C38A116AC280C454F59332EE35C8C4F", "EE6466BC96202C5A557ABBEFF8BABF63",
     "414B98222181", "4464", "1BA00A1A7C6700AC8C3FF3E96AD08725", "3803EF5363B947C6AAA225E58FAE3934",
     "078ADFB488241A57", "80246B8D0186BCF1", "16C8233F05A0AC28", "3F8C7587FE8E4B233AF676AEDE30BA3B",
     "A7466CC1E6B2A1337D49D3B66E95D7B4", "45B0F69AB06C", "1F53CD2B1113"},
    {AUTH_TUAK, 1, "ABABABABABABABABABABABABABABABAB", "42424242424242424242424242424242",
     "111111111111", "FFFF", "5555555555555555555555555555555555555555555555555555555555555555",
     "BD04D9530E87513C5D837AC2AD954623A8E2330C115305A73EB45D1F40CCCBFF", "F9A54E6AEAA8618D",
     "E94B4DC6C7297DF3", "657ACD64", "D71A1E5C6CAFFE986A26F783E5C78BE1",
     "BE849FA2564F869AECEE6F62D4337E72", "719F1E9B9054", "E7AF6B3D0E38"},
    {AUTH_TUAK, 1, "FFFEFDFCFBFAF9F8F7F6F5F4F3F2F1F0EFEEEDECEBEAE9E8E7E6E5E4E3E2E1E0",
     "0123456789ABCDEF0123456789ABCDEF", "0123456789AB", "ABCD",
     "808182838485868788898A8B8C8D8E8F909192939495969798999A9B9C9D9E9F",
     "305425427E18C503C8A4B294EA72C95D0C36C6C6B29D0C65DE5974D5977F8524",
     "C0B8C2D4148EC7AA5F1D78A97E4D1D58", "EF81AF7290F7842C6CEAFA537FA0745B", "E9D749DC4EEA0035",
     "A4CB6F6529AB17F8337F27BAA8234D47", "2274155CCF4199D5E2ABCBF621907F90", "480A9345CC1E",
     "F84EB338848C"},
    {AUTH_TUAK, 1, "FFFEFDFCFBFAF9F8F7F6F5F4F3F2F1F0EFEEEDECEBEAE9E8E7E6E5E4E3E2E1E0",
     "0123456789ABCDEF0123456789ABCDEF", "0123456789AB", "ABCD",
     "808182838485868788898A8B8C8D8E8F909192939495969798999A9B9C9D9E9F",
     "305425427E18C503C8A4B294EA72C95D0C36C6C6B29D0C65DE5974D5977F8524",
     "D97B75A1776065271B1E212BC3B1BF173F438B21E6C64A55A96C372E085E5CC5",
     "427BBF07C6E3A86C54F8C5216499F3909A6FD4A164C9FE235B1550258111B821", "07021C73E7635C7D",
     "4D59AC796834EB85D11FA148A5058C3C",
     "126D47500136FDC5DDFD14F19EBF16749CE4B6435323FBB5715A3A796A6082BD", "1D6622C4E59A",
     "F84EB338848C"},
    {AUTH_TUAK, 1, "B8DA837A50652D6AC7C97DA14F6ACC61", "6887E55425A966BD86C9661A5FA72BE8",
     "0DEA2EE2C5AF", "DF1E", "0952BE13556C32EBC58195D9DD930493E12A9003669988FFDE5FA1F0FE35CC01",
     "2BC16EB657A68E1F446F08F57C0EFB1D493527A2E652CE281EB6CA0E4487760A",
     "749214087958DD8F58BFCDF869D8AE3F", "619E865AFE80E382AEE13063F9DFB56D",
     "4041CE438E3E38E8AA96562EED83AC43", "3E3BC01BEA0CD914C4C2C83CE2D92757",
     "666A8E6F577B1AA77B7FD53CEBB8A3D6", "1F880D005119", "45E617D77FE5"},
    {AUTH_TUAK, 1, "1574CA56881D05C189C82880F789C9CD4244955F4426AA2B69C29F15770E5AA5",
     "C570AAC68CDE651FB1E3088322498BEF", "C89BB71F3A41", "297D",
     "E59F6EB10EA406813F4991B0B9E02F181EDF4C7E17B480F66D34DA35EE88C95E",
     "3C6052E41532A28A47AA3CBB89F223E8F3AAA976AECD48BC3E7D6165A55EFF62", "D7340DAD02B4CB01",
     "C6021E2E66ACCB15", "84D89B41DB1867FFD4C7BA1D82163F4D526A20FBAE5418FBB526940B1EEB905C",
     "D419676AFE5AB58C1D8BEE0D43523A4D2F52EF0B31A4676A0C334427A988FE65",
     "205533E505661B61D05CC0EAC87818F4", "D7B3D2D4980A", "CA9655264986"},
    {AUTH_TUAK, 2, "1574CA56881D05C189C82880F789C9CD4244955F4426AA2B69C29F15770E5AA5",
     "C570AAC68CDE651FB1E3088322498BEF", "C89BB71F3A41", "297D",
     "E59F6EB10EA406813F4991B0B9E02F181EDF4C7E17B480F66D34DA35EE88C95E",
     "B04A66F26C62FCD6C82DE22A179AB65506ECF47F56245CD149966CFA9CEC7A51",
     "90D2289ED1CA1C3DBC2247BB480D431AC71D2E4A7677F6E997CFDDB0CBAD88B7",
     "427355DBAC30E825063ABA61B556E87583ABAC638E3AB01C4C884AD9D458DC2F",
     "D67E6E64590D22EECBA7324AFA4AF4460C93F01B24506D6E12047D789A94C867",
     "EDE57EDFC57CDFFE1AAE75066A1B7479BBC3837438E88D37A801CCCC9F972B89",
     "48ED9299126E5057402FE01F9201CF25249F9C5C0ED2AFCF084755DAFF1D3999", "6AAE8D18C448",
     "8C5F33B61F4E"},
};

static uint64_t number(const char *hex)
{
    return bytes_to_uint(unhex(hex));
}

static struct auth_keys keys_of(const struct test_set *set, bool derived)
{
    return (struct auth_keys){
        .algorithm = set->algorithm,
        .k = unhex(set->k),
        .op = unhex(derived ? set->opc : set->op),
        .op_is_opc = derived,
        .res_len = unhex(set->f2).len,
        .mac_len = unhex(set->f1).len,
        .ck_len = unhex(set->f3).len,
        .ik_len = unhex(set->f4).len,
        .keccak_iterations = set->iterations,
    };
}

static struct auth_challenge challenge_of(const struct auth_keys *keys, const char *rand)
{
    struct auth_challenge challenge = {.crypto = crypto_new(), .keys = keys};

    ck_assert_ptr_null(auth_keys_problem(keys));
    ck_assert(bytes_copy_exact(challenge.rand, AUTH_RAND_LEN, unhex(rand)));
    return challenge;
}

static void check_set(const struct test_set *set, bool derived)
{
    struct auth_keys keys = keys_of(set, derived);
    struct auth_challenge challenge = challenge_of(&keys, set->rand);
    struct writer *out = new_output();
    struct auth_response response;
    uint8_t mac[AUTH_VALUE_MAX];
    uint64_t ak;

    ck_assert(auth_opc(challenge.crypto, &keys, out));
    assert_output(out, set->opc);
    ck_assert(auth_make_vector(&challenge, number(set->sqn), number(set->amf), out, &response));
    assert_output(out, test_format("%012llX %s %s",
                                   (unsigned long long)(number(set->sqn) ^ number(set->f5)),
                                   set->amf, set->f1));
    assert_hex(bytes_view(response.res, response.res_len), set->f2);
    assert_hex(bytes_view(response.ck, response.ck_len), set->f3);
    assert_hex(bytes_view(response.ik, response.ik_len), set->f4);
    ck_assert(auth_mac(&challenge, AUTH_AUTS, number(set->sqn), number(set->amf), mac));
    assert_hex(bytes_view(mac, auth_mac_len(&keys)), set->f1_star);
    ck_assert(auth_resynchronisation_key(&challenge, &ak));
    ck_assert_uint_eq(ak, number(set->f5_star));
    crypto_free(challenge.crypto);
}

LOOP_TEST(ts35207_and_ts35232_test_sets, ARRAY_LEN(sets))
{
    check_set(&sets[_i], false);
    check_set(&sets[_i], true);
}

TEST(ts55205_test_set_1_with_both_functions_for_sres)
{
    struct auth_keys keys = keys_of(&sets[0], true);
    struct auth_challenge challenge = challenge_of(&keys, sets[0].rand);
    struct auth_gsm_response response;

    ck_assert(auth_respond_gsm(&challenge, &response));
    assert_hex(BYTES_OF(response.sres), "46F8416A");
    assert_hex(BYTES_OF(response.kc), "EAE4BE823AF9A08B");
    keys.sres_truncated = true;
    ck_assert(auth_respond_gsm(&challenge, &response));
    assert_hex(BYTES_OF(response.sres), "A54211D5");
    crypto_free(challenge.crypto);
}

/* From osmo-auc-gen -2, for the K and RAND of the first set. */
static const struct {
    enum auth_algorithm algorithm;
    const char *sres, *kc;
} gsm_results[] = {
    {AUTH_COMP128V1, "27C443CA", "E8D311D150017400"},
    {AUTH_COMP128V2, "F7E96810", "63760252CB4AC000"},
    {AUTH_COMP128V3, "F7E96810", "63760252CB4AC140"},
    {AUTH_XOR, "850A89BE", "57B95EBAD48E6535"},
};

LOOP_TEST(gsm_algorithms_agree_with_libosmocore, ARRAY_LEN(gsm_results))
{
    struct auth_keys keys = {.algorithm = gsm_results[_i].algorithm, .k = unhex(sets[0].k)};
    struct auth_challenge challenge = challenge_of(&keys, sets[0].rand);
    struct auth_gsm_response response;

    ck_assert(auth_respond_gsm(&challenge, &response));
    assert_hex(BYTES_OF(response.sres), gsm_results[_i].sres);
    assert_hex(BYTES_OF(response.kc), gsm_results[_i].kc);
    crypto_free(challenge.crypto);
}

/* With r3, c3 and r4, c4 exchanged, the definition exchanges CK and IK. */
TEST(ts35206_5_3_operator_constants_are_used)
{
    struct auth_keys keys = keys_of(&sets[0], true);
    struct auth_challenge challenge = challenge_of(&keys, sets[0].rand);
    const char *zeros = repeat("00", 15);
    struct auth_response response;

    keys.rotations = unhex("40 00 40 20 60");
    keys.constants =
        unhex(test_format("%s00 %s01 %s04 %s02 %s08", zeros, zeros, zeros, zeros, zeros));
    ck_assert(auth_respond(&challenge, &response));
    assert_hex(bytes_view(response.ck, response.ck_len), sets[0].f4);
    assert_hex(bytes_view(response.ik, response.ik_len), sets[0].f3);
    crypto_free(challenge.crypto);
}

TEST(unfit_keys_are_named)
{
    struct bytes short_key = unhex(repeat("11", 16)), long_key = unhex(repeat("11", 32));
    const struct {
        struct auth_keys keys;
        const char *problem;
    } cases[] = {
        {{AUTH_NONE, .k = short_key}, "no key"},
        {{AUTH_COMP128V1, .k = long_key}, "16 bytes"},
        {{AUTH_MILENAGE, .k = short_key}, "needs OP"},
        {{AUTH_MILENAGE, short_key, short_key, .res_len = 9}, "4 to 8"},
        {{AUTH_MILENAGE, short_key, short_key, .rotations = unhex("8000204060")}, "127 bits"},
        {{AUTH_TUAK, short_key, .op = short_key}, "32 bytes"},
        {{AUTH_TUAK, long_key, long_key, .mac_len = 4}, "MAC"},
        {{AUTH_TUAK, long_key, long_key, .res_len = 12}, "RES"},
        {{AUTH_XOR, short_key, .res_len = 17}, "4 to 16"},
    };

    for (size_t i = 0; i < ARRAY_LEN(cases); i++)
        assert_contains(auth_keys_problem(&cases[i].keys), cases[i].problem);
}
