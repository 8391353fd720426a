"""The log, GSMTAP traces as Wireshark and pySim read them, and `vuicc replay`."""

import json
import socket
import stat
from pathlib import Path

import pytest

import default_card as card
import osmo_auc
from harness import TIMEOUT, Reader, need_data, need_program, pysim, run, vuicc

VERIFY_ADM = "0020000A08" + card.ADM1.encode().hex()
SESSION = [
    "00A40004023F0000",
    "80F2000000",
    "80F2000C",
    card.SELECT_USIM,
    card.SELECT_IMSI,
    card.READ_IMSI,
    "00A4000C026F99",
    VERIFY_ADM,
]


@pytest.fixture
def trace(tmp_path: Path) -> Path:
    vuicc("apdu", "--trace", tmp_path / "trace.pcap", *SESSION)
    return tmp_path / "trace.pcap"


def tshark(path: Path, *options: str) -> list[str]:
    return run(need_program("tshark"), "-r", path, *options).stdout.splitlines()


def test_the_log_names_command_file_meaning_and_reason_but_no_secret() -> None:
    commands = [card.SELECT_ICCID, "00D600000100", "00A4000C026F99", VERIFY_ADM]
    log = vuicc("apdu", "-v", *commands).stderr
    _, select, update, missing, verify = log.splitlines()
    assert select.startswith("00A4080C02 SELECT MF/EF.ICCID -> 9000 ")
    assert update.lower().startswith("00d6000001 update binary mf/ef.iccid -> 6982 security")
    assert missing.startswith("00A4000C02 SELECT 6F99 -> 6A82 ") and ": " in missing
    assert "VERIFY PIN" in verify and "3131" not in log and "1111" not in log
    assert "\x1b" not in log
    assert "\x1b[31m6982" in vuicc("apdu", "--log-format", "colour", *commands).stderr


def test_the_log_as_json_lines() -> None:
    log = vuicc("apdu", "--log-format=json", card.SELECT_ICCID, "00D600000100").stderr
    reset, select, update = map(json.loads, log.splitlines())
    assert reset["event"] == "reset" and reset["atr"].startswith("3B")
    assert (select["name"], select["file"], select["sw"]) == ("SELECT", "MF/EF.ICCID", "9000")
    assert (update["header"], update["sw"]) == ("00D6000001", "6982") and update["reason"]


def test_tshark_decodes_a_trace(trace: Path) -> None:
    assert stat.S_IMODE(trace.stat().st_mode) == 0o600
    fields = ["-T", "fields", "-e", "gsm_sim.apdu.ins", "-e", "gsm_sim.apdu.sw"]
    assert tshark(trace, *fields)[-3:] == ["0xb0\t0x9000", "0xa4\t0x6a82", "0x20\t0x9000"]
    assert tshark(trace, "-o", "ip.check_checksum:true", "-Y", "_ws.malformed || _ws.expert") == []


def test_tshark_and_pysim_trace_decode_a_pysim_session(tmp_path: Path) -> None:
    path, vector = tmp_path / "session.pcap", osmo_auc.fixed_vector("-s", 64)
    with Reader("--trace", path) as reader:
        reader.pysim_shell(
            f"verify_adm {card.ADM1}",
            "select ADF.USIM",
            f"authenticate {vector['RAND']} {vector['AUTN']}",
            "select EF.IMSI",
            "read_binary",
        )
    assert tshark(path, "-Y", "_ws.malformed || !(gsm_sim || iso7816.atr)") == []
    result = run(*pysim("pySim-trace.py"), "gsmtap-pyshark-pcap", "-f", path)
    assert "Traceback" not in result.stderr
    assert "MF/ADF.USIM/EF.IMSI" in result.stdout and card.IMSI in result.stdout
    assert "AUTHENTICATE" in result.stdout


def test_gsmtap_goes_over_udp() -> None:
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(TIMEOUT)
        vuicc("apdu", "--gsmtap", f"127.0.0.1:{receiver.getsockname()[1]}", "80F2000C")
        atr, status = (receiver.recv(1000).hex().upper() for _ in range(2))
    # The headers are those that SIMtrace2 sends.
    assert atr.startswith("02040400000000000000000001000000" + "3B")
    assert status == "02040400000000000000000000000000" + "80F2000C00" + "9000"


def test_a_trace_replaces_only_a_capture(trace: Path, tmp_path: Path) -> None:
    vuicc("apdu", "--trace", trace, card.SELECT_MF)
    assert "1 commands" in vuicc("replay", trace).stdout
    path = tmp_path / "card.db"
    result = vuicc("apdu", "--card", path, "--trace", path, card.SELECT_MF, status=2)
    assert "is no capture" in result.stderr
    assert vuicc("apdu", "--card", path, card.SELECT_MF).stdout == "9000\n"
    assert "No space" in vuicc("apdu", "--trace", "/dev/full", card.SELECT_MF, status=1).stderr


def test_replay_lists_only_what_differs(trace: Path) -> None:
    assert vuicc("replay", trace).stdout == "8 commands and 1 resets played; 0 answers differ\n"
    assert "10 commands" in vuicc("replay", "--raw", trace).stdout
    other = ["--set", "imsi=999700000012345", "--set", "adm1=22222222"]
    assert vuicc("replay", *other, trace, status=1).stdout.splitlines()[:4] == [
        "frame 9: READ BINARY MF/ADF.USIM/EF.IMSI: 00B0000009",
        f"  capture  {card.imsi_bytes(card.IMSI)} 9000",
        f"  card     {card.imsi_bytes('999700000012345')} 9000",
        "frame 11: VERIFY PIN: 0020000A08",
    ]
    report = json.loads(vuicc("replay", "--json", "--status-only", *other, trace, status=1).stdout)
    assert [(d["frame"], d["card"]["sw"][:3]) for d in report["differences"]] == [(11, "63C")]


@pytest.mark.parametrize("form", ["pcap", "nsecpcap", "pcapng"])
def test_replay_reads_what_wireshark_writes(trace: Path, tmp_path: Path, form: str) -> None:
    run(need_program("editcap"), "-F", form, trace, tmp_path / "saved")
    assert "8 commands" in vuicc("replay", tmp_path / "saved").stdout


def test_replay_refuses_a_bad_capture_before_it_plays(trace: Path, tmp_path: Path) -> None:
    whole = trace.read_bytes()
    for contents, cause in [
        (whole[:-1], "cut short after frame 10"),
        (whole[:24], "no GSMTAP packets"),
        (b"", "neither pcap nor pcapng"),
        (b"\x1f\x8b\x08\x00", "gunzip"),
    ]:
        trace.write_bytes(contents)
        assert cause in vuicc("replay", "--card", tmp_path / "card.db", trace, status=2).stderr
    assert not (tmp_path / "card.db").exists()


def test_replay_plays_a_real_devices_capture() -> None:
    capture = need_data("device-start-up.pcapng")
    report = json.loads(vuicc("replay", "--raw", "--json", capture, status=1).stdout)
    # Wireshark counts 932 TPDUs and 25 resets.
    assert (report["commands"] + report["not_played"], report["resets"]) == (932, 25)
