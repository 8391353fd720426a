"""The command line, and `vuicc apdu`."""

import json
import re
from pathlib import Path

import pytest

from default_card import ICCID_BYTES, READ_ICCID, READ_PL, SELECT_ICCID, SELECT_PL, update_pl
from harness import ROOT, VUICC, Reader, run, vuicc


def apdu(*arguments: str | Path) -> list[str]:
    return vuicc("apdu", *arguments).stdout.splitlines()


def test_version() -> None:
    assert re.fullmatch(r"vuicc \d+\.\d+\.\d+\n", vuicc("--version").stdout)


def test_each_command_has_help_and_a_manual_with_all_its_options() -> None:
    commands = re.findall(r"^  (\w+) ", vuicc("--help").stdout, re.MULTILINE)
    assert {"serve", "exec", "apdu", "ctl", "replay"} <= set(commands)
    for command in commands:
        text = vuicc(command, "--help").stdout
        assert text.startswith(f"Usage: vuicc {command} ")
        manual = "".join((ROOT / f"man/{n}.1").read_text() for n in ("vuicc", f"vuicc-{command}"))
        for option in re.findall(r"^ +(?:-\w, )?--([\w-]+)", text, re.MULTILINE):
            assert f"-{option}" in manual.replace("\\-", "-"), f"{command} --{option}"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Usage: vuicc"),
        (["frobnicate"], "unknown command frobnicate"),
        (["apdu"], "apdu needs HEX"),
        (["apdu", "--ra", "00A4000C"], "unknown option --ra"),
        (["apdu", "--raw=1", "00A4000C"], "--raw takes no value"),
        (["apdu", "00A4000C", "--seed"], "--seed needs a value"),
        (["apdu", "--seed", "-1", "00A4000C"], "not a number"),
        (["apdu", "--seed=1", "--seed=2", "00A4000C"], "given twice"),
        (["apdu", "00A4000C", "00A400G0"], "command 2"),
        (["apdu", "00", "A4", "00", "0C"], "in quotes"),
        (["apdu", "--reader", "0", "--profile", "gsm", "00A4000C"], "not for a card in a reader"),
        (["apdu", "--log-format", "xml", "00A4000C"], "not text, colour or json"),
        (["serve", "--connect", "1", "--listen", "2"], "not both"),
        (["serve", "--listen", "127.0.0.1:70000"], "port from 1 to 65535"),
        (["serve", "extra"], "unexpected argument extra"),
        (["exec"], "exec needs"),
        (["\x1b[2J"], "unknown command ?[2J"),
    ],
)
def test_bad_usage_exits_with_2(arguments: list[str], message: str) -> None:
    result = vuicc(*arguments, status=2)
    assert message in result.stderr
    assert result.stdout == ""


def test_apdu_takes_hex_in_any_spelling() -> None:
    assert apdu("00:a4:08:0c:02:2f:e2", "0x00 0xB0 0x00 0x00 0x0a") == [
        "9000",
        f"{ICCID_BYTES} 9000",
    ]


def test_apdu_follows_61xx_and_6cxx_unless_raw() -> None:
    commands = ["00A40004022FE2", "80F2000000"]
    assert [line[:2] for line in apdu("--raw", *commands)] == ["61", "6C"]
    assert all(re.fullmatch("62[0-9A-F]+ 9000", line) for line in apdu(*commands))


def test_apdu_follows_on_the_channel_and_in_the_class_of_the_command() -> None:
    opened, fcp, gsm = apdu("0070000500", "41A40004023F00", "A0A40000027F20")
    assert opened == "9000"
    assert re.fullmatch("62.*83023F00.* 9000", fcp)
    assert re.fullmatch(".{8}7F20.* 9000", gsm)


def test_apdu_reports_a_refusal_with_its_reason() -> None:
    report = json.loads(vuicc("apdu", "--json", SELECT_ICCID, "00D600000100").stdout)
    assert [answer["sw"] for answer in report] == ["9000", "6982"]
    assert "reason" not in report[0] and report[1]["reason"]


def test_apdu_sends_nothing_if_a_later_command_is_bad(tmp_path: Path) -> None:
    card = tmp_path / "card.db"
    apdu("--card", card, SELECT_PL, update_pl("6465"))
    vuicc("apdu", "--card", card, SELECT_PL, update_pl("6672"), "zz", status=2)
    assert apdu("--card", card, SELECT_PL, READ_PL)[1] == "6465 9000"


def test_output_that_cannot_be_written_is_a_failure() -> None:
    result = run("sh", "-c", '"$0" apdu 00A4000C >/dev/full', VUICC, status=1)
    assert "standard output" in result.stderr


def test_reader_is_chosen_by_number_or_name(reader: Reader) -> None:
    for name in ("0", "Virtual PCD 00 00", "00 00"):
        output = reader.run(VUICC, "apdu", "--reader", name, SELECT_ICCID, READ_ICCID).stdout
        assert output == f"9000\n{ICCID_BYTES} 9000\n"
    for name, status, message in [
        ("PCD", 2, "several readers match"),
        ("7", 2, 'no such reader; the readers are 0 "Virtual PCD 00 00", 1'),
        ("1", 1, "No smart card inserted"),
    ]:
        result = reader.run(VUICC, "apdu", "--reader", name, READ_ICCID, status=status)
        assert message in result.stderr
