"""A pytest plugin whose fixture gives a test a card of its own. It needs only vuicc on the PATH."""

import os
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass

import pytest

VARIABLES = ("PCSCLITE_CSOCK_NAME", "VUICC_CONTROL")


@dataclass
class Card:
    """A card in reader 0 of a private pcscd, which any program started with `env` sees."""

    env: dict[str, str]

    def run(self, *command: str) -> str:
        """Runs a PC/SC program, or `vuicc ctl`, and returns its output."""
        return subprocess.check_output(command, env=self.env, text=True, timeout=60)

    def apdu(self, *commands: str) -> list[str]:
        """A line for each command: "DATA SW", or "SW"."""
        return self.run("vuicc", "apdu", "--reader", "0", *commands).splitlines()


@pytest.fixture
def card(request: pytest.FixtureRequest) -> Iterator[Card]:
    """Indirect parametrization gives the options of `vuicc exec`."""
    options = getattr(request, "param", [])
    # The shell says where the card is, and then holds it until its input is closed.
    hold = f"printenv {' '.join(VARIABLES)}; exec cat"

    with subprocess.Popen(
        ["vuicc", "exec", *options, "--", "sh", "-c", hold],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        assert process.stdout
        found = {name: process.stdout.readline().strip() for name in VARIABLES}
        assert all(found.values()), "vuicc exec did not start; see its standard error"
        yield Card({**os.environ, **found})
        process.communicate()
