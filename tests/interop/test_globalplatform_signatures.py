"""DAPs, tokens, receipts, ciphered code and SCP02's R-MAC, against a host written in Python."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

import pytest

from coding import ber
from gp_host import SCHEMES, USUAL_KEY, ZERO, Scp02, aes_cbc, des_cbc, pad, split_ber
from harness import Peer, Server
from test_globalplatform import library

ISD = bytes.fromhex("A000000003000000")
DELEGATE, VERIFIER, CIPHERED = (bytes.fromhex(f"D00000000{n}") for n in (1, 2, 3))
PACKAGE = bytes.fromhex("D0000000BB")
DONE = (b"\0", 0x9000)


@pytest.fixture
def peer(tmp_path: Path) -> Iterator[Peer]:
    key = USUAL_KEY.hex()
    keys = f"keys: {{'20': {{type: des, enc: {key}, mac: {key}, dek: {key}}}}}"
    profile = "extends: default\nsecurity_domains:\n"
    for aid, privilege in [
        (DELEGATE, "delegated-management"),
        (VERIFIER, "dap-verification"),
        (CIPHERED, "ciphered-load-file"),
    ]:
        profile += f"  {aid.hex()}: {{privileges: [{privilege}], specific: '82022020', {keys}}}\n"
    (tmp_path / "domains.yaml").write_text(profile)
    with Server("-v", "--profile", tmp_path / "domains.yaml") as server, server.peer() as card:
        card.send("01")
        yield card


def fields(*values: bytes) -> bytes:
    return b"".join(map(ber, values))


def spoiled(signature: bytes) -> bytes:
    return signature[:-1] + bytes([signature[-1] ^ 1])


def load_blocks(host: Scp02, file: bytes) -> tuple[bytes, int]:
    *first, last = (file[at : at + 200] for at in range(0, len(file), 200))
    for number, block in enumerate(first):
        assert host.send(f"80E800{number:02X}", block) == DONE
    return host.send(f"80E880{len(first):02X}", last)


@pytest.mark.parametrize("kind", SCHEMES)
def test_gp_c_3_a_dap_of_each_kind(peer: Peer, tmp_path: Path, kind: str) -> None:
    scheme, code = SCHEMES[kind](), library(tmp_path).read_bytes()
    digest = hashlib.sha512(code).digest()
    Scp02(peer, VERIFIER).put_key(0x73, scheme.public)
    host = Scp02(peer, ISD)
    for dap, expected in [
        (spoiled(scheme.sign(digest)), (b"", 0x6982)),
        (scheme.sign(digest), DONE),
    ]:
        assert host.send("80E60200", fields(PACKAGE, VERIFIER, digest, b"", b"")) == DONE
        block = b"\xe2" + ber(b"\x4f" + ber(VERIFIER) + b"\xc3" + ber(dap))
        assert load_blocks(host, block + b"\xc4" + ber(code)) == expected


@pytest.mark.parametrize("kind", SCHEMES)
def test_gp_c_4_tokens_and_receipts_of_each_kind(peer: Peer, tmp_path: Path, kind: str) -> None:
    scheme, code = SCHEMES[kind](), library(tmp_path).read_bytes()
    host = Scp02(peer, ISD, level=0x03)
    host.put_key(0x70, scheme.public)
    host.put_key(0x71, scheme.private)
    unique = host.send("80CA0042")[0][2:] + host.send("80CA0045")[0][2:]

    def token(p1_p2: str, data: bytes) -> bytes:
        return scheme.sign(bytes.fromhex(p1_p2) + bytes([len(data)]) + data)

    def check_receipt(answer: tuple[bytes, int], counter: int, *covered: bytes) -> None:
        assert answer[1] == 0x9000
        receipt, data = split_ber(split_ber(answer[0])[0])
        assert data == fields(counter.to_bytes(2), unique)
        scheme.check(receipt, data + fields(*covered))

    host = Scp02(peer, DELEGATE)
    request = fields(PACKAGE, b"", hashlib.sha512(code).digest(), b"")
    assert host.send("80E60200", request + ber(spoiled(token("0200", request))))[1] == 0x6982
    assert host.send("80E60200", request + ber(token("0200", request))) == DONE
    check_receipt(load_blocks(host, b"\xc4" + ber(code)), 0, PACKAGE, DELEGATE)
    request = b"\x4f" + ber(PACKAGE)
    deleted = host.send("80E40000", request + b"\x9e" + ber(token("0000", request)))
    check_receipt(deleted, 1, PACKAGE)


@pytest.mark.parametrize("kind", ["des", "des with icv", "aes"])
def test_gp_c_6_a_ciphered_load_file(peer: Peer, tmp_path: Path, kind: str) -> None:
    code, key, icv = library(tmp_path).read_bytes(), bytes(range(16)), bytes(range(100, 116))
    file = {
        "des": b"\xd4" + ber(des_cbc(key, pad(code), ZERO)),
        "des with icv": b"\xd3" + ber(icv[:8]) + b"\xd4" + ber(des_cbc(key, pad(code), icv[:8])),
        "aes": b"\xd3" + ber(icv) + b"\xd4" + ber(aes_cbc(key, pad(code, 16), icv)),
    }[kind]
    Scp02(peer, CIPHERED).put_key(0x75, {0x88 if kind == "aes" else 0x80: key})
    host = Scp02(peer, ISD)
    request = fields(PACKAGE, CIPHERED, hashlib.sha256(code).digest(), b"", b"")
    for sent, expected in [(spoiled(file), (b"", 0x6982)), (file, DONE)]:
        assert host.send("80E60200", request) == DONE
        assert load_blocks(host, sent) == expected


@pytest.mark.parametrize("level", [0x10, 0x11, 0x13])
def test_gp_e_4_5_the_r_mac_of_scp02_covers_errors_too(peer: Peer, level: int) -> None:
    host = Scp02(peer, ISD, level)
    for header, data, expected in [
        ("80F28002", b"\x4f\x00", 0x9000),
        ("80CA0001", b"", 0x6A88),
        ("80E29000", b"\x42\x01\xaa", 0x9000),
        ("80CA0042", b"", 0x9000),
    ]:
        answer, sw = host.send(header, data)
        mac = host.chain_response(header, data, answer[:-8], sw)
        assert (answer[-8:], sw) == (mac if expected == 0x9000 else b"", expected)


def test_gp_e_5_3_an_r_mac_session_of_scp02(peer: Peer) -> None:
    host = Scp02(peer, ISD)
    assert host.send("807A0001", b"\x02hi") == (b"", 0x9000)
    host.chain_response("807A0001", b"\x02hi", b"", 0x9000)
    mac = host.chain_response("80CA0042", b"", *host.send("80CA0042"))
    assert host.send("80780003") == (mac, 0x9000)
