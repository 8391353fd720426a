"""What the tests share: the program, a card behind a private pcscd, and outside tools.

VUICC names the program (default: build/vuicc). Tools that are not installed from a package are
found by a variable; a test that lacks one is skipped, and says so.
"""

import json
import os
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Self

import pytest

ROOT = Path(__file__).resolve().parents[2]
VUICC = Path(os.environ.get("VUICC", ROOT / "build/vuicc")).resolve()
# Only a hang takes this long, however busy the machine is.
TIMEOUT = 120

PYSIM_ERRORS = ("EXCEPTION", "Traceback", "set debug true", "not a recognized command", "Usage: ")

Arg = str | int | Path
Result = subprocess.CompletedProcess[str]


def run(*command: Arg, status: int | None = 0, **options: Any) -> Result:
    """Runs a program to its end and checks its exit status, unless `status` is None."""
    words = [str(word) for word in command]
    if "input" not in options:
        options["stdin"] = subprocess.DEVNULL
    result = subprocess.run(
        words, capture_output=True, text=True, errors="replace", timeout=TIMEOUT, **options
    )
    assert status in (None, result.returncode), (
        f"{shlex.join(words)} gave {result.returncode}\n{result.stdout[-4000:]}\n{result.stderr}"
    )
    return result


def vuicc(*arguments: Arg, status: int | None = 0, **options: Any) -> Result:
    return run(VUICC, *arguments, status=status, **options)


def wait_until(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + TIMEOUT
    while not condition():
        assert time.monotonic() < deadline, f"timed out waiting until {what}"
        time.sleep(0.01)


def need_program(name: str) -> str:
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin:/sbin")
    if path is None:
        pytest.skip(f"{name} is not installed")
    return path


def need_path(variable: str, what: str) -> Path:
    """The file or folder that an environment variable names."""
    if not os.environ.get(variable):
        pytest.skip(f"set {variable} to {what}")
    return Path(os.environ[variable]).absolute()


def need_data(name: str) -> Path:
    return need_path("VUICC_TEST_DATA", "the folder of real cards' dumps and captures") / name


def pysim(script: str) -> list[Arg]:
    """The start of a command line that runs one of pySim's programs, such as pySim-read.py."""
    checkout = need_path("VUICC_PYSIM", "a checkout of pySim")
    python = os.environ.get("VUICC_PYSIM_PYTHON", "python3")
    return ["env", f"PYTHONPATH={checkout}", "NO_COLOR=1", python, checkout / script]


def pysim_shell(
    commands: Sequence[str], *options: Arg, env: dict[str, str] | None = None, check: bool = True
) -> str:
    """Runs commands in pySim-shell and returns all that it printed."""
    with tempfile.TemporaryDirectory() as home:
        script = Path(home, "script")
        script.write_text("".join(f"{command}\n" for command in commands))
        result = run(
            *pysim("pySim-shell.py"),
            *options,
            *("--noprompt", "--script", script),
            status=0 if check else None,
            env={**(env or os.environ), "HOME": home},
        )
    output = result.stdout + result.stderr
    # pySim-shell goes on after a command that failed, and still exits with 0.
    assert not check or not any(mark in output for mark in PYSIM_ERRORS), output
    return output


class ReservedPorts:
    """Consecutive free ports on loopback. A server that allows reuse, as ours does, can listen on
    them, while other tests that look for free ports pass them by."""

    def __init__(self, count: int = 1) -> None:
        self.sockets: list[socket.socket] = []
        self.first = 0
        while len(self.sockets) < count:
            holder = socket.socket()
            try:
                holder.bind(("127.0.0.1", self.first + len(self.sockets)))
            except (OSError, OverflowError):
                holder.close()
                self.close()
                continue
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            self.first = self.first or holder.getsockname()[1]
            self.sockets.append(holder)

    def close(self) -> None:
        for holder in self.sockets:
            holder.close()
        self.sockets, self.first = [], 0


class Daemon:
    """A running `vuicc serve` or `vuicc exec`."""

    def __init__(self, command: Sequence[Arg], **options: Any) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="vuicc-test."))
        self.env = {**os.environ, "VUICC_CONTROL": str(self.folder / "control")}
        with open(self.folder / "log", "wb") as log:
            words = [str(word) for word in command]
            self.process = subprocess.Popen(words, stderr=log, env=self.env, text=True, **options)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self.stop()
        finally:
            self.process.kill()
            print(self.log()[-20000:])  # pytest shows it when the test has failed
            shutil.rmtree(self.folder)

    def log(self) -> str:
        """What it has written to standard error."""
        return (self.folder / "log").read_text(errors="replace")

    def wait_for_log(self, text: str, times: int = 1) -> None:
        def seen() -> bool:
            ended = self.process.poll() is not None
            found = self.log().count(text) >= times
            assert found or not ended, self.log()
            return found

        wait_until(seen, f"the log says {text!r}")

    def ctl(self, *arguments: Arg, status: int = 0) -> Result:
        return vuicc("ctl", *arguments, status=status, env=self.env)

    def ctl_json(self, *arguments: Arg) -> Any:
        return json.loads(self.ctl("--json", *arguments).stdout)

    def stop(self) -> None:
        if self.process.poll() is None:
            self.process.terminate()
            assert self.process.wait(TIMEOUT) == 0, self.log()


class Reader(Daemon):
    """Cards behind a private pcscd. `env` leads any PC/SC client to them; the first is in reader 0.

    with Reader("--profile", "toolkit") as reader:
        reader.run("opensc-tool", "--atr")
    """

    def __init__(self, *options: Arg) -> None:
        hold = 'echo "$PCSCLITE_CSOCK_NAME"; echo "$VUICC_CONTROL"; exec cat >/dev/null'
        super().__init__(
            [VUICC, "exec", *options, "--", "sh", "-c", hold],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        assert self.process.stdout
        for variable in ("PCSCLITE_CSOCK_NAME", "VUICC_CONTROL"):
            self.env[variable] = self.process.stdout.readline().strip()
        if not self.env["VUICC_CONTROL"]:
            self.__exit__()
            pytest.fail("vuicc exec did not start its command")

    def stop(self) -> None:
        if self.process.returncode is None:
            self.process.communicate(timeout=TIMEOUT)
            assert self.process.returncode == 0, self.log()

    def run(self, *command: Arg, status: int | None = 0, **options: Any) -> Result:
        return run(*command, status=status, env=self.env, **options)

    def apdu(self, *commands: str, reader: int = 0) -> list[str]:
        """A line for each command, as `vuicc apdu` prints it: "DATA SW" or "SW"."""
        return self.run(VUICC, "apdu", "--reader", reader, *commands).stdout.splitlines()

    def pysim_shell(self, *commands: str, check: bool = True) -> str:
        return pysim_shell(commands, "-p", 0, env=self.env, check=check)

    def connect(self, reader: int = 0) -> "Connection":
        return Connection(self.env, reader)


class Connection:
    """A PC/SC connection, made by pyscard. It lives in a process of its own, because libpcsclite
    reads the name of pcscd's socket only once."""

    def __init__(self, env: dict[str, str], reader: int = 0) -> None:
        client = [sys.executable, str(Path(__file__).with_name("pcsc_client.py")), str(reader)]
        self.process = subprocess.Popen(
            client, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=env, text=True
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.process.kill()
        self.process.communicate()

    def send(self, request: str) -> None:
        print(request, file=self.process.stdin, flush=True)

    def receive(self) -> str:
        assert self.process.stdout
        return str(self.process.stdout.readline()).strip()

    def ask(self, request: str) -> str:
        """See pcsc_client.py for the requests."""
        self.send(request)
        return self.receive()

    def transmit(self, tpdu: str) -> str:
        """One exchange: the data and status word in hex, or "error: ..."."""
        return self.ask(f"transmit {tpdu}")


class Peer:
    """The reader's end of vpcd's framing, with no pcscd."""

    def __init__(self, connection: socket.socket) -> None:
        self.socket = connection
        self.socket.settimeout(TIMEOUT)
        self.input = connection.makefile("rb")

    @classmethod
    def connect(cls, port: int) -> Self:
        return cls(socket.create_connection(("127.0.0.1", port)))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.input.close()
        self.socket.close()

    @staticmethod
    def frame(body: str) -> bytes:
        return len(bytes.fromhex(body)).to_bytes(2) + bytes.fromhex(body)

    def send(self, body: str) -> None:
        self.socket.sendall(self.frame(body))

    def receive(self) -> str:
        """The next frame in hex; "" once the card has hung up."""
        return self.input.read(int.from_bytes(self.input.read(2))).hex().upper()

    def transmit(self, body: str) -> str:
        self.send(body)
        return self.receive()


class Server(Daemon):
    """`vuicc serve --listen` on free ports."""

    def __init__(self, *options: Arg, cards: int = 1) -> None:
        self.ports = ReservedPorts(cards)
        super().__init__([VUICC, "serve", "--listen", self.ports.first, *options])
        self.wait_for_log("listening on")

    def __exit__(self, *_: object) -> None:
        self.ports.close()
        super().__exit__()

    def peer(self, card: int = 0) -> Peer:
        return Peer.connect(self.ports.first + card)
