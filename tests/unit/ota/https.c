/* HTTP, and the start and the retries of an administration session. Whole sessions against
 * OpenSSL's server are among the interoperability tests. */
#include "ota/http.h"
#include "tests/unit/ota/modem.h"

#define CONNECTION "840F B50103 BC03021F90 BE05217F000001"
#define SECURITY "8506 026964 024001"
#define REFUSED "AB06 800101 900101"

static const struct {
    const char *text, *body;
    unsigned status;
} whole[] = {
    {"HTTP/1.1 200 OK\r\ncontent-LENGTH:  3 \r\n\r\nabc", "abc", 200},
    {"HTTP/1.1 204 No Content\r\nX-Admin-Next-URI: /x\r\n\r\n", "", 204},
    {"HTTP/1.1 100 Continue\r\n\r\nHTTP/1.0 404\nContent-Length: 0\n\n", "", 404},
    {"HTTP/1.1 200 OK\r\nTransfer-Encoding: "
     "chunked\r\n\r\n2;x=y\r\nab\r\nA\r\n0123\r\n6789\r\n0\r\nT: v\r\n\r\n",
     "ab0123\r\n6789", 200},
};

LOOP_TEST(rfc9112_6_a_response_is_complete_with_its_last_byte, ARRAY_LEN(whole))
{
    struct bytes text = bytes_of_text(whole[_i].text);
    struct writer body = writer_over(test_alloc(64), 64);
    struct http_response response;

    for (size_t len = 0; len < text.len; len++)
        ck_assert_int_eq(http_read_response(bytes_slice(text, 0, len), false, &response, &body),
                         HTTP_INCOMPLETE);
    ck_assert_int_eq(http_read_response(text, false, &response, &body), HTTP_COMPLETE);
    ck_assert_uint_eq(response.status, whole[_i].status);
    ck_assert_uint_eq(response.len, text.len);
    ck_assert_str_eq(writer_text(&body), whole[_i].body);
}

TEST(rfc9112_6_3_a_body_without_a_length_ends_with_the_connection)
{
    struct bytes text = bytes_of_text("HTTP/1.1 200 OK\r\n\r\nabc");
    struct writer body = writer_over(test_alloc(64), 64);
    struct http_response response;

    ck_assert_int_eq(http_read_response(text, false, &response, &body), HTTP_INCOMPLETE);
    ck_assert_int_eq(http_read_response(text, true, &response, &body), HTTP_COMPLETE);
    ck_assert_str_eq(writer_text(&body), "abc");
}

TEST(what_is_no_http_or_too_long_is_malformed)
{
    const char *const texts[] = {
        "SSH-2.0\r\n",
        "HTTP/1.1 2x0 OK\r\n\r\n",
        "HTTP/1.1 200 OK\r\nContent-Length: -1\r\n\r\n",
        "HTTP/1.1 200 OK\r\nContent-Length: 99999999999999999999999\r\n\r\n",
        "HTTP/1.1 200 OK\r\nTransfer-Encoding: gzip\r\n\r\n",
        "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1\r\nabc\r\n",
        test_format("HTTP/1.1 200 OK\r\nX: %s", repeat("xx", HTTP_HEAD_MAX)),
    };
    struct writer body = writer_over(test_alloc(64), 64);
    struct http_response response;

    for (size_t i = 0; i < ARRAY_LEN(texts); i++)
        ck_assert_int_eq(http_read_response(bytes_of_text(texts[i]), false, &response, &body),
                         HTTP_MALFORMED);
}

static const char *trigger(const char *parameters)
{
    return tlv("81", tlv("83", parameters));
}

TEST(ts102226_8_3_a_trigger_opens_a_channel_and_says_hello)
{
    struct modem modem = modem_with(test_card(NULL));

    modem_script(&modem, ISSUER, trigger(CONNECTION SECURITY));
    assert_hex(modem.opened_with, "* BC03021F90 BE05217F000001");
    /* A ClientHello of TLS 1.2 that offers TLS_PSK_WITH_AES_128_CBC_SHA256 first. */
    assert_hex(modem_take(&modem),
               test_format("1603XX XXXX 01XXXXXX 0303 %s 00 XXXX 00AE *", repeat("XX", 32)));
    ck_assert_uint_gt(modem.receipt.len, 0);
    ck_assert_uint_eq(modem_outcome(&modem, ISSUER).len, 0);
}

TEST(the_domains_stored_parameters_stand_in_for_those_that_a_trigger_lacks)
{
    struct modem modem = modem_with(test_card(NULL));

    assert_script(modem.card, ISSUER, "8100", REFUSED);
    assert_script(modem.card, ISSUER, tlv("80E29000", tlv("85", CONNECTION SECURITY)), "01 9000");
    modem_script(&modem, ISSUER, "8100");
    assert_hex(modem.opened_with, "* BC03021F90 *");
    modem_script(&modem, ISSUER, trigger("840C BC03021F91 BE05217F000001"));
    assert_hex(modem.opened_with, "* BC03021F91 *");
}

TEST(a_trigger_that_cannot_work_is_refused_with_its_reason)
{
    static const char *const wrong[][2] = {
        {CONNECTION, "no security parameters"},
        {SECURITY, "no connection parameters"},
        {CONNECTION "8506 026964 020201", "no TLS key"},
        {CONNECTION "8506 026900 024001", "none of them zero"},
        {CONNECTION SECURITY "8602 0001", "retry policy"},
        {CONNECTION SECURITY "8905 8C032F0D0A", "HTTP does not allow"},
        {CONNECTION "8520", "a length in the trigger"},
    };
    struct modem modem = modem_with(test_card(NULL));

    for (size_t i = 0; i < ARRAY_LEN(wrong); i++) {
        assert_script(modem.card, ISSUER, trigger(wrong[i][0]), REFUSED);
        assert_contains(test_log(), wrong[i][1]);
    }
    assert_script(modem.card, SHARED, trigger(CONNECTION SECURITY), REFUSED);
    ck_assert_uint_eq(fetch(modem.card).len, 0);
}

TEST(the_retry_policy_says_how_often_and_when)
{
    struct modem modem = modem_with(test_card(NULL));

    modem.open_result = "21";
    modem_script(&modem, ISSUER, trigger(CONNECTION SECURITY "8607 0002 2503001003"));
    assert_hex(modem.timer_value, "001003");
    modem.open_result = NULL;
    modem_expire(&modem);
    ck_assert(modem.open);
    modem_expire(&modem); /* the server is silent */
    ck_assert(!modem.open);
    modem_expire(&modem);
    modem_drop(&modem);
    ck_assert_uint_eq(modem.opens, 3);
    ck_assert(!modem.open && !modem.timer);
    assert_contains(test_log(), "HTTPS session failed: the connection was lost");
}

TEST(a_refused_handshake_is_not_retried_and_a_reset_ends_a_session)
{
    struct modem modem = modem_with(test_card(NULL));
    const char *patient = trigger(CONNECTION SECURITY "8607 0002 2503000010");

    modem_script(&modem, ISSUER, patient);
    modem_receive(&modem, unhex("1503030002 0228"));
    assert_contains(test_log(), "handshake failure");
    ck_assert(!modem.open && !modem.timer);
    modem_script(&modem, ISSUER, patient);
    vuicc_card_reset(modem.card);
    assert_contains(test_log(), "HTTPS session failed: the card was reset");
}
