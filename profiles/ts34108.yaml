# The test USIM of TS 34.108 clause 8, which call boxes expect: the XOR algorithm and a test network.
# The key, the IMSI, EF.AD and the location files agree with GSMA's TS.48 test profile, which builds
# on that clause. Use --set k=... and --set imsi=... for a call box that has others.
extends: default

imsi: "001010123456789"

files:
  ADF.USIM:
    EF.AD: {data: 80 00 00 02}    # type approval operations, and an MNC of two digits
    EF.HPPLMN: {data: "00"}       # no search for a network of higher priority
    # No temporary identity; a deleted location area of network 246-81; not updated.
    EF.LOCI: {data: FFFFFFFF 42F618 FFFE FF 01}
    EF.PSLOCI: {data: FFFFFFFF FFFFFF 42F618 FFFE FF 01}
  ADF.ISIM:
    EF.AD: {data: 80 00 00}

authentication: !replace
  algorithm: xor
  k: 000102030405060708090A0B0C0D0E0F
