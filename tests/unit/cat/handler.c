/* The handlers of TS 102 241 annex A, and the alphabets. */
#include "cat/handler.h"
#include "cat/alphabet.h"
#include "tests/unit/support/test.h"

TEST(ts102241_a_find_ignores_the_flag_and_selects_or_deselects)
{
    struct handler handler = handler_of(unhex("82028381 FF0101 0202AABB"));
    struct bytes value;

    ck_assert_int_eq(handler_value(&handler, &value), VUICC_E_UNAVAILABLE_ELEMENT);
    ck_assert_int_eq(handler_find(&handler, 0x02, 1), TLV_FOUND_CR_SET);
    ck_assert_int_eq(handler_find(&handler, 0x82, 2), TLV_FOUND_CR_NOT_SET);
    ck_assert_int_eq(handler_value_number(&handler, 0, 2), 0xAABB);
    ck_assert_int_eq(handler_value_number(&handler, 1, 2), VUICC_E_OUT_OF_TLV_BOUNDARIES);
    ck_assert_int_eq(handler_value_number(&handler, -1, 1), VUICC_E_OUT_OF_TLV_BOUNDARIES);
    ck_assert_int_eq(handler_find(&handler, 0x02, 3), TLV_NOT_FOUND);
    ck_assert_int_eq(handler_value(&handler, &value), VUICC_E_UNAVAILABLE_ELEMENT);
    ck_assert_int_eq(handler_find(&handler, 0x02, 0), VUICC_E_BAD_INPUT_PARAMETER);
    ck_assert_int_eq(handler_start(&handler, 12, &value), VUICC_E_OUT_OF_TLV_BOUNDARIES);
}

TEST(ts102241_a_appending_keeps_the_selection_and_is_all_or_nothing)
{
    uint8_t buffer[140];
    struct handler handler = handler_over(buffer, sizeof(buffer));
    struct bytes long_value = unhex(repeat("55", 128));

    handler_append_tlv(&handler, 0x84, BYTES(1), BYTES(2));
    handler_find(&handler, 0x04, 1);
    ck_assert_int_eq(handler_append_tlv(&handler, 0x0D, long_value, long_value),
                     VUICC_E_BAD_INPUT_PARAMETER);
    ck_assert_int_eq(handler_append_tlv(&handler, 0x0D, long_value, NO_BYTES), 0);
    ck_assert_int_eq(handler_append(&handler, BYTES(1, 2, 3, 4, 5, 6)), VUICC_E_HANDLER_OVERFLOW);
    assert_hex(handler_view(&handler), test_format("84020102 0D8180 %s", to_hex(long_value)));
    ck_assert_int_eq(handler_value_number(&handler, 0, 2), 0x0102);
    ck_assert_int_eq(handler_size(&handler), 138);
}

TEST(ts102241_a_the_response_handler_reads_results_texts_and_channels)
{
    struct handler handler = handler_of(unhex("83022001 0D03044142 38028100 380182 1000"));
    struct bytes bytes;

    ck_assert_int_eq(handler_general_result(&handler), 0x20);
    ck_assert_int_eq(handler_additional_information(&handler, &bytes), 1);
    ck_assert_int_eq(handler_text_coding(&handler), 4);
    ck_assert_int_eq(handler_text(&handler, &bytes), 2);
    ck_assert_int_eq(handler_item_identifier(&handler), VUICC_E_OUT_OF_TLV_BOUNDARIES);
    ck_assert_int_eq(handler_channel_identifier(&handler), 1);
    ck_assert_int_eq(handler_channel_status(&handler, 1), 0x8100);
    ck_assert_int_eq(handler_channel_status(&handler, 2), VUICC_E_OUT_OF_TLV_BOUNDARIES);
    ck_assert_int_eq(handler_channel_status(&handler, 3), VUICC_E_UNAVAILABLE_ELEMENT);
}

TEST(ts102241_a_the_terminal_profile_is_padded_with_zeros)
{
    struct bytes profile = unhex("0901ABCD");

    ck_assert_int_eq(terminal_profile_value(profile, 31, 16), 0xCDAB);
    ck_assert_int_eq(terminal_profile_value(profile, 32, 16), VUICC_E_BAD_INPUT_PARAMETER);
    ck_assert_int_eq(terminal_profile_check(profile, 3), 1);
    ck_assert_int_eq(terminal_profile_check(profile, 3000), 0);
    ck_assert_int_eq(terminal_profile_check_mask(profile, unhex("0801000000")), 1);
    ck_assert_int_eq(terminal_profile_check_mask(profile, unhex("0801000001")), 0);
    ck_assert_int_eq(terminal_profile_check(NO_BYTES, 0), VUICC_E_TERMINAL_PROFILE_NOT_AVAILABLE);
}

TEST(ts31130_the_secured_data_lies_after_the_header_and_before_the_padding)
{
    struct handler handler =
        handler_of(unhex("82028381 8B27 44 04812143 7FF6 00000000000000 18 027000"
                         "0013 0D 0000 0000 B00010 0000000000 02 AABBCC 0000"));

    ck_assert_int_eq(handler_message_field(&handler, MESSAGE_TP_UDL_OFFSET), 14);
    ck_assert_int_eq(handler_message_field(&handler, MESSAGE_USER_DATA_LENGTH), 24);
    ck_assert_int_eq(handler_message_field(&handler, MESSAGE_SHORT_MESSAGE_OFFSET), 18);
    ck_assert_int_eq(handler_message_field(&handler, MESSAGE_SECURED_DATA_OFFSET), 34);
    ck_assert_int_eq(handler_message_field(&handler, MESSAGE_SECURED_DATA_LENGTH), 3);
    ck_assert_int_eq(handler_value_number(&handler, 34, 1), 0xAA);
}

static const struct {
    uint8_t dcs;
    const char *text, *coded;
} texts[] = {
    {0x04, "@£$_Ää€[", "00 01 02 11 5B 7B 1B65 1B3C"},
    {0x00, "hellohello", "E8329BFD4697D9EC37"},
    {0x00, "1234567", "31D98C56B3DD1A"},
    {0x08, "Здравствуй", "0417 0434 0440 0430 0432 0441 0442 0432 0443 0439"},
};

LOOP_TEST(ts23038_6_2_texts_are_coded_and_decoded, ARRAY_LEN(texts))
{
    uint8_t buffer[64];
    struct writer out = WRITER_OVER(buffer);

    alphabet_encode(&out, texts[_i].dcs, texts[_i].text);
    assert_hex(writer_view(&out), texts[_i].coded);
    writer_truncate(&out, 0);
    alphabet_decode(&out, texts[_i].dcs, unhex(texts[_i].coded));
    ck_assert_str_eq(writer_text(&out), texts[_i].text);
    ck_assert_int_eq(alphabet_coding_for(texts[_i].text), texts[_i].dcs == 0x08 ? 0x08 : 0x04);
}

TEST(ts102221_a_alpha_identifiers_have_three_forms_of_ucs2)
{
    uint8_t buffer[64];
    struct writer out = WRITER_OVER(buffer);

    alphabet_decode_alpha(&out, unhex("80 0417 FFFF"));
    alphabet_decode_alpha(&out, unhex("81 02 08 97 41 FF"));
    alphabet_decode_alpha(&out, unhex("82 02 0410 87 42"));
    alphabet_decode_alpha(&out, unhex("43 FF FF"));
    ck_assert_str_eq(writer_text(&out), "ЗЗAЗBC");
}

TEST(bytes_that_are_no_utf8_become_question_marks)
{
    uint8_t buffer[16];
    struct writer out = WRITER_OVER(buffer);

    alphabet_encode(&out, 0x08, "\xC0\xF0\x9F\x98\x80\xE2\x82");
    assert_hex(writer_view(&out), "003F 003F 003F");
}
