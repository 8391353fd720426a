# The card for ETSI's TS 102 268 conformance suite: the default card with the suite's files and PINs.
# The files are worked out from what the tests do. They are not the specification's own table.
extends: default

# Four tests need a TERMINAL RESPONSE without a Result to be taken, against TS 102 223 6.10.3.
quirks: [accept-missing-result]

pins:
  pin1: {value: "1111", enabled: true}
  adm2: {value: "22222222"}

files:
  access: &always {all: always}
  EF.ARR: &rules
    record_size: 80
    record_count: 32
    records:                    # the tests know these five by number
      - *always
      - &rule2 {all: never}
      - &rule3 {all: pin1 and adm1}
      - &rule4 {all: pin1 or adm1}
      - &rule5 {all: pin2 or adm2}
  EF.UICC: &uicc {id: 2FE4, size: 3, access: *always}
  DF.TELECOM:
    EF.SUME: {text: UICC TEST, access: *always}

  DF.TEST: &test
    # Some applets have only 50 bytes for an FCP.
    <<: &directory {proprietary: "", access: *always}
    id: 7F4A
    EF.TNR: {id: 6F01, sfi: "01", size: 3, access: {all: always, read: never}}
    EF.TNU: {id: 6F02, sfi: "02", data: "555555", access: {all: always, update: never}}
    EF.TARU: {id: 6F03, sfi: "03", size: 260, access: *always}
    EF.CNR:
      <<: &cyclic {type: cyclic, record_size: 3, record_count: 2, fill: "00"}
      id: 6F04
      sfi: "04"
      access: {all: always, read: never}
    EF.CNU: {<<: *cyclic, id: 6F05, sfi: "05", access: {all: always, update: never}}
    EF.CARU: {id: 6F09, type: cyclic, records: ["555555", AAAAAA], access: *always}
    EF.LNR: {<<: &linear {record_size: 4, record_count: 2}, id: 6F0A, access: {all: always, read: never}}
    EF.LNU: {<<: *linear, id: 6F0B, access: {all: always, update: never}}
    EF.LARU: {id: 6F0C, records: ["55555555", AAAAAAAA], access: *always}
    EF.TDAC: {id: 6F0F, data: "000000", access: *always}
    EF.LADA: {<<: *linear, id: 6F15, access: {all: always, activate: adm2, deactivate: adm2}}
    EF.TAAA: {id: 6F16, size: 3, access: *always}
    EF.LUPC:
      id: 6F18
      records: ["11111111111111111111", "22222222222222222222"]
      access: {all: always, update: pin1 or adm2}
    EF.NOSH: {id: 6F19, size: 3, shareable: false, access: *always}
    EF.LSEA:
      id: 6F1A
      access: *always
      records: &searched
        - 01 02 03 04 05 06 07 08 09 0A 0B 0C 0D 0E 0F
        - 0A 0B 0C 0D 0E 0F 01 02 03 04 05 06 07 08 09
        - 04 05 06 07 08 09 0A 0B 0C 0D 0E 0F 01 02 03
        - 07 08 09 0A 0B 0C 0D 0E 0F 01 02 03 04 05 06
        - 0A 01 02 03 0B 01 02 03 0C 01 02 03 0D 01 02
        - 03 02 01 03 02 01 03 02 01 03 02 01 03 02 01
    EF.CSEA: {id: 6F1B, type: cyclic, records: *searched, access: *always}
    EF.CNIC: {<<: *cyclic, id: 6F1C, access: {all: always, increase: never}}
    EF.TERM: {id: 6F30, size: 3, state: terminated, access: *always}
    DF.TERM: {<<: *directory, id: 5F30, state: terminated}
    DF.SUB_TEST:
      <<: *directory
      id: 5F10
      EF.TAA: {id: 4F10, data: AAAAAA, access: *always}

    # Under rule 1
    EF.LARR1: {id: 6FA1, record_size: 3, record_count: 2, access: *always}
    EF.TARR1: {id: 6FB1, size: 3, access: *always}
    EF.CARR1: {<<: *cyclic, id: 6FC1, access: *always}
    DF.ARR1:
      <<: *directory
      id: 5F11
      access: *always
      EF.TAR1T: {id: 4F11, size: 3, access: *always}

    # Under rule 2
    EF.LARR2: {id: 6FA2, record_size: 3, record_count: 2, access: *rule2}
    EF.TARR2: {id: 6FB2, size: 3, access: *rule2}
    EF.CARR2: {<<: *cyclic, id: 6FC2, access: *rule2}
    DF.ARR2:
      <<: *directory
      id: 5F12
      access: *rule2
      EF.TAR2T: {id: 4F12, size: 3, access: *rule2}

    # Under rule 3
    EF.LARR3: {id: 6FA3, record_size: 3, record_count: 2, access: *rule3}
    EF.TARR3: {id: 6FB3, size: 3, access: *rule3}
    EF.CARR3: {<<: *cyclic, id: 6FC3, access: *rule3}
    DF.ARR3:
      <<: *directory
      id: 5F13
      access: *rule3
      EF.TAR3T: {id: 4F13, size: 3, access: *rule3}

    # Under rule 4
    EF.LARR4: {id: 6FA4, record_size: 3, record_count: 2, access: *rule4}
    EF.TARR4: {id: 6FB4, size: 3, access: *rule4}
    EF.CARR4: {<<: *cyclic, id: 6FC4, access: *rule4}
    DF.ARR4:
      <<: *directory
      id: 5F14
      access: *rule4
      EF.TAR4T: {id: 4F14, size: 3, access: *rule4}

    # Under rule 5
    EF.LARR5: {id: 6FA5, record_size: 3, record_count: 2, access: *rule5}
    EF.TARR5: {id: 6FB5, size: 3, access: *rule5}
    EF.CARR5: {<<: *cyclic, id: 6FC5, access: *rule5}
    DF.ARR5:
      <<: *directory
      id: 5F15
      access: *rule5
      EF.TAR5T: {id: 4F15, size: 3, access: *rule5}

  ADF.TEST1:
    <<: *directory
    aid: A0000000090005FFFFFFFF89E0000002
    id: 7FA1
    EF.ARR: {<<: *rules, id: 6F06}
    EF.UICC: *uicc
    DF.TELECOM: {<<: *directory, id: 7F10}
    DF.TEST: *test

  ADF.TEST2:
    <<: *directory
    aid: A0000000090005FFFFFFFF89D0000002
    id: 7FA2
    DF.TEST2: {<<: *directory, id: 7F4B}
