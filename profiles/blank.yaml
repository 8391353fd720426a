# An MF and the default card's PINs, to build on: by `extends: blank`, or by CREATE FILE with ADM1.
# The PINs are public test values. They protect nothing.

pins:
  pin1: {value: "1234", puk: "12345678", enabled: false}
  pin2: {value: "5678", puk: "87654321"}
  adm1: {value: "11111111"}

files: {}
