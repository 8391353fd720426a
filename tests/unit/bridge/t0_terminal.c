#include "vpcd-bridge/t0_terminal.h"

#include "tests/unit/support/test.h"

/* A card that expects each TPDU of a list, and gives the answer that follows it. */
static bool scripted_card(void *arg, struct bytes tpdu, struct writer *data, sw_t *sw,
                          struct error *error)
{
    const char *const **script = arg;
    struct bytes answer;

    (void)error;
    ck_assert_msg(**script, "unexpected %s", to_hex(tpdu));
    assert_hex(tpdu, *(*script)++);
    answer = unhex(*(*script)++);
    writer_bytes(data, bytes_slice(answer, 0, answer.len - 2));
    *sw = (sw_t)bytes_to_uint(bytes_from(answer, answer.len - 2));
    return true;
}

static const struct {
    const char *outcome;
    const char *script[9];
} dialogues[] = {
    {"AABB9000", {"00B0000000", "6C02", "00B0000002", "AABB9000"}},
    {"AABB9108", {"00A40004023F00", "6101", "00C0000001", "AA6101", "00C0000001", "BB9108"}},
    /* GET RESPONSE keeps the channel, and has no secure messaging. */
    {"AA9000", {"86CA00660100", "6101", "02C0000001", "AA9000"}},
    {"AA9000", {"C5CA00660100", "6101", "45C0000001", "AA9000"}},
    {"AA9000", {"A0A40000023F00", "9F01", "A0C0000001", "AA9000"}},
    {"AA9E01", {"A0C2000001D1", "9E01", "A0C0000001", "AA9000"}},
    /* A warning comes before its data, and stays the status word. */
    {"AA6283", {"00A40004022F05", "6283", "00C0000000", "6C01", "00C0000001", "AA9000"}},
    {"6283", {"00A4000C022F05", "6283", "00C0000000", "6985"}},
    {"63C2", {"002000010130", "63C2"}},
    /* P3 is an Lc here, and must not be overwritten. */
    {"6C05", {"00D6000001AA", "6C05"}},
};

LOOP_TEST(ts102221_7_3_1_1_a_command_is_followed_to_its_end, ARRAY_LEN(dialogues))
{
    const char *const *script = dialogues[_i].script;
    uint8_t buffer[16];
    struct writer data = WRITER_OVER(buffer);
    struct error error;
    sw_t sw;

    ck_assert(t0_run_command(scripted_card, &script, unhex(script[0]), &data, &sw, &error));
    ck_assert_ptr_null(*script);
    writer_u16(&data, sw);
    assert_hex(writer_view(&data), dialogues[_i].outcome);
}

static bool endless_card(void *arg, struct bytes tpdu, struct writer *data, sw_t *sw,
                         struct error *error)
{
    (void)arg, (void)tpdu, (void)data, (void)error;
    *sw = SW_BYTES_AVAILABLE;
    return true;
}

TEST(a_card_that_announces_data_for_ever_is_given_up)
{
    struct writer data = writer_over(NULL, 0);
    struct error error;
    sw_t sw;

    ck_assert(!t0_run_command(endless_card, NULL, unhex("00B0000000"), &data, &sw, &error));
    assert_contains(error.text, "without end");
}

static const char *const tpdus[][2] = {
    {"80F2000C", "80F2000C00"},
    {"00B000000A", "00B000000A"},
    {"00A40004023F0000", "00A40004023F00"},
    {"00D6000005AA", "00D6000005AA"},
};

LOOP_TEST(iso7816_3_12_2_a_tpdu_has_a_p3_and_no_le_after_data, ARRAY_LEN(tpdus))
{
    uint8_t buffer[16];
    struct writer out = WRITER_OVER(buffer);

    t0_write_tpdu(&out, unhex(tpdus[_i][0]));
    assert_hex(writer_view(&out), tpdus[_i][1]);
}
