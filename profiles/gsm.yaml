# A 2G SIM (TS 51.011), which knows only class A0, with the default card's identity, key and PINs.
# They are public test values and protect nothing.

gsm_only: true
atr: 3B 05 76 75 69 63 63       # T=0 and "vuicc"
iccid: "8900101000000000019"
imsi: "001010000000001"

pins:
  pin1: {value: "1234", puk: "12345678", enabled: false}
  pin2: {value: "5678", puk: "87654321"}
  adm1: {value: "11111111"}

files:
  EF.ICCID:
  EF.PL: {text: en, access: {update: always}}

  DF.GSM:
    EF.SST:
      services: [1, 2, 4, 5, 6, 7, 9, 10, 12, 13, 14, 15, 16, 17, 18, 19, 25, 26, 27, 29, 30, 35, 38]
    EF.Phase:
    EF.LP: {data: "01"}         # English
    EF.AD:
    EF.IMSI:
    EF.ACC:
    EF.SPN: {text: vuicc}
    EF.GID1:
    EF.GID2:
    EF.ECC: {data: 11F2FF 19F1FF}
    EF.Kc:
    EF.KcGPRS:
    EF.LOCI:
    EF.LOCIGPRS:
    EF.BCCH:
    EF.HPPLMN:
    EF.PLMNsel:
    EF.FPLMN:
    EF.ACM:
    EF.ACMmax:
    EF.PUCT:
    EF.CBMI:
    EF.CBMID:
    EF.CBMIR:
    EF.SUME: {text: vuicc}

  DF.TELECOM:
    EF.ADN:
    EF.EXT1:
    EF.LND:
    EF.SDN:
    EF.EXT3:
    EF.CCP:
    EF.MSISDN:
    EF.SMS:
    EF.SMSP:
    EF.SMSS:
    EF.SMSR:

# The default card's keys. For an older network, use --set algorithm=comp128v1.
authentication:
  algorithm: milenage
  k: 465B5CE8B199B49FAA5F0A2EE238A6BC
  opc: E8ED289DEBA952E4283B54E88E6183CA

# Secured packets, with the default card's first key version. The domain holds the keys, and is
# reached only over the air.
issuer_domain:
  aid: A000000003000000
  protocols: ["8000"]
  tars: ["000000"]
  msl: "06"
  keys:
    "01":
      type: des
      kic: 100102030405060708090A0B0C0D0E0F
      kid: 101102030405060708090A0B0C0D0E0F
      dek: 102102030405060708090A0B0C0D0E0F

remote_file_management:
  - {tars: [B00000, B00010], msl: "02"}
