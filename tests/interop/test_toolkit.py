"""The toolkit from outside: the handset, real pcscd, tshark, and plugins built by their users."""

import os
import re
import socket
from pathlib import Path

import pytest

from harness import ROOT, VUICC, Reader, need_program, run, vuicc
from phone import TOOLKIT, build, handset, script, server, tutorial

BARRING = ["Call barring", "/expect 2. Change prefix", "2", "0800"]


def test_menu_input_and_display_through_pcscd() -> None:
    lines = ["1", *BARRING, "call 08001", "call 09001"]
    with Reader(*TOOLKIT) as reader:
        output = reader.run(VUICC, "handset", "--reader", 0, input=script(lines)).stdout
    assert output.startswith("Menu: vuicc\n  1. Hello\n")
    assert output.endswith(
        "Display: Hello\nSelect: Call barring\n  1. Show prefix\n  2. Change prefix\n"
        "Input: Prefix to bar (1 to 20 digits)\nDisplay: Calls to 0800 are barred\n"
        "Control: barred\nControl: allowed\n"
    )


def test_pyscard_runs_the_proactive_loop() -> None:
    with Reader(*TOOLKIT) as reader, reader.connect() as card:
        assert card.transmit("80100000020901") == "9000"
        assert card.transmit("80C2000009D30782020181900180") == "9113"
        assert card.transmit("8012000013") == "D0118103012180820281028D0604" + "48656C6C6F9000"
        assert card.transmit("801400000C810301218082028281830100") == "9000"


def test_tshark_decodes_every_command_of_the_samples(tmp_path: Path) -> None:
    tshark, trace = need_program("tshark"), tmp_path / "trace.pcap"
    with server(socket.SOCK_STREAM, b"pong") as (port, _):
        lines = ["1", "2", "skip 2", "3", *BARRING, "call 0800", "Ping", "TCP", str(port)]
        handset(lines, *TOOLKIT, "--trace", trace)
    decoded = run(tshark, "-r", trace, "-V").stdout
    assert "malformed" not in decoded.lower() and "Expert Info (Error" not in decoded
    assert set(re.findall(r"Command Type: (.*) \(", decoded)) == {
        *("SET UP MENU", "SET UP EVENT LIST", "DISPLAY TEXT", "SELECT ITEM", "GET INPUT"),
        *("TIMER MANAGEMENT", "PROVIDE LOCAL INFORMATION"),
        *("OPEN CHANNEL", "SEND DATA", "RECEIVE DATA", "CLOSE CHANNEL"),
    }
    assert "Calls to 0800 are barred" in decoded


def test_the_tutorial_works_against_an_installed_copy(tmp_path: Path) -> None:
    stage = tmp_path / "stage"
    build_folder = os.path.relpath(VUICC.parent, ROOT)
    run("make", "-C", ROOT, "install", f"DESTDIR={stage}", f"BUILD={build_folder}")
    program = next(stage.rglob("bin/vuicc"))
    env = {
        **os.environ,
        "PKG_CONFIG_PATH": str(next(stage.rglob("vuicc.pc")).parent),
        "PKG_CONFIG_SYSROOT_DIR": str(stage),
    }
    (tmp_path / "greeter.c").write_text(tutorial("c"))
    (tmp_path / "greeter.yaml").write_text(tutorial("yaml"))
    run("sh", "-ec", tutorial("sh"), cwd=tmp_path, env=env)
    arguments = tutorial("console").splitlines()[0].split()[2:]
    for visit in (1, 2):
        output = run(program, *arguments, cwd=tmp_path, input="1\nZoë\n").stdout
        assert output.endswith(f"Display: Hello, Zoë. Visit {visit}.\n")

    without = run(program, "handset", "--card", "greeter.db", cwd=tmp_path, input="1\n")
    assert "no plugin folder has its load file F000000001" in without.stderr
    assert "Visit 3." in run(program, *arguments, cwd=tmp_path, input="1\nЖеня\n").stdout


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (
            "const unsigned vuicc_plugin[64] = {2};",
            "built for applet ABI 2, but this vuicc has ABI 1",
        ),
        ("const unsigned vuicc_plugin[64] = {1, 4000};", "a newer vuicc"),
        ("int other;", "not a plugin"),
        ('#include <vuicc/applet.h>\nVUICC_PLUGIN(.name = "p", .load_file = "F0");', "AIDs of 5"),
    ],
)
def test_an_unusable_plugin_is_named(tmp_path: Path, source: str, message: str) -> None:
    errors = vuicc("apdu", "--plugin-dir", build(source, tmp_path), "80F2000C", status=2).stderr
    assert "p.so" in errors and message in errors


def test_timers_location_and_file_events() -> None:
    lines = [
        *("location 00F1100002000000AF", "location 00F1100003000000BF", "Where am I"),
        *("skip 2", "expect Moves: 1. Location: 00F1100003000000BF"),
        *("apdu 00A4000C022F05", "apdu 00D60000026465", "reset", "File updates"),
        "expect 1 local and 0 remote updates. Language: de",
    ]
    assert "Timer 1 set to 2 s\nTimer 1 expires\n" in handset(lines).stdout


@pytest.mark.parametrize("protocol", ["TCP", "UDP"])
def test_a_channel_reaches_a_real_socket(protocol: str) -> None:
    kind = socket.SOCK_STREAM if protocol == "TCP" else socket.SOCK_DGRAM
    with server(kind, b"pong\n\x1b\x1b") as (port, heard):
        output = handset(["Ping", protocol, str(port)]).stdout
    assert heard == [b"ping"]
    assert output.endswith(f"127.0.0.1 port {port}\nDisplay: pong \nChannel 1 closed\n")
