"""GSMA's TS.48 test profiles, held against what pySim makes of them."""

import json
import os
import zipfile
from pathlib import Path
from typing import Any

import pytest

from coding import tlv
from dumps import Terminal, objects
from harness import Server, need_data, need_path, run, vuicc

NDEF = "D2760000850101"
# Some versions let nobody read EF.SUME, or the SUCI keys in DF.SAIP.
NEVER_READ = (["7F10", "6F54"], ["5FD0", "4F01"])
K = bytes(range(16))
ADM1 = "3535353535353535"


def packages() -> list[Path]:
    """The published one, and all in the folder that VUICC_SAIP_PACKAGES names."""
    folder = os.environ.get("VUICC_SAIP_PACKAGES")
    return [need_data("gsma-ts48-v7.der"), *(sorted(Path(folder).glob("*.der")) if folder else [])]


def xor(a: bytes, b: bytes) -> bytes:
    return bytes(x ^ y for x, y in zip(a, b, strict=False))


def test_ts34108_8_1_2_every_version_authenticates() -> None:
    rand = bytes.fromhex("0123456789ABCDEF1122334455667788")
    xdout, sqn_amf = xor(K, rand), bytes.fromhex("0000000000218000")
    autn = xor(sqn_amf[:6], xdout[3:9]) + sqn_amf[6:] + xor(xdout[:8], sqn_amf)
    challenge = f"008800812210{rand.hex()}10{autn.hex()}"
    keys = (xdout, xdout[1:] + xdout[:1], xdout[2:] + xdout[:2])
    expected = "DB" + "".join(f"10{key.hex().upper()}" for key in keys)
    for package in packages():
        for aid in ("A0000000871002", "A0000000871004"):
            answers = vuicc("apdu", "--profile", package, f"00A4040C07{aid}", challenge)
            assert answers.stdout.splitlines()[1].startswith(expected), package


def assert_card_has(terminal: Terminal, file: dict[str, Any]) -> None:
    answer = terminal.select(*file["path"])
    assert answer.endswith(("9000", "6283")), file["path"]
    tags = objects(answer[:-4])
    assert tags["8B"].endswith(file["rule"]), file["path"]
    if "body" not in file:
        return
    size = len(file["body"]) // 2
    assert int(tags["80"], 16) == size, file["path"]
    if file["record"]:
        read = "".join(terminal.read_records(size // file["record"], file["record"]))
    else:
        read = terminal.read_binary(size)
    if read != "6982" or file["path"][-2:] not in NEVER_READ:
        assert read == file["body"], file["path"]


@pytest.fixture(scope="module")
def files_by_pysim() -> dict[str, list[dict[str, Any]]]:
    checkout = need_path("VUICC_PYSIM", "a checkout of pySim")
    python = os.environ.get("VUICC_PYSIM_PYTHON", "python3")
    env = {**os.environ, "PYTHONPATH": str(checkout)}
    if run(python, "-c", "import asn1tools", status=None).returncode:
        pytest.skip("pySim's Python lacks asn1tools")
    script = Path(__file__).with_name("saip_files.py")
    return dict(json.loads(run(python, script, *packages(), env=env).stdout))


def test_files_agree_with_pysim(files_by_pysim: dict[str, list[dict[str, Any]]]) -> None:
    for package, files in files_by_pysim.items():
        assert len(files) > 150
        with Server("--profile", package) as server, server.peer() as peer:
            terminal = Terminal(peer)
            assert terminal.send(f"20000A08{ADM1}") == "9000"
            for file in files:
                assert_card_has(terminal, file)


@pytest.mark.parametrize(("version", "cipher"), [(1, "3des"), (2, "aes")])
def test_rfm_application_answers_under_the_packages_keys(version: int, cipher: str) -> None:
    keys = ("--key-version", version, "--cipher", cipher, "--kic", K.hex(), "--kid", K.hex())
    read_imsi = ("--tar", "B00140", "00A4000C026F07", "00B0000009")
    receipt = vuicc("ota", "--profile", packages()[0], *keys, *read_imsi)
    assert "080910101032547698" in receipt.stdout


def test_applet_in_a_package_is_loaded_and_installed(tmp_path: Path) -> None:
    """The element is added to GSMA's package, and holds the OpenJavaCard NDEF applet."""
    order = "Header Directory Import Applet Class Method StaticField ConstantPool RefLocation"
    with zipfile.ZipFile(need_path("VUICC_NDEF_CAP", "the NDEF applet's CAP file")) as cap:
        parts = {Path(name).stem: cap.read(name).hex() for name in cap.namelist()}
    header, applets = bytes.fromhex(parts["Header"]), bytes.fromhex(parts["Applet"])
    load_file = tlv("4F", header[13 : 13 + header[12]].hex())
    module = tlv("4F", applets[5 : 5 + applets[4]].hex())
    code = tlv("C4", *(parts.get(name, "") for name in order.split()))
    instance = tlv("30", load_file, module, tlv("4F", NDEF), "820100", "C900")
    element = tlv("A8", "A003810163", tlv("A1", load_file, code), tlv("A2", instance))
    package = packages()[0].read_bytes()
    end = package.rindex(b"\xaa\x07\xa0")
    (tmp_path / "p.der").write_bytes(package[:end] + bytes.fromhex(element) + package[end:])
    commands = (f"00A4040007{NDEF}", "00A4000C02E103", "00B0000003")
    answers = vuicc("apdu", "--profile", tmp_path / "p.der", *commands)
    # NFC Forum Type 4 Tag: a capability container of 15 bytes, mapping version 2.0.
    assert answers.stdout.splitlines() == ["9000", "9000", "000F20 9000"]


def test_export_makes_the_same_card(tmp_path: Path) -> None:
    package = packages()[0]
    exported = vuicc("export", "--profile", package)
    assert exported.stderr.endswith("not honoured: cdmaParameter (element 18)\n")
    (tmp_path / "card.yaml").write_text(exported.stdout)
    assert vuicc("export", "--profile", tmp_path / "card.yaml").stdout == exported.stdout


def test_check_finds_the_rule_that_the_package_lacks() -> None:
    """In the package's text form the ISIM's EF.ARR has contents for three of its four records."""
    output = vuicc("check", "--json", need_data("gsma-ts48-v7.der"), status=1).stdout
    assert [finding["where"] for finding in json.loads(output)["findings"]] == ["ADF.ISIM/EF.6FFE"]
