/* Export makes the same card again, and diff says so. */
#include "profile/formats.h"
#include "profile/profile.h"
#include "tests/unit/support/profile.h"

#include <string.h>

enum {
    SEEDS = 6,
    STEPS = 400,
};

static const char *difference_text(vuicc_card *left, vuicc_card *right, bool secrets)
{
    struct error error;
    struct document document = document_of(&error);
    struct node *list = node_add_list(document_root(&document), "differences");
    const char *text = "";

    ck_assert(profile_diff(left, right, list, secrets));
    for (struct node *row = list->first; row; row = row->next)
        for (struct node *cell = row->first; cell; cell = cell->next)
            text =
                test_format("%s%s%s", text, cell->text ? cell->text : "-", cell->next ? "|" : "\n");
    document_free(&document);
    return text;
}

static const char *random_hex(uint64_t *seed, size_t len)
{
    uint8_t *bytes = test_alloc(len + 1);

    for (size_t i = 0; i < len; i++)
        bytes[i] = test_random(seed, 3) ? (uint8_t)test_random(seed, 256) : 0xFF;
    return to_hex(bytes_view(bytes, len));
}

static const char *random_creation(uint64_t *seed, unsigned fid)
{
    static const char *const shapes[][2] = {
        {"82024121", "80020008"}, {"820442210004", "8002000C"}, {"820446210004", "80020008"},
        {"82023921", "80020040"}, {"82027821", "81020100"},
    };
    unsigned shape = test_random(seed, ARRAY_LEN(shapes));
    struct bytes body = unhex(test_format("%s 8302%04X 8A0105 AB05 80017F9000 %s", shapes[shape][0],
                                          fid, shapes[shape][1]));

    return test_format("00E00000 %02zX 62%02zX %s", body.len + 2, body.len, to_hex(body));
}

static const char *random_command(uint64_t *seed)
{
    static const char *const places[] = {"00A4000C 02 3F00", "00A4080C 02 7F10", "00A4080C 02 7F20",
                                         "00A4040C 07 A0000000871002",
                                         "00A4040C 07 A0000000871004"};
    static const unsigned files[] = {0x6F71, 0x6F72, 0x6F75, 0x6F7E, 0x6F39, 0x6F07, 0x6F42};
    unsigned fid = files[test_random(seed, ARRAY_LEN(files))];

    switch (test_random(seed, 16)) {
    case 0:
        return places[test_random(seed, ARRAY_LEN(places))];
    case 1:
    case 2:
    case 3:
        return random_creation(seed, fid);
    case 4:
        return test_format("00E40000 02 %04X", fid);
    case 5:
        return test_format("00D60000 03 %s", random_hex(seed, 3));
    case 6:
        return test_format("00DC%s 04 %s", test_random(seed, 2) ? "0104" : "0003",
                           random_hex(seed, 4));
    case 7:
        return test_format("00DB0080 04 8%u02 %s", test_random(seed, 3), random_hex(seed, 2));
    case 8:
        return test_format("00%s0000 02 %04X", test_random(seed, 2) ? "04" : "44", fid);
    case 9:
        return test_format("80D40000 0A 6208 8302%04X 800200%02X", fid,
                           4 + 4 * test_random(seed, 8));
    case 10:
        return test_format("00200081 08 3536373%uFFFFFFFF", 7 + test_random(seed, 2));
    case 11:
        return test_random(seed, 8) ? "80320000 03 000001" : "00E80000";
    default:
        return test_format("00A4000C 02 %04X", fid);
    }
}

LOOP_TEST(export_makes_the_same_card_after_random_commands, SEEDS)
{
    vuicc_card *card = test_card(NULL);
    uint64_t seed = (uint64_t)_i + 1;
    unsigned done = 0;

    assert_apdu(card, "0020000A 08 3131313131313131", "9000");
    for (unsigned step = 0; step < STEPS; step++)
        done += hex_matches("* 9000", to_hex(send_apdu(card, unhex(random_command(&seed)))));
    ck_assert_uint_gt(done, STEPS / 8);
    ck_assert_str_eq(difference_text(card, test_export_again(card), true), "");
    ck_assert_str_ne(difference_text(card, test_card(NULL), true), "");
}

TEST(odd_names_and_codes_survive_export)
{
    test_export_again(
        test_card_from("extends: blank\nterminated: true\nchannels: 4\n"
                       "pins: {'02': {value: 'a: #', puk: 0011223344556677, puk_tries_left: 1}}\n"
                       "files:\n"
                       "  \"EF.a: #\\\"\\e[0m\": {id: 6F01, size: 300, repeat: 0102}\n"
                       "  ADF.A000000001: {state: '07', EF.6F01: {size: 0}}\n"));
}

TEST(diff_names_file_and_record)
{
    vuicc_card *other = test_card_from("extends: default\nfiles:\n"
                                       "  EF.UMPC: !remove\n"
                                       "  ADF.USIM/EF.NETPAR: {data: FFFF01FF02}\n"
                                       "  ADF.USIM/EF.EXT5: {records: {2: 02}}\n");

    ck_assert_str_eq(
        difference_text(test_card(NULL), other, false),
        "EF.UMPC|file|present|-\n"
        "ADF.USIM/EF.NETPAR|data at 2|FFFFFF|01FF02\n"
        "ADF.USIM/EF.EXT5|record 2|00FFFFFFFFFFFFFFFFFFFFFFFF|02FFFFFFFFFFFFFFFFFFFFFFFF\n");
}

TEST(diff_shows_secrets_only_on_request)
{
    vuicc_card *card = test_card(NULL), *other = test_card(NULL);

    ck_assert_ptr_null(test_set(other, "pin1=4321"));
    ck_assert_ptr_null(test_set(other, "ADF.USIM/EF.Keys=014321"));
    ck_assert_str_eq(difference_text(card, other, false),
                     "pins/pin1|value|(secret)|(secret)\n"
                     "ADF.USIM/EF.Keys|data|(secret)|(secret)\n");
    assert_contains(difference_text(card, other, true), "pins/pin1|value|1234|4321\n");
}

TEST(ts102221_11_1_22_a_suspended_card_resumes_after_export)
{
    vuicc_card *card = test_card(NULL);

    assert_apdu(card, "00A4000C 02 2FE2", "9000");
    struct bytes token = bytes_slice(send_apdu(card, unhex("80760000 04 0101 0301")), 2, 8);
    vuicc_card *again = test_card_from(exported_yaml(card));
    assert_apdu(again, test_format("80760100 08 %s", to_hex(token)), "9000");
    assert_apdu(again, "00B00000 02", "9800 9000");
}
