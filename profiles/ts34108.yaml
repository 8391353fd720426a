# The test USIM of TS 34.108 clause 8, which call boxes expect: the XOR algorithm and a test network.
# The key is the one that most call boxes start with; use --set k=... for another.
extends: default

imsi: "001010123456789"

files:
  ADF.USIM:
    EF.AD: {data: 80 00 00 02}    # type approval operations, and an MNC of two digits
    EF.HPPLMN: {data: "00"}       # no search for a network of higher priority

authentication: !replace
  algorithm: xor
  k: 000102030405060708090A0B0C0D0E0F

