"""vuicc handset: each proactive command, its channels, and its input."""

import os
import re
import socket
import subprocess
from pathlib import Path

import pytest

from harness import TIMEOUT, VUICC, Arg, need_program, run, vuicc
from phone import TOOLKIT, command, handset, script, server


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
        (command("1100", "83", "8904 91 2AB1F0"), [], "SS: +*21#0", "830100"),
        (command("1200", "83", "8A04 0F AA180C"), [], "USSD: *10", "8301008D00"),
        (command("1400", "83", "AC02 C1F2"), [], "DTMF: 1p2", "830100"),
        (command("1500", "82", "3103 612E62"), [], "Browser: a.b", "830100"),
        (command("260A", "82"), [], "", "830100E30104"),
        (command("2100", "02", "8D02 0441 1E020001"), [], "Display: A", "830104"),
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


@pytest.mark.parametrize(
    ("objects", "shown", "result"),
    [
        ("", False, "36"),
        ("8D020441 7F812300", False, "32"),
        ("8D020441 7F012300", True, "01"),
        ("8D020441 8B0100", False, "32"),
        ("8D020441 0B0100", True, "01"),
        ("8D020441 8D020442", True, "00"),
        ("8D020441 0405", False, "32"),
        ("8D020441 84020701", False, "32"),
        ("8D020441 04020701", True, "01"),
        ("8D81020441", False, "32"),
        ("8D020441 FFFF", False, "32"),
    ],
)
def test_ts102223_6_10_the_handset_judges_a_command(
    relay: list[Arg], objects: str, shown: bool, result: str
) -> None:
    output = handset([command("2100", "02", objects)], *relay).stdout
    assert ("Display: A\n" in output) == shown and output.endswith(f"Display: 8301{result}\n")


@pytest.mark.parametrize(
    ("answer", "verdict"),
    [
        ("0000", "allowed"),
        ("0204 86028121 FF", "changed to 12"),
        ("0200", "changed"),
        ("0004 7F012300", "allowed"),
        ("0004 7F812300", "barred"),
        ("0002 8605", "barred"),
        ("0300", "barred"),
    ],
)
def test_ts102223_6_10_the_handset_judges_an_answer_to_call_control(
    relay: list[Arg], answer: str, verdict: str
) -> None:
    lines = [f"envelope 02{len(bytes.fromhex(answer)):02X}{answer}", "call 1"]
    assert handset(lines, *relay).stdout.endswith(f"Control: {verdict}\n")


@pytest.mark.parametrize(
    ("line", "delivered"),
    [
        ("sms A@b", "410062"),
        ("sms-pp 04 04812143 7FF6 00000000000000 02 CAFE", "CAFE"),
        ("broadcast C011 0032 01 11" + "42" * 82, "42" * 82),
    ],
)
def test_a_message_reaches_its_applet(relay: list[Arg], line: str, delivered: str) -> None:
    assert handset([line], *relay).stdout.endswith(f"Display: {delivered}\n")


def exchange_with(address: str, port: int) -> list[str]:
    """The relay opens a UDP channel and sends one byte."""
    family, kind = (socket.AF_INET6, "57") if ":" in address else (socket.AF_INET, "21")
    packed = socket.inet_pton(family, address)
    objects = f"B9020100 BC0301{port:04X} BE{1 + len(packed):02X}{kind}{packed.hex()}"
    return [command("4001", "82", objects), command("4301", "21", "B60178"), "quit"]


def need_ipv6() -> None:
    try:
        with socket.socket(socket.AF_INET6) as probe:
            probe.bind(("::1", 0))
    except OSError:
        pytest.skip("loopback has no IPv6 address")


def test_a_channel_reaches_loopback_by_ipv6(relay: list[Arg]) -> None:
    need_ipv6()
    with server(socket.SOCK_DGRAM, b"", "::1") as (port, heard):
        output = handset(exchange_with("::1", port), *relay).stdout
    assert f"Channel 1 open: UDP ::1 port {port}" in output and heard == [b"x"]


@pytest.mark.parametrize("address", ["0.0.0.0", "::ffff:127.0.0.1"])
def test_other_addresses_need_allow_remote(relay: list[Arg], address: str) -> None:
    """The handset does not count these as loopback, yet they lead to the test's own socket."""
    if ":" in address:
        need_ipv6()
    with server(socket.SOCK_DGRAM, b"") as (port, heard):
        output = handset(exchange_with(address, port), *relay).stdout
        assert "is not on loopback" in output and "Display: 83023A05" in output and not heard
        handset(exchange_with(address, port), *relay, "--allow-remote")
    assert heard == [b"x"]


def test_a_timer_expires_at_a_prompt_and_is_repeated_once_that_is_answered() -> None:
    lines = ["Where am I", "Call barring", "/skip 9", "/expect 9300", "1", "expect Location: "]
    assert handset(lines).stdout.count("Timer 1 expires") == 2


def test_data_that_arrives_at_a_prompt_is_announced_and_not_lost() -> None:
    with (
        socket.socket(type=socket.SOCK_DGRAM) as peer,
        subprocess.Popen(
            ["timeout", str(TIMEOUT), VUICC, "handset", *TOOLKIT],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        ) as phone,
    ):
        assert phone.stdin and phone.stdout
        peer.settimeout(TIMEOUT)
        peer.bind(("127.0.0.1", 0))
        phone.stdin.write(script(["Ping", "UDP", str(peer.getsockname()[1]), "Call barring"]))
        phone.stdin.flush()
        assert any("2. Change prefix" in line for line in phone.stdout)
        peer.sendto(b"pong", peer.recvfrom(10)[1])
        assert "Card refuses: 9300" in phone.stdout.readline()
        assert phone.communicate("/back\n")[0] == "Display: pong\nChannel 1 closed\n"


def test_wireshark_reads_the_terminal_profile_as_it_is_meant(tmp_path: Path) -> None:
    handset([], "--trace", tmp_path / "trace.pcap")
    decoded = run(need_program("tshark"), "-r", tmp_path / "trace.pcap", "-T", "pdml").stdout
    offered = set(
        re.findall(r'name="gsm_sim\.tp\.((?:pa|bip)\.\w+)"[^>]* show="(?:1|True)"', decoded)
    )
    commands = (
        "display_text get_inkey get_input more_time play_tone poll_intv polling_off refresh "
        "select_item send_sms send_ss send_ussd set_up_call set_up_menu set_up_evt_list "
        "timer_start_stop timer_get_current get_inkey_bin set_up_idle_text 2nd_alpha_id "
        "cc_sim_support lang_notif launch_browser open_chan close_chan recv_data send_data "
        "get_chan_status prov_loci prov_loci_date prov_loci_lang prov_loci_access_techno "
        "prov_loci_imeisv prov_loci_batt_state"
    )
    bearers = {"bip.gprs", "bip.eutran", "bip.tcp_remote", "bip.udp_remote"}
    assert offered == {f"pa.{name}" for name in commands.split()} | bearers
