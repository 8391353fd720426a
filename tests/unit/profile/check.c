#include "tests/unit/support/profile.h"

static const struct {
    const char *yaml, *finding;
} faults[] = {
    {"files: {ADF.USIM/EF.EPSNSC: !remove }", "service 85 is offered, but EF.EPSNSC is missing"},
    {"files: {ADF.USIM/DF.5GS: !remove }", "but DF.5GS is missing"},
    {"files: {ADF.USIM/EF.UST: {services: {45: true}}}", "service 45 is offered, but EF.PNN"},
    {"files: {ADF.USIM/EF.UST: {services: {59: true}}}", "service 59 is offered, but DF.WLAN"},
    {"files: {ADF.USIM/EF.UST: {services: {66: true}}, ADF.USIM/DF.WLAN: {}}",
     "service 66 is offered, but EF.WRI"},
    {"files: {ADF.USIM/EF.UST: {services: {101: true}}}", "service 101 is offered, but DF.ProSe"},
    {"files: {ADF.USIM/EF.UST: {services: {109: true}}}", "but DF.TELECOM/DF.MCS is missing"},
    {"files: {ADF.USIM/EF.UST: {services: {119: true}}, DF.TELECOM/DF.V2X: {}}",
     "service 119 is offered, but EF.VST"},
    {"files: {ADF.USIM/EF.SPN: {state: deactivated}}",
     "service 19 is offered, but the file is deac"},
    {"files: {ADF.ISIM/EF.IST: {services: [2]}}", "service 2 is offered, but EF.GBABP"},
    {"files: {DF.GSM/EF.SST: {services: {31: true}}}", "service 31 is offered, but EF.BDN"},
    {"files: {ADF.USIM/EF.UST: {services: {125: false}},"
     " ADF.USIM/DF.5GS/EF.SUCI_Calc_Info: {fill: FF}}",
     "has no list of schemes"},
    {"files: {ADF.USIM/DF.5GS/EF.Routing_Indicator: {fill: FF}}", "has no digit"},
    {"files: {ADF.USIM/EF.Keys: !remove }", "EF.Keys is mandatory"},
    {"files: {ADF.USIM/EF.AD: {sfi: none}}", "has no SFI, and should have 03"},
    {"files: {ADF.USIM/EF.EPSLOCI: {sfi: 1D}}", "has SFI 1D, and should have 1E"},
    {"files: {ADF.USIM/EF.NETPAR: {sfi: 1D}}", "which is that of EF.EHPLMN"},
    {"files: {ADF.USIM/EF.EPSLOCI: {size: 19}}", "has 19 bytes, and should have 18"},
    {"files: {ADF.USIM/EF.EPSNSC: {record_size: 53}}",
     "a record has 53 bytes, and should have at least 54"},
    {"files: {ADF.USIM/EF.NETPAR: {type: linear, records: [00]}}",
     "is linear, and should be transparent"},
    {"files: {EF.PL: {rule: 8B032F0640}}", "leads to no record"},
    {"files: {EF.PL: {rule: 8B032F0610}}", "leads to no record"},
    {"files: {EF.PL: {access: {update: universal}}}", "which the card lacks"},
    {"iccid: 8900101000000000018", "check digit of 8900101000000000018 should be 9"},
    {"files: {ADF.USIM/EF.IMSI: {fill: FF}}", "no valid IMSI"},
    {"imsi: 310410123456789\nmnc_length: 2", "country 310 of the IMSI uses 3"},
    {"files: {ADF.USIM/EF.AD: {data: 00000004}}", "should give 2 or 3"},
    {"files: {EF.DIR: {fill: FF}}", "EF.DIR does not list it"},
    {"files: {EF.DIR: {records: [61094F07A0000000871009]}}", "which is not on the card"},
    {"atr: 3B9F96801F878031E073FE211B674A35753035026500", "the check byte should be F8"},
    {"atr: 3B0200", "not the one it announces"},
};

LOOP_TEST(a_fault_is_found, ARRAY_LEN(faults))
{
    vuicc_card *card = test_card_from(test_format("extends: default\n%s\n", faults[_i].yaml));

    assert_contains(findings_text(card), faults[_i].finding);
}

/* The ICCID of a real card, a sysmoISIM-SJA2. */
TEST(sound_changes_draw_no_finding)
{
    ck_assert_str_eq(
        findings_text(test_card_from("extends: default\niccid: 8988211000000467343\n"
                                     "imsi: 310410123456789\nfiles: {DF.GSM: !remove }")),
        "");
}
