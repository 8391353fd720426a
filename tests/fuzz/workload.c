#include "tests/fuzz/workload.h"

#include "cat/terminal.h"
#include "fs/pin.h"
#include "gp/global_pin.h"
#include "tests/unit/jcvm/applets.h"
#include "tests/unit/ota/network.h"

#define OK "* 9XXX"
#define ADM1 "0020000A 3131313131313131"
#define SELECT_USIM "00A4040C A0000000871002"
#define SELECT_ISSUER "00A40400 A000000003000000"
/* SPI, KIc and KID: signed and ciphered both ways, with a counter that must rise. */
#define BY_AES "16192222"
#define BY_DES "16191515"
#define VISITOR_PACKAGE "F0000000B2"
#define DOMAIN "F0000000D1"
/* The default bearer, a transport level with port 4000, and a destination that nobody contacts. */
#define ROUTE(transport) "350103 39020200 3C03" transport "0FA0 3E05217F000001"

enum {
    LOAD_BLOCK = 200,
};

void take_step_at(const char *file, int line, struct peer *peer, enum step_kind kind,
                  const char *pattern, const char *hex)
{
    sw_t sw = peer_step(peer, kind, unhex(hex));
    const char *got = test_format("%s%04X", to_hex(writer_view(&peer->data)), sw);

    if (pattern && !hex_matches(pattern, got))
        fail_at(file, line, "%.300s: expected %s, got %.300s (%s)", hex, pattern, got,
                vuicc_card_reason(peer->card));
}

#define command(peer, pattern, ...) take_step(peer, STEP_COMMAND, pattern, __VA_ARGS__)
#define secured(peer, pattern, ...) take_step(peer, STEP_SECURED, pattern, __VA_ARGS__)

static void serve(struct peer *peer)
{
    peer_step(peer, STEP_SERVE, NO_BYTES);
}

static void start_terminal(struct peer *peer)
{
    command(peer, OK, "80100000 %s", repeat("FF", 32));
    serve(peer);
}

static void open_issuer(struct peer *peer, const char *version_and_level)
{
    command(peer, OK, SELECT_ISSUER);
    take_step(peer, STEP_OPEN_SECURE, "9XXX", "%s", version_and_level);
}

static void write_files(struct peer *peer, unsigned round)
{
    command(peer, OK, "00A4000C 2F05");
    command(peer, OK, "00D60000 %08X", round);
    command(peer, test_format("%08X" OK, round), "00B00000");
    command(peer, OK, SELECT_USIM);
    command(peer, OK, "00A40004 6F3C");
    command(peer, OK, "00DC0104 00 %s", repeat(test_format("%02X", round & 0xFF), 175));
    command(peer, OK, ADM1);
    command(peer, OK, "00A4000C 6F39");
    command(peer, OK, "00DC0003 %06X", round & 0xFFFF);
    command(peer, test_format("%06X 000001" OK, (round & 0xFFFF) + 1), "80320000 000001");
}

static void create_file(struct peer *peer, const char *identity, const char *size)
{
    command(peer, OK, "00E00000 %s",
            tlv("62", test_format("%s 8A0105 AB0A 80017F9000 8401D49000 %s", identity, size)));
}

static void administer_files(struct peer *peer, unsigned round)
{
    command(peer, OK, ADM1);
    command(peer, NULL, "00E40000 7F55");
    create_file(peer, "82027821 83027F55", "81020400");
    create_file(peer, "82027921 83026F02", "80020100");
    command(peer, OK, "80DB0080 8104 %08X", round);
    command(peer, test_format("8104 %08X" OK, round), "80CB0080 81");
    command(peer, OK, "00A4000C 3F00");
    command(peer, NULL, "00E40000 2F55");
    create_file(peer, "82024121 83022F55", "80020010");
    command(peer, OK, "80D40000 6208 83022F55 8002%04X", 32 + round % 16);
    command(peer, OK, "00040000 2F55");
    command(peer, OK, "00440000 2F55");
    command(peer, OK, "00E40000 7F55");
}

static void use_pins(struct peer *peer, unsigned round)
{
    command(peer, OK, "002C0001 3132333435363738 31323334FFFFFFFF");
    command(peer, "63C2", "00200001 39393939FFFFFFFF");
    command(peer, OK, "00200001 31323334FFFFFFFF");
    command(peer, OK, "00240001 31323334FFFFFFFF 3132333%uFFFFFFFF", round % 10);
    command(peer, OK, "00260001 3132333%uFFFFFFFF", round % 10);
}

/* After a cut in use_pins(), PIN1 may be enabled. */
static void free_pin1(struct peer *peer)
{
    if (!pin_find(peer->card->current->fs, NULL, 0x01)->enabled)
        return;
    command(peer, OK, "002C0001 3132333435363738 31323334FFFFFFFF");
    command(peer, OK, "00260001 31323334FFFFFFFF");
}

static void authenticate(struct peer *peer, unsigned round)
{
    const char *challenge = test_format("8000 %012X", round << 5 | round % 32);

    command(peer, OK, SELECT_USIM);
    take_step(peer, STEP_CHALLENGE, "DB" OK, "%s", challenge);
    take_step(peer, STEP_CHALLENGE, "DC" OK, "%s", challenge);
    /* Service 125 has the card calculate the SUCI, here by profile A. */
    command(peer, OK, ADM1);
    command(peer, OK, "00A4000C 6F38");
    command(peer, OK, "00D6000F 3E");
    command(peer, OK, "00A4090C 5FC0 4F07");
    command(peer, OK, "00D60002 0101");
    command(peer, "A1" OK, "80780001");
}

static void use_class_a0(struct peer *peer, unsigned round)
{
    command(peer, OK, "A0A40000 7F20");
    command(peer, OK, "A0880000 %032X", round);
    command(peer, OK, "A0A40000 6F7E");
    command(peer, OK, "A0D60000 %08X", round);
}

static void put_keys(struct peer *peer, unsigned round)
{
    const char *des = test_format("8010 %032X 00", round),
               *aes = test_format("8811 10%032X 00", round);

    open_issuer(peer, "2001");
    secured(peer, NULL, "80E40000 D20121");
    secured(peer, "21" OK, "80D80081 21 %s", repeat(des, 3));
    open_issuer(peer, "3001");
    secured(peer, "21" OK, "80D82181 21 %s", repeat(des, 3));
    secured(peer, NULL, "80E40000 D20131");
    secured(peer, "31" OK, "80D80081 31 %s", repeat(aes, 3));
    secured(peer, OK, "80E29000 4508 %016X", round);
    secured(peer, OK, "80CA00E0");
}

/* Each command counts in a field and in an array, in one transaction, which INS 01 aborts. Then it
 * answers with the sum. */
static struct bytes ledger(const char *package)
{
    return assemble(test_format(
        ".package %s 1.0" APPLET_CLASS(
            "Main", "%s01",
            "aload_3 bspush 64 newarray 11 putfield_a Main.book") ".field a book .field s "
                                                                  "count" PROCESS "invokestatic "
                                                                  "JCSystem.beginTransaction "
                                                                  "getfield_s_this Main.count "
                                                                  "sconst_1 sadd putfield_s_this "
                                                                  "Main.count "
                                                                  "getfield_a_this Main.book "
                                                                  "sconst_0 getfield_s_this "
                                                                  "Main.count invokestatic "
                                                                  "Util.setShort pop "
                                                                  "aload_2 sconst_1 baload ifeq "
                                                                  "keep invokestatic "
                                                                  "JCSystem.abortTransaction goto "
                                                                  "tell "
                                                                  "keep: invokestatic "
                                                                  "JCSystem.commitTransaction "
                                                                  "tell: getfield_a_this Main.book "
                                                                  "sconst_0 invokestatic "
                                                                  "Util.getShort "
                                                                  "getfield_s_this Main.count "
                                                                  "sadd" ANSWER,
        package, package));
}

static const char *install_data(const char *package, const char *instance, const char *parameters)
{
    return test_format("%s %s %s 0100 %s 00", tlv("", package),
                       tlv("", test_format("%s01", package)), tlv("", instance),
                       tlv("", parameters));
}

void workload_install(struct peer *peer, const char *package, struct bytes load_file,
                      const char *parameters)
{
    struct bytes blocks = unhex(tlv("C4", to_hex(load_file)));

    secured(peer, OK, "80E60200 %s 00 00 00 00", tlv("", package));
    for (size_t at = 0; at < blocks.len; at += LOAD_BLOCK)
        secured(peer, OK, "80E8%02X%02zX %s", at + LOAD_BLOCK < blocks.len ? 0 : 0x80,
                at / LOAD_BLOCK, to_hex(bytes_slice(blocks, at, LOAD_BLOCK)));
    secured(peer, OK, "80E60C00 %s",
            install_data(package, test_format("%s01", package), parameters));
}

static void manage_content(struct peer *peer, unsigned round)
{
    open_issuer(peer, round % 2 ? "3001" : "2000");
    secured(peer, NULL, "80E40080 4F05" VISITOR_PACKAGE);
    workload_install(peer, VISITOR_PACKAGE, ledger(VISITOR_PACKAGE), "C900");
    secured(peer, OK, "80F04080" VISITOR_PACKAGE "01");
    secured(peer, "* 9F7001 87" OK, "80F24002 4F06" VISITOR_PACKAGE "01");
    secured(peer, OK, "80E40080 4F05" VISITOR_PACKAGE);
}

static void run_transactions(struct peer *peer, unsigned round)
{
    (void)round;
    command(peer, OK, "00A40400" LEDGER);
    command(peer, "XXXX 9XXX", "80000000");
    const char *sum = to_hex(writer_view(&peer->data));
    command(peer, test_format("%s 9XXX", sum), "80010000");
    command(peer, "XXXX 9XXX", "80000000");
}

static void assert_languages(struct peer *peer, unsigned value)
{
    command(peer, OK, "00A4080C 2F05");
    command(peer, test_format("%08X" OK, value), "00B00000");
}

static const char *update_languages(unsigned value)
{
    return EXPANDED("2207 00A4000C022F05 2209 00D6000004 %08X", value);
}

static void send_packets(struct peer *peer, unsigned round)
{
    const char *hello =
        install_data("F0767569636301", "F076756963630102", "C900 EA0C 800A 0100100100000000 0000");

    take_step(peer, STEP_PACKET, OK, BY_DES SHARED "00A4000C022F05 00D6000004 %08X", ~round);
    assert_languages(peer, ~round);
    take_step(peer, STEP_PACKET, OK, BY_AES USIM "00A4000C026F3C 00DC0204B0 00%s",
              repeat(test_format("%02X", round & 0xFF), 175));
    take_step(peer, STEP_PACKET, OK, BY_AES ISSUER "80E400000A 4F08 F076756963630102");
    take_step(peer, STEP_PACKET, OK, BY_AES ISSUER "%s", tlv("80E60C00", hello));
    ck_assert_ptr_nonnull(registry_find(peer->card->current->registry, unhex("F076756963630102")));
    take_step(peer, STEP_PACKET, OK, BY_AES "C00002 %08X", round);
    take_step(peer, STEP_PACKET, OK, BY_AES SHARED "AA0C 830101 2207 00A4000C022F05");
    take_step(peer, STEP_PACKET, OK, BY_AES SHARED "AA0E 830103 2209 00D6000004 %08X", round);
    assert_languages(peer, round);
}

static void use_toolkit(struct peer *peer, unsigned round)
{
    start_terminal(peer);
    command(peer, OK, "80C20000 D613 990103 82028281 9B0100 9307 00F110 0001 %04X", round & 0xFFFF);
    for (unsigned item = 0x80; item <= 0x82; item++) {
        command(peer, "91XX", "80C20000 D307 82020181 9001%02X", item);
        serve(peer);
    }
    command(peer, OK, "80C20000 D70C 82028281 A40101 A503000100");
    serve(peer);
    command(peer, OK, "80C20000 D412 82028281 8603819000 9307 00F11000010001");
    serve(peer);
}

static void use_cat_tp(struct peer *peer, unsigned round)
{
    start_terminal(peer);
    take_step(peer, STEP_PACKET, NULL, "16002222" SHARED "%s 80EC010205 3C03000FA0",
              tlv("80EC0101", ROUTE("01")));
    serve(peer);
    take_step(peer, STEP_PDU, OK, "C0 00 00 08 05 0200 1000 00");
    take_step(peer, STEP_LINK_PACKET, OK, BY_AES SHARED "%s", update_languages(round));
    take_step(peer, STEP_PDU, OK, "50 00 00 08 01 00");
    assert_languages(peer, round);
}

static void use_tcp(struct peer *peer, unsigned round)
{
    start_terminal(peer);
    take_step(peer, STEP_PACKET, NULL, "16002222 B20200 %s", tlv("80EC0103", ROUTE("02")));
    serve(peer);
    take_step(peer, STEP_LINK_PACKET, OK, BY_AES SHARED "%s", update_languages(round));
    assert_languages(peer, round);
}

static void use_https(struct peer *peer, unsigned round)
{
    const char *session =
        test_format("%s 8506 026964 024001 8905 8A03 736D73", tlv("84", ROUTE("02")));
    const char *head = "HTTP/1.1 200 OK\r\nX-Admin-Next-URI: /next\r\n"
                       "X-Admin-Targeted-Application: //aid/F076756963/6352B00000\r\n"
                       "Content-Type: application/vnd.etsi.scp.command-data;version=1.0\r\n"
                       "Transfer-Encoding: chunked\r\n\r\n18\r\n";

    start_terminal(peer);
    take_step(peer, STEP_PACKET, NULL, "16002222" ISSUER "%s", tlv("81", tlv("83", session)));
    serve(peer);
    take_step(peer, STEP_HTTP, OK, "%s AE80 2207 00A4000C022F05 2209 00D6000004 %08X 0000 %s",
              to_hex(bytes_of_text(head)), round, to_hex(bytes_of_text("\r\n0\r\n\r\n")));
    take_step(peer, STEP_HTTP, OK, "%s", to_hex(bytes_of_text("HTTP/1.1 204 No Content\r\n\r\n")));
    assert_languages(peer, round);
}

static void suspend_and_resume(struct peer *peer, unsigned round)
{
    (void)round;
    command(peer, "01" OK, "00700000");
    command(peer, OK, "01A4040C A0000000871004");
    command(peer, OK, "80760000 003C 0201");
    const char *token = to_hex(bytes_from(writer_view(&peer->data), 2));
    peer_step(peer, STEP_RESET, NO_BYTES);
    command(peer, OK, "80760100 %s", token);
    command(peer, OK, "00708001");
}

const struct episode episodes[] = {
    {"files", write_files},      {"administration", administer_files},
    {"pins", use_pins},          {"authentication", authenticate},
    {"class-a0", use_class_a0},  {"keys", put_keys},
    {"content", manage_content}, {"transactions", run_transactions},
    {"packets", send_packets},   {"toolkit", use_toolkit},
    {"cat-tp", use_cat_tp},      {"tcp", use_tcp},
    {"https", use_https},        {"suspension", suspend_and_resume},
};

void episode_run(const struct episode *episode, struct peer *peer, unsigned round)
{
    peer->counter = (uint64_t)round * PACKETS_PER_ROUND;
    peer_step(peer, STEP_RESET, NO_BYTES);
    free_pin1(peer);
    episode->run(peer, round);
}

void workload_prepare(struct peer *peer)
{
    open_issuer(peer, "3000");
    workload_install(peer, LEDGER_PACKAGE, ledger(LEDGER_PACKAGE), "C900");
}

/* What takes an applet that the card does not have. */
static void set_applets_state(vuicc_card *card)
{
    struct error error;
    struct toolkit_settings *settings = cat_edit_settings(card->current->cat);
    struct open_transfer *transfer =
        store_insert(card->current->platform.store, &open_transfer_table);

    ck_assert(settings && transfer && blob_set(&transfer->path, BYTES(0x2F, 0x56)));
    transfer->tag = 0x82;
    STORE_SET(card->current->platform.store, settings, negotiated_poll, 60);
    ck_assert(global_pin_set_try_limit(card->current->gp, 5));
    ck_assert(global_pin_update(card->current->gp, bytes_of_text("97531"), PIN_FORMAT_ASCII));
    ck_assert_msg(card_commit(card, &error), "%s", error.text);
}

void workload_enrich(struct peer *peer)
{
    for (unsigned i = 0; i < EPISODES; i++)
        episode_run(&episodes[i], peer, i + 1);
    command(peer, OK, ADM1);
    create_file(peer, "82027921 83022F56", "80020100");
    command(peer, OK, "80DB0080 8103 010203");
    open_issuer(peer, "2000");
    secured(peer, OK,
            "80E60C00 07A0000001515350 08A000000151535041 05" DOMAIN "0180 06C90481020255 00");
    secured(peer, OK, "80E29000 BE0E 4F05" DOMAIN "4F05" LEDGER_PACKAGE);
    command(peer, OK, "00A40400 A00000015141434C00");
    command(peer, OK, "80E29000 F00D E20B E104 4F00 C100 E303 D00101");
    take_step(peer, STEP_PACKET, OK, BY_AES SHARED "AA0C 830111 2207 00A4000C022F05");
    peer_step(peer, STEP_RESET, NO_BYTES);
    command(peer, OK, "80760000 003C 0201");
    set_applets_state(peer->card);
}
