"""OpenSC makes keys in IsoApplet and uses them; the openssl program checks the results."""

import json
from pathlib import Path

from harness import Arg, Reader, need_path, need_program, run

PACKAGE = "F276A288BCFBA69D34F310"
APPLET = PACKAGE + "01"
PIN = "123456"
PUK = "0123456789abcdef"
KEYS = {"01": "rsa/2048", "02": "ec/prime256v1"}


def opensc(reader: Reader, program: str, *arguments: Arg) -> None:
    # A home of its own keeps OpenSC's cache of the card's files out of the user's.
    reader.run("env", f"HOME={reader.folder}", need_program(program), *arguments)


def test_opensc_generates_keys_that_sign_and_decipher_after_a_restart(tmp_path: Path) -> None:
    cap = need_path("VUICC_ISOAPPLET_CAP", "the CAP file of IsoApplet 0.6.1")
    openssl = need_program("openssl")
    profile, card = tmp_path / "profile.yaml", tmp_path / "card"
    message, signature, ciphered, plain = (tmp_path / name for name in "mscp")
    message.write_text("A message to sign\n")
    profile.write_text(
        "extends: default\n"
        f"load_files: {{{PACKAGE}: {{cap: {json.dumps(str(cap))}}}}}\n"
        f"applications: {{{APPLET}: {{load_file: {PACKAGE}, module: {APPLET}}}}}\n"
    )

    with Reader("--profile", profile, "--card", card) as reader:
        codes = ("--so-pin", PIN, "--so-puk", PUK, "--pin", PIN, "--puk", PUK)
        opensc(reader, "pkcs15-init", "--create-pkcs15", *codes)
        for key, kind in KEYS.items():
            usage = "sign,decrypt" if kind.startswith("rsa") else "sign"
            owner = ("--id", key, "--auth-id", "FF", "--pin", PIN)
            opensc(reader, "pkcs15-init", "--generate-key", kind, "--key-usage", usage, *owner)
            opensc(reader, "pkcs15-tool", "--read-public-key", key, "--output", tmp_path / key)

    with Reader("--card", card) as reader:
        for key, mechanism, digest in (
            ("01", "SHA256-RSA-PKCS", "-sha256"),
            ("02", "ECDSA-SHA1", "-sha1"),
        ):
            opensc(
                *(reader, "pkcs11-tool", "--sign", "--pin", PIN, "--id", key, "-m", mechanism),
                *("--signature-format", "openssl", "-i", message, "-o", signature),
            )
            run(
                openssl, "dgst", digest, "-verify", tmp_path / key, "-signature", signature, message
            )

        public_key = ("-pubin", "-inkey", tmp_path / "01")
        run(openssl, "pkeyutl", "-encrypt", *public_key, "-in", message, "-out", ciphered)
        opensc(
            *(reader, "pkcs15-crypt", "--decipher", "--pkcs1", "--pin", PIN, "--key", "01"),
            *("--input", ciphered, "--output", plain),
        )
        assert plain.read_text() == message.read_text()
