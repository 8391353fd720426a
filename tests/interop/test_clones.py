"""Clones of real cards, held against their dumps and a device's capture."""

from pathlib import Path

import pytest

from dumps import ADM1, Terminal, assert_card_holds, read_dump
from harness import Server, need_data, need_path, need_program, run, vuicc

DUMPS = [
    "sysmoisim-sja5.script",
    "sysmoisim-sja2.script",
    "sysmosim-gr1.script",
    "sysmoisim-fsdump.json",
]
# pySim's backups of other makes, by ICCID.
BACKUPS = {
    "2G": "1122334455667788990",
    "Wavemobile": "89445310150011013678",
    "SJS1": "8988211320300000028",
    "Fairwaves": "8988219000000117833",
}
# In the capture: EF.Hiddenkey, EF.PSISMSC and the files of the phonebook.
UNDUMPED = "6FC3 6FE5 4F09 4F11 4F21 4F32 4F3A 4F4A 4F4B 4F50 4F52 4F53 4F54"
USIM = "A0000000871002"


def assert_cloned(dump: Path, folder: Path) -> None:
    files = read_dump(dump)
    assert len(files) > 30
    exported = vuicc("export", "--profile", dump)
    assert len(exported.stderr.splitlines()) == 1, "one notice"
    (folder / "clone.yaml").write_text(exported.stdout)
    for profile in (dump, folder / "clone.yaml"):
        with Server("--profile", profile) as server, server.peer() as peer:
            assert_card_holds(peer, files)


@pytest.mark.parametrize("name", DUMPS)
def test_every_file_is_equal_also_after_export(name: str, tmp_path: Path) -> None:
    assert_cloned(need_data(name), tmp_path)


@pytest.mark.parametrize("make", BACKUPS)
def test_every_file_of_other_makes_is_equal(make: str, tmp_path: Path) -> None:
    backups = need_path("VUICC_PYSIM", "a checkout of pySim") / "tests/card_sanitizer"
    assert_cloned(next(backups.glob(f"*_{BACKUPS[make]}.script")), tmp_path)


def test_clone_follows_writes_to_the_key_file() -> None:
    """The vector is that of pySim's own test of a real SJA5."""
    k, op = "56C3A6DA347AE7E43C69D37576725D81", "E0012B514F84ECA9BFD6182BEE345E2C"
    challenge = "8800812210E85B2B7FE58F0E6239B32543D3E3259A107928EA47AE090000CA8AB1F93C7CB03A"
    with Server("--profile", need_data(DUMPS[0])) as server, server.peer() as peer:
        terminal = Terminal(peer)
        terminal.select(USIM, "AF20")
        assert terminal.send(challenge) == "9862"
        assert terminal.send(f"20000A08{ADM1}") == "9000"
        assert terminal.send(f"D600002104{k}{op}") == "9000"
        assert terminal.send(challenge).startswith("DB0813484811D553AB35")


def captured_exchanges() -> list[tuple[str, str] | None]:
    """Each command with the real card's status word; None for a reset."""
    capture = need_data("device-start-up.pcapng")
    packets = run(need_program("tshark"), "-r", capture, "-T", "fields", "-e", "udp.payload")
    exchanges: list[tuple[str, str] | None] = []
    for packet in packets.stdout.upper().split():
        body = packet[32:]
        from_card = body[2:4] in ("12", "70", "B0", "B2", "C0", "F2")
        is_atr = packet[24:26] == "01"
        exchanges.append(None if is_atr else (body[:10] if from_card else body[:-4], body[-4:]))
    return exchanges


def test_capture_draws_the_real_cards_status_words() -> None:
    """A channel is left out from the SELECT of a file that pySim does not know, and so did not
    dump, until the next file that both cards have."""
    exchanges = captured_exchanges()
    assert len(exchanges) == 932 + 25
    dump = need_data(DUMPS[1])
    compared, different, astray = 0, [], set[str]()
    with Server("--profile", dump) as server, server.peer() as peer:
        for number, exchange in enumerate(exchanges, 1):
            if exchange is None:
                peer.send("02")
                astray.clear()
                continue
            command, expected = exchange
            answer, channel = peer.transmit(command)[-4:], command[1]
            if command[2:4] == "A4" and command[-4:] in UNDUMPED.split() and answer == "6A82":
                astray.add(channel)
            elif command[2:4] == "A4" and (answer != "6A82" or command[4:6] == "08"):
                astray.discard(channel)
            if channel not in astray:
                compared += 1
                different += [(number, command, expected, answer)] * (answer != expected)
    assert different == []
    assert compared > 800


def test_the_default_card_has_the_files_that_the_captured_device_needs() -> None:
    """The others belong to services that the default card does not offer, or to the real card's
    own layout of the phonebook, which the device learns from EF.PBR."""
    not_offered = "6FD9 6FDB 6FC3 6FCD 6FC5 6FC6 6FE5 6FD5"
    phonebook = "4F11 4F21 4F22 4F23 4F24 4F32 4F4B 4F50 4F52 4F53 4F54"
    missing = set()
    with Server() as server, server.peer() as peer:
        for exchange in captured_exchanges():
            if exchange is None:
                peer.send("02")
                continue
            command, expected = exchange
            answer = peer.transmit(command.replace("8907090000", "8900000100"))  # our AIDs' ends
            if command[2:4] == "A4" and answer == "6A82" != expected:
                missing.add(command[-4:])
            if command[2:4] in ("10", "20", "2C", "70", "AA"):
                assert answer[-4:] == expected, command
    assert missing == {*not_offered.split(), *phonebook.split()}
