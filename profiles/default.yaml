# The default card: a UICC with USIM and ISIM, for 2G to 5G and IMS.
# Its keys and PINs are public test values. They protect nothing.
#
# To make your own, write a profile that starts with `extends: default` and gives what differs.
# vuicc-profile(5) has the syntax.

iccid: "8900101000000000019"
imsi: "001010000000001"

pins:
  pin1: {value: "1234", puk: "12345678", enabled: false}
  pin2: {value: "5678", puk: "87654321"}
  adm1: {value: "11111111"}

# The MF. A standard name brings its identifier, SFI, size, access rule and first contents;
# `vuicc tree` shows them.
files:
  EF.DIR:                       # lists the ADFs below
  EF.ICCID:
  EF.PL: {text: en, access: {update: always}}
  EF.ARR:                       # each EF.ARR collects the rules of the files around it
  EF.UMPC:

  ADF.USIM:
    EF.ARR:
    EF.UST:
      services:
        2: true                 # fixed dialling numbers, once EF.EST enables them
        3: true                 # extension 2
        4: true                 # service dialling numbers
        5: true                 # extension 3
        8: true                 # outgoing calls
        9: true                 # incoming calls
        10: true                # SMS storage
        11: true                # SMS status reports
        12: true                # SMS parameters
        13: true                # advice of charge
        14: true                # capability configuration parameters
        15: true                # cell broadcast identifiers
        16: true                # cell broadcast identifier ranges
        17: true                # group identifier 1
        18: true                # group identifier 2
        19: true                # service provider name
        20: true                # the user's networks
        21: true                # MSISDN
        27: true                # GSM access
        28: true                # data download by SMS-PP
        29: true                # data download by cell broadcast
        30: false               # call control: for a card with an applet that does it
        31: false               # control of outgoing SMS: likewise
        33: true                # always set
        34: true                # enabled services table
        35: true                # APN control list, once EF.EST enables it
        38: true                # GSM security context
        42: true                # the operator's networks
        43: true                # the home network
        44: true                # extension 5
        47: true                # mailbox numbers
        48: true                # message waiting
        49: true                # call forwarding
        85: true                # EPS mobility management
        122: true               # 5GS mobility management
        123: true               # 5G security parameters
        124: true               # SUCI
        125: true               # the card calculates the SUCI; without it, the device does
        126: true               # UAC access identities
    EF.EST:
    EF.AD:
    EF.LI: {text: en}
    EF.SPN: {text: vuicc}
    EF.GID1:
    EF.GID2:
    EF.ECC:
      records:                  # 112 and 911, with no name and no category
        - 11F2FF FFFFFFFFFFFFFFFFFFFFFFFF 00
        - 19F1FF FFFFFFFFFFFFFFFFFFFFFFFF 00

    # Attaching
    EF.IMSI:
    EF.ACC:
    EF.Keys:
    EF.KeysPS:
    EF.START-HFN:
    EF.THRESHOLD:
    EF.LOCI:
    EF.PSLOCI:
    EF.EPSLOCI:
    EF.EPSNSC:
    EF.NETPAR:
    EF.ACL:

    # Choosing a network
    EF.HPPLMN:
    EF.HPLMNwAcT:               # follows the IMSI
    EF.OPLMNwAcT:
    EF.PLMNwAcT:
    EF.FPLMN:

    # Calls
    EF.MSISDN:
    EF.FDN:
    EF.EXT2:
    EF.SDN:
    EF.EXT3:
    EF.ICI:
    EF.OCI:
    EF.ICT:
    EF.OCT:
    EF.EXT5:
    EF.CCP2:
    EF.ACM:
    EF.ACMmax:
    EF.PUCT:
    EF.MBDN:
    EF.EXT6:
    EF.MBI:
    EF.MWIS:
    EF.CFIS:
    EF.EXT7:

    # Messages
    EF.SMS:
    EF.SMSP:
    EF.SMSS:
    EF.SMSR:
    EF.CBMI:
    EF.CBMIR:
    EF.CBMID:

    DF.GSM-ACCESS:
      EF.Kc:
      EF.KcGPRS:

    DF.5GS:
      EF.5GS3GPPLOCI:
      EF.5GSN3GPPLOCI:
      EF.5GS3GPPNSC:
      EF.5GSN3GPPNSC:
      EF.5GAUTHKEYS:
      EF.UAC_AIC:
      # The null scheme. Key 1 is the profile A test key of TS 33.501 C.4.3: A002 0101 turns to it.
      EF.SUCI_Calc_Info:
        data: A002 0000
          A125 800101 8120 5A8D38864820197C3394B92613B20B91633CBD897119273BF8E4A6F4EEC0A650
      EF.Routing_Indicator:     # 0

    DF.SAIP:
      EF.SUCI_Calc_Info:        # no scheme of its own, so those of DF.5GS serve
        data: A000
          A125 800101 8120 5A8D38864820197C3394B92613B20B91633CBD897119273BF8E4A6F4EEC0A650

  ADF.ISIM:
    EF.ARR:
    EF.IST: {services: []}      # the network names the P-CSCF
    EF.AD:
    EF.IMPI:                    # these three follow the IMSI
    EF.IMPU:
    EF.DOMAIN:
    EF.P-CSCF:                  # read once service 1 is on

  DF.TELECOM:
    EF.ARR:
    EF.SUME: {text: vuicc}      # the title of the toolkit menu
    EF.RMA:                     # proactive commands that remote scripts refer to

    DF.PHONEBOOK:
      EF.PBR:
        records:                # names and numbers in 4F3A, control in 4F09, long numbers in 4F4A
          - A8 0A C0 03 4F3A 01 C5 03 4F09 02  AA 05 C2 03 4F4A 03
      EF.ADN:
        {id: 4F3A, sfi: "01", record_size: 30, record_count: 100, access: &user {read: pin1, update: pin1 or adm1}}
      EF.PBC: {id: 4F09, sfi: "02", record_size: 2, record_count: 100, fill: "00", access: *user}
      EF.EXT1: {id: 4F4A, sfi: "03", record_size: 13, record_count: 5, fill: 00FF, access: *user}

    # A 2G device sees the same phonebook and messages.
    EF.ADN: {link: DF.TELECOM/DF.PHONEBOOK/EF.ADN}
    EF.EXT1: {link: DF.TELECOM/DF.PHONEBOOK/EF.EXT1}
    EF.FDN: {link: ADF.USIM/EF.FDN}
    EF.EXT2: {link: ADF.USIM/EF.EXT2}
    EF.SDN: {link: ADF.USIM/EF.SDN}
    EF.EXT3: {link: ADF.USIM/EF.EXT3}
    EF.MSISDN: {link: ADF.USIM/EF.MSISDN}
    EF.SMS: {link: ADF.USIM/EF.SMS}
    EF.SMSP: {link: ADF.USIM/EF.SMSP}
    EF.SMSS: {link: ADF.USIM/EF.SMSS}
    EF.SMSR: {link: ADF.USIM/EF.SMSR}
    EF.LND:
    EF.CCP:

  DF.GSM:
    EF.SST:
      services:
        1: true                 # CHV1 can be disabled
        2: true                 # phonebook
        4: true                 # SMS storage
        5: true                 # advice of charge
        6: true                 # capability configuration parameters
        7: true                 # preferred networks
        9: true                 # MSISDN
        10: true                # extension 1
        12: true                # SMS parameters
        13: true                # last numbers dialled
        14: true                # cell broadcast identifiers
        15: true                # group identifier 1
        16: true                # group identifier 2
        17: true                # service provider name
        18: true                # service dialling numbers
        19: true                # extension 3
        25: true                # data download by cell broadcast
        26: true                # data download by SMS-PP
        27: true                # menu selection
        29: true                # proactive SIM
        30: true                # cell broadcast identifier ranges
        35: true                # SMS status reports
        38: true                # GPRS
        43: true                # the user's networks
        44: true                # the operator's networks
        45: true                # the home network
    EF.Phase:
    EF.LP: {data: "01"}         # English
    EF.ECC: {data: 11F2FF 19F1FF}
    EF.PLMNsel:
    EF.BCCH:
    EF.IMSI: {link: ADF.USIM/EF.IMSI}
    EF.AD: {link: ADF.USIM/EF.AD}
    EF.ACC: {link: ADF.USIM/EF.ACC}
    EF.SPN: {link: ADF.USIM/EF.SPN}
    EF.GID1: {link: ADF.USIM/EF.GID1}
    EF.GID2: {link: ADF.USIM/EF.GID2}
    EF.Kc: {link: ADF.USIM/DF.GSM-ACCESS/EF.Kc}
    EF.KcGPRS: {link: ADF.USIM/DF.GSM-ACCESS/EF.KcGPRS}
    EF.LOCI: {link: ADF.USIM/EF.LOCI}
    EF.LOCIGPRS: {link: ADF.USIM/EF.PSLOCI}
    EF.HPPLMN: {link: ADF.USIM/EF.HPPLMN}
    EF.HPLMNwAcT: {link: ADF.USIM/EF.HPLMNwAcT}
    EF.OPLMNwAcT: {link: ADF.USIM/EF.OPLMNwAcT}
    EF.PLMNwAcT: {link: ADF.USIM/EF.PLMNwAcT}
    EF.FPLMN: {link: ADF.USIM/EF.FPLMN}
    EF.ACM: {link: ADF.USIM/EF.ACM}
    EF.ACMmax: {link: ADF.USIM/EF.ACMmax}
    EF.PUCT: {link: ADF.USIM/EF.PUCT}
    EF.CBMI: {link: ADF.USIM/EF.CBMI}
    EF.CBMIR: {link: ADF.USIM/EF.CBMIR}
    EF.CBMID: {link: ADF.USIM/EF.CBMID}
    EF.SUME: {link: DF.TELECOM/EF.SUME}

# USIM, ISIM and SIM share these. Open5GS and UERANSIM start with the same K and OPc.
authentication:
  algorithm: milenage
  k: 465B5CE8B199B49FAA5F0A2EE238A6BC
  opc: E8ED289DEBA952E4283B54E88E6183CA
  index_bits: 5
  sqn: 0

# GlobalPlatform's default key, and for secured packets keys that are easy to tell apart.
issuer_domain:
  aid: A000000003000000
  # SCP02, SCP03 with S8 and S16, and SCP80. SCP81 works too, but `gp --info` fails on its name.
  protocols: ["0255", "0370", "0371", "8000"]
  tars: ["000000", B20100]
  msl: "06"
  data:
    "42": "890010"              # issuer identification number
    "45": "0000000000000001"    # card image number
    9F7F: >-                    # production data, of no maker
      0000 0000 0000 6001 0001 6001 00000001 0001 0000 6001 0000 6001
      0000 6001 00000000 0000 6001 00000000
  keys:
    "20":
      type: des
      enc: 404142434445464748494A4B4C4D4E4F
      mac: 404142434445464748494A4B4C4D4E4F
      dek: 404142434445464748494A4B4C4D4E4F
    "30":
      type: aes
      enc: 404142434445464748494A4B4C4D4E4F
      mac: 404142434445464748494A4B4C4D4E4F
      dek: 404142434445464748494A4B4C4D4E4F
    "01":
      type: des
      kic: 100102030405060708090A0B0C0D0E0F
      kid: 101102030405060708090A0B0C0D0E0F
      dek: 102102030405060708090A0B0C0D0E0F
    "02":
      type: aes
      kic: 200102030405060708090A0B0C0D0E0F
      kid: 201102030405060708090A0B0C0D0E0F
      dek: 202102030405060708090A0B0C0D0E0F
    "03":
      type: aes
      kic: 300102030405060708090A0B0C0D0E0F101112131415161718191A1B1C1D1E1F
      kid: 301102030405060708090A0B0C0D0E0F101112131415161718191A1B1C1D1E1F
      dek: 302102030405060708090A0B0C0D0E0F101112131415161718191A1B1C1D1E1F
    "40":
      type: aes
      psk: 404142434445464748494A4B4C4D4E4F
      dek: 404142434445464748494A4B4C4D4E4F

ara_m: {rules: []}

remote_file_management:
  - {tars: [B00000, B00120], msl: "02"}                               # the shared file system
  - {tars: [B00001, B00011, B00140], msl: "02", adf: A0000000871002}  # the USIM
  - {tars: [B00010], msl: "02"}                                       # the SIM

multiplexer: {tars: [B20200], msl: "02"}
