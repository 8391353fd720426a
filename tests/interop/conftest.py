from collections.abc import Iterator

import pytest

pytest.register_assert_rewrite("harness")

from harness import Arg, Reader  # noqa: E402
from phone import make_relay  # noqa: E402


@pytest.fixture
def reader() -> Iterator[Reader]:
    """A fresh default card in reader 0 of a private pcscd."""
    with Reader() as started:
        yield started


@pytest.fixture(scope="session")
def relay(tmp_path_factory: pytest.TempPathFactory) -> list[Arg]:
    """The options of a card whose applet sends whatever proactive command it is given."""
    return make_relay(tmp_path_factory.mktemp("relay"))
