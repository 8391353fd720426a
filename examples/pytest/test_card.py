"""Tests that use the `card` fixture of vuicc_fixture.py."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from vuicc_fixture import Card

pytest_plugins = ["vuicc_fixture"]

SELECT_USIM = "00A4040C07A0000000871002"
SELECT_IMSI = "00A4000C026F07"
READ_IMSI = "00B0000009"


def test_a_pcsc_program_sees_the_card(card: Card) -> None:
    assert card.run("opensc-tool", "--atr").startswith("3b:")


@pytest.mark.parametrize("card", [["--set", "imsi=001019876543210"]], indirect=True)
def test_the_card_has_the_imsi_that_the_test_asks_for(card: Card) -> None:
    assert card.apdu(SELECT_USIM, SELECT_IMSI, READ_IMSI)[-1] == "080910108967452301 9000"


def test_a_fault_shows_to_the_client(card: Card) -> None:
    card.run("vuicc", "ctl", "fault", "sw=6F00,command=B0")
    assert card.apdu(SELECT_USIM, SELECT_IMSI, READ_IMSI)[-1] == "6F00"
