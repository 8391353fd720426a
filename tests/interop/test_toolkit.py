"""The toolkit from outside: the handset, real pcscd, tshark, and plugins built by their users."""

import os
import re
import socket
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pytest

from harness import ROOT, TIMEOUT, VUICC, Arg, Reader, Result, need_program, run, vuicc

TOOLKIT = ("--profile", "toolkit")
BARRING = ["Call barring", "/expect 2. Change prefix", "2", "0800"]

# Sends, as its only proactive command, the objects in the data of any envelope with tag 01.
RELAY = """
#include <vuicc/applet.h>
static int install(vuicc_applet *a, struct vuicc_bytes c9)
{
    vuicc_set_event(a, VUICC_EVENT_USER_ACTIVITY);
    vuicc_timer_allocate(a);
    return vuicc_set_event(a, VUICC_EVENT_UNRECOGNIZED_ENVELOPE);
}
static void toolkit(vuicc_applet *a, int event)
{
    struct vuicc_bytes objects;
    char hex[256] = "";
    if (event == VUICC_EVENT_UNRECOGNIZED_ENVELOPE) {
        vuicc_objects(a, VUICC_ENVELOPE, &objects);
        vuicc_append(a, VUICC_PROACTIVE, objects.data, objects.length);
        vuicc_send(a);
    }
    vuicc_objects(a, VUICC_PROACTIVE_RESPONSE, &objects);
    for (size_t i = 9; i < objects.length; i++)
        sprintf(hex + 2 * (i - 9), "%02X", objects.data[i]);
    vuicc_display_text(a, event < 0 ? hex : "event");
}
VUICC_PLUGIN(.name = "relay", .load_file = "F000000001", .module = "F00000000101",
             .install = install, .toolkit = toolkit);
"""


def script(lines: list[str]) -> str:
    return "".join(f"{line}\n" for line in lines)


def handset(lines: list[str], *options: Arg, status: int = 0) -> Result:
    return vuicc("handset", *(options or TOOLKIT), input=script(lines), status=status)


def tutorial(language: str) -> str:
    page = (ROOT / "docs/applets.md").read_text()
    return str(re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)[0])


def build(source: str, folder: Path) -> Path:
    folder.mkdir(exist_ok=True)
    include = ROOT / "sim/include"
    run("cc", "-shared", "-fPIC", "-I", include, "-o", folder / "p.so", "-xc", "-", input=source)
    return folder


@pytest.fixture(scope="module")
def relay(tmp_path_factory: pytest.TempPathFactory) -> list[Arg]:
    folder = build(RELAY, tmp_path_factory.mktemp("relay"))
    profile = tutorial("yaml").replace("toolkit: {", "toolkit: {timers: 1, channels: 1, ")
    (folder / "relay.yaml").write_text(profile)
    return ["--plugin-dir", folder, "--profile", folder / "relay.yaml"]


def command(details: str, destination: str, objects: str = "") -> str:
    """The handset's line that makes the relay send this proactive command."""
    data = bytes.fromhex(f"810301{details} 820281{destination} {objects}")
    return f"envelope 01{len(data):02X}{data.hex()}"


@contextmanager
def server(kind: socket.SocketKind, answer: bytes) -> Iterator[tuple[int, list[bytes]]]:
    """Takes one message on loopback and answers it. Gives its port, and what it heard."""
    heard: list[bytes] = []

    def serve() -> None:
        if kind == socket.SOCK_DGRAM:
            message, peer = listener.recvfrom(100)
            heard.append(message)
            listener.sendto(answer, peer)
        else:
            with listener.accept()[0] as connection:
                heard.append(connection.recv(100))
                connection.sendall(answer)

    with socket.socket(type=kind) as listener:
        listener.settimeout(TIMEOUT)
        listener.bind(("127.0.0.1", 0))
        if kind == socket.SOCK_STREAM:
            listener.listen()
        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        yield listener.getsockname()[1], heard
        thread.join()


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


def test_a_peer_that_hangs_up_is_reported_to_the_card() -> None:
    with server(socket.SOCK_STREAM, b"") as (port, _):
        output = handset(["Ping", "TCP", "1", "drain"], *TOOLKIT, "--redirect", port).stdout
    assert output.endswith("Channel 1 dropped by its peer\nChannel 1 closed\n")


@pytest.mark.parametrize(
    ("line", "answers", "printed", "response"),
    [
        (
            command("1300", "83", "8B18 0100099110325476F840F40C54657374204D657373616765"),
            [],
            "SMS to +012345678: 54657374204D657373616765",
            "830100",
        ),
        (
            command("1300", "83", "8B13 0100099110325476F840F00753F45B4E073501"),
            [],
            "SMS to +012345678: Short M\n",
            "830100",
        ),
        (command("1000", "83", "8504 4E6F7420 8604 91103204"), [], "Call to +012340", "830100"),
        (command("2204", "82", "8D02 043F"), ["yes"], "Yes or no: ?", "8301008D020401"),
        (command("2200", "82", "8D02 043F"), ["+"], "Key: ?", "8301008D02042B"),
        (
            command("2308", "82", "8D02 043F 9102 0505"),
            ["67*#+"],
            "(5 to 5 digits)",
            "8301008D0600B69B6AB402",
        ),
        (command("2400", "82", "8F02 0741"), ["/help A"], "1. A", "830113900107"),
        (command("2400", "82", "8F02 0741"), ["/back"], "1. A", "830111"),
        (command("2100", "02", "8D05 08 0417 001B"), [], "Display: З?\n", "830100"),
        (command("2601", "82"), [], "", "83010094080A10100000000000"),
        (command("2604", "82"), [], "", "830100AD02656E"),
        (command("2702", "82", "A40101"), [], "", "830124A40101"),
        (command("0101", "82", "9205 013F002FE2"), [], "file change 3F00/2FE2", "830100"),
        (command("3400", "82"), [], "Command 34 not performed", "830130"),
        (command("2100", "02"), [], "", "830136"),
        (command("4001", "82", "B9020100 BC03030050"), [], "as client", "83023A06B9020100"),
    ],
)
def test_the_handset_performs(
    relay: list[Arg], line: str, answers: list[str], printed: str, response: str
) -> None:
    output = handset([line, *answers], *relay).stdout
    assert printed in output
    assert output.endswith(f"Display: {response}\n")


def test_only_loopback_is_reached_by_default(relay: list[Arg]) -> None:
    """The unspecified address is outside loopback, yet a fault here would stay on this machine."""
    with socket.socket(type=socket.SOCK_DGRAM) as own:
        own.bind(("127.0.0.1", 0))
        objects = f"B9020100 BC0301{own.getsockname()[1]:04X} BE052100000000"
        output = handset([command("4001", "82", objects)], *relay).stdout
    assert "is not on loopback" in output and "Display: 83023A05" in output


def test_events_are_sent_only_while_asked_for_and_a_refresh_resets(relay: list[Arg]) -> None:
    lines = ["event user_activity", "event user_activity", command("0104", "82")]
    assert handset(lines, *relay).stdout == (
        "Events: user_activity\nDisplay: event\nThe card has not asked for user_activity\n"
        "Answer: 910B\nRefresh: card reset\nEvents: user_activity\n"
    )


def test_a_2g_sim_is_served_in_class_a0() -> None:
    assert handset(["poll", "call 1"], "--profile", "gsm").stdout == "Control: allowed\n"


@pytest.mark.parametrize(
    ("lines", "status", "message"),
    [
        (["# first", "dance"], 2, 'standard input:2: "dance" is no command'),
        (["4", "2", "abc"], 2, "standard input:3: the answer may hold only digits"),
        (["4"], 1, "ends while the card waits for an answer"),
        (["1", "expect Hello", "expect Goodbye"], 1, ":3: expected, but not printed: Goodbye"),
        (["sms-pp 1"], 2, "standard input:1: "),
        (["x" * 5000], 2, "longer than 4094 bytes"),
    ],
)
def test_a_wrong_script_fails_and_says_where(lines: list[str], status: int, message: str) -> None:
    assert message in handset(lines, *TOOLKIT, "--timeout", 1, status=status).stderr


@pytest.mark.parametrize(("encoding", "end"), [("utf-8-sig", " \r\n"), ("utf-16", "\r")])
def test_a_script_is_read_as_people_save_it(tmp_path: Path, encoding: str, end: str) -> None:
    path = tmp_path / "script.txt"
    path.write_bytes(end.join(["# Menu", "4", "1", "Hello", "expect Hello"]).encode(encoding))
    assert vuicc("handset", *TOOLKIT, path).stdout.endswith("Display: Hello\n")


def test_at_a_keyboard_a_wrong_line_is_asked_again() -> None:
    keyboard, terminal = os.openpty()
    os.write(keyboard, b"dance\n4\n9\n1\nquit\n")
    result = subprocess.run(
        [VUICC, "handset", *TOOLKIT],
        stdin=terminal,
        capture_output=True,
        text=True,
        timeout=TIMEOUT,
    )
    os.close(keyboard)
    os.close(terminal)
    assert result.returncode == 0 and "? ? Display: Calls to 0900 are barred\n> " in result.stdout
    assert '"dance" is no command' in result.stderr and 'label "9"' in result.stderr


def test_a_channel_or_timer_that_is_open_at_a_reset_is_gone_after_it() -> None:
    with socket.socket(type=socket.SOCK_DGRAM) as silent:
        silent.bind(("127.0.0.1", 0))
        ping = ["Ping", "UDP", str(silent.getsockname()[1])]
        output = handset([*ping, "2", "reset", "skip 5", *ping, "quit"]).stdout
    assert output.count("Channel 1 open") == 2 and "expires" not in output
