"""vuicc create --csv."""

import os
import pty
import signal
import subprocess
from pathlib import Path

import pytest

from harness import VUICC, vuicc, wait_until

HEADER = "ICCID,IMSI,Ki,OPc,PIN1,PUK1,ADM1,KIC1,KID1,KIK1,Batch\n"
# TS 35.207 test set 1.
K, OPC = "465B5CE8B199B49FAA5F0A2EE238A6BC", "CD63CB71954A9F4E48A5994E37A02BAF"
CHALLENGE = "00880080111023553CBE9637A89D218AE64DAE47BF35"
SRES_AND_KC = "0446F8416A08EAE4BE823AF9A08B 9000"


def row(number: int) -> str:
    ota = ",".join(f"{n:02X}" * 16 for n in (0xA1, 0xB2, 0xC3))
    return f"8900101{number:012},00101{number:010},{K},{OPC},0042,00000042,01234567,{ota},7\n"


def create(folder: Path, text: str, status: int = 0) -> str:
    (folder / "keys.csv").write_text(text)
    return vuicc("create", "--csv", "keys.csv", "cards", cwd=folder, status=status).stderr


def test_each_row_becomes_a_card(tmp_path: Path) -> None:
    notices = create(tmp_path, HEADER + row(1) + row(2))
    assert notices == "vuicc: keys.csv: columns that were not used: Batch\n"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cards", "keys.csv"]
    card = tmp_path / "cards/8900101000000000002.card"
    assert card.stat().st_mode & 0o077 == 0
    commands = {
        "00A4040C07A0000000871002": "9000",
        "00B0870009": "080910100000000020 9000",
        "0020000A083031323334353637": "9000",
        CHALLENGE: SRES_AND_KC,
        "002800010830303432FFFFFFFF": "9000",
    }
    assert vuicc("apdu", "--card", card, *commands).stdout.splitlines() == [*commands.values()]
    assert "B2" * 16 in vuicc("export", "--card", card).stdout


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (row(3).replace(K, K[2:]), "keys.csv:4: k: "),
        (row(3).replace("8900101000000000003", "8.9001E+18"), "keys.csv:4: iccid: a spreadsheet"),
        (row(1), "keys.csv:4: the same card as in line 2"),
        (row(3)[:60], "keys.csv:4: the row has 3 cells"),
    ],
)
def test_bad_row_is_named_and_nothing_is_made(tmp_path: Path, bad: str, message: str) -> None:
    assert message in create(tmp_path, HEADER + row(1) + row(2) + bad, status=2)
    assert os.listdir(tmp_path) == ["keys.csv"]


def test_folder_takes_more_cards_but_none_twice(tmp_path: Path) -> None:
    create(tmp_path, HEADER + row(1))
    assert "exists already" in create(tmp_path, HEADER + row(2) + row(1), status=2)
    assert len(os.listdir(tmp_path / "cards")) == 1
    create(tmp_path, HEADER + row(2))
    assert len(os.listdir(tmp_path / "cards")) == 2


def test_terminal_sees_progress_and_an_interrupt_leaves_nothing(tmp_path: Path) -> None:
    (tmp_path / "keys.csv").write_text(HEADER + "".join(map(row, range(1, 5001))))
    screen, terminal = pty.openpty()
    command = [str(VUICC), "create", "--csv", "keys.csv", "cards"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=terminal) as process:
        wait_until(lambda: list(tmp_path.glob(".vuicc-*/*.card")), "the first card is made")
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 1
    assert b"0 of 5000 cards" in os.read(screen, 1000)
    assert os.listdir(tmp_path) == ["keys.csv"]
    os.close(screen)
    os.close(terminal)
