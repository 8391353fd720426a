/* Whatever an authenticated host sends, a refusal changes nothing and the card stays whole. */
#include "gp/session.h"
#include "tests/unit/gp/host.h"

enum {
    ROUNDS = 4,
    STEPS = 400,
};

#define THIRD_SSD "D000000003"

static const char *some_aid(uint64_t *seed)
{
    static const char *const aids[] = {ISD,
                                       SSD,
                                       OTHER_SSD,
                                       THIRD_SSD,
                                       INSTANCE,
                                       VAULT,
                                       LIBRARY,
                                       "D0000000AA02",
                                       "A00000015141434C00",
                                       "F0767569636352B00001"};

    return aids[test_random(seed, ARRAY_LEN(aids))];
}

/* A header and its data. */
static const char *some_command(struct host *host, uint64_t *seed)
{
    const char *one = some_aid(seed), *other = some_aid(seed);
    const char *key = JOIN("881110", under_dek(host, USUAL_KEY), "00");
    const char *const commands[] = {
        JOIN("80E60C00",
             install_fields("A0000001515350", "A000000151535041", one, "804000",
                            "C906 8201FC 8701FC"),
             "00"),
        JOIN("80E60C00",
             install_fields(VAULT, VAULT "01", one, "00",
                            "C900 EA12 800A 01010A01 0000 00000000 8104 00010000"),
             "00"),
        JOIN("80E60400",
             install_fields(ECHO, ECHO_MODULE, one, "02",
                            "C900 EF10 C7020010 CA0A 0100 01000000 000000 00"),
             "00"),
        JOIN("80E60800 0000", LV(one), "0100 00 00"),
        JOIN("80E61000", LV(one), "00", LV(other), "000000"),
        JOIN("80E62000 0000", LV(one), "000000"),
        JOIN("80E64000", LV(one), "00", LV(other), "03808000 00 00"),
        JOIN("80E60200", LV(LIBRARY), LV(one), "000000"),
        JOIN("80E88000", tlv("C4", library_code())),
        JOIN("80E40000", tlv("4F", one)),
        JOIN("80E40080", tlv("4F", one)),
        "80E40000 D20131",
        JOIN("80F04080", one),
        JOIN("80F06000", one),
        "80F2F002 4F00 5C03 4FCCEA",
        JOIN("80D80081 31", key, key, key),
        JOIN("80D80001 73", tlv("A1", repeat("C5", 64)), "A00103 00"),
        JOIN("80E29000", tlv("BE", JOIN(tlv("4F", one), tlv("4F", other)))),
        JOIN("80E28800 00B90E B90C 800188 810110 820101 830132 811310", under_dek(host, USUAL_KEY)),
        "80E29000 F006E204E100E300",
        "80E28800 0070 03 5001AA",
    };

    return commands[test_random(seed, ARRAY_LEN(commands))];
}

/* The header is spared: a changed one mostly meets 6D00. */
static struct bytes damage(uint64_t *seed, struct bytes command)
{
    uint8_t *copy = test_alloc(command.len);
    size_t at = 4 + test_random(seed, (uint32_t)command.len - 4);

    bytes_copy_exact(copy, command.len, command);
    switch (test_random(seed, 8)) {
    case 0:
        return bytes_view(copy, at);
    case 1:
        copy[at] = (uint8_t)test_random(seed, 256);
        break;
    case 2:
        copy[at] ^= (uint8_t)(1U << test_random(seed, 8));
        break;
    default:
        break;
    }
    return bytes_view(copy, command.len);
}

static size_t changes(vuicc_card *card)
{
    return store_savepoint(card->current->platform.store).length;
}

LOOP_TEST(mixed_and_damaged_commands_leave_a_card_that_can_be_stored_and_exported, ROUNDS)
{
    vuicc_card *card = test_card(NULL);
    struct host *host = OPEN(card, .version = 0x30);
    struct gp *gp = card->current->gp;
    struct application *issuer = registry_issuer(card->current->registry);
    struct gp_session *session = gp_applet_session(gp, issuer, 0);
    uint64_t seed = (uint64_t)_i + 1;
    unsigned accepted = 0;

    for (unsigned step = 0; step < STEPS; step++) {
        struct bytes command = damage(&seed, unhex(some_command(host, &seed)));
        struct writer out = writer_growing(T0_RESPONSE_MAX);
        struct error error = {0};
        struct apdu apdu;
        sw_t sw;

        ck_assert(apdu_parse(
            wrapped(host, to_hex(bytes_slice(command, 0, 4)), to_hex(bytes_from(command, 4))),
            &apdu));
        log_clear_reason(&card->log);
        sw = gp_command(session, &apdu, &out);
        writer_free(&out);
        ck_assert_msg(!sw_is_error(sw) || (changes(card) == 0 && card->log.reason[0]), "%s",
                      to_hex(command));
        ck_assert_msg(card_commit(card, &error), "%s: %s", to_hex(command), error.text);
        accepted += sw == SW_OK;
    }
    ck_assert_uint_gt(accepted, STEPS / 10);
    test_export_again(test_reopen(card));
}
