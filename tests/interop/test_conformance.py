"""The conformance pack, as it would meet a physical card: through pcscd."""

import json
import re
from pathlib import Path
from typing import Any

from harness import VUICC, Arg, Reader, vuicc

CLAUSE = re.compile(r"(TS 102 22\d|TS 31\.115|GP 2\.3\.1|GP Amendment D) [A-H\d][.\d]*: ")


def run_pack(reader: Reader, *options: Arg, status: int = 0) -> Any:
    command = (VUICC, "run", "--json", "--reader", 0, *options, "conformance")
    result = reader.run(*command, status=None, cwd="/")
    report = json.loads(result.stdout)
    report["cases"] = [case for script in report["scripts"] for case in script["cases"]]
    assert result.returncode == status, [c for c in report["cases"] if c["result"] == "failed"]
    return report


def changes(card: Path) -> list[str]:
    """What differs from a new default card."""
    output = vuicc("diff", card, "default", status=None).stdout
    return [line for line in output.splitlines() if not line.startswith(" ")]


def test_every_case_passes_and_only_counters_change(tmp_path: Path) -> None:
    with Reader("--card", tmp_path / "card") as reader:
        report = run_pack(reader, "--risky", "--default-secrets")

    assert [case for case in report["cases"] if case["result"] != "passed"] == []
    assert report["passed"] > 250
    assert all(CLAUSE.match(case["name"]) for case in report["cases"])
    assert changes(tmp_path / "card") == [
        "issuer_domain/keys/20: sequence_counter",
        "issuer_domain/keys/30: sequence_counter",
        "issuer_domain/keys/02: counter",
    ]


def test_a_card_whose_secrets_are_not_given_is_left_untouched(tmp_path: Path) -> None:
    with Reader("--card", tmp_path / "card") as reader:
        assert run_pack(reader)["passed"] > 70
    assert changes(tmp_path / "card") == []


def test_a_wrong_key_costs_one_try_a_run_and_never_the_last(reader: Reader) -> None:
    tries = int(reader.apdu("0020000A00")[0][3], 16)

    for left in [*range(tries - 1, 0, -1), 1]:
        assert run_pack(reader, "--var", 'ADM="22222222"', status=1)["failed"] == 1
        assert reader.apdu("0020000A00") == [f"63C{left:X}"]


def test_a_card_with_other_keys_passes_with_them_as_variables(tmp_path: Path) -> None:
    variables = tmp_path / "card.vars"
    variables.write_text(
        'ADM = "87651234"\nPIN2 = "246813"\nGP_VERSION = 30\n'
        'OTA_VERSION = 01\nOTA_CIPHER = "3des"\n'
        "OTA_KIC = 100102030405060708090A0B0C0D0E0F\nOTA_KID = 101102030405060708090A0B0C0D0E0F\n"
    )
    with Reader("--set", "adm1=87651234", "--set", "pin2=246813") as reader:
        report = run_pack(reader, "--vars", variables, "--default-secrets", "--last-counter", 900)

    assert {case["reason"] for case in report["cases"] if case["result"] == "skipped"} == {
        "it could block a PIN or lock the card; --risky runs it"
    }
