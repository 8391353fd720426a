"""Secures packets and opens their receipts with pySim's ota.py. It runs under pySim's Python.

Standard input has a list of cases as JSON. One without a "receipt" gives its packet, and one with
it gives what the receipt holds.
"""

import json
import sys
from typing import Any

from pySim.ota import SPI, OtaDialectSms, OtaKeyset

CIPHERS = {"des": ("triple_des_cbc2", "triple_des_cbc2"), "aes": ("aes_cbc", "aes_cmac")}


def outcome(case: dict[str, Any]) -> Any:
    cipher, checksum = CIPHERS[case["cipher"]]
    kic, kid, version = bytes.fromhex(case["kic"]), bytes.fromhex(case["kid"]), case["version"]
    keys = OtaKeyset(cipher, version, kic, checksum, version, kid, case["counter"])
    spi = SPI.parse(bytes.fromhex(case["spi"]))
    if "receipt" not in case:
        tar, data = bytes.fromhex(case["tar"]), bytes.fromhex(case["data"])
        return OtaDialectSms().encode_cmd(keys, tar, spi, data).hex()
    opened, _ = OtaDialectSms().decode_resp(keys, spi, case["receipt"])
    return [int(opened.response_status), int.from_bytes(opened.cntr), opened.secured_data.hex()]


json.dump([outcome(case) for case in json.load(sys.stdin)], sys.stdout)
