"""`make install`, and what the libraries export."""

import re
from pathlib import Path

import pytest

import default_card as card
from harness import ROOT, need_program, run

PROGRAM = r"""
#include <stdio.h>
#include <vuicc/card.h>

int main(void)
{
    vuicc_options *options = vuicc_options_new();
    vuicc_card *card;
    uint8_t response[VUICC_RESPONSE_MAX];

    if (vuicc_card_open(options, &card) != VUICC_OK)
        return puts(vuicc_options_error(options));
    size_t len = vuicc_card_transmit(card, (uint8_t[]){0x00, 0xB0, 0x82, 0x00, 0x0A}, 5, response);
    for (size_t i = 0; i < len; i++)
        printf("%02X", response[i]);
    return 0;
}
"""


def declared_functions(headers: Path) -> set[str]:
    text = "".join(header.read_text() for header in headers.glob("*.h"))
    return set(re.findall(r"^VUICC_API[^;(]*?(\w+)\(", text, re.MULTILINE))


def exported_symbols(*options: str | Path) -> set[str]:
    output = run("nm", "--defined-only", "--extern-only", "--format=posix", *options).stdout
    return {line.split()[0] for line in output.splitlines() if not line.endswith(":")}


@pytest.mark.parametrize("library", [["--dynamic", "libvuicc.so"], ["libvuicc.a"]])
def test_a_library_exports_the_public_api_and_nothing_else(library: list[str]) -> None:
    exported = exported_symbols(*library[:-1], ROOT / "build" / library[-1])
    assert exported == declared_functions(ROOT / "sim/include/vuicc") != set()


def test_an_installation_works_wherever_it_is_put(tmp_path: Path) -> None:
    # --old-file: other tests are using build/, so nothing there may be made again.
    run("make", "-C", ROOT, "--old-file=all", "install", f"DESTDIR={tmp_path}", "prefix=/opt/v")
    prefix = tmp_path / "opt/v"
    assert (prefix / "share/man/man1/vuicc.1").is_file()
    command = [prefix / "bin/vuicc", "exec", "--", need_program("opensc-tool"), "--atr"]
    assert run(*map(str, command), cwd=tmp_path).stdout.startswith("3b:")

    (tmp_path / "embed.c").write_text(PROGRAM)
    env = {
        "PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig"),
        "PKG_CONFIG_SYSROOT_DIR": str(tmp_path),
    }
    flags = run(need_program("pkg-config"), "--cflags", "--libs", "vuicc", env=env).stdout.split()
    run("cc", "embed.c", *flags, f"-Wl,-rpath,{prefix}/lib", cwd=tmp_path)
    assert run(tmp_path / "a.out").stdout == card.ICCID_BYTES + "9000"
