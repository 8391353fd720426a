/* What a domain does for its applets: plugins, org.globalplatform and ARA-M. */
#include "tests/unit/jcvm/applets.h"
#include "base/tlv.h"
#include "tests/unit/gp/host.h"

#define FOR_PERSONALISATION(aid) JOIN("00 00", LV(aid), "00 00 00")
#define ARA_M "00A4040009A00000015141434C00"

LOOP_TEST(ts102226_10_4_a_domain_personalises_its_applet_which_then_uses_its_channel, 2)
{
    vuicc_card *card = default_card_with(
        test_format("security_domains: {" SSD ": {keys: {'21': {type: %s, enc: " OTHER_KEY
                    ", mac: " OTHER_KEY ", dek: " OTHER_KEY "}}}}\napplications: {" INSTANCE
                    ": {load_file: " VAULT ", domain: " SSD "}}",
                    _i ? "aes" : "des"));
    struct host *host = OPEN(card, .version = 0x30);

    assert_manage(host, "80E62000", FOR_PERSONALISATION(INSTANCE), "6985");
    host = OPEN(card, .aid = SSD, .key = OTHER_KEY);
    assert_manage(host, "80E62000", FOR_PERSONALISATION(INSTANCE), DONE);
    assert_manage(host, "80E2E000", under_dek(host, repeat("77", 16)), "9000");
    assert_manage(host, "80F24000", "4F06" INSTANCE, "06" INSTANCE "0F 00 9000");
    /* The session of personalisation has ended: this one is the domain's. */
    assert_manage(host, "80E29000", "4201AA", "9000");
    assert_manage(host, "80CA0042", "", "4201AA 9000");

    card = test_export_again(card);
    assert_apdu(card, "00A4040006" INSTANCE, "9000");
    assert_apdu(card, "80CA000000", "6982");
    host = OPEN(card, .aid = INSTANCE, .key = OTHER_KEY, .enciphers = true);
    assert_manage(host, "80CA0000", "AA", JOIN(repeat("77", 16), "9000"));
    assert_apdu(card, "80CA000000", "6982");
}

TEST(gp_7_3_3_an_applet_that_takes_no_data_says_so)
{
    struct host *host = OPEN(
        default_card_with("applications: {" INSTANCE ": {load_file: " ECHO "}}"), .version = 0x30);

    assert_manage(host, "80E62000", FOR_PERSONALISATION(INSTANCE), DONE);
    assert_manage(host, "80E28000", "00", "6985");
}

static vuicc_card *card_with_applet(const char *members, const char *privileges)
{
    vuicc_card *card = test_card(NULL);
    struct host *host = OPEN(card, .version = 0x30);
    const char *source = JOIN(".package " PACKAGE " 1.0" APPLET_CLASS("Main", APPLET, ""), members);

    assert_hex(load_package(host, PACKAGE, "", "", tlv("C4", to_hex(assemble(source)))), DONE);
    assert_manage(host, "80E60C00",
                  JOIN(install_fields(PACKAGE, APPLET, APPLET, privileges, "C900"), "00"), DONE);
    return card;
}

#define CHANNEL " invokestatic GPSystem.getSecureChannel "
#define SEND_FROM_5 \
    " sstore_3 aload_1 sconst_5 sload_3 invokevirtual APDU.setOutgoingAndSend return "

/* Instruction 01 returns its data, deciphered with the DEK, and then the security level. */
TEST(gp_a_1_a_java_applet_authenticates_unwraps_and_deciphers)
{
    vuicc_card *card = card_with_applet(
        PROCESS
        "aload_2 sconst_1 baload sconst_1 if_scmpeq mine" CHANNEL
        "aload_1 invokeinterface 2 SecureChannel.processSecurity" SEND_FROM_5 "mine:" CHANNEL
        "aload_2 sconst_0 aload_1 invokevirtual APDU.setIncomingAndReceive "
        "sconst_5 sadd invokeinterface 4 SecureChannel.unwrap pop" CHANNEL
        "aload_2 sconst_5 aload_2 sconst_4 baload invokeinterface 4 SecureChannel.decryptData "
        "sstore_3 aload_2 sload_3 sconst_5 sadd" CHANNEL
        "invokeinterface 1 SecureChannel.getSecurityLevel bastore sload_3 sconst_1 "
        "sadd" SEND_FROM_5,
        "00");
    struct host *host = OPEN(card, .aid = APPLET, .version = 0x30, .enciphers = true);

    assert_manage(host, "80010000", under_dek(host, OTHER_KEY), OTHER_KEY "83 9000");
    assert_manage(host, "80010000", "0102", "6700");
    assert_manage(host, "80020000", "", "6D00");
    assert_apdu(card, "8001000010" OTHER_KEY, "6982");
    assert_apdu(card, SELECT_APPLET, "9000");
    assert_apdu(card, "8001000010" OTHER_KEY, "6982");
    assert_reason(card, "no data encryption key");
}

/* Instruction 01 sets the level in P1, and wraps its data, which ends in a status word. */
TEST(gp_a_1_a_java_applet_raises_the_level_and_wraps)
{
    vuicc_card *card = card_with_applet(
        PROCESS
        "aload_2 sconst_1 baload sconst_1 if_scmpeq mine" CHANNEL
        "aload_1 invokeinterface 2 SecureChannel.processSecurity" SEND_FROM_5 "mine:" CHANNEL
        "aload_2 sconst_0 aload_1 invokevirtual APDU.setIncomingAndReceive sconst_5 sadd "
        "invokeinterface 4 SecureChannel.unwrap pop" CHANNEL
        "aload_2 sconst_2 baload invokeinterface 2 SecureChannelx.setSecurityLevel" CHANNEL
        "aload_2 sconst_5 aload_2 sconst_4 baload invokeinterface 4 SecureChannel.wrap" SEND_FROM_5,
        "00");
    struct host *host = OPEN(card, .aid = APPLET, .version = 0x30);
    struct bytes answer;
    uint8_t mac[AES_BLOCK];

    assert_manage(host, "80010100", "AB 9000", "AB 9000");
    assert_manage(host, "80010000", "AB 9000", "6985");
    answer = manage(host, "80011100", "AB 9000");
    ck_assert(scp03_response_mac(&host->scp.scp, unhex("AB"), SW_OK, mac));
    assert_hex(answer, JOIN("AB", to_hex(bytes_view(mac, SCP_S8)), "9000"));
}

TEST(ts102226_8_2_1_3_2_the_quotas_bound_a_java_applets_objects)
{
    vuicc_card *card = card_with_applet(
        PROCESS
        "aload_2 sconst_3 baload aload_2 sconst_2 baload ifne transient newarray 11 goto done "
        "transient: sconst_1 invokestatic JCSystem.makeTransientByteArray done: arraylength" ANSWER,
        "00");

    assert_manage(
        OPEN(card, .version = 0x30), "80E60C00",
        JOIN(install_fields(PACKAGE, APPLET, INSTANCE, "00", "C900 EF08 C7020010 C8020020"), "00"),
        DONE);
    assert_apdu(card, "00A4040006" INSTANCE, "9000");
    assert_apdu(card, "8000001800", "0018 9000");
    assert_apdu(card, "8000000900", "6F00");
    assert_reason(card, "tag C8");
    assert_apdu(card, "8000011000", "0010 9000");
    assert_apdu(card, "8000010100", "6F00");
    assert_reason(card, "tag C7");
    assert_apdu(card, SELECT_APPLET, "9000");
    assert_apdu(card, "8000007F00", "007F 9000");
}

TEST(gp_7_3_3_a_java_applet_gets_store_data_through_personalization)
{
    vuicc_card *card =
        card_with_applet(" .implements Personalization .method processData 6 aload_1 sload_2 aload "
                         "4 sload 5 sload_3 "
                         "invokestatic Util.arrayCopyNonAtomic sreturn " PROCESS "sconst_0" ANSWER,
                         "00");
    struct host *host = OPEN(card, .version = 0x20, .enciphers = true);

    assert_manage(host, "80E62000", FOR_PERSONALISATION(APPLET), DONE);
    assert_manage(host, "80E28100", "AABB", "80E2810002AABB 9000");
}

static void assert_evaluates(const char *privileges, const char *code, const char *expected)
{
    vuicc_card *card = card_with_applet(JOIN(PROCESS, code, ANSWER), privileges);

    assert_apdu(card, SELECT_APPLET, "9000");
    assert_apdu(card, "8000000000", expected);
}

#define OWN_ENTRY " aconst_null invokestatic GPSystem.getRegistryEntry "

TEST(gp_a_1_a_java_applet_sees_and_sets_life_cycles_within_its_privileges)
{
    assert_evaluates("00", "invokestatic GPSystem.getCardState", "000F 9000");
    assert_evaluates("00",
                     "bspush 31 invokestatic GPSystem.setCardContentState pop invokestatic "
                     "GPSystem.getCardContentState",
                     "001F 9000");
    assert_evaluates("00", "bspush 3 invokestatic GPSystem.setCardContentState", "0000 9000");
    assert_evaluates("00", "invokestatic GPSystem.lockCard", "0000 9000");
    assert_evaluates("10", "invokestatic GPSystem.lockCard pop invokestatic GPSystem.getCardState",
                     "007F 9000");
    assert_evaluates("10", OWN_ENTRY "sconst_3 invokeinterface 2 GPRegistryEntry.isPrivileged",
                     "0001 9000");
    assert_evaluates("10", OWN_ENTRY "sconst_4 invokeinterface 2 GPRegistryEntry.isPrivileged",
                     "0000 9000");
    assert_evaluates("00", OWN_ENTRY "invokeinterface 1 GPRegistryEntry.getState", "0007 9000");
}

#define PIN " bspush 17 invokestatic GPSystem.getCVM "
#define PIN_DATA \
    " aload_2 sconst_5 aload_1 invokevirtual APDU.setIncomingAndReceive aload_2 sconst_2 baload "

/* Instruction 00 verifies and 01 updates; P1 is the format. */
TEST(gp_8_2_the_global_pin_counts_its_tries_across_restarts)
{
    const char *code = PROCESS "aload_2 sconst_1 baload ifne update" PIN PIN_DATA
                               "invokeinterface 5 CVM.verify goto done update:" PIN
                               "sconst_2 invokeinterface 2 CVM.setTryLimit pop" PIN PIN_DATA
                               "invokeinterface 5 CVM.update done:" ANSWER;
    vuicc_card *card = card_with_applet(code, "00");

    assert_apdu(card, SELECT_APPLET, "9000");
    assert_apdu(card, "8001020002 1234", "0000 9000");
    card = card_with_applet(code, "02");
    assert_apdu(card, SELECT_APPLET, "9000");
    assert_apdu(card, "8000020002 1234", "FFFF 9000");
    assert_apdu(card, "8001020003 12345F", "0001 9000");
    assert_apdu(card, "8000010005 3132333435", "0000 9000");
    assert_apdu(card, "8000030005 3132333435", "FFFF 9000");
    card = test_reopen(card);
    assert_apdu(card, SELECT_APPLET, "9000");
    assert_apdu(card, "8000020002 1234", "FFFF 9000");
    assert_apdu(card, "8000020003 12345F", "FFFF 9000");
    assert_contains(exported_yaml(card), "tries_left: 0");
}

static const char *rule(unsigned number, const char *access)
{
    return tlv("E2",
               JOIN(tlv("E1", test_format("4F06D0000000BB%02X C114%s", number, repeat("AB", 20))),
                    tlv("E3", access)));
}

static struct bytes ara_m_command(vuicc_card *card, const char *tag, const char *value)
{
    return send_apdu(card, unhex(JOIN("80E29000", LV(tlv(tag, value)))));
}

TEST(ara_m_keeps_replaces_and_deletes_rules)
{
    vuicc_card *card = test_card(NULL);
    struct bytes tag;

    assert_apdu(card, ARA_M, "9000");
    assert_apdu(card, "80CAFF4000", "FF4000 9000");
    tag = send_apdu(card, unhex("80CADF2000"));
    assert_hex(ara_m_command(card, "F0", rule(1, "D00100")), "9000");
    assert_hex(ara_m_command(card, "F0", rule(1, "D00101")), "9000");
    assert_hex(ara_m_command(card, "F0", rule(2, "D00101")), "9000");
    assert_hex(ara_m_command(card, "F0", "E202E100"), "6A80");
    assert_hex(ara_m_command(card, "F1", "4F06D0000000BB02"), "9000");
    assert_hex(ara_m_command(card, "F1", "4F06D0000000BB02"), "6A88");
    card = test_export_again(test_reopen(card));
    assert_apdu(card, ARA_M, "9000");
    assert_apdu(card, "80CAFF4000", JOIN(tlv("FF40", rule(1, "D00101")), "9000"));
    ck_assert(!bytes_equal(tag, send_apdu(card, unhex("80CADF2000"))));
    assert_hex(ara_m_command(card, "F1", ""), "9000");
    assert_apdu(card, "80CAFF4000", "FF4000 9000");
}

/* The tags are those of pySim's ara_m.py. */
TEST(ara_m_gives_the_rules_that_are_asked_for)
{
    vuicc_card *card = default_card_with(
        JOIN("ara_m: {rules: [", rule(1, "D00100"), ", ", rule(2, "D00101"), "]}"));
    struct bytes second = unhex(rule(2, "D00101")), parts, reference, tag;

    ck_assert(tlv_unwrap(second, 0xE2, &parts) && tlv_find(parts, 0xE1, 0, &reference));
    assert_apdu(card, ARA_M, "9000");
    assert_apdu(card, tlv("80CAFF50", tlv("E1", to_hex(reference))), "FF5005 E303D00101 9000");
    assert_apdu(card, "80CADF2100", "DF2107 E505 E603 XXXXXX 9000");
    assert_hex(ara_m_command(card, "F3", "4F06D0000000BB02"),
               JOIN(tlv("FF40", to_hex(second)), "9000"));
    assert_hex(ara_m_command(card, "F3", "C100"), "6A80");
    tag = send_apdu(card, unhex("80CADF2000"));
    assert_hex(ara_m_command(card, "F2", ""), "9000");
    ck_assert(!bytes_equal(tag, send_apdu(card, unhex("80CADF2000"))));
    assert_hex(ara_m_command(card, "F1", to_hex(second)), "9000");
    assert_hex(ara_m_command(card, "F4", ""), JOIN(tlv("FF40", rule(1, "D00100")), "9000"));
    assert_hex(ara_m_command(card, "F5", ""), "6985");
    assert_hex(ara_m_command(card, "F9", ""), "6A80");
    assert_apdu(card, "80CAFF4100", "6A86");
    assert_apdu(card, "80B0000000", "6D00");
}

/* Android reads the length from the first part, and asks with FF60 until it has that much. */
TEST(ara_m_gives_many_rules_in_parts)
{
    const char *rules = "", *list = "", *read = "";
    vuicc_card *card;

    for (unsigned i = 0; i < 14; i++) {
        rules = JOIN(rules, rule(i, "DB080000000000000001"));
        list = JOIN(list, rule(i, "DB080000000000000001"), ", ");
    }
    card = default_card_with(JOIN("ara_m: {rules: [", list, "]}"));
    assert_apdu(card, ARA_M, "9000");
    for (unsigned part = 0; part < 3; part++)
        read = JOIN(read,
                    to_hex(without_sw(send_apdu(card, unhex(part ? "80CAFF6000" : "80CAFF4000")))));
    assert_hex(unhex(read), tlv("FF40", rules));
    assert_apdu(card, "80CAFF6000", "6985");
}

TEST(ara_m_takes_rules_from_its_domain)
{
    struct host *host = OPEN(test_card(NULL), .version = 0x20);

    assert_manage(host, "80E62000", FOR_PERSONALISATION("A00000015141434C00"), DONE);
    assert_manage(host, "80E29000", tlv("F0", rule(1, "D00101")), "9000");
    assert_apdu(host->card, ARA_M, "9000");
    assert_apdu(host->card, "80CAFF4000", JOIN(tlv("FF40", rule(1, "D00101")), "9000"));
}
