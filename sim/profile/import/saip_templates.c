/* The file templates of the TCA eUICC Profile Package, annex A, with their files in the order of
 * the ASN.1 fields. The values rest on pySim's reading of the annex, and the identifiers were
 * checked against GSMA's TS.48 packages. */
#include "profile/import/saip_templates.h"

#define DF FILE_DF
#define TR FILE_TRANSPARENT
#define LF FILE_LINEAR
#define CY FILE_CYCLIC
#define BT FILE_BER_TLV

static const struct saip_file mf[] = {
    {"MF", 0x3F00, DF, 0, 0, 14, 0, NULL},        {"EF.PL", 0x2F05, TR, 0, 2, 1, 0x05, NULL},
    {"EF.ICCID", 0x2FE2, TR, 0, 10, 11, 0, NULL}, {"EF.DIR", 0x2F00, LF, 0, 0, 10, 0x1E, NULL},
    {"EF.ARR", 0x2F06, LF, 0, 0, 10, 0, NULL},    {"EF.UMPC", 0x2F08, TR, 0, 5, 10, 0x08, NULL},
};

static const struct saip_file cd[] = {
    {"DF.CD", 0x7F11, DF, 0, 0, 14, 0, NULL},
    {"EF.LAUNCHPAD", 0x6F01, TR, 0, 0, 2, 0, NULL},
    {"EF.ICON", 0x6F40, TR, 0, 0, 2, 0, NULL},
};

static const struct saip_file telecom[] = {
    {"DF.TELECOM", 0x7F10, DF, 0, 0, 14, 0, NULL},
    {"EF.ARR", 0x6F06, LF, 0, 0, 10, 0, NULL},
    {"EF.RMA", 0x6F53, LF, 0, 0, 3, 0, NULL},
    {"EF.SUME", 0x6F54, TR, 0, 22, 3, 0, NULL},
    {"EF.ICE_DN", 0x6FE0, LF, 50, 24, 9, 0, NULL},
    {"EF.ICE_FF", 0x6FE1, LF, 0, 0, 9, 0, NULL},
    {"EF.PSISMSC", 0x6FE5, LF, 0, 0, 5, 0, NULL},
    {"DF.GRAPHICS", 0x5F50, DF, 0, 0, 14, 0, NULL},
    {"EF.IMG", 0x4F20, LF, 0, 0, 2, 0, "00FF*"},
    {"EF.IIDF", 0x4F40, TR, 0, 0, 2, 0, NULL},
    {"EF.ICE_GRAPHICS", 0x4F21, BT, 0, 0, 9, 0, NULL},
    {"EF.LAUNCH_SCWS", 0x4F01, TR, 0, 0, 10, 0, NULL},
    {"EF.ICON", 0x4F80, TR, 0, 0, 10, 0, NULL},
    {"DF.PHONEBOOK", 0x5F3A, DF, 0, 0, 14, 0, NULL},
    {"EF.PBR", 0x4F30, LF, 0, 0, 2, 0, NULL},
    {"EF.EXT1", 0x4F38, LF, 0, 13, 5, 0, "00FF*"},
    {"EF.AAS", 0x4F40, LF, 0, 0, 5, 0, NULL},
    {"EF.GAS", 0x4F48, LF, 0, 0, 5, 0, NULL},
    {"EF.PSC", 0x4F22, TR, 0, 4, 5, 0, "00"},
    {"EF.CC", 0x4F23, TR, 0, 2, 5, 0, "00"},
    {"EF.PUID", 0x4F24, TR, 0, 2, 5, 0, "00"},
    {"EF.IAP", 0x4F50, LF, 0, 0, 5, 0, NULL},
    {"EF.ADN", 0x4F58, LF, 0, 0, 5, 0, NULL},
    {"EF.PBC", 0x4F60, LF, 0, 2, 5, 0, "00*"},
    {"EF.ANR", 0x4F68, LF, 0, 0, 5, 0, NULL},
    {"EF.PURI", 0x4F70, LF, 0, 0, 5, 0, NULL},
    {"EF.EMAIL", 0x4F78, LF, 0, 0, 5, 0, NULL},
    {"EF.SNE", 0x4F80, LF, 0, 0, 5, 0, NULL},
    {"EF.UID", 0x4F88, LF, 0, 2, 5, 0, "00"},
    {"EF.GRP", 0x4F90, LF, 0, 0, 5, 0, "00*"},
    {"EF.CCP1", 0x4F98, LF, 0, 0, 5, 0, NULL},
    {"DF.MULTIMEDIA", 0x5F3B, DF, 0, 0, 14, 0, NULL},
    {"EF.MML", 0x4F47, BT, 0, 0, 5, 0, NULL},
    {"EF.MMDF", 0x4F48, BT, 0, 0, 5, 0, NULL},
    {"DF.MMSS", 0x5F3C, DF, 0, 0, 14, 0, NULL},
    {"EF.MLPL", 0x4F20, TR, 0, 0, 2, 0x01, NULL},
    {"EF.MSPL", 0x4F21, TR, 0, 0, 2, 0x02, NULL},
    {"EF.MMSSMODE", 0x4F22, TR, 0, 1, 2, 0x03, NULL},
    {"DF.MCS", 0x5F3D, DF, 0, 0, 14, 0, NULL},
    {"EF.MST", 0x4F01, TR, 0, 0, 2, 0x01, NULL},
    {"EF.MCS_CONFIG", 0x4F02, BT, 0, 0, 2, 0x02, NULL},
    {"DF.V2X", 0x5F3E, DF, 0, 0, 14, 0, NULL},
    {"EF.VST", 0x4F01, TR, 0, 0, 2, 0x01, NULL},
    {"EF.V2X_CONFIG", 0x4F02, BT, 0, 0, 2, 0x02, NULL},
    {"EF.V2XP_PC5", 0x4F03, TR, 0, 0, 2, 0, NULL},
    {"EF.V2XP_Uu", 0x4F04, TR, 0, 0, 2, 0, NULL},
};

static const struct saip_file usim[] = {
    {"ADF.USIM", FID_NONE, DF, 0, 0, 14, 0, NULL},
    {"EF.IMSI", 0x6F07, TR, 0, 9, 2, 0x07, NULL},
    {"EF.ARR", 0x6F06, LF, 0, 0, 10, 0x17, NULL},
    {"EF.Keys", 0x6F08, TR, 0, 33, 5, 0x08, "07FF*"},
    {"EF.KeysPS", 0x6F09, TR, 0, 33, 5, 0x09, "07FF*"},
    {"EF.HPPLMN", 0x6F31, TR, 0, 1, 2, 0x12, "0A"},
    {"EF.UST", 0x6F38, TR, 0, 14, 2, 0x04, NULL},
    {"EF.FDN", 0x6F3B, LF, 20, 26, 8, 0, NULL},
    {"EF.SMS", 0x6F3C, LF, 10, 176, 5, 0, "00FF*"},
    {"EF.SMSP", 0x6F42, LF, 1, 38, 5, 0, NULL},
    {"EF.SMSS", 0x6F43, TR, 0, 2, 5, 0, NULL},
    {"EF.SPN", 0x6F46, TR, 0, 17, 10, 0, NULL},
    {"EF.EST", 0x6F56, TR, 0, 1, 8, 0x05, NULL},
    {"EF.START-HFN", 0x6F5B, TR, 0, 6, 5, 0x0F, "F00000F00000"},
    {"EF.THRESHOLD", 0x6F5C, TR, 0, 3, 2, 0x10, NULL},
    {"EF.PSLOCI", 0x6F73, TR, 0, 14, 5, 0x0C, "FF*0000FF01"},
    {"EF.ACC", 0x6F78, TR, 0, 2, 2, 0x06, NULL},
    {"EF.FPLMN", 0x6F7B, TR, 0, 12, 5, 0x0D, NULL},
    {"EF.LOCI", 0x6F7E, TR, 0, 11, 5, 0x0B, "FF*0000FF01"},
    {"EF.AD", 0x6FAD, TR, 0, 4, 10, 0x03, "00000002"},
    {"EF.ECC", 0x6FB7, LF, 1, 4, 10, 0x01, NULL},
    {"EF.NETPAR", 0x6FC4, TR, 0, 128, 5, 0, NULL},
    {"EF.EPSLOCI", 0x6FE3, TR, 0, 18, 5, 0x1E, "FF*000001"},
    {"EF.EPSNSC", 0x6FE4, LF, 1, 80, 5, 0x18, NULL},
};

static const struct saip_file usim_optional[] = {
    {"EF.LI", 0x6F05, TR, 0, 6, 1, 0x02, NULL},
    {"EF.ACMmax", 0x6F37, TR, 0, 3, 5, 0, "00"},
    {"EF.ACM", 0x6F39, CY, 1, 3, 7, 0, "00"},
    {"EF.GID1", 0x6F3E, TR, 0, 8, 2, 0, NULL},
    {"EF.GID2", 0x6F3F, TR, 0, 8, 2, 0, NULL},
    {"EF.MSISDN", 0x6F40, LF, 1, 24, 2, 0, NULL},
    {"EF.PUCT", 0x6F41, TR, 0, 5, 5, 0, "FFFFFF0000"},
    {"EF.CBMI", 0x6F45, TR, 0, 10, 5, 0, NULL},
    {"EF.CBMID", 0x6F48, TR, 0, 10, 2, 0x0E, NULL},
    {"EF.SDN", 0x6F49, LF, 10, 24, 2, 0, NULL},
    {"EF.EXT2", 0x6F4B, LF, 10, 13, 8, 0, "00FF*"},
    {"EF.EXT3", 0x6F4C, LF, 10, 13, 2, 0, "00FF*"},
    {"EF.CBMIR", 0x6F50, TR, 0, 20, 5, 0, NULL},
    {"EF.PLMNwAcT", 0x6F60, TR, 0, 40, 5, 0x0A, "FFFFFF0000"},
    {"EF.OPLMNwAcT", 0x6F61, TR, 0, 40, 2, 0x11, "FFFFFF0000"},
    {"EF.HPLMNwAcT", 0x6F62, TR, 0, 5, 2, 0x13, "FFFFFF0000"},
    {"EF.DCK", 0x6F2C, TR, 0, 16, 5, 0, NULL},
    {"EF.CNL", 0x6F32, TR, 0, 30, 2, 0, NULL},
    {"EF.SMSR", 0x6F47, LF, 10, 30, 5, 0, "00FF*"},
    {"EF.BDN", 0x6F4D, LF, 10, 25, 8, 0, NULL},
    {"EF.EXT5", 0x6F4E, LF, 10, 13, 5, 0, "00FF*"},
    {"EF.CCP2", 0x6F4F, LF, 5, 15, 5, 0x16, NULL},
    {"EF.EXT4", 0x6F55, LF, 10, 13, 8, 0, "00FF*"},
    {"EF.ACL", 0x6F57, TR, 0, 101, 8, 0, "00FF*"},
    {"EF.CMI", 0x6F58, LF, 10, 11, 2, 0, NULL},
    {"EF.ICI", 0x6F80, CY, 20, 38, 5, 0x14, "FF*0000000001FFFF"},
    {"EF.OCI", 0x6F81, CY, 20, 37, 5, 0x15, "FF*00000001FFFF"},
    {"EF.ICT", 0x6F82, CY, 1, 3, 7, 0, "00"},
    {"EF.OCT", 0x6F83, CY, 1, 3, 7, 0, "00"},
    {"EF.VGCS", 0x6FB1, TR, 0, 20, 2, 0, NULL},
    {"EF.VGCSS", 0x6FB2, TR, 0, 7, 5, 0, NULL},
    {"EF.VBS", 0x6FB3, TR, 0, 20, 2, 0, NULL},
    {"EF.VBSS", 0x6FB4, TR, 0, 7, 5, 0, NULL},
    {"EF.eMLPP", 0x6FB5, TR, 0, 2, 2, 0, NULL},
    {"EF.AaeM", 0x6FB6, TR, 0, 1, 5, 0, "00"},
    {"EF.HiddenKey", 0x6FC3, TR, 0, 4, 5, 0, NULL},
    {"EF.PNN", 0x6FC5, LF, 10, 16, 10, 0x19, NULL},
    {"EF.OPL", 0x6FC6, LF, 5, 8, 10, 0x1A, NULL},
    {"EF.MBDN", 0x6FC7, LF, 3, 24, 5, 0, NULL},
    {"EF.EXT6", 0x6FC8, LF, 10, 13, 5, 0, "00FF*"},
    {"EF.MBI", 0x6FC9, LF, 10, 5, 5, 0, NULL},
    {"EF.MWIS", 0x6FCA, LF, 10, 6, 5, 0, "00*"},
    {"EF.CFIS", 0x6FCB, LF, 10, 16, 5, 0, "0100FF*"},
    {"EF.EXT7", 0x6FCC, LF, 10, 13, 5, 0, "00FF*"},
    {"EF.SPDI", 0x6FCD, TR, 0, 17, 2, 0x1B, NULL},
    {"EF.MMSN", 0x6FCE, LF, 10, 6, 5, 0, "000000FF*"},
    {"EF.EXT8", 0x6FCF, LF, 10, 13, 5, 0, "00FF*"},
    {"EF.MMSICP", 0x6FD0, TR, 0, 100, 2, 0, NULL},
    {"EF.MMSUP", 0x6FD1, LF, 0, 0, 5, 0, NULL},
    {"EF.MMSUCP", 0x6FD2, TR, 0, 100, 5, 0, NULL},
    {"EF.NIA", 0x6FD3, LF, 5, 11, 2, 0, NULL},
    {"EF.VGCSCA", 0x6FD4, TR, 0, 0, 2, 0, "00*"},
    {"EF.VBSCA", 0x6FD5, TR, 0, 0, 2, 0, "00*"},
    {"EF.GBABP", 0x6FD6, TR, 0, 0, 5, 0, NULL},
    {"EF.MSK", 0x6FD7, LF, 0, 0, 2, 0, NULL},
    {"EF.MUK", 0x6FD8, LF, 0, 0, 2, 0, NULL},
    {"EF.EHPLMN", 0x6FD9, TR, 0, 15, 2, 0x1D, NULL},
    {"EF.GBANL", 0x6FDA, LF, 0, 0, 2, 0, NULL},
    {"EF.EHPLMNPI", 0x6FDB, TR, 0, 1, 2, 0, "00"},
    {"EF.LRPLMNSI", 0x6FDC, TR, 0, 1, 2, 0, "00"},
    {"EF.NAFKCA", 0x6FDD, LF, 0, 0, 2, 0, NULL},
    {"EF.SPNI", 0x6FDE, TR, 0, 0, 10, 0, "00FF*"},
    {"EF.PNNI", 0x6FDF, LF, 0, 0, 10, 0, "00FF*"},
    {"EF.NCP-IP", 0x6FE2, LF, 0, 0, 2, 0, NULL},
    {"EF.UFC", 0x6FE6, TR, 0, 30, 10, 0,
     "801E60C01E900080040000000000000000F0000000004000000000000080"},
    {"EF.NASCONFIG", 0x6FE8, TR, 0, 18, 2, 0, NULL},
    {"EF.UICCIARI", 0x6FE7, LF, 0, 0, 2, 0, NULL},
    {"EF.PWS", 0x6FEC, TR, 0, 0, 10, 0, NULL},
    {"EF.FDNURI", 0x6FED, LF, 0, 0, 8, 0, NULL},
    {"EF.BDNURI", 0x6FEE, LF, 0, 0, 8, 0, NULL},
    {"EF.SDNURI", 0x6FEF, LF, 0, 0, 2, 0, NULL},
    {"EF.IAL", 0x6FF0, LF, 0, 0, 3, 0, NULL},
    {"EF.IPS", 0x6FF1, CY, 0, 4, 10, 0, NULL},
    {"EF.IPD", 0x6FF2, LF, 0, 0, 3, 0, NULL},
    {"EF.EPDGID", 0x6FF3, TR, 0, 0, 2, 0, NULL},
    {"EF.EPDGSELECTION", 0x6FF4, TR, 0, 0, 2, 0, NULL},
    {"EF.EPDGIDEM", 0x6FF5, TR, 0, 0, 2, 0, NULL},
    {"EF.EPDGSELECTIONEM", 0x6FF6, TR, 0, 0, 2, 0, NULL},
    {"EF.FromPreferred", 0x6FF7, TR, 0, 1, 2, 0, "00"},
    {"EF.IMSConfigData", 0x6FF8, BT, 0, 0, 2, 0, NULL},
    {"EF.3GPPPSDataOff", 0x6FF9, TR, 0, 4, 2, 0, NULL},
    {"EF.3GPPPSDOSLIST", 0x6FFA, LF, 0, 0, 2, 0, NULL},
    {"EF.XCAPConfigData", 0x6FFC, BT, 0, 0, 2, 0, NULL},
    {"EF.EARFCNLIST", 0x6FFD, TR, 0, 0, 10, 0, NULL},
    {"EF.MuDMiDConfigData", 0x6FFE, BT, 0, 0, 2, 0, NULL},
    {"EF.eAKA", 0x6F01, TR, 0, 1, 3, 0, NULL},
};

static const struct saip_file gsm_access[] = {
    {"DF.GSM-ACCESS", 0x5F3B, DF, 0, 0, 14, 0, NULL},
    {"EF.Kc", 0x4F20, TR, 0, 9, 5, 0x01, "FF*07"},
    {"EF.KcGPRS", 0x4F52, TR, 0, 9, 5, 0x02, "FF*07"},
    {"EF.CPBCCH", 0x4F63, TR, 0, 10, 5, 0, NULL},
    {"EF.InvScan", 0x4F64, TR, 0, 1, 2, 0, "00"},
};

static const struct saip_file df_5gs[] = {
    {"DF.5GS", 0x5FC0, DF, 0, 0, 14, 0, NULL},
    {"EF.5GS3GPPLOCI", 0x4F01, TR, 0, 20, 5, 0x01, "FF*00000001"},
    {"EF.5GSN3GPPLOCI", 0x4F02, TR, 0, 20, 5, 0x02, "FF*00000001"},
    {"EF.5GS3GPPNSC", 0x4F03, LF, 1, 57, 5, 0x03, NULL},
    {"EF.5GSN3GPPNSC", 0x4F04, LF, 1, 57, 5, 0x04, NULL},
    {"EF.5GAUTHKEYS", 0x4F05, TR, 0, 110, 5, 0x05, NULL},
    {"EF.UAC_AIC", 0x4F06, TR, 0, 4, 2, 0x06, NULL},
    {"EF.SUCI_Calc_Info", 0x4F07, TR, 0, 0, 2, 0x07, NULL},
    {"EF.OPL5G", 0x4F08, LF, 0, 10, 10, 0x08, NULL},
    {"EF.SUPI_NAI", 0x4F09, TR, 0, 0, 2, 0x09, NULL},
    {"EF.Routing_Indicator", 0x4F0A, TR, 0, 4, 2, 0x0A, "F0FFFFFF"},
    {"EF.URSP", 0x4F0B, BT, 0, 0, 2, 0, NULL},
    {"EF.TN3GPPSNN", 0x4F0C, TR, 0, 1, 2, 0x0C, "00"},
    {"EF.CAG", 0x4F0D, TR, 0, 2, 2, 0x0D, NULL},
    {"EF.SOR_CMCI", 0x4F0E, TR, 0, 0, 2, 0x0E, NULL},
    {"EF.DRI", 0x4F0F, TR, 0, 7, 2, 0x0F, NULL},
    {"EF.5GSEDRX", 0x4F10, TR, 0, 2, 2, 0x10, NULL},
    {"EF.5GNSWO_CONF", 0x4F11, TR, 0, 1, 2, 0x11, NULL},
    {"EF.MCHPPLMN", 0x4F15, TR, 0, 1, 2, 0x15, NULL},
    {"EF.KAUSF_DERIVATION", 0x4F16, TR, 0, 1, 2, 0x16, NULL},
};

static const struct saip_file df_saip[] = {
    {"DF.SAIP", 0x5FD0, DF, 0, 0, 14, 0, NULL},
    {"EF.SUCI_Calc_Info", 0x4F01, TR, 0, 0, 3, 0, NULL},
};

static const struct saip_file df_snpn[] = {
    {"DF.SNPN", 0x5FE0, DF, 0, 0, 14, 0, NULL},
    {"EF.PWS_SNPN", 0x4F01, TR, 0, 1, 10, 0, NULL},
};

static const struct saip_file df_5g_prose[] = {
    {"DF.5G_ProSe", 0x5FF0, DF, 0, 0, 14, 0, NULL},
    {"EF.5G_PROSE_ST", 0x4F01, TR, 0, 1, 2, 0x01, NULL},
    {"EF.5G_PROSE_DD", 0x4F02, TR, 0, 26, 2, 0x02, NULL},
    {"EF.5G_PROSE_DC", 0x4F03, TR, 0, 12, 2, 0x03, NULL},
    {"EF.5G_PROSE_U2NRU", 0x4F04, TR, 0, 32, 2, 0x04, NULL},
    {"EF.5G_PROSE_RU", 0x4F05, TR, 0, 29, 2, 0x05, NULL},
    {"EF.5G_PROSE_UIR", 0x4F06, TR, 0, 32, 2, 0x06, NULL},
};

static const struct saip_file isim[] = {
    {"ADF.ISIM", FID_NONE, DF, 0, 0, 14, 0, NULL}, {"EF.IMPI", 0x6F02, TR, 0, 0, 2, 0x02, NULL},
    {"EF.IMPU", 0x6F04, LF, 1, 0, 2, 0x04, NULL},  {"EF.Domain", 0x6F03, TR, 0, 0, 2, 0x05, NULL},
    {"EF.IST", 0x6F07, TR, 0, 14, 2, 0x07, NULL},  {"EF.AD", 0x6FAD, TR, 0, 3, 10, 0x03, "00"},
    {"EF.ARR", 0x6F06, LF, 0, 0, 10, 0x06, NULL},
};

static const struct saip_file isim_optional[] = {
    {"EF.PCSCF", 0x6F09, LF, 1, 0, 2, 0, NULL},
    {"EF.SMS", 0x6F3C, LF, 10, 176, 5, 0, "00FF*"},
    {"EF.SMSP", 0x6F42, LF, 1, 38, 5, 0, NULL},
    {"EF.SMSS", 0x6F43, TR, 0, 2, 5, 0, NULL},
    {"EF.SMSR", 0x6F47, LF, 10, 30, 5, 0, "00FF*"},
    {"EF.GBABP", 0x6FD5, TR, 0, 0, 5, 0, NULL},
    {"EF.GBANL", 0x6FD7, LF, 0, 0, 2, 0, NULL},
    {"EF.NAFKCA", 0x6FDD, LF, 0, 0, 2, 0, NULL},
    {"EF.UICCIARI", 0x6FE7, LF, 0, 0, 2, 0, NULL},
    {"EF.FromPreferred", 0x6FF7, TR, 0, 1, 2, 0, "00"},
    {"EF.IMSConfigData", 0x6FF8, BT, 0, 0, 2, 0, NULL},
    {"EF.XCAPConfigData", 0x6FFC, BT, 0, 0, 2, 0, NULL},
    {"EF.WebRTCURI", 0x6FFA, LF, 0, 0, 2, 0, NULL},
    {"EF.MuDMiDConfigData", 0x6FFE, BT, 0, 0, 2, 0, NULL},
};

static const struct saip_file eap[] = {
    {"DF.EAP", FID_NONE, DF, 0, 0, 14, 0, NULL},    {"EF.EAPKEYS", 0x4F01, TR, 0, 0, 2, 0, NULL},
    {"EF.EAPSTATUS", 0x4F02, TR, 0, 1, 2, 0, "00"}, {"EF.PUId", 0x4F03, TR, 0, 0, 2, 0, NULL},
    {"EF.Ps", 0x4F04, TR, 0, 0, 5, 0, NULL},        {"EF.CurID", 0x4F20, TR, 0, 0, 5, 0, NULL},
    {"EF.ReID", 0x4F21, TR, 0, 0, 5, 0, NULL},      {"EF.Realm", 0x4F22, TR, 0, 0, 5, 0, NULL},
};

/* No text of the CSIM templates was at hand. Identifiers, structures, fixed sizes and SFIs are
 * those of GSMA's TS.48 file table and of 3GPP2 C.S0065 at second hand; each rule is the standard
 * one nearest to the file's conditions. */
static const struct saip_file csim[] = {
    {"ADF.CSIM", FID_NONE, DF, 0, 0, 14, 0, NULL},
    {"EF.ARR", 0x6F06, LF, 0, 0, 10, 0, NULL},
    {"EF.CALL_COUNT", 0x6F21, CY, 10, 2, 7, 0, NULL},
    {"EF.IMSI_M", 0x6F22, TR, 0, 10, 6, 0x04, NULL},
    {"EF.IMSI_T", 0x6F23, TR, 0, 10, 6, 0x05, NULL},
    {"EF.TMSI", 0x6F24, TR, 0, 16, 13, 0x06, NULL},
    {"EF.AH", 0x6F25, TR, 0, 2, 5, 0, NULL},
    {"EF.AOP", 0x6F26, TR, 0, 1, 5, 0, NULL},
    {"EF.ALOC", 0x6F27, TR, 0, 7, 5, 0, NULL},
    {"EF.CDMAHOME", 0x6F28, LF, 0, 5, 5, 0x0C, NULL},
    {"EF.ZNREGI", 0x6F29, LF, 0, 8, 5, 0, NULL},
    {"EF.SNREGI", 0x6F2A, TR, 0, 7, 5, 0x0D, NULL},
    {"EF.DISTREGI", 0x6F2B, TR, 0, 8, 5, 0, NULL},
    {"EF.ACCOLC", 0x6F2C, TR, 0, 1, 2, 0x03, NULL},
    {"EF.TERM", 0x6F2D, TR, 0, 1, 5, 0, NULL},
    {"EF.ACP", 0x6F2F, TR, 0, 7, 5, 0, NULL},
    {"EF.PRL", 0x6F30, TR, 0, 0, 2, 0x07, NULL},
    {"EF.RUIMID", 0x6F31, TR, 0, 8, 4, 0, NULL},
    {"EF.CSIM_ST", 0x6F32, TR, 0, 0, 2, 0x02, NULL},
    {"EF.SPC", 0x6F33, TR, 0, 3, 3, 0, NULL},
    {"EF.OTAPASPC", 0x6F34, TR, 0, 1, 5, 0, NULL},
    {"EF.NAMLOCK", 0x6F35, TR, 0, 1, 5, 0, NULL},
    {"EF.OTA", 0x6F36, TR, 0, 17, 2, 0, NULL},
    {"EF.SP", 0x6F37, TR, 0, 1, 5, 0, NULL},
    {"EF.ESN_MEID_ME", 0x6F38, TR, 0, 8, 10, 0, NULL},
    {"EF.LI", 0x6F3A, TR, 0, 0, 1, 0x0A, NULL},
    {"EF.USGIND", 0x6F42, TR, 0, 1, 2, 0, NULL},
    {"EF.AD", 0x6F43, TR, 0, 3, 10, 0x01, NULL},
    {"EF.MAX_PRL", 0x6F45, TR, 0, 4, 2, 0, NULL},
    {"EF.SPCS", 0x6F46, TR, 0, 1, 12, 0, NULL},
    {"EF.MECRP", 0x6F55, TR, 0, 3, 5, 0, NULL},
    {"EF.HOME_TAG", 0x6F70, TR, 0, 0, 2, 0, NULL},
    {"EF.GROUP_TAG", 0x6F71, TR, 0, 0, 2, 0, NULL},
    {"EF.SPECIFIC_TAG", 0x6F72, TR, 0, 0, 2, 0, NULL},
    {"EF.CALL_PROMPT", 0x6F73, TR, 0, 0, 2, 0, NULL},
};

static const struct saip_file csim_optional[] = {
    {"EF.SSCI", 0x6F2E, TR, 0, 1, 5, 0, NULL},
    {"EF.FDN", 0x6F3B, LF, 0, 0, 8, 0, NULL},
    {"EF.SMS", 0x6F3C, LF, 0, 0, 5, 0, NULL},
    {"EF.SMSP", 0x6F3D, LF, 0, 0, 5, 0, NULL},
    {"EF.SMSS", 0x6F3E, TR, 0, 5, 5, 0, NULL},
    {"EF.SSFC", 0x6F3F, TR, 0, 0, 5, 0, NULL},
    {"EF.SPN", 0x6F41, TR, 0, 35, 10, 0x08, NULL},
    {"EF.MDN", 0x6F44, LF, 0, 11, 5, 0, NULL},
    {"EF.ECC", 0x6F47, TR, 0, 0, 10, 0x09, NULL},
    {"EF.ME3GPDOPC", 0x6F48, TR, 0, 1, 5, 0, NULL},
    {"EF.3GPDOPM", 0x6F49, TR, 0, 1, 5, 0, NULL},
    {"EF.SIPCAP", 0x6F4A, TR, 0, 4, 2, 0, NULL},
    {"EF.MIPCAP", 0x6F4B, TR, 0, 5, 2, 0, NULL},
    {"EF.SIPUPP", 0x6F4C, TR, 0, 0, 2, 0, NULL},
    {"EF.MIPUPP", 0x6F4D, TR, 0, 0, 2, 0, NULL},
    {"EF.SIPSP", 0x6F4E, TR, 0, 1, 5, 0, NULL},
    {"EF.MIPSP", 0x6F4F, TR, 0, 0, 5, 0, NULL},
    {"EF.SIPPAPSS", 0x6F50, TR, 0, 0, 5, 0, NULL},
    {"EF.PUZL", 0x6F53, TR, 0, 0, 2, 0, NULL},
    {"EF.MAXPUZL", 0x6F54, TR, 0, 0, 2, 0, NULL},
    {"EF.HRPDCAP", 0x6F56, TR, 0, 3, 2, 0, NULL},
    {"EF.HRPDUPP", 0x6F57, TR, 0, 0, 2, 0, NULL},
    {"EF.CSSPR", 0x6F58, TR, 0, 1, 2, 0, NULL},
    {"EF.ATC", 0x6F59, TR, 0, 1, 2, 0, NULL},
    {"EF.EPRL", 0x6F5A, TR, 0, 0, 2, 0x0E, NULL},
    {"EF.BCSMSCFG", 0x6F5B, TR, 0, 1, 2, 0, NULL},
    {"EF.BCSMSPREF", 0x6F5C, TR, 0, 1, 5, 0, NULL},
    {"EF.BCSMSTABLE", 0x6F5D, LF, 0, 0, 2, 0, NULL},
    {"EF.BCSMSP", 0x6F5E, LF, 0, 2, 5, 0, NULL},
    {"EF.BAKPARA", 0x6F63, LF, 0, 0, 2, 0, NULL},
    {"EF.UPBAKPARA", 0x6F64, CY, 0, 0, 2, 0, NULL},
    {"EF.MMSN", 0x6F65, LF, 0, 0, 5, 0, NULL},
    {"EF.EXT8", 0x6F66, LF, 0, 0, 5, 0, NULL},
    {"EF.MMSICP", 0x6F67, TR, 0, 0, 2, 0, NULL},
    {"EF.MMSUP", 0x6F68, LF, 0, 0, 5, 0, NULL},
    {"EF.MMSUCP", 0x6F69, TR, 0, 0, 5, 0, NULL},
    {"EF.AUTH_CAPABILITY", 0x6F6A, LF, 0, 0, 2, 0, NULL},
    {"EF.3GCIK", 0x6F6B, TR, 0, 32, 2, 0x0B, NULL},
    {"EF.DCK", 0x6F6C, TR, 0, 0, 5, 0, NULL},
    {"EF.GID1", 0x6F6D, TR, 0, 0, 2, 0, NULL},
    {"EF.GID2", 0x6F6E, TR, 0, 0, 2, 0, NULL},
    {"EF.CDMACNL", 0x6F6F, TR, 0, 0, 2, 0, NULL},
    {"EF.SF_EUIMID", 0x6F74, TR, 0, 7, 4, 0, NULL},
    {"EF.EST", 0x6F75, TR, 0, 0, 8, 0x0F, NULL},
    {"EF.HIDDEN_KEY", 0x6F76, TR, 0, 4, 5, 0, NULL},
    {"EF.LCSVER", 0x6F77, TR, 0, 0, 2, 0, NULL},
    {"EF.LCSCP", 0x6F78, TR, 0, 0, 2, 0, NULL},
    {"EF.SDN", 0x6F79, LF, 0, 0, 2, 0, NULL},
    {"EF.EXT2", 0x6F7A, LF, 0, 13, 8, 0, NULL},
    {"EF.EXT3", 0x6F7B, LF, 0, 13, 2, 0, NULL},
    {"EF.ICI", 0x6F7C, CY, 0, 0, 5, 0x10, NULL},
    {"EF.OCI", 0x6F7D, CY, 0, 0, 5, 0x11, NULL},
    {"EF.EXT5", 0x6F7E, LF, 0, 13, 5, 0, NULL},
    {"EF.CCP2", 0x6F7F, LF, 0, 0, 5, 0x12, NULL},
    {"EF.APPLABELS", 0x6F80, TR, 0, 0, 2, 0, NULL},
    {"EF.MODEL", 0x6F81, TR, 0, 126, 5, 0, NULL},
    {"EF.RC", 0x6F82, TR, 0, 0, 10, 0, NULL},
    {"EF.SMSCAP", 0x6F83, TR, 0, 0, 2, 0, NULL},
    {"EF.MIPFLAGS", 0x6F84, TR, 0, 0, 2, 0, NULL},
    {"EF.3GPDUPPEXT", 0x6F85, TR, 0, 0, 2, 0, NULL},
    {"EF.IPV6CAP", 0x6F87, TR, 0, 0, 2, 0, NULL},
    {"EF.TCPCONFIG", 0x6F88, TR, 0, 0, 2, 0, NULL},
    {"EF.DGC", 0x6F89, TR, 0, 0, 2, 0, NULL},
    {"EF.WAPBROWSERCP", 0x6F8A, TR, 0, 0, 2, 0, NULL},
    {"EF.WAPBROWSERBM", 0x6F8B, TR, 0, 0, 5, 0, NULL},
    {"EF.MMSCONFIG", 0x6F8C, TR, 0, 0, 2, 0, NULL},
    {"EF.JDL", 0x6F8D, TR, 0, 0, 2, 0, NULL},
};

enum {
    PHONEBOOK_IN_TELECOM = 13,
    PHONEBOOK_FILES = 18,
};

/* The templates of an IoT minimal profile are taken to be parts of the full ones. */
struct saip_pick {
    const struct saip_file *from;
    uint16_t fid;
};

static const struct saip_pick iot[] = {
    {mf, FID_MF},   {mf, 0x2F05},     {mf, 0x2FE2},   {mf, 0x2F00},   {mf, 0x2F06},
    {mf, 0x2F08},   {usim, FID_NONE}, {usim, 0x6F07}, {usim, 0x6F06}, {usim, 0x6F08},
    {usim, 0x6F09}, {usim, 0x6F31},   {usim, 0x6F38}, {usim, 0x6F5B}, {usim, 0x6F5C},
    {usim, 0x6F73}, {usim, 0x6F78},   {usim, 0x6F7B}, {usim, 0x6F7E}, {usim, 0x6FAD},
    {usim, 0x6FB7}, {usim, 0x6FC4},
};

static const struct saip_pick iot_optional[] = {
    {usim, 0x6F3B},          {usim, 0x6F3C},    {usim, 0x6F42},          {usim, 0x6F43},
    {usim, 0x6F46},          {usim, 0x6F56},    {usim_optional, 0x6F61}, {usim_optional, 0x6F62},
    {usim_optional, 0x6FD9}, {usim, 0x6FE3},    {usim, 0x6FE4},          {df_5gs, 0x5FC0},
    {df_5gs, 0x4F01},        {df_5gs, 0x4F02},  {df_5gs, 0x4F03},        {df_5gs, 0x4F04},
    {df_5gs, 0x4F05},        {df_5gs, 0x4F06},  {df_5gs, 0x4F07},        {df_5gs, 0x4F08},
    {df_5gs, 0x4F09},        {df_5gs, 0x4F0A},  {df_5gs, 0x4F0B},        {df_5gs, 0x4F0C},
    {df_saip, 0x5FD0},       {df_saip, 0x4F01},
};

#define FILES(table) ARRAY_LEN(table), (table), NULL
#define PICKS(table) ARRAY_LEN(table), NULL, (table)

/* In the order of their ProfileElement numbers. */
static const struct saip_template templates[] = {
    {"mf", 1, 1, SAIP_IN_MF, true, FILES(mf)},
    {"cd", 2, 1, SAIP_IN_MF, false, FILES(cd)},
    {"telecom", 3, 2, SAIP_IN_MF, false, FILES(telecom)},
    {"usim", 4, 2, SAIP_IN_MF, true, FILES(usim)},
    {"opt-usim", 5, 3, SAIP_IN_USIM, false, FILES(usim_optional)},
    {"isim", 8, 1, SAIP_IN_MF, true, FILES(isim)},
    {"opt-isim", 9, 2, SAIP_IN_ISIM, false, FILES(isim_optional)},
    {"phonebook", 6, 1, SAIP_IN_USIM, false, PHONEBOOK_FILES, &telecom[PHONEBOOK_IN_TELECOM], NULL},
    {"gsm-access", 7, 1, SAIP_IN_USIM, false, FILES(gsm_access)},
    {"csim", 10, 2, SAIP_IN_MF, true, FILES(csim)},
    {"opt-csim", 11, 2, SAIP_IN_CSIM, false, FILES(csim_optional)},
    {"eap", 12, 1, SAIP_IN_ADF, false, FILES(eap)},
    {"df-5gs", 13, 4, SAIP_IN_USIM, false, FILES(df_5gs)},
    {"df-saip", 14, 1, SAIP_IN_USIM, false, FILES(df_saip)},
    {"df-snpn", 15, 1, SAIP_IN_USIM, false, FILES(df_snpn)},
    {"df-5gprose", 16, 1, SAIP_IN_USIM, false, FILES(df_5g_prose)},
    {"iot", 17, 1, SAIP_IN_MF, true, PICKS(iot)},
    {"opt-iot", 18, 1, SAIP_IN_USIM, false, PICKS(iot_optional)},
};

/* What later versions of a template changed. Files that they add are in the tables above. */
static const struct {
    const struct saip_file *table;
    uint8_t since;
    struct saip_file file;
} revisions[] = {
    {usim, 2, {"EF.UST", 0x6F38, TR, 0, 17, 2, 0x04, NULL}},
    {df_5gs, 3, {"EF.5GS3GPPNSC", 0x4F03, LF, 2, 62, 5, 0x03, NULL}},
    {df_5gs, 3, {"EF.5GSN3GPPNSC", 0x4F04, LF, 2, 62, 5, 0x04, NULL}},
    {df_5gs, 4, {"EF.Routing_Indicator", 0x4F0A, TR, 0, 4, 2, 0x0A, "F0FF0000"}},
};

const struct saip_template *saip_template_of(unsigned element_number)
{
    unsigned index = element_number - SAIP_FIRST_TEMPLATE;

    return index < ARRAY_LEN(templates) ? &templates[index] : NULL;
}

const struct saip_file *saip_template_file(const struct saip_template *template, unsigned version,
                                           size_t index)
{
    if (index >= template->count)
        return NULL;
    if (template->picks) {
        const struct saip_file *file = template->picks[index].from;
        while (file->fid != template->picks[index].fid)
            file++;
        return file;
    }
    for (size_t i = 0; i < ARRAY_LEN(revisions); i++)
        if (revisions[i].table == template->files && revisions[i].since <= version &&
            revisions[i].file.fid == template->files[index].fid)
            return &revisions[i].file;
    return &template->files[index];
}
