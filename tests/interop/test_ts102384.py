"""The card and the handset against the TS 102 384 vectors in ofono's unit tests."""

import re

import pytest

from coding import apdu
from harness import Arg, need_path, vuicc
from phone import handset, relayed

Vectors = dict[str, bytes]
SYSTEM_COMMANDS = (0x03, 0x04, 0x05, 0x25)
OPEN_CHANNEL = 0x40
PROMPTS = (0x22, 0x23, 0x24)


@pytest.fixture(scope="module")
def source() -> str:
    folder = need_path("VUICC_OFONO", "a checkout of ofono") / "unit"
    return "".join((folder / name).read_text() for name in ("stk-test-data.h", "test-stkutil.c"))


@pytest.fixture(scope="module")
def vectors(source: str) -> Vectors:
    arrays = re.findall(
        r"(\w+)\[\] = \{([\s,0-9a-fA-Fx]+)\};", re.sub(r"(?s)/\*.*?\*/", "", source)
    )
    return {
        name: bytes(int(byte, 16) for byte in re.findall(r"\w+", body)) for name, body in arrays
    }


def test_ts102223_6_10_the_card_takes_every_envelope(vectors: Vectors) -> None:
    envelopes = {name: data for name, data in vectors.items() if 0xD1 <= data[0] <= 0xDC}
    output = vuicc("apdu", *(apdu("80C20000", data.hex()) for data in envelopes.values())).stdout
    assert len(envelopes) > 30
    refused = [name for name, sw in zip(envelopes, output.split(), strict=True) if sw != "9000"]
    # Its objects are sound, but its secured packet has a header length of zero.
    assert refused == ["sms_pp_data_download_182"]


def test_ts102223_6_10_the_card_takes_every_response(vectors: Vectors, relay: list[Arg]) -> None:
    """Each follows a bare command of its type, on the channel that the first one opens."""
    opened = bytes.fromhex("8103014001 82028281 830100 38028100")
    responses = {"open": opened} | {
        name: data
        for name, data in vectors.items()
        if data[1:2] == b"\x03" and "response" in name and data[3] not in SYSTEM_COMMANDS
    }
    refused = []
    for batch in (
        *([name] for name, data in responses.items() if data[3] == OPEN_CHANNEL),
        *(["open", name] for name, data in responses.items() if data[3] == OPEN_CHANNEL + 1),
        ["open", *(name for name, data in responses.items() if data[3] | 1 != OPEN_CHANNEL + 1)],
    ):
        commands = ["801000000101"]
        for data in (responses[name] for name in batch):
            envelope = bytes.fromhex(relayed(data[:5] + bytes.fromhex("82028121")))
            shown = 14 + min(2 * len(data[9:]), 200)
            commands += [
                apdu("80C20000", envelope.hex()),
                "801200000B",
                apdu("80140000", data.hex()),
            ]
            commands += [f"80120000{shown + (shown > 129) + (shown > 139):02X}"]
            commands += ["801400000C810301218082028281830100"]
        lines = vuicc("apdu", *relay, *commands).stdout.splitlines()
        refused += [name for name, sw in zip(batch, lines[3::5], strict=True) if sw[:2] != "91"]
    assert len(responses) > 150 and refused == []


def texts_of(source: str) -> dict[str, list[str]]:
    """What ofono finds in each command: its texts, and its strings for the network."""
    found: dict[str, list[str]] = {}
    for name, body in re.findall(r"\.pdu = (\w+),(.*?)\n};", source, re.DOTALL):
        fields = re.findall(r'\.(?:text|alpha_id|ussd|ss|url|dtmf) = ((?:"[^"\\]*"\s*)+)', body)
        found[name] = ["".join(re.findall(r'"(.*?)"', field)) for field in fields]
    return found


def test_the_handset_shows_what_ofono_reads(
    source: str, vectors: Vectors, relay: list[Arg]
) -> None:
    """No channel is opened, since the vectors name other hosts. A REFRESH may reset the card."""
    texts, lines, names = texts_of(source), [], []
    for name, data in vectors.items():
        objects = data[3 if data[1:2] == b"\x81" else 2 :]
        if data[0] != 0xD0 or not any(texts.get(name, [])) or len(objects) > 252:
            continue
        if objects[3] not in (0x01, 0x34, *SYSTEM_COMMANDS) and objects[3] < OPEN_CHANNEL:
            names.append(name)
            lines += ["envelope " + relayed(objects), *(["/back"] * (objects[3] in PROMPTS))]
    outputs = handset(lines, *relay).stdout.split("Answer: 91")[1:]
    wrong = [
        (name, output)
        for name, output in zip(names, outputs, strict=True)
        if not re.search(r"Display: 8301(00|04|11)\w*\n$", output)
        # ofono writes a pause as c.
        or not all(text in output or text.replace("c", "p") in output for text in texts[name])
    ]
    assert len(names) > 300 and wrong == []
