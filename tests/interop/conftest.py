from collections.abc import Iterator

import pytest

pytest.register_assert_rewrite("harness")

from harness import Reader  # noqa: E402


@pytest.fixture
def reader() -> Iterator[Reader]:
    """A fresh default card in reader 0 of a private pcscd."""
    with Reader() as started:
        yield started
