"""What `make install` puts in place, staged from the existing build, and the public surface."""

import os
import re
import shlex
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from harness import ROOT, VUICC, Arg, Daemon, ReservedPorts, need_program, run, vuicc

BUILD = VUICC.parent


def make(target: str, stage: Path) -> None:
    arguments = ("--silent", f"BUILD={BUILD}", f"DESTDIR={stage}", "prefix=/usr/local")
    run("make", "-C", ROOT, *arguments, "MAKE=make --old-file=all", "--old-file=all", target)


@pytest.fixture(scope="module")
def prefix(tmp_path_factory: pytest.TempPathFactory) -> Path:
    stage = tmp_path_factory.mktemp("stage")
    make("install", stage)
    return stage / "usr/local"


def installed(prefix: Path, *command: Arg, cwd: Path | str = "/") -> str:
    environment = {
        "PATH": f"{prefix}/bin:/usr/bin:/bin",
        "PYTHON": sys.executable,
        "PYTHONDONTWRITEBYTECODE": "1",
        "LD_LIBRARY_PATH": f"{prefix}/lib",
        "PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig",
        "PKG_CONFIG_SYSROOT_DIR": str(prefix.parents[1]),
    }
    return run(*command, env=environment, cwd=cwd).stdout


def test_the_program_finds_its_profiles_plugins_and_pack(prefix: Path) -> None:
    options = ("--profile", "toolkit", "--json", "conformance/ts102221/channels.apdu")
    assert f'"file": "{prefix}/share/vuicc/' in installed(prefix, "vuicc", "run", *options)


def test_a_program_builds_with_pkg_config(prefix: Path, tmp_path: Path) -> None:
    source = prefix / "share/doc/vuicc/examples/embed.c"
    flags = shlex.split(installed(prefix, "pkg-config", "--cflags", "--libs", "vuicc"))
    installed(prefix, "cc", "-Wall", "-Werror", "-o", tmp_path / "embed", source, *flags)
    assert installed(prefix, tmp_path / "embed") == "980001010000000010F99000\n"


def test_a_program_links_the_static_library(prefix: Path) -> None:
    flags = installed(prefix, "pkg-config", "--static", "--cflags", "--libs", "vuicc")
    flags = flags.replace("-lvuicc", "-l:libvuicc.a")
    program = prefix / "bin/embed-static"  # beside the program, so that it finds the profiles
    installed(prefix, "cc", "-o", program, ROOT / "examples/embed.c", *shlex.split(flags))
    assert run(program).stdout == "980001010000000010F99000\n"


def test_the_example_job_and_fixture_pass(prefix: Path, tmp_path: Path) -> None:
    installed(prefix, prefix / "share/doc/vuicc/examples/ci/job.sh", cwd=tmp_path)
    for report, count in ("scripts", 2), ("pytest", 3):
        cases = ElementTree.parse(tmp_path / f"reports/{report}.xml").iter("testcase")
        assert [len(case) for case in cases] == [0] * count


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("vuicc ex", ["exec", "export"]),
        ("vuicc run --j", ["--junit", "--json"]),
        ("vuicc apdu --verb", ["--verbose"]),
        ("vuicc show --profile too", ["toolkit"]),
        ("vuicc run conf", ["conformance"]),
    ],
)
def test_bash_completes(prefix: Path, line: str, expected: list[str]) -> None:
    script = """. "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        _vuicc vuicc "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}" """
    completion = prefix / "share/bash-completion/completions/vuicc"
    assert installed(prefix, "bash", "-c", script, completion, *line.split()).split() == expected


def test_the_service_is_sound_and_its_command_serves_a_card(prefix: Path, tmp_path: Path) -> None:
    unit = (prefix / "lib/systemd/system/vuicc.service").read_text()
    unit = unit.replace("/usr/local", str(prefix))
    # With a dynamic user, the state folder is a link.
    (tmp_path / "private").mkdir()
    (tmp_path / "vuicc").symlink_to("private")
    (tmp_path / "vuicc.service").write_text(unit)
    ports = ReservedPorts()
    line = re.findall(r"^ExecStart=(.*)", unit, re.M)[0]
    line = re.sub("%[St]", str(tmp_path), line).replace("$VUICC_OPTIONS", f"--listen {ports.first}")

    with Daemon(shlex.split(line)) as daemon:
        daemon.wait_for_log("listening on")
        ports.close()
        vuicc("ctl", "--control", tmp_path / "vuicc/control", "status")
    assert (tmp_path / "vuicc/card.db").exists()
    assert "\nDynamicUser=yes\n" in unit
    verify = (need_program("systemd-analyze"), "verify", "--man=no", tmp_path / "vuicc.service")
    assert "vuicc.service" not in run(*verify).stderr


def test_uninstall_removes_all_and_only_ours(tmp_path: Path) -> None:
    make("install", tmp_path)
    theirs = tmp_path / "usr/local/lib/vuicc/plugins/theirs.so"
    theirs.touch()
    make("uninstall", tmp_path)
    left = [Path(folder, name) for folder, _, names in os.walk(tmp_path) for name in names]
    assert left == [theirs]


def test_the_package_has_the_version_of_the_program() -> None:
    version = vuicc("--version").stdout.split()[1]
    assert (ROOT / "debian/changelog").read_text().startswith(f"vuicc ({version}) ")


def test_symbols_headers_man_pages_and_the_list_agree() -> None:
    run(sys.executable, ROOT / "scripts/check-surface", BUILD)


def test_a_break_of_the_surface_is_noticed(tmp_path: Path) -> None:
    gone = [
        "option run --no-such-option",
        "constant VUICC_APPLET_ABI 0",
        "function void vuicc_card_close(int)",
        "member vuicc_apdu 0 size_t le",
        "profile-key no_such_key",
        "ctl no-such-action",
    ]
    (tmp_path / "list").write_text(
        "\n".join(["command run", "profile-key imsi", "ctl swap", *gone])
    )
    check = (sys.executable, ROOT / "scripts/check-surface", "--list", tmp_path / "list", BUILD)
    assert re.findall("no longer holds: (.*)", run(*check, status=1).stderr) == gone
