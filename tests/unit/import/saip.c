/* Packages built from the ASN.1 module, for what GSMA's test profiles do not use. */
#include "base/hex.h"
#include "base/tlv.h"
#include "tests/unit/import/import_test.h"
#include "tests/unit/jcvm/applets.h"
#include "tests/unit/ota/network.h"

#undef USIM /* a TAR there, and an element here */

#include <string.h>

/* Hex in which TAG{...} gets its length. */
static const char *encode(const char *text, struct writer *out)
{
    while (*text && *text != '}') {
        if (*text == '{') {
            struct writer inner = writer_growing(1 << 16);
            text = encode(text + 1, &inner) + 1;
            tlv_put_length(out, inner.len);
            writer_bytes(out, writer_view(&inner));
            writer_free(&inner);
        } else if (*text == ' ') {
            text++;
        } else {
            ck_assert_ptr_null(hex_decode(bytes_view(text, 2), out));
            text += 2;
        }
    }
    return text;
}

#define PE "A0{8000 81{01}}"
#define TEMPLATE(arcs) PE "81{67810F0102" arcs "}"
#define HEADER(more) "A0{80{03} 81{03} 83{8900101000000000019F} A5{} A6{}" more "}"
#define END "AA{" PE "}"
/* Each of the 14 records lets anyone do anything. */
#define OPEN_RULES "{A1{82{42210005} 80{46} A5{C2{80017F9000}}}}"
#define MF                                                                                   \
    "B0{" TEMPLATE("01") "A2{A1{C6{010A}}} A4{83{980001010000000010F9}} A5{A1{82{42210004} " \
                         "80{04}}} A6" OPEN_RULES "}"
#define USIM_AID "A0000000871002FF01"
#define ISIM_AID "A0000000871004FF01"
#define USIM(version)                                                                       \
    "B3{" TEMPLATE("04" version) "A2{A1{83{7FF0} 84{" USIM_AID "} C6{0181}}} A4" OPEN_RULES \
                                 "A9{8000}}"
#define ISIM                                                                                     \
    "B5{" TEMPLATE("08") "A2{A1{83{7FF1} 84{" ISIM_AID "}}} A3{83{800161}} A4{A1{82{42210002}}}" \
                         "A5{83{8000}} A8" OPEN_RULES "}"
#define FILES(steps) "A1{" PE "A1{30{" steps "}}}"
#define SELECT_USIM "00A4040C09" USIM_AID
#define SELECT_ISIM "00A4040C09" ISIM_AID

static struct bytes der(const char *text)
{
    enum {
        ROOM = 1 << 16
    };
    struct writer out = writer_over(test_alloc(ROOM), ROOM);

    encode(text, &out);
    return writer_view(&out);
}

static struct bytes package(const char *elements)
{
    return der(test_format(HEADER("") MF "%s" END, elements));
}

TEST(template_makes_its_files_by_default)
{
    vuicc_card *card = import_card(package(USIM("")));

    assert_apdu(card, SELECT_USIM, "9000");
    assert_apdu(card, "00B08B000B", "FFFFFFFFFFFFFF0000FF01 9000");
    assert_apdu(card, "00B0880003", "07FFFF 9000");
    assert_apdu(card, "00A4000402 6F3C", "62XX 8205 4221 00B0 0A * 8B036F0605 * 9000");
    assert_apdu(card, "00B20A04B0", "00FFFF * FF 9000");
    assert_apdu(card, "00A4000402 6F38", "* 8002000E * 9000");
    assert_apdu(card, "00A4000C02 6F3B", "6A82");
    ck_assert_ptr_null(strstr(test_log(), "not honoured"));
}

TEST(later_template_version_has_its_own_defaults)
{
    vuicc_card *card = import_card(package(USIM("02") "BC{" TEMPLATE("0D04") "A2{} A5{} AC{}}"));

    assert_apdu(card, SELECT_USIM, "9000");
    assert_apdu(card, "00A4000402 6F38", "* 80020011 * 9000");
    assert_apdu(card, "00A4000C02 5FC0", "9000");
    assert_apdu(card, "00B08A0004", "F0FF0000 9000");
    assert_apdu(card, "00A4000402 4F03", "62XX 8205 4221 003E 02 * 9000");
    assert_apdu(card, "00A4000C02 4F01", "6A82");
}

TEST(one_field_makes_several_files)
{
    vuicc_card *card = import_card(package(USIM("") "B7{" TEMPLATE(
        "06") "A2{} AB{A1{82{42210002} 80{04}} 83{01} A1{82{42210002} 83{4F59} 80{02}} 83{02}}}"));

    assert_apdu(card, SELECT_USIM, "9000");
    assert_apdu(card, "00A4090C04 5F3A4F58", "9000");
    assert_apdu(card, "00B2010402", "01FF 9000");
    assert_apdu(card, "00A4000C02 4F59", "9000");
    assert_apdu(card, "00B2010402", "02FF 9000");
}

TEST(ts102222_6_3_2_2_2_patterns_fill_each_record_before_the_contents)
{
    vuicc_card *card = import_card(package(
        FILES("62{82{42210004} 83{2F41} 8B{01} 80{0C} A5{C1{0102}}} 02{05} 81{AA} 02{01} 81{BB}"
              "62{82{4121} 83{2F42} 8B{01} 80{05} 8800 A5{C2{0102}}}")));

    assert_apdu(card, "00B2010C04", "01020202 9000");
    assert_apdu(card, "00B2020C04", "01AA02BB 9000");
    assert_apdu(card, "00B0820005", "6A82");
    assert_apdu(card, "00A4000C02 2F42", "9000");
    assert_apdu(card, "00B0000005", "0102010201 9000");
}

TEST(links_share_contents_and_children)
{
    vuicc_card *card = import_card(package(USIM("") FILES(
        "80{7FF0} 62{82{7821} 83{5F01} 8B{01}} 62{82{7921} 83{4F01} 8B{01} 80{20}} 81{8001AA}"
        "80{} 62{82{7821} 83{7F01} 8B{01} C7{7FF05F01}}"
        "80{} 62{82{4121} 83{2F41} 8B{01} C7{7FF06F31}}")));

    assert_apdu(card, "00A4000C02 2F41", "9000");
    assert_apdu(card, "00D6000001 33", "9000");
    assert_apdu(card, "00A4080C04 7F014F01", "9000");
    assert_apdu(card, "80CB008001 80", "8001AA 9000");
    assert_apdu(card, SELECT_USIM, "9000");
    assert_apdu(card, "00B0920001", "33 9000");
}

#define PINS(choice) "A2{" PE "A1{" choice "}}"
#define PIN2 PINS("A0{30{80{0081} 81{35363738FFFFFFFF} 82{0081} 84{54}}}")

TEST(pins_have_their_tries_puks_and_sharing)
{
    vuicc_card *card = import_card(
        package(PINS("A0{30{80{01} 81{31313131FFFFFFFF} 83{06}} 30{80{0A} 81{3232323232323232} "
                     "83{03}}}") "A3{" PE "A1{30{80{0081} 81{3939393939393939} 82{0098}}}}" USIM("")
                    PIN2 ISIM PINS("81{7FF0}")));

    assert_apdu(card, "00A4000402 3F00", "* C609 900140 830101 83010A * 9000");
    assert_apdu(card, SELECT_USIM, "9000");
    assert_apdu(card, "0020008108 30303030FFFFFFFF", "63C3");
    assert_apdu(card, SELECT_ISIM, "9000");
    assert_apdu(card, "00200081", "63C3");
    assert_apdu(card, "002C0081", "63C8");
    assert_apdu(card, "002C008110 3939393939393939 31323334FFFFFFFF", "9000");
    assert_apdu(card, "0020008108 30303030FFFFFFFF", "63C4");
}

/* TS 35.207 test set 1, whose SQN is FF9BB4D0B607. */
#define MILENAGE(more)                                                  \
    "A4{" PE "A1{A1{80{01} 81{00} 82{465B5CE8B199B49FAA5F0A2EE238A6BC}" \
    "83{CD63CB71954A9F4E48A5994E37A02BAF}}}" more "}"
#define CHALLENGE \
    "0088008122 10 23553CBE9637A89D218AE64DAE47BF35 10 55F328B43577B9B94A9FFAC354DFAFB3"
#define ACCEPTED "DB 08 A54211D5E3BA50BF * 9000"
#define OUT_OF_STEP "DC 0E * 9000"
#define MAPPING(options) "A4{" PE "A1{A0{80{" options "} 81{" USIM_AID "}}} 82{0E}}"

static const struct {
    const char *usim, *isim, *usim_answer, *isim_answer;
} sequences[] = {
    {MILENAGE("82{0E}"), MAPPING("06"), ACCEPTED, OUT_OF_STEP},
    {MILENAGE("82{0E}"), MAPPING("02"), ACCEPTED, ACCEPTED},
    {MILENAGE(""), MAPPING("04"), OUT_OF_STEP, OUT_OF_STEP},
    {MILENAGE(""), MAPPING("00"), OUT_OF_STEP, ACCEPTED},
    {MILENAGE("A5{04{07FCDDA685A0}}"), MILENAGE(""), ACCEPTED, OUT_OF_STEP},
};

LOOP_TEST(aka_parameters_and_what_a_mapping_shares, ARRAY_LEN(sequences))
{
    vuicc_card *card = import_card(
        package(test_format(USIM("") "%s" ISIM "%s", sequences[_i].usim, sequences[_i].isim)));

    assert_apdu(card, SELECT_USIM, "9000");
    assert_apdu(card, CHALLENGE, sequences[_i].usim_answer);
    assert_apdu(card, SELECT_ISIM, "9000");
    assert_apdu(card, CHALLENGE, sequences[_i].isim_answer);
}

/* TS 35.232 test set 1. */
TEST(tuak_has_its_sizes_from_the_options)
{
    vuicc_card *card = import_card(package(test_format(
        USIM("") "A4{" PE "A1{A1{80{02} 81{00} 82{%s} 83{%s}}} 82{0E}}", repeat("AB", 16),
        "BD04D9530E87513C5D837AC2AD954623A8E2330C115305A73EB45D1F40CCCBFF")));

    assert_apdu(card, SELECT_USIM, "9000");
    assert_apdu(card,
                test_format("0088008122 10%s 10608E0F8A8145FFFFF9A54E6AEAA8618D", repeat("42", 16)),
                "DB 04657ACD64 10D71A1E5C6CAFFE986A26F783E5C78BE1 * 9000");
}

#define KEY(id) "30{95{38} 82{" id "} 83{30} 30{30{80{88} 86{000102030405060708090A0B0C0D0E0F}}}}"
#define DOMAIN(aid, more)                                                                         \
    "A6{" PE "A1{4F{A0000001515350} 4F{A000000151535041} 4F{" aid "} 82{80} 83{0F} C9{81020370}}" \
    "A2{" KEY("01") KEY("02") KEY("03") "}" more "}"

TEST(security_domains_have_their_keys_and_data)
{
    vuicc_card *card = import_card(
        package(DOMAIN("A000000151000000", "A3{04{007004 42021234}}") DOMAIN("F001020304", "")));

    assert_apdu(card, "00A4040008 A000000151000000", "6FXX 8408A000000151000000 * 9000");
    assert_apdu(card, "80CA004200", "42021234 9000");
    assert_apdu(card, "00A4040005 F001020304", "6FXX 8405F001020304 * 9000");
    /* GlobalPlatform 2.3.1 table 11-29, with each key's usage and access. */
    assert_apdu(card, "80CA00E000",
                "E024 C00A 0130 FF88 0010 0138 0100 C00A 0230 FF88 0010 0138 0100"
                " C00A 0330 FF88 0010 0138 0100 9000");
}

TEST(ara_m_takes_its_rules_from_the_process_data)
{
    vuicc_card *card = import_card(package(
        DOMAIN("A000000151000000", "") "A8{" PE "A2{30{4F{A00000015141434C} 4F{A00000015141434C00}"
                                       "4F{A00000015141434C00} 82{00} C900 "
                                       "30{04{80E29000{F0{E2{E1{4F00 C100} E3{D00101}}}}}}}}}"));

    assert_apdu(card, "00A4040009 A00000015141434C00", "9000");
    assert_apdu(card, "80CAFF4000", "FF400D E20B E1044F00C100 E303D00101 9000");
}

TEST(an_applet_is_loaded_and_installed)
{
    const char *code = to_hex(assemble(".package " PACKAGE " 1.0" APPLET_CLASS("Main", APPLET, "")
                                           PROCESS "sspush 4660" ANSWER));
    vuicc_card *card = import_card(package(test_format(
        DOMAIN("A000000151000000", "") "A8{" PE "A1{4F{" PACKAGE "} 4F{A000000151000000} C4{%s}}"
                                       "A2{30{4F{" PACKAGE "} 4F{" APPLET "} 4F{" APPLET
                                       "} 4F{A000000151000000} 82{00} C900 "
                                       "30{04{80F2000000}}}}}",
        code)));

    assert_apdu(card, SELECT_APPLET, "9000");
    assert_apdu(card, "8000000000", "1234 9000");
    assert_contains(test_log(), "command F2 in the processData of " APPLET);
}

TEST(an_applet_that_cannot_be_linked_is_named_and_left_out)
{
    const char *code = to_hex(assemble(".package " PACKAGE " 1.0" APPLET_CLASS("Main", APPLET, "")
                                           PROCESS "sspush 4660" ANSWER));
    char *imported = strstr(code, "A0000000620101"); /* javacard.framework */

    ck_assert_ptr_nonnull(imported);
    imported[0] = 'F';

    vuicc_card *card = import_card(package(test_format(
        DOMAIN("A000000151000000", "") "A8{" PE "A1{4F{" PACKAGE "} C4{%s}} A2{30{4F{" PACKAGE
                                       "} 4F{" APPLET "} 4F{" APPLET "} 82{00} C900}}}",
        code)));

    assert_apdu(card, SELECT_APPLET, "6A82");
    assert_contains(test_log(), "not honoured: load file " PACKAGE " and its applications");
    assert_contains(test_log(), "imports package F0000000620101");
}

TEST(wrapping_sequence_numbers_are_named)
{
    import_card(package(USIM("") MILENAGE("82{0C}")));
    assert_contains(test_log(), "not honoured: SQN wrap-around");
}

TEST(rfm_gets_its_tars_its_adf_and_its_access_domains)
{
    vuicc_card *card = import_card(package(USIM("") DOMAIN(
        "A000000151000000",
        "") "A7{" PE "4F{F00000000A} A0{04{B00055} 04{B00056}} 81{00} 04{00} 04{}}"
            "A7{" PE "4F{A00000055910100000000000B0005700} 81{00} 04{} 04{} 30{80{" USIM_AID
            "} 81{00} 82{}}}"
            "A7{" PE "4F{F00000000C} 81{00} 04{00} 04{00}}"));
    const char *iccid = "00A4000C022FE2 00B0000002", *location = "00B08B0001";

    assert_hex(exchange(card, with_header("00010000 B00056", 0), iccid).data, "02 9000 9800");
    assert_hex(exchange(card, with_header("00010000 B00057", 0), location).data, "01 9000 FF");
    assert_contains(test_log(), "rfm F00000000C (it has no TAR)");
}

TEST(iot_minimal_profile_takes_its_identity_from_the_header)
{
    vuicc_card *card = import_card(der(HEADER("A9{80{1002FF01020304}}") "BF20{" TEMPLATE(
        "11") "A9{83{080910100000000010}} B2{83{0001}}}" PINS("A0{30{80{01} 81{31313131FFFFFFFF} "
                                                              "83{06}}}") END));

    assert_apdu(card, "00A4000C02 2FE2", "9000");
    assert_apdu(card, "00B000000A", "980001010000000010F9 9000");
    assert_apdu(card, "00B201F420", "61XX 4F0C A0000000871002FF01020304 * 9000");
    assert_apdu(card, "00A4040C07 A0000000871002", "9000");
    assert_apdu(card, "00B0870009", "080910100000000010 9000");
}

TEST(what_the_card_cannot_do_is_named)
{
    import_card(der("A0{80{03} 81{04} 83{8900101000000000019F} 84{04} A5{8100 8700} A6{}}" MF
                    "A9{" PE "81{2A03} 82{00}} BF28{" PE "}"
                    "A8{" PE
                    "A2{30{4F{F000000001} 4F{F000000002} 4F{F000000003} 82{00} C900}}}" END));
    assert_contains(test_log(),
                    "input: not honoured: pol (profile policy rules), service gba-usim, "
                    "nonStandard (element 3), element 4 of the unknown kind 40, "
                    "application F000000003 (the package lacks its load file F000000001)");
}

static const struct {
    const char *elements, *message;
} bad_elements[] = {
    {FILES("80{7F99}"),
     "element 3 (genericFileManagement) at byte 98: there is no file at the path 7F99"},
    {FILES("62{82{4121} 83{2FE2} 8B{01} 80{01}}"), "file 2FE2 is made twice"},
    {FILES("62{82{4121} 83{2F41} 8B{01} 80{01}} 81{0102}"),
     "up to byte 2 for EF 2F41, which has 1"},
    {FILES("62{82{42210002} 83{2F41} 8B{01} 80{03}}"), "3 bytes are not 1 to 254 records of 2"},
    {FILES("62{82{4121} 83{2F41} 8B{01} 80{FFFFFFFF}}"), "65535 at most"},
    {FILES("81{00}"), "contents without an EF"},
    {"A1{" PE "A103 3005 80}", "not a profile element in DER"},
    {PIN2, "PUK 81 is not among the pukCodes"},
    {MILENAGE(""), "it comes before any ADF"},
    {"B4{" TEMPLATE("05") "A2{}}", "file 6F05 comes before its DF"},
};

LOOP_TEST(bad_element_is_named, ARRAY_LEN(bad_elements))
{
    assert_contains(import_refusal(package(bad_elements[_i].elements)), bad_elements[_i].message);
}

TEST(package_of_too_many_values_is_refused)
{
    const char *start = to_hex(der(HEADER("") MF));

    assert_contains(import_refusal(unhex(test_format("%s%s", start, repeat("A900", 250000)))),
                    "more than 250000 values");
}

TEST(package_without_its_end_is_refused)
{
    assert_contains(import_refusal(der(HEADER("") MF)), "cut short");
}

TEST(damaged_packages_make_a_card_or_a_message)
{
    import_damaged(package(USIM("") MILENAGE("") ISIM MAPPING("02") DOMAIN("A000000151000000", "")),
                   300);
}
