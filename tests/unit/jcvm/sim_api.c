/* sim.toolkit and sim.access (TS 43.019). */
#include "tests/unit/jcvm/toolkit_applet.h"

#define P "sim.toolkit/ProactiveHandler."
#define R "sim.toolkit/ProactiveResponseHandler."
#define E "sim.toolkit/EnvelopeHandler."
#define A "sim.toolkit/EnvelopeResponseHandler."
#define T "sim.toolkit/ToolkitRegistry."
#define PROACTIVE P "getTheHandler "
#define RESPONSE R "getTheHandler "
#define ENVELOPE E "getTheHandler "
#define REPLY A "getTheHandler "
#define ENTRY T "getEntry "
#define SEND PROACTIVE P "send ! "
#define VIEW "SIMSystem.getTheSIMView >v "
#define AT(fid) "v 0x" #fid " SIMView.select(S) "

TEST(ts43019_handlers_build_send_and_read)
{
    static const struct toolkit_case cases[] = {
        CASE(PROACTIVE "0x26 0 0x82 " P "init " PROACTIVE "1 0x11 " P "appendTLV(BB) " PROACTIVE
                       "2 0x21 0x22 " P "appendTLV(BBB " PROACTIVE "3 d 3 1 " P
                       "appendTLV(B[ " PROACTIVE "4 0x41 d 3 1 " P "appendTLV(BB[ " PROACTIVE
                       "d 5 4 " P "appendArray " PROACTIVE "o 0 27 " P "copy ! " PROACTIVE P
                       "clear " PROACTIVE P "getLength ! " PROACTIVE P "getCapacity !",
             "001B 0000 00FD 8103012600 82028182 010111 02022122 030148 04024148 0502AABB"),
        CASE(PROACTIVE "0x80 4 d 3 2 " P "initDisplayText " SEND RESPONSE R
                       "getGeneralResult ! " RESPONSE R "getAdditionalInformationLength ! " RESPONSE
                       "o 0 1 " R "copyAdditionalInformation !",
             "0020 0020 0001 0001 01", .command = "D00E 8103012180 82028102 8D03044849",
             .response = "83022001"),
        CASE(PROACTIVE "1 4 d 3 1 2 9 " P "initGetInput " SEND RESPONSE R
                       "getTextStringLength ! " RESPONSE R "getTextStringCodingScheme ! " RESPONSE
                       "o 0 " R "copyTextString !",
             "0000 0002 0004 0002 4142", .command = "D011 8103012301 82028182 8D020448 91020209",
             .response = "830100 8D03044142"),
        CASE(PROACTIVE "1 4 d 3 1 " P "initGetInkey " SEND RESPONSE R
                       "getItemIdentifier ! " RESPONSE R "getChannelIdentifier ! " RESPONSE
                       "o 0 1 " R "copyChannelData !",
             "0010 0009 0003 0001 C1", .command = "D00D 8103012201 82028182 8D020448",
             .response = "830110 100109 38028300 3601C1"),
        CASE(PROACTIVE "1 " P "initCloseChannel " SEND, THROWS(Toolkit, 0F)),
        CASE(ENVELOPE E "getEnvelopeTag ! " ENVELOPE E "getItemIdentifier ! " ENVELOPE E
                        "getChannelIdentifier ! " ENVELOPE "0x38 2 " E "findTLV ! " ENVELOPE E
                        "getValueLength ! " ENVELOPE "0 " E "getValueByte ! " ENVELOPE "0 o 0 1 " E
                        "copyValue ! " ENVELOPE "0 o 0 1 " E "compareValue !",
             "0001 0007 0001 0001 0002 FF82 0001 0000 82"),
        CASE(ENVELOPE "2 o 0 " E "findAndCopyValue(B[ ! " ENVELOPE "0x38 1 1 o 2 1 " E
                      "findAndCopyValue(BB ! " ENVELOPE "2 o 0 " E
                      "findAndCompareValue(B[ ! " ENVELOPE "0x38 2 1 o 2 1 " E
                      "findAndCompareValue(BB !",
             "0002 0003 0000 FFFF 828105"),
        CASE(REPLY "d 5 4 " A "appendArray " REPLY "0x9F " A "post", "", .answer = "0502AABB 9000"),
        CASE(REPLY "0x9F 2 " A "postAsBERTLV", "", .answer = "0200 9000"),
        CASE(REPLY "0x9E " A "post", "", .answer = "6200"),
        CASE("3 MEProfile.check(B ! 9 MEProfile.check(S ! 8 3 MEProfile.getValue ! "
             "0 o 0 2 MEProfile.copy ! o 0 2 MEProfile.check([ !",
             "0001 0000 0021 0002 0001 0901"),
    };

    assert_sim(cases);
}

TEST(ts43019_the_registry_takes_events_as_bytes)
{
    static const struct toolkit_case cases[] = {
        CASE(ENTRY "d 2 1 " T "setEventList " ENTRY "4 " T "isEventSet ! " ENTRY "4 " T
                   "clearEvent " ENTRY "4 " T "isEventSet !",
             "0001 0000"),
        CASE(ENTRY "d 3 2 0 0 0 0 " T "initMenuEntry ! " ENTRY "5 d 3 1 0 1 0 0 " T
                   "changeMenuEntry " ENTRY "5 " T "disableMenuEntry " ENTRY "5 " T
                   "enableMenuEntry " ENTRY "8 " T "isEventSet !",
             "0005 0001"),
        CASE(ENTRY ENTRY T "allocateTimer dup ! " T "releaseTimer " ENTRY "11 " T
                           "isEventSet ! " ENTRY "50 " T "requestPollInterval " ENTRY T
                           "getPollInterval !",
             "0001 0000 0032"),
        /* Its exception is the SIM API's own class. */
        CASE("from: " ENTRY "7 " T "setEvent to: return caught: CardRuntimeException.getReason ! "
             ".catch from to caught 'sim.toolkit/ToolkitException",
             "000D"),
        CASE("4 sim.toolkit/ToolkitException.throwIt", THROWS(Toolkit, 04)),
    };

    assert_sim(cases);
}

TEST(ts43019_the_envelope_handler_finds_the_secured_data)
{
    vuicc_card *card = toolkit_card();

    add_toolkit_applet(card, (struct toolkit_applet){
                                 .sim = true,
                                 .install = ENTRY "2 " T "setEvent",
                                 .triggered = ENVELOPE E
                                 "getTPUDLOffset ! " ENVELOPE E "getUserDataLength ! " ENVELOPE E
                                 "getSecuredDataOffset ! " ENVELOPE E "getSecuredDataLength !"});
    start_session(card, NO_SYSTEM_COMMANDS);
    send_envelope(card, 0xD1,
                  "82028381 8B24 44 04812143 7FF6 00000000000000 "
                  "15 027000 0010 0D 0000 0000 B00200 0000000000 00 C1C2");
    assert_hex(notes_of(card, PACKAGE), "000E 0015 0022 0002 *");
}

/* The responses are those of TS 51.011 9.2.1. */
TEST(ts43019_the_sim_view_speaks_the_gsm_formats)
{
    static const struct toolkit_case cases[] = {
        CASE(VIEW "v 0x6F02 o 0 32 SIMView.select(S[ !",
             "000F 0000 0006 6F02 04 XXXXXXXX 01 02 01 02"),
        CASE(VIEW AT(7F20) "v o 0 7 SIMView.status !", "0007 0000 XXXX 7F20 02 00"),
        CASE(VIEW "v 0x6FFE o 0 1 SIMView.select(S[", THROWS(SIMView, 04)),
        CASE(VIEW AT(6F01) "v 1 d 7 2 SIMView.updateBinary v 0 o 0 4 SIMView.readBinary !",
             "0004 01AABB04"),
        CASE(VIEW AT(6F02) "v 2 4 1 d 7 1 SIMView.updateRecord v 2 4 0 o 0 2 SIMView.readRecord !",
             "0002 B1AA"),
        CASE(VIEW AT(6F02) "v 4 4 0 o 0 2 SIMView.readRecord", THROWS(SIMView, 09)),
        CASE(VIEW AT(6F02) "o 0 0xA1 bastore v 0 o 0 1 SIMView.seek ! v 2 o 0 1 SIMView.seek ! "
                           "v 0 4 1 o 1 1 SIMView.readRecord pop",
             "0001 0003 A1C2"),
        CASE(VIEW AT(6F02) "v 0 d 0 1 SIMView.seek", THROWS(SIMView, 0B)),
        CASE(VIEW AT(6F02) "v 0 d 0 0 SIMView.seek", THROWS(SIMView, 0B)),
        CASE(VIEW AT(6F02) "v 0 d 0 3 SIMView.seek", THROWS(SIMView, 08)),
        CASE(VIEW AT(6F02) "v 4 d 0 1 SIMView.seek", THROWS(SIMView, 0A)),
        CASE(VIEW AT(6F01) "v 0 d 0 1 SIMView.seek", THROWS(SIMView, 02)),
        CASE(VIEW AT(6F03) "v d 2 o 0 SIMView.increase !", "0003 044859"),
        CASE(VIEW AT(6F01) "v SIMView.invalidate v 0 o 0 1 SIMView.readBinary",
             THROWS(SIMView, 06)),
        CASE(VIEW AT(
                 6F01) "v SIMView.invalidate v SIMView.rehabilitate v 0 o 0 1 SIMView.readBinary !",
             "0001 01"),
    };

    assert_sim(cases);
}

TEST(ts43019_each_activation_starts_at_the_mf_and_keeps_its_selection_while_it_waits)
{
    vuicc_card *card = toolkit_card();

    add_toolkit_applet(
        card, (struct toolkit_applet){
                  .sim = true,
                  .install = VIEW AT(7F10) ENTRY "-1 " T "setEvent " ENTRY "15 " T "setEvent",
                  .triggered = "v o 0 6 SIMView.status pop o 4 Util.getShort ! " AT(
                      7F20) "sload_1 ifge end " AT(7F10) PROACTIVE "2 0 0x82 " P "init " SEND
                                                                   "v o 0 6 SIMView.status pop "
                                                                   "o 4 Util.getShort ! end:"});
    start_session(card, NO_SYSTEM_COMMANDS);
    send_envelope(card, 0x01, "");
    send_download(card, 0x03, "1B0101");
    serve(card, "830100");
    assert_hex(notes_of(card, PACKAGE), "3F00 3F00 0000 7F10 *");
}
