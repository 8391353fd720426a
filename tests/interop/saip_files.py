"""Prints, as JSON, the files that pySim makes of the SAIP packages that are named.

It runs under pySim's Python. pySim lays a fill pattern over a whole file, where TS 102 222
6.3.2.2.2 has it in each record, leaves gaps at 00 rather than FF, and keeps a template's record
count against efFileSize. So its patterns, sizes and writes are put together again here.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pySim.esim import saip
from pySim.ts_102_222 import expand_pattern


def body_of(file: Any, steps: list[Any]) -> bytes:
    unit = file.rec_len if file.file_type in ("LF", "CY") else file.file_size
    first = b"\xff"
    if file.fill_pattern:
        first = expand_pattern(file.fill_pattern, file.fill_pattern_repeat, unit)
    elif file.template and file.template.default_val:
        first = file.template.expand_default_value_pattern(unit)
    body = bytearray((first[:unit] * file.file_size)[: file.file_size])
    at = 0
    for kind, value in steps:
        if kind == "fillFileOffset":
            at += value
        elif kind == "fillFileContent":
            body[at : at + len(value)] = value
            at += len(value)
    return bytes(body)


def describe(node: Any, path: list[str]) -> Iterator[dict[str, Any]]:
    file = node.file
    path = [*path, file.df_name.hex().upper() if file.df_name else f"{node.fid:04X}"]
    entry = {"path": path, "type": file.file_type, "rule": file.arr.hex().upper()}
    descriptor = dict(file.steps).get("fileDescriptor", {})
    if "efFileSize" in descriptor and file.rec_len:
        file.nb_rec = int.from_bytes(descriptor["efFileSize"]) // file.rec_len
    known_size = file.file_type == "TR" or getattr(file, "nb_rec", None)
    if "linkPath" not in descriptor and known_size and file.file_size:
        entry |= {"body": body_of(file, file.steps).hex().upper(), "record": file.rec_len}
    yield entry
    for child in getattr(node, "children", {}).values():
        yield from describe(child, path)


def main() -> None:
    read_tuples = saip.File.from_tuples

    def keep_steps(file: Any, steps: list[Any]) -> None:
        file.steps = steps
        read_tuples(file, steps)

    saip.File.from_tuples = keep_steps
    saip.File.steps = []
    packages = {name: Path(name).read_bytes() for name in sys.argv[1:]}
    trees = {name: saip.ProfileElementSequence.from_der(der).mf for name, der in packages.items()}
    json.dump({name: list(describe(mf, [])) for name, mf in trees.items()}, sys.stdout)


if __name__ == "__main__":
    main()
