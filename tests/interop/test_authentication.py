"""The algorithms against osmo-auc-gen, their settings, and pySim-shell's commands."""

import json
import random
from pathlib import Path

import pytest

from default_card import OPC, SELECT_USIM, K
from harness import Reader, need_data, need_program, run, vuicc
from osmo_auc import authenticate, milenage, osmo_auc_gen, success

SELECT_ISIM = "00A4040C07A0000000871004"
SELECT_DF_GSM = "00A4080C027F20"
OTHER_KEY = "000102030405060708090A0B0C0D0E0F"
CARDS = 3
CHALLENGES = 8


def settings(**values: object) -> list[str]:
    return [word for key, value in values.items() for word in ("--set", f"{key}={value}")]


def answers(*arguments: str | Path) -> list[str]:
    """The answers after the first command, which selects."""
    selected, *rest = vuicc("apdu", *arguments).stdout.splitlines()
    assert selected == "9000"
    return rest


@pytest.mark.parametrize(("key", "option"), [("opc", "-o"), ("op", "-O")])
def test_milenage_agrees_on_random_input(key: str, option: str) -> None:
    source = random.Random(key)
    for _ in range(CARDS):
        k, op = source.randbytes(16).hex(), source.randbytes(16).hex()
        vectors = [
            osmo_auc_gen(
                *("-3", "-a", "MILENAGE", "-k", k, option, op, "-s", sqn),
                *("-f", source.randbytes(2).hex(), "-r", source.randbytes(16).hex()),
            )
            for sqn in sorted(source.sample(range(64, 2**47), CHALLENGES))
        ]
        commands = [authenticate(vector) for vector in vectors]
        commands += [f"008800801110{vector['RAND']}" for vector in vectors]
        assert answers(*settings(k=k, **{key: op}), SELECT_USIM, *commands) == [
            *map(success, vectors),
            *(f"04{vector['SRES']}08{vector['Kc']} 9000" for vector in vectors),
        ]


def test_xor_agrees_on_random_input() -> None:
    source = random.Random("xor")
    k = source.randbytes(16).hex()
    usage = run(need_program("osmo-auc-gen"), "-h", status=None)
    name = "XOR-3G" if "XOR-3G" in usage.stdout + usage.stderr else "XOR"
    vectors = [
        osmo_auc_gen(
            *("-3", "-a", name, "-k", k, "-s", source.randrange(64, 2**47), "-f", "8000"),
            *("-r", source.randbytes(16).hex()),
        )
        for _ in range(CHALLENGES)
    ]
    got = answers(*settings(algorithm="xor", k=k), SELECT_USIM, *map(authenticate, vectors))
    assert got == [success(vector) for vector in vectors]


@pytest.mark.parametrize("algorithm", ["COMP128v1", "COMP128v2", "COMP128v3"])
def test_comp128_agrees_on_random_input(algorithm: str) -> None:
    source = random.Random(algorithm)
    for _ in range(CARDS):
        k = source.randbytes(16).hex()
        vectors = [
            osmo_auc_gen("-2", "-a", algorithm, "-k", k, "-r", source.randbytes(16).hex())
            for _ in range(CHALLENGES)
        ]
        commands = [f"A088000010{vector['RAND']}" for vector in vectors]
        got = answers(*settings(algorithm=algorithm, ki=k), SELECT_DF_GSM, *commands)
        assert got == [f"{vector['SRES']}{vector['Kc']} 9000" for vector in vectors]


def test_osmo_auc_gen_reads_the_number_that_was_set_from_the_auts() -> None:
    stale = milenage("-s", 64)
    (answer,) = answers(*settings(sqn=123456), SELECT_USIM, authenticate(stale))
    assert answer.startswith("DC0E")
    fresh = milenage("-r", stale["RAND"], "-A", answer[4:32])
    assert fresh["SQN.MS"] == "123456"
    assert answers(*settings(sqn=123456), SELECT_USIM, authenticate(fresh)) == [success(fresh)]


def test_numbers_last_and_can_be_shown_exported_and_set(tmp_path: Path) -> None:
    card, exported = tmp_path / "card", tmp_path / "card.yaml"
    vector = milenage("-s", 4099)
    attach = (SELECT_USIM, authenticate(vector))
    assert answers("--card", card, *attach) == [success(vector)]

    shown = vuicc("show", "--card", card, "--json").stdout
    assert json.loads(shown)["authentication"]["usim"]["sqn"] == 4099
    assert K not in shown
    assert OPC in vuicc("show", "--card", card, "--secrets").stdout

    exported.write_text(vuicc("export", "--card", card).stdout)
    assert answers("--card", card, *attach)[0].startswith("DC0E")
    assert answers("--profile", exported, *attach)[0].startswith("DC0E")
    vuicc("set", card, "sqn=0")
    assert answers("--card", card, *attach) == [success(vector)]


def test_every_setting_survives_export(tmp_path: Path) -> None:
    profile, exported = tmp_path / "profile.yaml", tmp_path / "exported.yaml"
    lines = [
        *("rotations: 0102030405", f"constants: {'A5' * 80}", "res_length: 6", "sres: truncate"),
        *("index_bits: 3", "check_sqn: false", "max_delta: 77", "age_limit: 88", "sqn: 99"),
        "anonymity_key: false",
    ]
    isim = [
        *("algorithm: tuak", f"k: {'B6' * 32}", f"op: {'C7' * 32}", "keccak_iterations: 3"),
        *("mac_length: 16", "ck_length: 32", "ik_length: 16"),
    ]
    profile.write_text(
        f"extends: default\nauthentication: {{{', '.join(lines)}, accepted: [1001, 1002],"
        f" applications: {{isim: {{{', '.join(isim)}}}}}}}"
    )
    exported.write_text(vuicc("export", "--profile", profile).stdout)
    text = exported.read_text().replace('"', "").replace("'", "")
    assert [line for line in [*lines, *isim, "1001", "1002"] if line not in text] == []
    assert vuicc("export", "--profile", exported).stdout == exported.read_text()


def test_one_application_can_be_given_its_own_key() -> None:
    own, shared = milenage("-s", 64, k=OTHER_KEY), milenage("-s", 64)
    got = answers(
        *("--set", f"isim.k={OTHER_KEY}", "--set", "isim.sqn=0"),
        *(SELECT_USIM, authenticate(own), authenticate(shared), SELECT_ISIM, authenticate(own)),
    )
    assert got[:2] == ["9862", success(shared)]
    assert got[3].startswith(f"DB08{own['RES']}")


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("k=0011", "16"),
        (f"k={OTHER_KEY * 2}", "16 bytes"),
        ("algorithm=a5", "milenage"),
        ("algorithm=tuak", "32 bytes"),
        ("sqn=281474976710656", "281474976710655"),
    ],
)
def test_unfit_settings_are_refused_without_being_echoed(setting: str, cause: str) -> None:
    error = vuicc("show", "--set", setting, status=2).stderr
    assert cause in error
    assert OTHER_KEY not in error


@pytest.mark.parametrize("dump", ["sysmoisim-sja5.script", "sysmoisim-sja2.script"])
def test_settings_reach_the_vendor_files_of_a_clone(dump: str) -> None:
    clone = ["--profile", str(need_data(dump)), *settings(k=K, opc=OPC, sqn=640)]
    fresh, stale = milenage("-s", 672), milenage("-s", 641)
    got = answers(*clone, SELECT_USIM, authenticate(stale), authenticate(fresh))
    assert got[0].startswith("DC0E")
    assert got[1] == success(fresh)
    read_key = ("0020000A083131313131313131", "00A4000C02AF20", "00B0000021")
    assert answers(*clone, SELECT_USIM, *read_key)[-1] == f"14{K}{OPC} 9000"


def test_pysim_shell_authenticates_and_gets_the_identity(reader: Reader) -> None:
    vector = milenage("-s", 64)
    challenge = f"authenticate {vector['RAND']} {vector['AUTN']}"
    home_key = "5A8D38864820197C3394B92613B20B91633CBD897119273BF8E4A6F4EEC0A650"
    calc_info = {
        "prot_scheme_id_list": [{"priority": 0, "identifier": 1, "key_index": 1}],
        "hnet_pubkey_list": [{"hnet_pubkey_identifier": 30, "hnet_pubkey": home_key}],
    }
    output = reader.pysim_shell(
        *("verify_adm 11111111", "select ADF.USIM", challenge, challenge),
        *("select ADF.USIM", "get_identity"),
        "select MF/ADF.USIM/DF.SAIP/EF.SUCI_Calc_Info",
        f"update_binary_decoded '{json.dumps(calc_info)}'",
        *("select ADF.USIM", "get_identity"),
    )
    for name in ("RES", "CK", "IK", "Kc"):
        assert f'"{name}": "{vector[name]}"'.lower() in output
    assert "synchronisation_failure" in output
    assert "SUCI TLV Data Object: 0100f110f0ff00000000000010" in output
    assert "SUCI TLV Data Object: 0100f110f0ff011e" in output
