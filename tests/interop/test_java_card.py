"""A third party's applet, managed by gp.jar through pcscd."""

from pathlib import Path

from harness import Arg, Reader, need_path, need_program, vuicc

NDEF_AID = "D2760000850101"
SELECT_NDEF_FILE = [f"00A4040007{NDEF_AID}", "00A4000C02E104"]
# NFC Forum Type 4 Tag: the length, then a record with the URI https://example.org.
MESSAGE = "0010D1010C5504" + b"example.org".hex().upper()
READ = f"00B00000{len(MESSAGE) // 2:02X}"


def gp(reader: Reader, *arguments: Arg) -> str:
    jar = need_path("VUICC_GP_JAR", "GlobalPlatformPro's gp.jar")
    return reader.run(need_program("java"), "-jar", jar, *arguments).stdout


def test_ndef_applet_keeps_its_data_across_a_restart(tmp_path: Path) -> None:
    cap = need_path("VUICC_NDEF_CAP", "OpenJavaCard's openjavacard-ndef-full-plain.cap")
    card = tmp_path / "card.db"
    with Reader("--card", card) as reader:
        gp(reader, "--install", cap, "--create", NDEF_AID)
        write = f"00D60000{len(MESSAGE) // 2:02X}{MESSAGE}"
        assert reader.apdu(*SELECT_NDEF_FILE, write) == ["9000"] * 3

    profile = tmp_path / "card.yaml"
    profile.write_text(vuicc("export", "--card", card).stdout)
    copy = vuicc("apdu", "--profile", profile, *SELECT_NDEF_FILE, READ).stdout
    assert copy.splitlines()[-1] == f"{MESSAGE} 9000"

    with Reader("--card", card) as reader:
        assert reader.apdu(*SELECT_NDEF_FILE, READ)[-1] == f"{MESSAGE} 9000"
        gp(reader, "--uninstall", cap)
        assert reader.apdu(SELECT_NDEF_FILE[0]) == ["6A82"]
    assert "objects" not in vuicc("export", "--card", card).stdout
