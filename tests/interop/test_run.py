"""vuicc run: the format, the reports, and what protects a card that lasts."""

import json
import re
import signal
import subprocess
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import pytest

from harness import ROOT, TIMEOUT, VUICC, Arg, Reader, need_program, run, vuicc, wait_until

ICCID = "980001010000000010F9"
SELECT_PL = "00 A4 00 0C 02 2F05 => 9000\n"
# All that scriptor itself reads: comments, both spellings, continued lines, reset and exit.
SCRIPTOR_FILE = """\
# The ICCID
RESET

00a4000c022fe2
00 B0 00 00 0A
00 A4 00 \\
# between the parts
04 02 3F 00
00C0\\
000004
00 B0 00 00 01
exit
00 A4 00 0C 02 3F 00
"""


def write(folder: Path, text: str, name: str = "a.apdu") -> Path:
    path = folder / name
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    return path


def cases_of(output: str) -> list[dict[str, Any]]:
    return [case for script in json.loads(output)["scripts"] for case in script["cases"]]


def results(*arguments: Arg, status: int = 0) -> list[str]:
    output = vuicc("run", "--json", *arguments, status=status).stdout
    return [case["result"] for case in cases_of(output)]


def test_a_scriptor_file_gets_the_answers_that_scriptor_gets(
    reader: Reader, tmp_path: Path
) -> None:
    script = write(tmp_path, SCRIPTOR_FILE)
    printed = reader.run(need_program("scriptor"), script).stdout
    theirs = ["".join(a.split()) for a in re.findall(r"^< ([0-9A-F \n]+) : ", printed, re.M)]
    [case] = cases_of(reader.run(VUICC, "run", "--json", "--reader", 0, script).stdout)

    assert len(theirs) == 5
    assert [answer["actual"].replace(" ", "") for answer in case["answers"]] == theirs


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_script_is_read_as_windows_saves_it(tmp_path: Path, encoding: str) -> None:
    text = "# Größe\r\n00:a4:00:0c\t0x02 \\ \r\n2f\u00a0e2 => 9000 # ok\r\n00B000000A => 98 * 9000"
    if encoding == "cp1252":
        text = text.replace("\u00a0", " ")
    (tmp_path / "a.apdu").write_bytes(text.encode(encoding))
    assert results(tmp_path) == ["passed"]


def test_a_failure_shows_place_expected_actual_and_origin(tmp_path: Path) -> None:
    write(tmp_path, "define read\n00 B0 00 00 0A => ${1}\nend\n", "parts/read.inc")
    write(tmp_path, "include parts/read.inc\n00A4000C022FE2 => 9000\nread 99 XX * 9000\n")
    output = vuicc("run", "a.apdu", status=1, cwd=tmp_path).stdout

    assert f"parts/read.inc:2: expected 99XX * 9000, got {ICCID} 9000" in output
    assert "from a.apdu:3" in output
    assert output.endswith("0 passed, 1 failed, 0 skipped\n")


def test_a_failed_pin_check_does_not_show_the_pin(tmp_path: Path) -> None:
    result = vuicc("run", write(tmp_path, '00 20 00 0A ("24682468") => 9000'), status=1)
    assert "got 63C" in result.stdout
    assert not re.search("24682468|32 ?34 ?36 ?38", result.stdout + result.stderr)


def test_each_script_gets_a_fresh_card_unless_told_otherwise(tmp_path: Path) -> None:
    write(tmp_path, SELECT_PL + '00 D6 00 00 ("xy") => 9000', "1.apdu")
    write(tmp_path, SELECT_PL + '00 B0 00 00 02 => "xy" 9000', "2.apdu")

    assert results(tmp_path, status=1) == ["passed", "failed"]
    assert results("--same-card", tmp_path) == ["passed", "passed"]
    assert results("--card", tmp_path / "card", tmp_path) == ["passed", "passed"]


def test_a_case_cleans_up_and_the_next_one_runs(tmp_path: Path) -> None:
    script = f"""{SELECT_PL}
        00 B0 00 00 02 => {{OLD}} 9000
        case fails
        00 D6 00 00 ("xy") => 6A82
        set NEVER 00
        finally
        00 D6 00 00 (${{NEVER}}) => 9000
        00 D6 00 00 (${{OLD}}) => 9000
        case is skipped
        assume check 00 => 01
        check 00 => 01
        case finds the file as it was
        00 B0 00 00 02 => "en" 9000
    """
    assert results(write(tmp_path, script), status=1) == ["failed", "skipped", "passed"]
    assert results(tmp_path, "--only", "AS IT WAS") == ["passed"]


def test_must_stops_every_script(tmp_path: Path) -> None:
    write(tmp_path, "case a\nmust check 00 => 01\ncase b\nreset", "1.apdu")
    write(tmp_path, "reset", "2.apdu")
    assert results(tmp_path, status=1) == ["failed", "skipped", "skipped"]


def test_an_interrupted_case_still_cleans_up(tmp_path: Path) -> None:
    script = write(
        tmp_path,
        f'{SELECT_PL}00 D6 00 00 ("xy") => 9000\n'
        + "00 B0 00 00 02 => * 9000\n" * 20000
        + 'finally\n00 D6 00 00 ("ok") => 9000',
    )
    with Reader("-v") as reader:
        command: list[str | Path] = [VUICC, "run", "--reader", "0", script]
        process = subprocess.Popen(command, env=reader.env, stdout=subprocess.DEVNULL)
        wait_until(lambda: "READ BINARY" in reader.log(), "the case is under way")
        process.send_signal(signal.SIGINT)
        assert process.wait(TIMEOUT) == 1
        assert reader.apdu("00B0000002") == ["6F6B 9000"]


def test_a_reader_gets_no_secret_or_risky_case_unasked(reader: Reader, tmp_path: Path) -> None:
    script = write(
        tmp_path,
        """secret ADM "11111111"
        set CODE $slice(${ADM}, 00, 08)
        case needs the key
        00 20 00 0A (${CODE}) => 9000
        case is risky
        risky
        reset
        """,
    )

    def outcome(*options: Arg) -> list[str]:
        output = reader.run(VUICC, "run", "--json", "--reader", 0, *options, script).stdout
        return [case["result"] for case in cases_of(output)]

    assert outcome() == ["skipped", "skipped"]
    assert outcome("--risky") == ["skipped", "passed"]
    assert outcome("--default-secrets") == ["passed", "skipped"]
    assert outcome("--vars", write(tmp_path, 'ADM = "11111111" # ours', "v"))[0] == "passed"
    assert results("--card", tmp_path / "card", script) == ["passed", "skipped"]


@pytest.mark.parametrize("version", [20, 30])
def test_a_response_without_its_r_mac_fails(tmp_path: Path, version: int) -> None:
    script = f"00A4040000 => * 9000\nscp key-version={version} level=11\nsecure 80CA006600 => *"
    with Reader("--fault", "sw=9000,command=CA") as reader:
        result = reader.run(VUICC, "run", "--reader", 0, write(tmp_path, script), status=1)
    assert ":3: the R-MAC of the response with 9000 is wrong" in result.stdout


def test_wrong_keys_send_no_external_authenticate() -> None:
    script = "00A4040000 => * 9000\nscp key=$fill(11, 10)"
    result = vuicc("run", "-v", "-", input=script, status=1)
    assert "not the card's SCP02 keys" in result.stdout
    assert "INITIALIZE UPDATE" in result.stderr and "EXTERNAL" not in result.stderr


def test_respond_sends_the_result_and_objects(tmp_path: Path) -> None:
    script = "80100000 ($fill(FF, 05)) => 91XX\nfetch => * 8103 {D:3} * 9000\nprint ${D}\n"
    options = ("--profile", "toolkit", "--trace", tmp_path / "trace", "--json", "-")
    [case] = cases_of(vuicc("run", *options, input=script + "respond 20 01, 10 (07)").stdout)
    details = case["answers"][0]["actual"]
    expected = bytes.fromhex(f"80140000 10 8103{details} 82028281 83022001 100107")
    assert expected in (tmp_path / "trace").read_bytes()


def test_names_stay_text_in_junit_tap_and_the_terminal(tmp_path: Path) -> None:
    name = '</testcase>&"a # TODO"\x1b[2J\uffff'
    script = write(tmp_path, f"case {name}\ncheck 00 => 01\ncase b\nassume check 00 => 01", "<\n>")
    output = vuicc("run", "--junit", tmp_path / "r.xml", script, status=1).stdout
    failed, skipped = ElementTree.parse(tmp_path / "r.xml").iter("testcase")
    tap = run(need_program("prove"), "--exec", f"{VUICC} run --tap", script, status=1).stdout

    assert "\x1b" not in output
    assert failed.get("name") == '</testcase>&"a # TODO"?[2J?'
    assert failed[0].attrib["message"].endswith("<?>:2: expected 01, got 00")
    assert skipped[0].tag == "skipped"
    assert "Failed test:  1\n" in tap and "Parse errors" not in tap


def test_the_report_does_not_overwrite_a_script(tmp_path: Path) -> None:
    first, second = write(tmp_path, "reset", "1.apdu"), write(tmp_path, "reset", "2.txt")
    vuicc("run", "--junit", first, second, status=2)
    vuicc("run", "--junit", second, second, status=2)
    assert first.read_text() == second.read_text() == "reset"
    assert "No space" in vuicc("run", "--junit", "/dev/full", first, status=1).stderr


MISTAKES = {
    "00 A4 00 0": "an odd number of hex digits",
    "00 A4 00 0G": "no hex digit",
    "00 A4 00": "a command has 4 to",
    "00 A4 XX 00": "for what follows =>",
    "selcet 3F00": "selcet is no keyword",
    "reset =>": "an expectation is empty",
    "00 A4 00 0C (3F00": "a ) is missing",
    "00 A4 00 0C ${FILE}": "${FILE} is not set",
    "check $sum(00) => 00": "no function $sum",
    "check 00 => (*)": "brackets need a known length",
    'print "abc': "not closed",
    "print " + "(" * 40: "nest more than 32",
    "print (" + "00" * 256 + ")": "255 fit",
    "set A 00 => 00": "takes no expectation",
    "ota tra=B00000 00": "no setting tra",
    "include missing.inc": "missing.inc: No such file",
    "include b.apdu": "nest more than 16",
    "define open": "define has no end",
    "00 A4 \\": "ends in \\",
}


@pytest.mark.parametrize("line", MISTAKES, ids=lambda line: line[:24])
def test_a_mistake_is_placed_and_nothing_is_sent(tmp_path: Path, line: str) -> None:
    write(tmp_path, "reset")
    write(tmp_path, f"reset\n\n{line}\n", "b.apdu")
    result = vuicc("run", "--card", "card", "a.apdu", "b.apdu", status=2, cwd=tmp_path)

    assert result.stderr.startswith("vuicc: b.apdu:3: ") and MISTAKES[line] in result.stderr
    assert result.stdout == "" and not (tmp_path / "card").exists()


def test_definitions_that_multiply_meet_the_limit(tmp_path: Path) -> None:
    levels = [f"define n{n + 1}\n" + f"n{n}\n" * 10 + "end\n" for n in range(12)]
    script = write(tmp_path, "define n0\nend\n" + "".join(levels) + "n12")
    assert "500,000 lines" in vuicc("run", script, status=2).stderr


def test_the_documented_examples_pass() -> None:
    page = (ROOT / "man/vuicc-script.5").read_text().split(".Sh EXAMPLES\n")[1]
    manual = page.split("\n", 1)[1].split(".Ed")[0]
    guide = (ROOT / "docs/scripts.md").read_text().split("```apdu\n")[1].split("```")[0]

    for script in (manual, guide):
        output = vuicc("run", "--profile", "toolkit", "-", input=script).stdout
        assert output.endswith("3 passed, 0 failed, 0 skipped\n")
