"""The pseudo-terminal that answers AT commands."""

import os
import re
import select
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pytest

import default_card as card
import osmo_auc
from harness import TIMEOUT, VUICC, Arg, Daemon, pysim_shell, vuicc


class Modem:
    def __init__(self, path: Path, daemon: Daemon) -> None:
        self.path, self.daemon = path, daemon
        self.fd = os.open(path, os.O_RDWR | os.O_NOCTTY)

    def raw(self, line: str) -> str:
        os.write(self.fd, f"{line}\r".encode())
        reply = ""
        while not re.search(r"\r\n(OK|ERROR|\+CME ERROR: .*)\r\n$", reply):
            assert select.select([self.fd], [], [], TIMEOUT)[0], reply
            reply += os.read(self.fd, 4096).decode()
        return reply

    def __call__(self, line: str) -> str:
        """The lines of the reply, without the echo, between bars."""
        return "|".join(filter(None, self.raw(line).split("\r\n")[1:]))


@contextmanager
def started(folder: Path, *options: Arg) -> Iterator[Modem]:
    with Daemon([VUICC, "serve", "--modem", folder / "modem", *options]) as daemon:
        daemon.wait_for_log("answering AT commands")
        modem = Modem(folder / "modem", daemon)
        yield modem
        os.close(modem.fd)
    assert not (folder / "modem").is_symlink()


@pytest.fixture
def modem(tmp_path: Path) -> Iterator[Modem]:
    with started(tmp_path) as running:
        yield running


def test_pysim_shell_works_through_the_modem(modem: Modem) -> None:
    vector = osmo_auc.fixed_vector("-s", 64)
    commands = [
        f"verify_adm {card.ADM1}",
        "select ADF.USIM",
        f"authenticate {vector['RAND']} {vector['AUTN']}",
        "select EF.IMSI",
        f"update_binary {card.imsi_bytes('999700000012345')}",
    ]
    assert vector["RES"].lower() in pysim_shell(commands, "--modem-device", modem.path)
    assert modem("AT+CIMI") == "999700000012345|OK"


def test_v250_lines(modem: Modem) -> None:
    assert modem.raw("AT") == "AT\r\r\nOK\r\n"
    assert modem("noise\rat e0 v1 +cmee=1; +cmee?;+CIMX\bI") == f"+CMEE: 1|{card.IMSI}|OK"
    assert modem.raw("AT+CSIM=?") == "\r\nOK\r\n"
    for bad in ("AT+NONE", "ATX9", "AT&", 'AT+CCHO="A0', "AT+CIMI?", "AT" + "E0" * 600):
        assert modem(bad) == "ERROR"
    assert modem('AT+CSIM=12,"00A4000C00"') == "+CME ERROR: 50"
    assert modem("AT+CMEE=2;+CRSM=1,1,0,0,0") == "+CME ERROR: operation not supported"


def test_ts27007_8_17_csim_is_one_exchange(modem: Modem) -> None:
    length = re.findall(r'^\+CSIM: 4,"61(..)"\|OK$', modem('AT+CSIM=14,"00a40004022FE2"'))[0]
    fcp = modem(f'AT+CSIM=10,"00C00000{length}"')
    assert re.fullmatch(rf'\+CSIM: {2 * int(length, 16) + 4},"62.*9000"\|OK', fcp)


@pytest.mark.parametrize("profile", ["default", "gsm"])
def test_ts27007_8_18_crsm_selects_the_file(tmp_path: Path, profile: str) -> None:
    imsi = f'+CRSM: 144,0,"{card.imsi_bytes(card.IMSI)}"|OK'
    with started(tmp_path, "--profile", profile) as modem:
        assert modem(f"AT+CRSM=176,{0x6F07},0,0,9") == imsi
        assert modem(f'AT+CRSM=176,{0x6F07},0,0,9,,"3F007F20"') == imsi
        assert modem(f"AT+CRSM=176,{0x2FE2},0,0,10") == f'+CRSM: 144,0,"{card.ICCID_BYTES}"|OK'
        assert modem(f'AT+CRSM=214,{0x6F7B},0,0,3,"62F210"') == "+CRSM: 144,0|OK"
        assert modem(f"AT+CRSM=176,{0x6F7B},0,0,3") == '+CRSM: 144,0,"62F210"|OK'
        assert re.fullmatch(r'\+CRSM: 144,0,".*6F07.*"\|OK', modem(f"AT+CRSM=192,{0x6F07}"))
        assert modem("AT+CRSM=242").startswith('+CRSM: 144,0,"')
        assert modem("AT+CRSM=176,1,0,0,1") in ("+CRSM: 106,130|OK", "+CRSM: 148,4|OK")
        assert modem("AT+CCID") == f"+CCID: {card.ICCID}|OK"


def test_ts27007_8_43_to_8_46_logical_channels(modem: Modem) -> None:
    assert modem('AT+CMEE=1;+CCHO="A000000001"') == "+CME ERROR: 22"
    assert [modem('AT+CCHO="A0000000871002"') for _ in range(5)][::4] == ["1|OK", "5|OK"]
    read = '10,"00B0870009"'
    assert modem(f"AT+CGLA=5,{read}") == f'+CGLA: 22,"{card.imsi_bytes(card.IMSI)}9000"|OK'
    assert modem("AT+CCHC=5") == "OK"
    assert modem(f"AT+CGLA=5,{read}") == '+CGLA: 4,"6881"|OK'
    assert modem("AT+CCHC=5") == "+CME ERROR: 22"


@pytest.mark.parametrize("profile", ["default", "gsm"])
def test_ts27007_8_3_cpin(tmp_path: Path, profile: str) -> None:
    locked = tmp_path / "locked.yaml"
    locked.write_text(f"extends: {profile}\npins:\n  pin1: {{enabled: true}}\n")
    with started(tmp_path, "--profile", locked) as modem:
        assert modem("AT+CMEE=1;+CPIN?;+CIMI") == "+CPIN: SIM PIN|+CME ERROR: 11"
        assert modem('AT+CPIN="1234";+CPIN?') == "+CPIN: READY|OK"
        assert modem('AT+CPIN="1234"') == "+CME ERROR: 3"
        assert modem("AT+CFUN=1,1") == "OK"
        assert [modem('AT+CPIN="0000"') for _ in range(3)] == ["+CME ERROR: 16"] * 3
        assert modem('AT+CPIN?;+CPIN="1234"') == "+CPIN: SIM PUK|+CME ERROR: 12"
        assert modem('AT+CPIN="12345678","4321";+CIMI') == f"{card.IMSI}|OK"


def test_the_modem_sees_removal_and_faults(modem: Modem) -> None:
    modem.daemon.ctl("remove")
    assert modem("AT+CMEE=1;+CPIN?") == "+CME ERROR: 10"
    modem.daemon.ctl("insert")
    modem.daemon.ctl("fault", "silence=20,command=read-binary,count=1")
    assert modem("AT+CIMI") == "+CME ERROR: 13"
    assert modem("AT+CIMI") == f"{card.IMSI}|OK"


def test_the_link_replaces_no_file(tmp_path: Path) -> None:
    (tmp_path / "modem").write_text("precious")
    assert "File exists" in vuicc("exec", "--modem", tmp_path / "modem", "true", status=1).stderr
    assert (tmp_path / "modem").read_text() == "precious"
