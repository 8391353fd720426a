/* The dialogues of the sample applets, with the objects of TS 102 223 6.6 and 6.8. */
#include "tests/fuzz/workload.h"
#include "tests/unit/support/card.h"

#define PERFORMED "830100"

/* Asserts the type and the objects of the command that waits, and answers it. */
static void converse(struct peer *peer, const char *command, const char *answer)
{
    take_step(peer, STEP_ANSWER, "9XXX", "%s", answer);
    assert_hex(bytes_from(writer_view(peer->arg), 5), command);
}

static void keep_fetched(void *fetched, struct bytes tpdu, struct bytes response)
{
    if (bytes_at(tpdu, 1) != INS_FETCH)
        return;
    writer_truncate(fetched, 0);
    writer_bytes(fetched, bytes_slice(response, 0, response.len - 2));
}

static void choose_from_menu(struct peer *peer, const char *item)
{
    struct writer *fetched = test_alloc(sizeof(*fetched));

    *fetched = writer_over(test_alloc(VUICC_RESPONSE_MAX), VUICC_RESPONSE_MAX);
    peer_start(peer, test_card("toolkit"));
    peer->watch = keep_fetched;
    peer->arg = fetched;
    take_step(peer, STEP_COMMAND, "91XX", "80100000 %s", repeat("FF", 32));
    peer_step(peer, STEP_SERVE, NO_BYTES);
    take_step(peer, STEP_COMMAND, "91XX", "80C20000 D307 82020181 9001%s", item);
}

static const char *showing(const char *text)
{
    return test_format("21XX 82028102 8DXX 04 %s", to_hex(bytes_of_text(text)));
}

TEST(ping_sends_its_word_and_shows_the_answer)
{
    struct peer peer;

    choose_from_menu(&peer, "84");
    converse(&peer, "24 *", PERFORMED "900102");
    converse(&peer, "23 * 91020105", PERFORMED "8D03 04 3830");
    converse(&peer, "4001 82028182 B50103 B9020200 BC03020050 BE05217F000001",
             PERFORMED "38028100");
    converse(&peer, "4301 82028121 B604 70696E67", PERFORMED "B701FF");
    take_step(&peer, STEP_COMMAND, "91XX", "80C20000 D60E 990109 82028281 B8028100 B70104");
    converse(&peer, "4200 82028121 B70104", PERFORMED "B604 706F6E67 B70100");
    converse(&peer, showing("pong"), PERFORMED);
    converse(&peer, "4100 82028121", PERFORMED);
    peer_end(&peer);
}

LOOP_TEST(ping_says_why_it_sends_nothing, 2)
{
    struct peer peer;

    choose_from_menu(&peer, "84");
    converse(&peer, "24 *", PERFORMED "900101");
    converse(&peer, "23 *", _i ? PERFORMED "8D06 04 3635353336" : PERFORMED "8D02 04 37");
    if (!_i)
        converse(&peer, "4001 * BC03010007 *", "83023A01");
    converse(&peer, showing(_i ? "No such port" : "No connection"), PERFORMED);
    peer_end(&peer);
}

TEST(barring_takes_another_prefix)
{
    struct peer peer;

    choose_from_menu(&peer, "83");
    converse(&peer, "24 *", PERFORMED "900102");
    converse(&peer, "23 *", PERFORMED "8D04 04 313233");
    converse(&peer, showing("Calls to 123 are barred"), PERFORMED);
    take_step(&peer, STEP_COMMAND, "0100 9000",
              "80C20000 D412 82028281 8603812143 9307 00F11000010001");
    take_step(&peer, STEP_COMMAND, "9000", "80C20000 D412 82028281 8603819000 9307 00F11000010001");
    peer_end(&peer);
}
