/* The standard files. Identifiers, SFIs, sizes and services were held against pySim's definitions,
 * the SAIP templates and a real card. Clause numbers are from memory, and so is the choice where
 * those sources differ or are silent. */
#include "profile/catalog.h"

#define EF(label, id, short_id, structure, count, length, least, who, when, first, where) \
    {                                                                                     \
        .name = "EF." label, .fid = (id), .sfi = (short_id), .kind = (structure),         \
        .record_count = (count), .size = (length), .min_size = (least), .access = (who),  \
        .services = (when), .first_contents = (first), .clause = (where)                  \
    }
#define BINARY(label, id, short_id, ...) EF(label, id, short_id, FILE_TRANSPARENT, 0, __VA_ARGS__)
#define OBJECT(label, id, short_id, ...) EF(label, id, short_id, FILE_BER_TLV, 0, __VA_ARGS__)
#define LINEAR(label, id, short_id, ...) EF(label, id, short_id, FILE_LINEAR, __VA_ARGS__)
#define CYCLIC(label, id, short_id, ...) EF(label, id, short_id, FILE_CYCLIC, __VA_ARGS__)
#define DF(label, id, list, when, text, numbers)                                                   \
    {                                                                                              \
        .name = "DF." label, .fid = (id), .kind = FILE_DF, .children = (list), .services = (when), \
        .specification = (text), .table = (numbers)                                                \
    }
#define ADF(label, id, list, whole_aid, text, numbers)                                       \
    {                                                                                        \
        .name = "ADF." label, .fid = (id), .kind = FILE_DF, .children = (list),              \
        .aid = (whole_aid), .aid_prefix_len = 7, .specification = (text), .table = (numbers) \
    }

#define FIXED 0
#define MANDATORY ""
#define OPTIONAL NULL

/* Name, identifier, SFI, [records,] size, least size, access, services, first contents, clause. */

static const struct standard_file phonebook[] = {
    LINEAR("PBR", 0x4F30, 0, 1, 32, 1, READ_PIN, MANDATORY, "FF", "4.4.2.1"),
    BINARY("PSC", 0x4F22, 0, 4, FIXED, USER_PIN, OPTIONAL, "00", "4.4.2.12.2"),
    BINARY("CC", 0x4F23, 0, 2, FIXED, USER_PIN, OPTIONAL, "00", "4.4.2.12.3"),
    BINARY("PUID", 0x4F24, 0, 2, FIXED, USER_PIN, OPTIONAL, "00", "4.4.2.12.4"),
    {0},
};

static const struct standard_file gsm_access[] = {
    BINARY("Kc", 0x4F20, 0x01, 9, FIXED, USER_PIN, "27", "*07", "4.4.3.1"),
    BINARY("KcGPRS", 0x4F52, 0x02, 9, FIXED, USER_PIN, "27", "*07", "4.4.3.2"),
    BINARY("CPBCCH", 0x4F63, 0, 16, 2, USER_PIN, "39", "FF", "4.4.3.4"),
    BINARY("InvScan", 0x4F64, 0, 1, FIXED, READ_PIN, "40", "00", "4.4.3.5"),
    {0},
};

static const struct standard_file home_node_b[] = {
    LINEAR("ACSGL", 0x4F81, 0x01, 4, 50, 1, USER_PIN, "86", "FF", "4.4.6.2"),
    LINEAR("CSGT", 0x4F82, 0x02, 4, 30, 1, USER_PIN, "86", "FF", "4.4.6.3"),
    LINEAR("HNBN", 0x4F83, 0x03, 4, 30, 1, USER_PIN, "86", "FF", "4.4.6.4"),
    LINEAR("OCSGL", 0x4F84, 0x04, 4, 50, 1, READ_PIN, "90", "FF", "4.4.6.5"),
    LINEAR("OCSGT", 0x4F85, 0x05, 4, 30, 1, READ_PIN, "90", "FF", "4.4.6.6"),
    LINEAR("OHNBN", 0x4F86, 0x06, 4, 30, 1, READ_PIN, "90", "FF", "4.4.6.7"),
    {0},
};

static const struct standard_file fifth_generation[] = {
    BINARY("5GS3GPPLOCI", 0x4F01, 0x01, 20, FIXED, USER_PIN, "122", "*00000001", "4.4.11.2"),
    BINARY("5GSN3GPPLOCI", 0x4F02, 0x02, 20, FIXED, USER_PIN, "122", "*00000001", "4.4.11.3"),
    LINEAR("5GS3GPPNSC", 0x4F03, 0x03, 1, 64, 57, USER_PIN, "122", "FF", "4.4.11.4"),
    LINEAR("5GSN3GPPNSC", 0x4F04, 0x04, 1, 64, 57, USER_PIN, "122", "FF", "4.4.11.5"),
    BINARY("5GAUTHKEYS", 0x4F05, 0x05, 110, 68, USER_PIN, "123", "FF", "4.4.11.6"),
    BINARY("UAC_AIC", 0x4F06, 0x06, 4, FIXED, READ_PIN, "126", "00", "4.4.11.7"),
    BINARY("SUCI_Calc_Info", 0x4F07, 0x07, 200, 2, READ_PIN, OPTIONAL, "A0020000FF", "4.4.11.8"),
    LINEAR("OPL5G", 0x4F08, 0x08, 4, 10, 10, READ_ALWAYS, "129", "FF", "4.4.11.9"),
    BINARY("SUPI_NAI", 0x4F09, 0x09, 100, 1, READ_PIN, "130", "FF", "4.4.11.10"),
    BINARY("Routing_Indicator", 0x4F0A, 0x0A, 4, FIXED, READ_PIN, "124", "F0FF", "4.4.11.11"),
    OBJECT("URSP", 0x4F0B, 0, 256, 1, READ_PIN, "132", "FF", "4.4.11.12"),
    BINARY("TN3GPPSNN", 0x4F0C, 0x0C, 64, 1, READ_PIN, "135", "00FF", "4.4.11.13"),
    BINARY("CAG", 0x4F0D, 0x0D, 100, 2, READ_PIN, "137", "FF", "4.4.11.14"),
    BINARY("SOR-CMCI", 0x4F0E, 0x0E, 100, 1, READ_PIN, "138", "FF", "4.4.11.15"),
    BINARY("DRI", 0x4F0F, 0x0F, 7, 1, READ_PIN, "140", "FF", "4.4.11.17"),
    BINARY("5GSEDRX", 0x4F10, 0x10, 2, 1, READ_PIN, "141", "FF", "4.4.11.18"),
    BINARY("5GNSWO_CONF", 0x4F11, 0x11, 1, FIXED, READ_PIN, "142", "00", "4.4.11.19"),
    BINARY("MCHPPLMN", 0x4F15, 0x15, 1, FIXED, READ_PIN, "144", "FF", "4.4.11.20"),
    BINARY("KAUSF_DERIVATION", 0x4F16, 0x16, 1, 1, READ_PIN, "145", "00", "4.4.11.21"),
    {0},
};

/* The sources give no least sizes for most files from here to DF.V2X, so `check` takes any. */
static const struct standard_file wlan[] = {
    BINARY("Pseudo", 0x4F41, 0x01, 20, 1, USER_PIN, "59", "FF", "4.4.5.1"),
    BINARY("UPLMNWLAN", 0x4F42, 0x02, 30, 1, USER_PIN, "60", "FF", "4.4.5.2"),
    BINARY("OPLMNWLAN", 0x4F43, 0x03, 30, 1, READ_PIN, "61", "FF", "4.4.5.3"),
    LINEAR("UWSIDL", 0x4F44, 0x04, 10, 33, 1, USER_PIN, "62", "FF", "4.4.5.4"),
    LINEAR("OWSIDL", 0x4F45, 0x05, 10, 33, 1, READ_PIN, "63", "FF", "4.4.5.5"),
    BINARY("WRI", 0x4F46, 0x06, 64, 1, USER_PIN, "66", "FF", "4.4.5.6"),
    LINEAR("HWSIDL", 0x4F47, 0x07, 10, 33, 1, READ_PIN, "81", "FF", "4.4.5.7"),
    BINARY("WEHPLMNPI", 0x4F48, 0x08, 1, 1, READ_PIN, "82", "00", "4.4.5.8"),
    BINARY("WHPI", 0x4F49, 0x09, 1, 1, READ_PIN, "83", "00", "4.4.5.9"),
    BINARY("WLRPLMN", 0x4F4A, 0x0A, 3, 1, USER_PIN, "84", "FF", "4.4.5.10"),
    BINARY("HPLMNDAI", 0x4F4B, 0x0B, 1, 1, READ_PIN, "88", "00", "4.4.5.11"),
    {0},
};

/* Which of them EF.PST calls for is not known here. */
static const struct standard_file prose[] = {
    LINEAR("PROSE_MON", 0x4F01, 0x01, 1, 32, 1, READ_PIN, OPTIONAL, "FF", "4.4.8.2"),
    LINEAR("PROSE_ANN", 0x4F02, 0x02, 1, 32, 1, READ_PIN, OPTIONAL, "FF", "4.4.8.3"),
    LINEAR("PROSEFUNC", 0x4F03, 0x03, 1, 64, 1, READ_PIN, OPTIONAL, "FF", "4.4.8.4"),
    BINARY("PROSE_RADIO_COM", 0x4F04, 0x04, 128, 1, READ_PIN, OPTIONAL, "FF", "4.4.8.5"),
    BINARY("PROSE_RADIO_MON", 0x4F05, 0x05, 128, 1, READ_PIN, OPTIONAL, "FF", "4.4.8.6"),
    BINARY("PROSE_RADIO_ANN", 0x4F06, 0x06, 128, 1, READ_PIN, OPTIONAL, "FF", "4.4.8.7"),
    LINEAR("PROSE_POLICY", 0x4F07, 0x07, 1, 64, 1, READ_PIN, OPTIONAL, "FF", "4.4.8.8"),
    LINEAR("PROSE_PLMN", 0x4F08, 0x08, 1, 32, 1, READ_PIN, OPTIONAL, "FF", "4.4.8.9"),
    BINARY("PROSE_GC", 0x4F09, 0x09, 32, 1, USER_PIN, OPTIONAL, "FF", "4.4.8.10"),
    BINARY("PST", 0x4F10, 0x10, 2, 1, READ_PIN, OPTIONAL, "00", "4.4.8.11"),
    BINARY("UIRC", 0x4F11, 0x11, 64, 1, READ_PIN, OPTIONAL, "FF", "4.4.8.12"),
    LINEAR("PROSE_GM_DISCOVERY", 0x4F12, 0x12, 1, 64, 1, READ_PIN, OPTIONAL, "FF", "4.4.8"),
    LINEAR("PROSE_RELAY", 0x4F13, 0x13, 1, 64, 1, READ_PIN, OPTIONAL, "FF", "4.4.8"),
    BINARY("PROSE_RELAY_DISCOVERY", 0x4F14, 0x14, 64, 1, READ_PIN, OPTIONAL, "FF", "4.4.8"),
    {0},
};

static const struct standard_file prose_5g[] = {
    BINARY("5G_PROSE_ST", 0x4F01, 0x01, 1, 1, READ_PIN, "139", "00", "4.4.13.2"),
    BINARY("5G_PROSE_DD", 0x4F02, 0x02, 26, 1, READ_PIN, OPTIONAL, "FF", "4.4.13.3"),
    BINARY("5G_PROSE_DC", 0x4F03, 0x03, 12, 1, READ_PIN, OPTIONAL, "FF", "4.4.13.4"),
    BINARY("5G_PROSE_U2NRU", 0x4F04, 0x04, 32, 1, READ_PIN, OPTIONAL, "FF", "4.4.13.5"),
    BINARY("5G_PROSE_RU", 0x4F05, 0x05, 29, 1, READ_PIN, OPTIONAL, "FF", "4.4.13.6"),
    BINARY("5G_PROSE_UIR", 0x4F06, 0x06, 32, 1, READ_PIN, OPTIONAL, "FF", "4.4.13.7"),
    {0},
};

static const struct standard_file non_public_networks[] = {
    BINARY("PWS_SNPN", 0x4F01, 0x01, 1, 1, READ_PIN, "143", "00", "4.4.12.2"),
    LINEAR("NID", 0x4F02, 0x02, 1, 6, FIXED, READ_PIN, "146", "FF", "4.4.12.3"),
    {0},
};

static const struct standard_file mission_critical[] = {
    BINARY("MST", 0x4F01, 0x01, 2, 1, READ_PIN, "109", "00", "4.6.4.2"),
    OBJECT("MCS_CONFIG", 0x4F02, 0x02, 256, 1, READ_PIN, OPTIONAL, "FF", "4.6.4.3"),
    {0},
};

static const struct standard_file vehicle[] = {
    BINARY("VST", 0x4F01, 0x01, 2, 1, READ_PIN, "119", "00", "4.6.5.2"),
    OBJECT("V2X_CONFIG", 0x4F02, 0x02, 256, 1, READ_PIN, OPTIONAL, "FF", "4.6.5.3"),
    BINARY("V2XP_PC5", 0x4F03, 0, 64, 1, READ_PIN, OPTIONAL, "FF", "4.6.5.4"),
    BINARY("V2XP_Uu", 0x4F04, 0, 64, 1, READ_PIN, OPTIONAL, "FF", "4.6.5.5"),
    {0},
};

static const struct standard_file saip[] = {
    BINARY("SUCI_Calc_Info", 0x4F01, 0, 200, 2, ADM_ONLY, OPTIONAL, "A0020000FF", "9.5.12"),
    {0},
};

static const struct standard_file usim[] = {
    BINARY("LI", 0x6F05, 0x02, 10, 2, READ_ALWAYS_USER, OPTIONAL, "FF", "4.2.1"),
    BINARY("IMSI", 0x6F07, 0x07, 9, FIXED, READ_PIN, OPTIONAL, "FF", "4.2.2"),
    BINARY("Keys", 0x6F08, 0x08, 33, FIXED, USER_PIN, MANDATORY, "07FF", "4.2.3"),
    BINARY("KeysPS", 0x6F09, 0x09, 33, FIXED, USER_PIN, MANDATORY, "07FF", "4.2.4"),
    BINARY("PLMNwAcT", 0x6F60, 0x0A, 60, 40, USER_PIN, "20", "FFFFFF0000*", "4.2.5"),
    BINARY("HPPLMN", 0x6F31, 0x12, 1, FIXED, READ_PIN, MANDATORY, "0A", "4.2.6"),
    BINARY("ACMmax", 0x6F37, 0, 3, FIXED, USER_PIN, "13", "00", "4.2.7"),
    BINARY("UST", 0x6F38, 0x04, 20, 1, READ_PIN, MANDATORY, "00", "4.2.8"),
    CYCLIC("ACM", 0x6F39, 0x1C, 5, 3, FIXED, USER_PIN, "13", "00", "4.2.9"),
    BINARY("GID1", 0x6F3E, 0, 8, 1, READ_PIN, "17", "FF", "4.2.10"),
    BINARY("GID2", 0x6F3F, 0, 8, 1, READ_PIN, "18", "FF", "4.2.11"),
    BINARY("SPN", 0x6F46, 0, 17, FIXED, READ_ALWAYS, "19", "00FF", "4.2.12"),
    BINARY("PUCT", 0x6F41, 0, 5, FIXED, USER_PIN, "13", "FFFFFF00", "4.2.13"),
    BINARY("CBMI", 0x6F45, 0, 20, 2, USER_PIN, "15", "FF", "4.2.14"),
    BINARY("ACC", 0x6F78, 0x06, 2, FIXED, READ_PIN, MANDATORY, "0002", "4.2.15"),
    BINARY("FPLMN", 0x6F7B, 0x0D, 12, 12, USER_PIN, MANDATORY, "FF", "4.2.16"),
    BINARY("LOCI", 0x6F7E, 0x0B, 11, FIXED, USER_PIN, MANDATORY, "*0000FF01", "4.2.17"),
    BINARY("AD", 0x6FAD, 0x03, 4, 4, READ_ALWAYS, MANDATORY, "00000002FF", "4.2.18"),
    BINARY("CBMID", 0x6F48, 0x0E, 20, 2, READ_PIN, "29", "FF", "4.2.20"),
    LINEAR("ECC", 0x6FB7, 0x01, 5, 16, 4, READ_ALWAYS, MANDATORY, "*00", "4.2.21"),
    BINARY("CBMIR", 0x6F50, 0, 20, 4, USER_PIN, "16", "FF", "4.2.22"),
    BINARY("PSLOCI", 0x6F73, 0x0C, 14, FIXED, USER_PIN, MANDATORY, "*0000FF01", "4.2.23"),
    LINEAR("FDN", 0x6F3B, 0, 10, 30, 14, USER_PIN2, "2|89", "FF", "4.2.24"),
    LINEAR("SMS", 0x6F3C, 0, 20, 176, FIXED, USER_PIN, "10", "00FF", "4.2.25"),
    LINEAR("MSISDN", 0x6F40, 0, 2, 30, 14, USER_PIN, "21", "FF", "4.2.26"),
    LINEAR("SMSP", 0x6F42, 0, 2, 44, 28, USER_PIN, "12", "FF", "4.2.27"),
    BINARY("SMSS", 0x6F43, 0, 2, 2, USER_PIN, "10", "FF", "4.2.28"),
    LINEAR("SDN", 0x6F49, 0, 5, 30, 14, READ_PIN, "4|89", "FF", "4.2.29"),
    LINEAR("EXT2", 0x6F4B, 0, 5, 13, FIXED, USER_PIN2, "3", "00FF", "4.2.30"),
    LINEAR("EXT3", 0x6F4C, 0, 5, 13, FIXED, READ_PIN, "5", "00FF", "4.2.31"),
    LINEAR("SMSR", 0x6F47, 0, 10, 30, FIXED, USER_PIN, "11", "00FF", "4.2.32"),
    CYCLIC("ICI", 0x6F80, 0x14, 10, 44, 28, USER_PIN, "9", "*0000000001FFFF", "4.2.33"),
    CYCLIC("OCI", 0x6F81, 0x15, 10, 43, 27, USER_PIN, "8", "*00000001FFFF", "4.2.34"),
    CYCLIC("ICT", 0x6F82, 0, 1, 3, FIXED, USER_PIN, "9", "00", "4.2.35"),
    CYCLIC("OCT", 0x6F83, 0, 1, 3, FIXED, USER_PIN, "8", "00", "4.2.36"),
    LINEAR("EXT5", 0x6F4E, 0, 5, 13, FIXED, USER_PIN, "44", "00FF", "4.2.37"),
    LINEAR("CCP2", 0x6F4F, 0x16, 5, 15, 15, USER_PIN, "14", "FF", "4.2.38"),
    BINARY("eMLPP", 0x6FB5, 0, 2, FIXED, READ_PIN, "24", "00", "4.2.39"),
    BINARY("AAeM", 0x6FB6, 0, 1, FIXED, USER_PIN, "25", "00", "4.2.40"),
    BINARY("Hiddenkey", 0x6FC3, 0, 4, FIXED, USER_PIN, OPTIONAL, "FF", "4.2.42"),
    LINEAR("BDN", 0x6F4D, 0, 5, 31, 15, USER_PIN2, "6", "FF", "4.2.44"),
    LINEAR("EXT4", 0x6F55, 0, 5, 13, FIXED, USER_PIN2, "7", "00FF", "4.2.45"),
    LINEAR("CMI", 0x6F58, 0, 5, 11, 1, READ_PIN, "6", "FF", "4.2.46"),
    BINARY("EST", 0x6F56, 0x05, 1, 1, USER_PIN2, "2|6|34|35", "00", "4.2.47"),
    BINARY("ACL", 0x6F57, 0, 101, 2, USER_PIN2, "35", "00FF", "4.2.48"),
    BINARY("DCK", 0x6F2C, 0, 16, FIXED, USER_PIN, "36", "FF", "4.2.49"),
    BINARY("CNL", 0x6F32, 0, 24, 6, READ_PIN, "37", "FF", "4.2.50"),
    BINARY("START-HFN", 0x6F5B, 0x0F, 6, FIXED, USER_PIN, MANDATORY, "F00000*", "4.2.51"),
    BINARY("THRESHOLD", 0x6F5C, 0x10, 3, FIXED, READ_PIN, MANDATORY, "FF", "4.2.52"),
    BINARY("OPLMNwAcT", 0x6F61, 0x11, 60, 40, READ_PIN, "42", "FFFFFF0000*", "4.2.53"),
    BINARY("HPLMNwAcT", 0x6F62, 0x13, 20, 5, READ_PIN, "43", "FFFFFF0000*", "4.2.54"),
    LINEAR("ARR", 0x6F06, 0x17, 16, 80, 1, READ_ALWAYS, MANDATORY, "FF", "4.2.55"),
    BINARY("NETPAR", 0x6FC4, 0, 128, 46, USER_PIN, MANDATORY, "FF", "4.2.57"),
    LINEAR("PNN", 0x6FC5, 0x19, 4, 24, 3, READ_ALWAYS, "45", "FF", "4.2.58"),
    LINEAR("OPL", 0x6FC6, 0x1A, 4, 8, 8, READ_ALWAYS, "46", "FF", "4.2.59"),
    LINEAR("MBDN", 0x6FC7, 0, 4, 30, 14, USER_PIN, "47", "FF", "4.2.60"),
    LINEAR("EXT6", 0x6FC8, 0, 4, 13, FIXED, USER_PIN, OPTIONAL, "00FF", "4.2.61"),
    LINEAR("MBI", 0x6FC9, 0, 1, 4, 4, USER_PIN, "47", "00", "4.2.62"),
    LINEAR("MWIS", 0x6FCA, 0, 1, 5, 5, USER_PIN, "48", "00", "4.2.63"),
    LINEAR("CFIS", 0x6FCB, 0, 1, 16, FIXED, USER_PIN, "49", "0100FF", "4.2.64"),
    LINEAR("EXT7", 0x6FCC, 0, 4, 13, FIXED, USER_PIN, OPTIONAL, "00FF", "4.2.65"),
    BINARY("SPDI", 0x6FCD, 0x1B, 33, 1, READ_PIN, "51", "FF", "4.2.66"),
    LINEAR("MMSN", 0x6FCE, 0, 4, 24, 4, USER_PIN, "52", "000000FF", "4.2.67"),
    LINEAR("EXT8", 0x6FCF, 0, 4, 13, 2, USER_PIN, "53", "00FF", "4.2.68"),
    BINARY("MMSICP", 0x6FD0, 0, 100, 1, READ_PIN, "52", "FF", "4.2.69"),
    LINEAR("MMSUP", 0x6FD1, 0, 1, 64, 1, USER_PIN, "52", "FF", "4.2.70"),
    BINARY("MMSUCP", 0x6FD2, 0, 100, 1, USER_PIN, "52&55", "FF", "4.2.71"),
    LINEAR("NIA", 0x6FD3, 0, 5, 11, 1, READ_PIN, "56", "FF", "4.2.72"),
    BINARY("VGCS", 0x6FB1, 0, 20, 4, READ_PIN, "57", "FF", "4.2.73"),
    BINARY("VGCSS", 0x6FB2, 0, 7, FIXED, USER_PIN, "57", "FF", "4.2.74"),
    BINARY("VBS", 0x6FB3, 0, 20, 4, READ_PIN, "58", "FF", "4.2.75"),
    BINARY("VBSS", 0x6FB4, 0, 7, FIXED, USER_PIN, "58", "FF", "4.2.76"),
    BINARY("VGCSCA", 0x6FD4, 0, 10, 2, READ_PIN, "64", "00", "4.2.77"),
    BINARY("VBSCA", 0x6FD5, 0, 10, 2, READ_PIN, "65", "00", "4.2.78"),
    BINARY("GBABP", 0x6FD6, 0, 64, 3, USER_PIN, "68", "FF", "4.2.79"),
    LINEAR("MSK", 0x6FD7, 0, 4, 20, 20, READ_PIN, "69", "FF", "4.2.80"),
    LINEAR("MUK", 0x6FD8, 0, 1, 40, 1, READ_PIN, "69", "FF", "4.2.81"),
    LINEAR("GBANL", 0x6FDA, 0, 2, 128, 1, READ_PIN, "68", "FF", "4.2.83"),
    BINARY("EHPLMN", 0x6FD9, 0x1D, 12, 3, READ_PIN, "71", "FF", "4.2.84"),
    BINARY("EHPLMNPI", 0x6FDB, 0, 1, FIXED, READ_PIN, "71&73", "00", "4.2.85"),
    BINARY("LRPLMNSI", 0x6FDC, 0, 1, FIXED, READ_PIN, "74", "00", "4.2.86"),
    LINEAR("NAFKCA", 0x6FDD, 0, 2, 64, 1, READ_PIN, "68&76", "FF", "4.2.87"),
    BINARY("SPNI", 0x6FDE, 0, 30, 1, READ_ALWAYS, "78", "FF", "4.2.88"),
    LINEAR("PNNI", 0x6FDF, 0, 3, 30, 1, READ_ALWAYS, "79", "FF", "4.2.89"),
    LINEAR("NCP-IP", 0x6FE2, 0, 3, 100, 1, READ_PIN, "80", "FF", "4.2.90"),
    BINARY("EPSLOCI", 0x6FE3, 0x1E, 18, FIXED, USER_PIN, "85", "*000001", "4.2.91"),
    LINEAR("EPSNSC", 0x6FE4, 0x18, 1, 54, 54, USER_PIN, "85", "FF", "4.2.92"),
    BINARY("UFC", 0x6FE6, 0, 32, 1, READ_ALWAYS, OPTIONAL, "00", "4.2.93"),
    BINARY("NASCONFIG", 0x6FE8, 0, 128, 1, READ_PIN, "96", "FF", "4.2.94"),
    LINEAR("UICCIARI", 0x6FE7, 0, 2, 64, 1, READ_PIN, OPTIONAL, "FF", "4.2.95"),
    BINARY("PWS", 0x6FEC, 0, 3, 1, READ_ALWAYS, "97", "00", "4.2.96"),
    LINEAR("FDNURI", 0x6FED, 0, 5, 128, 1, USER_PIN2, "2&99", "FF", "4.2.97"),
    LINEAR("BDNURI", 0x6FEE, 0, 5, 128, 1, USER_PIN2, "6&99", "FF", "4.2.98"),
    LINEAR("SDNURI", 0x6FEF, 0, 5, 128, 1, READ_PIN, "4&99", "FF", "4.2.99"),
    BINARY("ePDGId", 0x6FF3, 0, 64, 1, READ_PIN, "106&107", "FF", "4.2.103"),
    BINARY("ePDGSelection", 0x6FF4, 0, 32, 1, READ_PIN, "106&107", "FF", "4.2.104"),
    BINARY("ePDGIdEm", 0x6FF5, 0, 64, 1, READ_PIN, "110&111", "FF", "4.2.104a"),
    BINARY("ePDGSelectionEm", 0x6FF6, 0, 32, 1, READ_PIN, "110&111", "FF", "4.2.105"),
    BINARY("FromPreferred", 0x6FF7, 0, 1, FIXED, READ_PIN, "114", "00", "4.2.106"),
    DF("PHONEBOOK", 0x5F3A, phonebook, "1", "TS 31.102", USIM_SERVICES),
    DF("GSM-ACCESS", 0x5F3B, gsm_access, "27", "TS 31.102", USIM_SERVICES),
    DF("WLAN", 0x5F40, wlan, "59|60|61|62|63|66|81|82|83|84|88", "TS 31.102", USIM_SERVICES),
    DF("HNB", 0x5F50, home_node_b, "86|90", "TS 31.102", USIM_SERVICES),
    DF("ProSe", 0x5F90, prose, "101", "TS 31.102", USIM_SERVICES),
    DF("5GS", 0x5FC0, fifth_generation, "122|123|124|126|129|130", "TS 31.102", USIM_SERVICES),
    DF("SAIP", 0x5FD0, saip, OPTIONAL, "SAIP", NO_SERVICES),
    DF("SNPN", 0x5FE0, non_public_networks, "143|146", "TS 31.102", USIM_SERVICES),
    DF("5G_ProSe", 0x5FF0, prose_5g, "139", "TS 31.102", USIM_SERVICES),
    {0},
};

static const struct standard_file isim[] = {
    BINARY("IMPI", 0x6F02, 0x02, 128, 2, READ_PIN, MANDATORY, "FF", "4.2.2"),
    BINARY("DOMAIN", 0x6F03, 0x05, 64, 2, READ_PIN, MANDATORY, "FF", "4.2.3"),
    LINEAR("IMPU", 0x6F04, 0x04, 4, 128, 2, READ_PIN, MANDATORY, "FF", "4.2.4"),
    BINARY("AD", 0x6FAD, 0x03, 3, 3, READ_ALWAYS, MANDATORY, "00", "4.2.5"),
    LINEAR("ARR", 0x6F06, 0x06, 8, 80, 1, READ_ALWAYS, MANDATORY, "FF", "4.2.6"),
    BINARY("IST", 0x6F07, 0x07, 3, 1, READ_PIN, OPTIONAL, "00", "4.2.7"),
    LINEAR("P-CSCF", 0x6F09, 0, 2, 128, 3, READ_PIN, "1|5", "FF", "4.2.8"),
    BINARY("GBABP", 0x6FD5, 0, 64, 3, USER_PIN, "2", "FF", "4.2.9"),
    LINEAR("GBANL", 0x6FD7, 0, 2, 128, 1, READ_PIN, "2", "FF", "4.2.10"),
    LINEAR("NAFKCA", 0x6FDD, 0, 2, 64, 1, READ_PIN, "2&4", "FF", "4.2.11"),
    LINEAR("SMS", 0x6F3C, 0, 20, 176, FIXED, USER_PIN, "6&8", "00FF", "4.2.12"),
    BINARY("SMSS", 0x6F43, 0, 2, 2, USER_PIN, "6&8", "FF", "4.2.13"),
    LINEAR("SMSR", 0x6F47, 0, 10, 30, FIXED, USER_PIN, "7&8", "00FF", "4.2.14"),
    LINEAR("SMSP", 0x6F42, 0, 2, 44, 28, USER_PIN, "8", "FF", "4.2.15"),
    LINEAR("UICCIARI", 0x6FE7, 0, 2, 64, 1, READ_PIN, "10", "FF", "4.2.16"),
    BINARY("FromPreferred", 0x6FF7, 0, 1, FIXED, READ_PIN, "17", "00", "4.2.17"),
    {0},
};

static const struct standard_file gsm[] = {
    BINARY("LP", 0x6F05, 0, 4, 1, READ_ALWAYS_USER, MANDATORY, "FF", "10.3.1"),
    BINARY("IMSI", 0x6F07, 0, 9, FIXED, READ_PIN, MANDATORY, "FF", "10.3.2"),
    BINARY("Kc", 0x6F20, 0, 9, FIXED, USER_PIN, MANDATORY, "*07", "10.3.3"),
    BINARY("PLMNsel", 0x6F30, 0, 24, 24, USER_PIN, "7", "FF", "10.3.4"),
    BINARY("HPPLMN", 0x6F31, 0, 1, FIXED, READ_PIN, MANDATORY, "0A", "10.3.5"),
    BINARY("ACMmax", 0x6F37, 0, 3, FIXED, USER_PIN, "5", "00", "10.3.6"),
    BINARY("SST", 0x6F38, 0, 15, 2, READ_PIN, MANDATORY, "00", "10.3.7"),
    CYCLIC("ACM", 0x6F39, 0, 5, 3, FIXED, USER_PIN, "5", "00", "10.3.8"),
    BINARY("GID1", 0x6F3E, 0, 8, 1, READ_PIN, "15", "FF", "10.3.9"),
    BINARY("GID2", 0x6F3F, 0, 8, 1, READ_PIN, "16", "FF", "10.3.10"),
    BINARY("SPN", 0x6F46, 0, 17, FIXED, READ_ALWAYS, "17", "00FF", "10.3.11"),
    BINARY("PUCT", 0x6F41, 0, 5, FIXED, USER_PIN, "5", "FFFFFF00", "10.3.12"),
    BINARY("CBMI", 0x6F45, 0, 20, 2, USER_PIN, "14", "FF", "10.3.13"),
    BINARY("BCCH", 0x6F74, 0, 16, FIXED, USER_PIN, MANDATORY, "FF", "10.3.14"),
    BINARY("ACC", 0x6F78, 0, 2, FIXED, READ_PIN, MANDATORY, "0002", "10.3.15"),
    BINARY("FPLMN", 0x6F7B, 0, 12, 12, USER_PIN, MANDATORY, "FF", "10.3.16"),
    BINARY("LOCI", 0x6F7E, 0, 11, FIXED, USER_PIN, MANDATORY, "*0000FF01", "10.3.17"),
    BINARY("AD", 0x6FAD, 0, 4, 3, READ_ALWAYS, MANDATORY, "00000002FF", "10.3.18"),
    BINARY("Phase", 0x6FAE, 0, 1, FIXED, READ_ALWAYS, MANDATORY, "03", "10.3.19"),
    BINARY("VGCS", 0x6FB1, 0, 20, 4, READ_PIN, "21", "FF", "10.3.20"),
    BINARY("VGCSS", 0x6FB2, 0, 7, FIXED, USER_PIN, "21", "FF", "10.3.21"),
    BINARY("VBS", 0x6FB3, 0, 20, 4, READ_PIN, "22", "FF", "10.3.22"),
    BINARY("VBSS", 0x6FB4, 0, 7, FIXED, USER_PIN, "22", "FF", "10.3.23"),
    BINARY("eMLPP", 0x6FB5, 0, 2, FIXED, READ_PIN, "23", "00", "10.3.24"),
    BINARY("AAeM", 0x6FB6, 0, 1, FIXED, USER_PIN, "24", "00", "10.3.25"),
    BINARY("CBMID", 0x6F48, 0, 20, 2, READ_PIN, "25", "FF", "10.3.26"),
    BINARY("ECC", 0x6FB7, 0, 15, 3, READ_ALWAYS, OPTIONAL, "FF", "10.3.27"),
    BINARY("CBMIR", 0x6F50, 0, 20, 4, USER_PIN, "30", "FF", "10.3.28"),
    BINARY("DCK", 0x6F2C, 0, 16, FIXED, USER_PIN, "33", "FF", "10.3.29"),
    BINARY("CNL", 0x6F32, 0, 24, 6, READ_PIN, "34", "FF", "10.3.30"),
    LINEAR("NIA", 0x6F51, 0, 5, 11, 1, READ_PIN, "36", "FF", "10.3.31"),
    BINARY("KcGPRS", 0x6F52, 0, 9, FIXED, USER_PIN, "38", "*07", "10.3.32"),
    BINARY("LOCIGPRS", 0x6F53, 0, 14, FIXED, USER_PIN, "38", "*0000FF01", "10.3.33"),
    BINARY("SUME", 0x6F54, 0, 32, 1, ADM_ONLY, OPTIONAL, "FF", "10.3.34"),
    BINARY("PLMNwAcT", 0x6F60, 0, 60, 40, USER_PIN, "43", "FFFFFF0000*", "10.3.35"),
    BINARY("OPLMNwAcT", 0x6F61, 0, 60, 40, READ_PIN, "44", "FFFFFF0000*", "10.3.36"),
    BINARY("HPLMNwAcT", 0x6F62, 0, 20, 5, READ_PIN, "45", "FFFFFF0000*", "10.3.37"),
    BINARY("CPBCCH", 0x6F63, 0, 16, 2, USER_PIN, "46", "FF", "10.3.38"),
    BINARY("InvScan", 0x6F64, 0, 1, FIXED, READ_PIN, "47", "00", "10.3.39"),
    LINEAR("PNN", 0x6FC5, 0, 4, 24, 3, READ_ALWAYS, "51", "FF", "10.3.41"),
    LINEAR("OPL", 0x6FC6, 0, 4, 8, 8, READ_ALWAYS, "52", "FF", "10.3.42"),
    LINEAR("MBDN", 0x6FC7, 0, 4, 30, 14, USER_PIN, "53", "FF", "10.3.43"),
    LINEAR("MBI", 0x6FC9, 0, 1, 4, 4, USER_PIN, "53", "00", "10.3.44"),
    LINEAR("MWIS", 0x6FCA, 0, 1, 5, 5, USER_PIN, "54", "00", "10.3.45"),
    LINEAR("CFIS", 0x6FCB, 0, 1, 16, FIXED, USER_PIN, "55", "0100FF", "10.3.46"),
    LINEAR("EXT6", 0x6FC8, 0, 4, 13, FIXED, USER_PIN, OPTIONAL, "00FF", "10.3.48"),
    LINEAR("EXT7", 0x6FCC, 0, 4, 13, FIXED, USER_PIN, OPTIONAL, "00FF", "10.3.49"),
    BINARY("SPDI", 0x6FCD, 0, 33, 1, READ_PIN, "56", "FF", "10.3.50"),
    {0},
};

static const struct standard_file telecom[] = {
    LINEAR("ARR", 0x6F06, 0, 12, 80, 1, READ_ALWAYS, OPTIONAL, "FF", "10.5"),
    LINEAR("ADN", 0x6F3A, 0, 100, 30, 14, USER_PIN, "2", "FF", "10.5.1"),
    LINEAR("FDN", 0x6F3B, 0, 10, 30, 14, USER_PIN2, "3", "FF", "10.5.2"),
    LINEAR("SMS", 0x6F3C, 0, 20, 176, FIXED, USER_PIN, "4", "00FF", "10.5.3"),
    LINEAR("CCP", 0x6F3D, 0, 5, 14, FIXED, USER_PIN, "6", "FF", "10.5.4.1"),
    LINEAR("ECCP", 0x6F4F, 0, 5, 15, 15, USER_PIN, "48", "FF", "10.5.4.2"),
    LINEAR("MSISDN", 0x6F40, 0, 2, 30, 14, USER_PIN, "9", "FF", "10.5.5"),
    LINEAR("SMSP", 0x6F42, 0, 2, 44, 28, USER_PIN, "12", "FF", "10.5.6"),
    BINARY("SMSS", 0x6F43, 0, 2, 2, USER_PIN, "4", "FF", "10.5.7"),
    CYCLIC("LND", 0x6F44, 0, 10, 30, 14, USER_PIN, "13", "FF", "10.5.8"),
    LINEAR("SDN", 0x6F49, 0, 5, 30, 14, READ_PIN, "18", "FF", "10.5.9"),
    LINEAR("EXT1", 0x6F4A, 0, 5, 13, FIXED, USER_PIN, "10", "00FF", "10.5.10"),
    LINEAR("EXT2", 0x6F4B, 0, 5, 13, FIXED, USER_PIN2, "11", "00FF", "10.5.11"),
    LINEAR("EXT3", 0x6F4C, 0, 5, 13, FIXED, READ_PIN, "19", "00FF", "10.5.12"),
    LINEAR("BDN", 0x6F4D, 0, 5, 31, 15, USER_PIN2, "31", "FF", "10.5.13"),
    LINEAR("EXT4", 0x6F4E, 0, 5, 13, FIXED, USER_PIN2, "32", "00FF", "10.5.14"),
    LINEAR("SMSR", 0x6F47, 0, 10, 30, FIXED, USER_PIN, "35", "00FF", "10.5.15"),
    LINEAR("CMI", 0x6F58, 0, 5, 11, 1, READ_PIN, OPTIONAL, "FF", "10.5.16"),
    /* TS 102 222 and TS 31.102 4.5 add these. */
    LINEAR("RMA", 0x6F53, 0, 4, 64, 1, ADM_ONLY, OPTIONAL, "FF", "10.5"),
    BINARY("SUME", 0x6F54, 0, 32, 1, ADM_ONLY, OPTIONAL, "FF", "10.5"),
    LINEAR("PSISMSC", 0x6FE5, 0, 1, 64, 2, USER_PIN, OPTIONAL, "FF", "10.5"),
    DF("PHONEBOOK", 0x5F3A, phonebook, OPTIONAL, "TS 31.102", NO_SERVICES),
    DF("MCS", 0x5F3D, mission_critical, OPTIONAL, "TS 31.102", USIM_SERVICES),
    DF("V2X", 0x5F3E, vehicle, OPTIONAL, "TS 31.102", USIM_SERVICES),
    {0},
};

static const struct standard_file master[] = {
    LINEAR("DIR", 0x2F00, 0x1E, 4, 48, 1, READ_ALWAYS, OPTIONAL, "FF", "13.1"),
    BINARY("ICCID", 0x2FE2, 0x02, 10, FIXED, READ_ONLY, MANDATORY, "FF", "13.2"),
    BINARY("PL", 0x2F05, 0x05, 10, 2, READ_ALWAYS_USER, OPTIONAL, "FF", "13.3"),
    LINEAR("ARR", 0x2F06, 0x06, 16, 80, 1, READ_ALWAYS, OPTIONAL, "FF", "13.4"),
    BINARY("UMPC", 0x2F08, 0x08, 5, FIXED, READ_ALWAYS, OPTIONAL, "3C050200", "13.6"),
    DF("TELECOM", 0x7F10, telecom, OPTIONAL, "TS 51.011", SIM_SERVICES),
    DF("GSM", 0x7F20, gsm, OPTIONAL, "TS 51.011", SIM_SERVICES),
    /* TS 101 220 annex E, with no country or provider. */
    ADF("USIM", 0x7FF0, usim, "A0000000871002FFFFFFFF8900000100", "TS 31.102", USIM_SERVICES),
    ADF("ISIM", 0x7FF1, isim, "A0000000871004FFFFFFFF8900000100", "TS 31.103", ISIM_SERVICES),
    {0},
};

const struct standard_file standard_mf = {
    .name = "MF",
    .fid = FID_MF,
    .kind = FILE_DF,
    .children = master,
    .specification = "TS 102 221",
};
