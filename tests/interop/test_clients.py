"""Unmodified PC/SC programs, through real pcscd and vpcd."""

import re
from pathlib import Path

import default_card as card
import osmo_auc
from harness import Reader, need_program, pysim, vuicc


def test_opensc_tool_sees_the_card_and_reads_its_iccid(reader: Reader) -> None:
    tool = need_program("opensc-tool")
    assert re.search(r"0 +Yes +Virtual PCD 00 00", reader.run(tool, "--list-readers").stdout)
    assert reader.run(tool, "--atr").stdout.startswith("3b:")
    output = reader.run(tool, "-s", card.SELECT_ICCID, "-s", card.READ_ICCID).stdout
    assert bytes.fromhex(card.ICCID_BYTES).hex(" ").upper() in output


def test_pcsc_scan_sees_the_card(reader: Reader) -> None:
    output = reader.run(need_program("pcsc_scan"), "-c", "-n").stdout
    assert re.search(r"Virtual PCD 00 00.*?Card inserted.*?ATR: 3B", output, re.DOTALL)


def test_pyscard_resets_warm_and_cold_and_polls_change_nothing(reader: Reader) -> None:
    with reader.connect() as connection:
        for reset in ("reset", "power"):
            assert connection.transmit(card.SELECT_ICCID) == "9000"
            assert connection.ask("wait present").startswith("3B")
            assert connection.transmit(card.READ_ICCID) == card.ICCID_BYTES + "9000"
            assert connection.ask(reset).startswith("3B")
            assert connection.transmit(card.READ_ICCID) == "6986"
        assert connection.transmit("FF") == "6700"


def test_pysim_read_completes(reader: Reader) -> None:
    output = reader.run(*pysim("pySim-read.py"), "-p", 0).stdout
    assert f"ICCID: {card.ICCID}" in output
    assert f"IMSI: {card.IMSI}" in output
    assert "Done !" in output
    assert "Can't read" not in output


def test_pysim_shell_changes_the_imsi_for_good_and_authenticates(tmp_path: Path) -> None:
    vector = osmo_auc.fixed_vector("-s", 64)
    with Reader("--card", tmp_path / "card.db") as reader:
        output = reader.pysim_shell(
            "tree",
            f"verify_adm {card.ADM1}",
            "select ADF.USIM",
            f"authenticate {vector['RAND']} {vector['AUTN']}",
            "select EF.IMSI",
            """update_binary_decoded '{"imsi": "999700000012345"}'""",
        )
    assert "EF.EPSLOCI" in output
    for name in ("RES", "CK", "IK"):
        assert f'"{name.lower()}": "{vector[name].lower()}"' in output
    with Reader("--card", tmp_path / "card.db") as reader:
        output = reader.pysim_shell("select ADF.USIM/EF.IMSI", "read_binary_decoded")
    assert '"imsi": "999700000012345"' in output


def test_pysim_shell_administers_files(reader: Reader) -> None:
    rule = "--ef-arr-file-id 2f06 --ef-arr-record-nr 1"
    output = reader.pysim_shell(
        f"verify_adm {card.ADM1}",
        f"create_df 7f99 {rule}",
        "select MF",
        f"create_ef 2f98 {rule} --structure linear_fixed --record-length 10 --file-size 30",
        "delete_file EF.PL --force-delete",
        "select DF.GSM",
        "resize_ef EF.SPN --file-size 77",
        "select EF.SPN",
        "deactivate_file",
        "select EF.SPN",
        "select DF.GSM",
        "activate_file EF.SPN",
    )
    assert '"file_size": 77' in output and "operational_deactivated" in output
    answers = reader.apdu("00A4080C027F99", "00A4080C022F98", card.SELECT_PL, "00A4080C047F206F46")
    assert answers == ["9000", "9000", "6A82", "9000"]


def test_pysim_shell_manages_pins(reader: Reader) -> None:
    output = reader.pysim_shell(
        "enable_chv 1234",
        "change_chv 4321 1234",
        "verify_chv 4321",
        "unblock_chv 12345678 2468",
        "disable_chv 2468",
        "select ADF.USIM",
        "verify_chv --pin-nr 129 5678",
    )
    assert output.count("successful") == 6
    assert "2 tries" in reader.pysim_shell("enable_chv 1234", check=False)


def test_pysim_shell_keeps_a_selection_for_each_channel(reader: Reader) -> None:
    output = reader.pysim_shell(
        "select EF.ICCID",
        "open_channel 2",
        "switch_channel 2",
        "select ADF.USIM/EF.IMSI",
        "read_binary",
        "switch_channel 0",
        "apdu 00B000000A --raw",
        "close_channel 2",
    )
    assert card.imsi_bytes(card.IMSI) in output
    assert card.ICCID_BYTES.lower() in output


def test_pysim_shell_uses_a_ber_tlv_file(tmp_path: Path) -> None:
    profile = tmp_path / "ber-tlv.yaml"
    profile.write_text(
        "extends: default\n"
        "files:\n"
        "  DF.TELECOM/DF.MULTIMEDIA: !replace\n"
        "    id: 5F3B\n"
        "    EF.MML: {id: 4F47, type: ber-tlv, size: 600, access: {all: always}}\n"
    )
    with Reader("--profile", profile) as reader:
        output = reader.pysim_shell(
            "select DF.TELECOM/DF.MULTIMEDIA/EF.MML",
            "set_data 0x80 c0ffee",
            "set_data 0x81 0123456789",
            "delete_data 0x80",
            "retrieve_tags",
            "retrieve_data 0x81",
        )
    assert "[129]" in output and "81050123456789" in output


def test_a_suspended_session_resumes_after_a_restart_of_the_daemon(tmp_path: Path) -> None:
    """pySim's own suspend_uicc omits Le and then refuses to fetch the token, hence its apdu."""
    path = tmp_path / "card.db"
    with Reader("--card", path) as reader:
        output = reader.pysim_shell(
            f"verify_adm {card.ADM1}", "select ADF.USIM/EF.IMSI", "apdu 80760000040101030100 --raw"
        )
    token = re.findall(r"RESP: [0-9a-f]{4}([0-9a-f]{16})", output)[0]
    update = "00D6000009" + card.imsi_bytes("999700000012345")
    with Reader("--card", path) as reader:
        assert reader.apdu(f"8076010008{token}", update) == ["9000", "9000"]
    assert "999700000012345" in vuicc("show", "--card", path).stdout
