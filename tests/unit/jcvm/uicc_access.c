/* uicc.access and the two packages below it (TS 102 241 5 and 8). */
#include "tests/unit/jcvm/toolkit_applet.h"
#include "tests/unit/support/profile.h"

#define VIEW "0 UICCSystem.getTheUICCView >v "
#define ADMIN "0 AdminFileViewBuilder.getTheUICCAdminFileView >v "
#define AT(fid) "v 0x" #fid " FileView.select(S) "
#define ENTRY "ToolkitRegistrySystem.getEntry "
#define LISTEN ENTRY "-1 ToolkitRegistry.setEvent "
/* Puts TEST_ADF into o. */
#define AID_IN_O "o 0 0xA000 Util.setShort pop o 4 0x9900 Util.setShort pop o 7 1 bastore "
#define AID_OBJECT "new AID dup o 0 8 invokespecial 'AID.<init> "

TEST(ts102241_5_2_a_view_selects_reads_and_updates)
{
    static const struct toolkit_case cases[] = {
        CASE(VIEW "v 0x6F01 o 0 10 FileView.select(S[ !", "000A 62XX 82024121 83026F01 00"),
        CASE(VIEW "v o 0 10 FileView.status !", "000A 62XX 82027821 83023F00 00"),
        CASE(VIEW AT(6FFE), THROWS(UICC, 04)),
        CASE(VIEW "v 0x11 FileView.select(B) v 1 d 7 2 FileView.updateBinary "
                  "v 0 o 1 4 FileView.readBinary !",
             "0005 0001AABB04"),
        CASE(VIEW "v 0 o 0 1 FileView.readBinary", THROWS(UICC, 01)),
        CASE(VIEW AT(6F01) "v 2 o 0 3 FileView.readBinary", THROWS(UICC, 07)),
        CASE(VIEW AT(6F01) "v 0 null 0 1 FileView.readBinary", NULL_POINTER),
        CASE(VIEW AT(6F01) "v 0 o 0 -1 FileView.readBinary", OUT_OF_ARRAY),
        CASE(VIEW AT(6F02) "v 2 4 1 d 7 1 FileView.updateRecord v 0 2 0 o 0 2 FileView.readRecord "
                           "pop v 0 2 0 o 2 2 FileView.readRecord !",
             "0004 A1A2 B1AA"),
        CASE(VIEW AT(6F02) "o 0 0xA1 bastore v 4 1 0 o 0 1 s 1 3 FileView.searchRecord ! "
                           "s 1 saload ! s 2 saload ! v 4 1 0 o 0 1 s 0 1 FileView.searchRecord !",
             "0002 0001 0003 0001"),
        CASE(VIEW AT(6F02) "v 4 1 0 o 0 1 s 2 3 FileView.searchRecord", OUT_OF_ARRAY),
        CASE(VIEW AT(6F03) "v d 3 2 o 1 FileView.increase !", "0003 00004859"),
        CASE(VIEW AT(6F03) "v d 3 2 o 30 FileView.increase !", OUT_OF_ARRAY),
        CASE(VIEW AT(6F01) "v FileView.deactivateFile v 0 o 0 1 FileView.readBinary",
             THROWS(UICC, 06)),
        CASE(VIEW AT(6F01) "v FileView.deactivateFile v FileView.activateFile "
                           "v 0 o 0 1 FileView.readBinary !",
             "0001 01"),
    };

    assert_uicc(cases);
}

TEST(ts102241_5_1_each_view_has_its_own_root_and_context)
{
    static const struct toolkit_case cases[] = {
        CASE(AID_IN_O
             "o 0 8 1 UICCSystem.getTheFileView([ >v " AT(6F11) "v 0 o 0 1 FileView.readBinary !",
             "0001 55"),
        CASE(AID_IN_O AID_OBJECT "0 UICCSystem.getTheFileView(L >v " AT(3F00), THROWS(UICC, 04)),
        CASE(VIEW AT(7FFF), THROWS(UICC, 04)),
        CASE(VIEW AT(6F01) "0 UICCSystem.getTheUICCView 0 o 0 1 FileView.readBinary",
             THROWS(UICC, 01)),
        CASE(AID_IN_O "o 0 7 0 UICCSystem.getTheFileView([ instanceof '0 FileView !", "0000"),
        CASE("o 0 4 0 UICCSystem.getTheFileView([", THROWS(System, 01)),
        CASE("null 0 UICCSystem.getTheFileView(L", NULL_POINTER),
        CASE("3 UICCSystem.getTheUICCView", THROWS(System, 01)),
        CASE("2 UICCSystem.getTheUICCView", THROWS(System, 03)),
        CASE(VIEW AT(6F05) VIEW AT(6F05), THROWS(UICC, 05)),
        CASE(VIEW AT(6F01) "JCSystem.beginTransaction v 0 d 0 1 FileView.updateBinary " AT(
                 6F02) "JCSystem.abortTransaction v 0 o 0 1 FileView.readBinary !",
             "0001 01"),
    };

    assert_uicc(cases);
}

static struct bytes after_trigger(vuicc_card *card)
{
    start_session(card, NO_SYSTEM_COMMANDS);
    send_envelope(card, 0x01, "");
    return notes_of(card, PACKAGE);
}

TEST(ts102241_5_1_a_context_is_persistent_or_goes_back_to_its_root)
{
    vuicc_card *card = toolkit_card();

    add_toolkit_applet(card,
                       (struct toolkit_applet){.install = LISTEN
                                               "1 UICCSystem.getTheUICCView >w "
                                               "w 0x7F10 FileView.select(S) " VIEW AT(
                                                   6F02) "v 0 2 0 o 0 1 FileView.readRecord pop",
                                               .triggered = "v 0 2 0 o 0 2 FileView.readRecord pop "
                                                            "w o 2 10 FileView.status pop"});
    assert_hex(after_trigger(test_export_again(card)), "B1B2 62XX 82027821 83023F00 *");
    card = test_reopen(card);
    assert_hex(after_trigger(card), "B1B2 62XX 82027821 83023F00 *");
    vuicc_card_reset(card);
    assert_hex(after_trigger(card), "A1C2 *");
}

TEST(ts102241_5_1_a_view_holds_a_file_that_is_not_shareable)
{
    vuicc_card *card = toolkit_card();

    add_toolkit_applet(
        card, (struct toolkit_applet){.install = "1 UICCSystem.getTheUICCView >v " AT(6F05)});
    assert_apdu(card, "00A4000C026F05", "6985");
    vuicc_card_reset(card);
    assert_apdu(card, "00A4000C026F05", "9000");
}

/* Each kind of view takes its own parameters alone. */
LOOP_TEST(ts102241_8_1_access_and_administrative_parameters_do_not_mix, 2)
{
    static const char *const objects[] = {TOOLKIT_OBJECT "8104 00010000",
                                          TOOLKIT_OBJECT "8204 00010000"};
    static const char *const code[] = {VIEW AT(6F01) "v 0 o 0 1 FileView.readBinary ! " ADMIN AT(
                                           6F01) "v 0 o 1 1 FileView.readBinary !",
                                       ADMIN AT(6F01) "v 0 o 0 1 FileView.readBinary ! " VIEW AT(
                                           6F01) "v 0 o 1 1 FileView.readBinary !"};
    vuicc_card *card = toolkit_card();

    add_toolkit_applet(card,
                       (struct toolkit_applet){.triggered = code[_i], .objects = objects[_i]});
    assert_hex(after_trigger(card), "0001 0100 *");
    assert_contains(test_log(), THROWS(UICC, 03));
}

TEST(ts102241_5_3_every_view_is_one_of_ber_tlv_files)
{
#define OBJECTS VIEW AT(6F04) "v #0x9F20 0x80 #3 d 3 2 BERTLVFileView.setData !i "
#define TWO_OBJECTS                                                            \
    OBJECTS "v #0 0 #0 d 7 1 BERTLVFileView.setData !i v #0x81 0x80 #0 d 0 0 " \
            "BERTLVFileView.setData !i "
    static const struct toolkit_case cases[] = {
        CASE(VIEW "v instanceof '0 BERTLVFileView ! v instanceof '0 AdminFileView ! " ADMIN
                  "v instanceof '0 AdminBERTLVFileView !",
             "0001 0000 0001"),
        CASE(TWO_OBJECTS "v #0x9F20 #1 o 0 1 BERTLVFileView.retrieveData !i",
             "0001 0000 0000 0001 49"),
        CASE(TWO_OBJECTS "v 0x80 i 0 1 BERTLVFileView.getTAGList !i "
                         "v 0 i 1 1 BERTLVFileView.getTAGList !i i 0 iaload !i i 1 iaload !i",
             "0001 0000 0000 0001 0000 9F20 0081"),
        CASE(TWO_OBJECTS
             "v #0x81 BERTLVFileView.deleteData v #0x81 #0 o 0 0 BERTLVFileView.retrieveData",
             THROWS(UICC, 0F)),
        CASE(OBJECTS "v 1 i 0 1 BERTLVFileView.getTAGList", THROWS(UICC, 0A)),
        CASE(OBJECTS "v #0x5C BERTLVFileView.deleteData", THROWS(UICC, 12)),
    };

    assert_uicc(cases);
}

TEST(ts102241_8_2_an_administrative_view_creates_resizes_and_deletes)
{
#define FCP(size)                                                                         \
    "1 32 HandlerBuilder.buildTLVHandler(BS) >w w 0x83 0x6F20 EditHandler.appendTLV(BS) " \
    "w 0x80 " #size " EditHandler.appendTLV(BS) "
#define NEW_FILE                                                                          \
    "1 32 HandlerBuilder.buildTLVHandler(BS) >w w 0x82 0x4121 EditHandler.appendTLV(BS) " \
    "w 0x83 0x6F20 EditHandler.appendTLV(BS) w 0x8A 5 EditHandler.appendTLV(BB) "         \
    "w 0x8C 0x7F o 8 7 EditHandler.appendTLV(BB[ w 0x80 2 EditHandler.appendTLV(BS) "
    static const struct toolkit_case cases[] = {
        CASE(ADMIN NEW_FILE "v w AdminFileView.createFile " FCP(
                 3) "v w AdminFileView.resizeFile " AT(6F20) "v 0 o 0 3 FileView.readBinary !",
             "0003 FFFFFF"),
        CASE(AID_IN_O
             "o 0 8 0 AdminFileViewBuilder.getTheAdminFileView([ >v " NEW_FILE
             "v w AdminBERTLVFileView.createFile " FCP(1) "v w AdminBERTLVFileView.resizeFile " AT(
                 6F20) "v 0 o 0 2 FileView.readBinary",
             THROWS(UICC, 07)),
        CASE(ADMIN NEW_FILE "v w AdminFileView.createFile v w AdminFileView.createFile",
             THROWS(Admin, 02)),
        CASE(ADMIN FCP(1) "v w AdminFileView.createFile", THROWS(Admin, 01)),
        CASE(ADMIN "v null AdminFileView.createFile", NULL_POINTER),
        CASE(ADMIN "v 0x6F01 AdminFileView.deleteFile " AT(6F01), THROWS(UICC, 04)),
        CASE(AID_IN_O AID_OBJECT
             "0 AdminFileViewBuilder.getTheAdminFileView(L >v "
             "v 0x6F11 AdminBERTLVFileView.deleteFile v o 0 4 FileView.status !",
             "0004 62XX8202"),
    };

    assert_uicc(cases);
}

TEST(ts102241_8_2_a_handler_of_the_applets_own_may_hold_the_fcp)
{
    vuicc_card *card = toolkit_card();

    add_toolkit_applet(
        card,
        (struct toolkit_applet){
            .triggered = ADMIN
            "v aload_0 AdminFileView.resizeFile " AT(6F01) "v 4 o 0 1 FileView.readBinary !",
            .more = "'.implements 'uicc.toolkit/ViewHandler '.array '3 'fcp '83026F0180020005 "
                    "'.method 'getLength '1 8 sreturn '.method 'copy '4 "
                    "getstatic_a 'Main.fcp 0 aload_1 sload_2 sload_3 Util.arrayCopy sreturn"});
    assert_hex(after_trigger(card), "0001 FF *");
}

TEST(ts102241_6_2_file_events_are_registered_by_view_or_by_list)
{
#define LIST "o 0 0x013F Util.setShort pop o 3 0x6F02 Util.setShort pop "
    vuicc_card *card = toolkit_card();

    add_toolkit_applet(card,
                       (struct toolkit_applet){
                           .install = VIEW AT(6F01) ENTRY
                           "124 v ToolkitRegistry.registerFileEvent(SL " LIST ENTRY
                           "124 o 0 5 null 0 0 ToolkitRegistry.registerFileEvent(S[",
                           .triggered = "sload_1 ! " ENTRY
                                        "124 o 0 5 null 0 0 ToolkitRegistry.deregisterFileEvent(S[ "
                                        "getstatic_s 'Main.count 4 if_scmplt end " ENTRY
                                        "124 v ToolkitRegistry.deregisterFileEvent(SL end:"});
    for (int i = 0; i < 2; i++) {
        assert_apdu(card, "00A4000C026F02", "9000");
        assert_apdu(card, "00DC010402 0000", "9000");
    }
    for (int i = 0; i < 2; i++)
        assert_apdu(card, "00D6910001 00", "9000");
    assert_hex(notes_of(card, PACKAGE), "007C 007C 013F006F02 *");
}
