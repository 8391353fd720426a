"""Reads pySim's dumps without vuicc's help, and reads the same files from a card."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path

from harness import Peer

ADM1 = "3131313131313131"


@dataclass
class DumpedFile:
    names: tuple[str, ...]
    response: str
    binary: str | None = None
    records: list[str] = field(default_factory=list)


def read_dump(path: Path) -> list[DumpedFile]:
    """The files that the original had, in upper-case hex."""
    text = path.read_text()
    files = []
    if '"fcp_raw"' in text:
        for entry in json.loads(text[text.index("{\n") :])["files"].values():
            if "fcp_raw" in entry:
                files.append(DumpedFile(tuple(entry["path"]), entry["fcp_raw"].upper()))
                if isinstance(entry.get("body"), str):
                    files[-1].binary = entry["body"].upper()
                elif isinstance(entry.get("body"), list):
                    files[-1].records = [record.upper() for record in entry["body"]]
        return files
    for block in text.split("# directory: ")[1:]:
        if response := re.search(r"RAW FCP Template: ([0-9a-f]+)\n", block):
            binary = re.search(r"^update_binary (\w+)", block, re.MULTILINE)
            records = re.findall(r"^update_record \d+ (\w+)", block, re.MULTILINE)
            files.append(
                DumpedFile(
                    tuple(block.split()[0].split("/")),
                    response[1].upper(),
                    binary[1].upper() if binary else None,
                    [record.upper() for record in records],
                )
            )
    return files


def objects(coded: str) -> dict[str, str]:
    """The objects in a template. They have one-byte tags and lengths."""
    found = {}
    at = 6 if coded[2:4] == "81" else 4
    while at < len(coded):
        end = at + 4 + 2 * int(coded[at + 2 : at + 4], 16)
        found[coded[at : at + 2]] = coded[at + 4 : end]
        at = end
    return found


class Terminal:
    def __init__(self, peer: Peer, cla: str = "00") -> None:
        self.peer, self.cla = peer, cla

    def send(self, command: str) -> str:
        """Takes the command without its class, and fetches the response."""
        answer = self.peer.transmit(self.cla + command)
        if answer[:-2] in ("61", "9F"):
            return self.peer.transmit(f"{self.cla}C00000{answer[2:]}")
        if answer[:-2] == "6C":
            return self.peer.transmit(self.cla + command[:6] + answer[2:])
        if answer == "6283":
            return self.send("C0000000")
        return answer

    def select(self, *identifiers: str) -> str:
        """Each is a file identifier or an AID. Returns the answer to the last."""
        answer = ""
        for name in identifiers:
            p1_p2 = "0000" if self.cla == "A0" else "0004" if len(name) == 4 else "0404"
            answer = self.send(f"A4{p1_p2}{len(name) // 2:02X}{name}")
        return answer

    def read_binary(self, size: int) -> str:
        answers = [self.send(f"B0{at:04X}{min(255, size - at):02X}") for at in range(0, size, 255)]
        return "".join(answer.removesuffix("9000") for answer in answers)

    def read_records(self, count: int, size: int) -> list[str]:
        numbers = range(1, count + 1)
        return [self.send(f"B2{n:02X}04{size:02X}").removesuffix("9000") for n in numbers]


def identifier(file: DumpedFile) -> str:
    if file.response[:2] not in ("62", "6F"):
        return file.response[8:12]
    tags = objects(file.response)
    return tags.get("84") or tags["83"]


def assert_card_holds(peer: Peer, files: list[DumpedFile]) -> None:
    terminal = Terminal(peer, "00" if files[0].response.startswith("62") else "A0")
    identifiers = {file.names: identifier(file) for file in files}
    assert terminal.send(f"20000A08{ADM1}") == "9000"
    for file in sorted(files, key=lambda file: file.response.startswith("6F")):
        path = [identifiers[file.names[: n + 1]] for n in range(len(file.names))]
        assert terminal.select(*path)[:-4] == file.response, file.names
        if file.binary is not None:
            assert terminal.read_binary(len(file.binary) // 2) == file.binary, file.names
        if file.records:
            read = terminal.read_records(len(file.records), len(file.records[0]) // 2)
            assert read == file.records, file.names
