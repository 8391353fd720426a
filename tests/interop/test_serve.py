"""`vuicc serve`: the framing, reconnection, card files, and many cards."""

import os
import random
import select
import shutil
import signal
import socket
import sqlite3
import threading
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import pytest

import default_card as card
from harness import ROOT, VUICC, Daemon, Peer, Reader, ReservedPorts, Server, run, vuicc

GET_ATR = "04"
KILL_PROFILE = """extends: default
files:
  EF.2F92: {type: cyclic, record_size: 252, record_count: 5, fill: "00",
            access: {read: always, update: always}}
"""
SELECT_CYCLIC = "00A4080C022F92"


def test_frames_may_be_split_or_share_a_segment() -> None:
    with Server() as server, server.peer() as peer:
        peer.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for byte in Peer.frame(card.SELECT_ICCID):
            peer.socket.send(bytes([byte]))
        assert peer.receive() == "9000"
        bodies = [GET_ATR, card.READ_ICCID, "00", "01", GET_ATR, card.READ_ICCID]
        peer.socket.sendall(b"".join(map(Peer.frame, bodies * 100)))
        atr = peer.receive()
        assert atr.startswith("3B")
        assert [peer.receive() for _ in range(3)] == [card.ICCID_BYTES + "9000", atr, "6986"]
        assert [peer.receive() for _ in range(396)] == [atr, "6986"] * 198


def test_frames_that_are_no_command_get_6700() -> None:
    with Server() as server, server.peer() as peer:
        for body in ("", "03", "00A4", "00D60000" + "FF" * 65531):
            assert peer.transmit(body) == "6700"
        assert peer.transmit(card.SELECT_MF) == "9000"


def test_each_peer_gets_a_new_session_and_none_of_the_last_ones_bytes() -> None:
    with Server() as server:
        with server.peer() as peer:
            assert peer.transmit(card.SELECT_ICCID) == "9000"
            peer.socket.send(b"\x00\x09\x00")
        with server.peer() as peer:
            assert peer.transmit(card.READ_ICCID) == "6986"


def test_serve_says_what_to_start_waits_and_reconnects() -> None:
    ports = ReservedPorts()
    with (
        closing(ports),
        Daemon([VUICC, "serve", "--connect", f"localhost:{ports.first}"]) as daemon,
    ):
        daemon.wait_for_log("apt-get install pcscd vsmartcard-vpcd")
        for _ in range(2):
            with socket.create_server(("127.0.0.1", ports.first)) as vpcd:
                peer = Peer(vpcd.accept()[0])
            with peer:
                assert peer.transmit(card.SELECT_MF) == "9000"
        assert daemon.log().count("no vpcd answers") == 1


def test_serve_outlives_restarts_of_real_pcscd() -> None:
    if run(ROOT / "scripts/isolated", "true", status=None).returncode != 0:
        pytest.skip("this system denies user namespaces")
    script = f"""
        "$0" serve & card=$!
        for signal in TERM KILL TERM; do
            pcscd --foreground >&2 & pcscd=$!
            until "$0" apdu --reader 0 {card.SELECT_ICCID} {card.READ_ICCID}; do sleep 0.1; done
            kill -$signal $pcscd; wait $pcscd
        done
        kill $card; wait $card
    """
    output = run(ROOT / "scripts/isolated", "bash", "-c", script, VUICC).stdout
    assert output == f"9000\n{card.ICCID_BYTES} 9000\n" * 3


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_ends_serve_cleanly(tmp_path: Path, ending: signal.Signals) -> None:
    with Server("--card", tmp_path / "card.db") as server, server.peer() as peer:
        assert [peer.transmit(c) for c in (card.SELECT_PL, card.update_pl("6465"))] == ["9000"] * 2
        server.process.send_signal(ending)
        assert server.process.wait() == 0
        assert peer.receive() == ""
        assert not (server.folder / "control").exists()
    assert os.listdir(tmp_path) == ["card.db"]


def test_a_port_in_use_is_named() -> None:
    with Server() as server:
        result = vuicc("serve", "--listen", server.ports.first, status=1)
        assert f"cannot listen on 127.0.0.1:{server.ports.first}" in result.stderr


def test_a_second_daemon_on_a_card_file_is_refused(tmp_path: Path) -> None:
    path = tmp_path / "card.db"
    with Server("--card", path) as server, server.peer() as peer:
        before = path.read_bytes()
        assert "in use" in vuicc("exec", "--card", path, "--", "true", status=1).stderr
        assert path.read_bytes() == before
        assert [peer.transmit(c) for c in (card.SELECT_PL, card.update_pl("6465"))] == ["9000"] * 2


def test_what_is_no_card_or_a_newer_one_is_refused_untouched(tmp_path: Path) -> None:
    (tmp_path / "text").write_text("imsi: 001010000000001\n")
    vuicc("create", tmp_path / "newer")
    for name, change in [("other", "CREATE TABLE t (x)"), ("newer", "PRAGMA user_version = 999")]:
        with closing(sqlite3.connect(tmp_path / name)) as database:
            database.execute(change)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for name, cause in [("text", "not a vuicc"), ("other", "not a vuicc"), ("newer", "newer")]:
        message = vuicc("exec", "--card", tmp_path / name, "--", "true", status=2).stderr
        assert str(tmp_path / name) in message and cause in message
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def numbered_write(number: int) -> str:
    """Adds a record that repeats its number. All five records move, over several pages."""
    return "00DC0003FC" + f"{number:08X}" * 63


def newest_write(records: list[str]) -> int:
    """Checks that the records are whole, and are those of five writes in a row."""
    newest = int(records[0][:8], 16)
    assert records == [f"{max(newest - age, 0):08X}" * 63 + "9000" for age in range(5)]
    return newest


class Writer:
    """Writes until the card is killed, and checks what the next one holds."""

    def __init__(self, folder: Path, seed: int) -> None:
        (folder / "profile.yaml").write_text(KILL_PROFILE)
        self.path = folder / "card.db"
        vuicc("create", "--profile", folder / "profile.yaml", self.path)
        self.random = random.Random(seed)
        self.answered = 0

    def check_and_write(self, daemon: Daemon, transmit: Callable[[str], str]) -> None:
        assert transmit(SELECT_CYCLIC) == "9000"
        stored = newest_write([transmit(f"00B2{n:02X}04FC") for n in range(1, 6)])
        assert stored in (self.answered, self.answered + 1)
        self.answered = stored
        killer = threading.Timer(self.random.uniform(0, 0.01), daemon.process.kill)
        killer.start()
        with suppress(ConnectionError):
            while transmit(numbered_write(self.answered + 1)) == "9000":
                self.answered += 1
        killer.join()
        assert daemon.process.wait() == -signal.SIGKILL


@pytest.mark.parametrize("options", [[], ["--sync"]])
def test_no_write_is_lost_or_torn_by_a_kill(tmp_path: Path, options: list[str]) -> None:
    writer = Writer(tmp_path, seed=1)
    for _ in range(20 if options else 200):
        with Server("--card", writer.path, *options) as server, server.peer() as peer:
            writer.check_and_write(server, peer.transmit)
    assert writer.answered > 0


@pytest.mark.parametrize("seed", [2, 3, 4, 5])
def test_no_write_is_lost_or_torn_by_a_kill_behind_pcscd(tmp_path: Path, seed: int) -> None:
    """200 kills in four parts that can run at once, since each start may wait for pcscd's poll."""
    writer = Writer(tmp_path, seed=seed)
    for _ in range(50):
        with Reader("--card", writer.path) as reader, reader.connect() as connection:
            writer.check_and_write(reader, connection.transmit)


def test_each_card_of_a_folder_has_its_port_and_no_peer_holds_up_another(tmp_path: Path) -> None:
    imsis = {name: f"00101000000{name:04}" for name in (1, 2, 9, 10)}
    for name, imsi in imsis.items():
        vuicc("create", "--set", f"imsi={imsi}", tmp_path / f"card{name}.db")
    with Server("--cards", tmp_path, cards=4) as server, ExitStack() as stack:
        halted, deaf, delayed, served = (stack.enter_context(server.peer(n)) for n in range(4))
        halted.socket.send(b"\x00")
        deaf.socket.setblocking(False)
        while select.select([], [deaf.socket], [], 0.2)[1]:
            deaf.socket.send(Peer.frame(GET_ATR) * 10000)
        server.ctl("fault", "--slot", 2, "delay=3600000")
        delayed.send(card.SELECT_MF)

        answers = [served.transmit(c) for c in (card.SELECT_USIM, card.SELECT_IMSI, card.READ_IMSI)]
        assert answers[2] == card.imsi_bytes(imsis[10]) + "9000"
        assert [slot["imsi"] for slot in server.ctl_json("status")["slots"]] == [*imsis.values()]


def test_a_thousand_cards_fit_in_500_mb(tmp_path: Path) -> None:
    vuicc("create", tmp_path / "0.db")
    for number in range(1, 1000):
        shutil.copy(tmp_path / "0.db", tmp_path / f"{number}.db")
    with Server("--cards", tmp_path, cards=1000) as server:
        for number in range(1000):
            with server.peer(number) as peer:
                peer.send(card.SELECT_PL)
                assert [peer.transmit(card.update_pl("6465")), peer.receive()] == ["9000"] * 2
        status = Path(f"/proc/{server.process.pid}/status").read_text()
        peak = int(status.split("VmHWM:")[1].split()[0]) * 1024
        print(f"peak: {peak / 1e6:.0f} MB")
        server.process.kill()  # spares the disk a thousand checkpoints
        server.process.wait()
    assert peak < 500e6
