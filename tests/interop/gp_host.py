"""An off-card entity that shares no code with the card: GlobalPlatform 2.3.1 appendices B and E,
on Python's cryptography."""

from collections.abc import Callable
from dataclasses import dataclass

from cryptography.hazmat.primitives import cmac, hashes
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa, utils
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from coding import ber
from harness import Peer

USUAL_KEY = bytes(range(0x40, 0x50))
ZERO = bytes(8)


def split_ber(coded: bytes) -> tuple[bytes, bytes]:
    """The value after a length, and what follows it."""
    start = 1 + (coded[0] - 0x80 if coded[0] > 0x80 else 0)
    end = start + (int.from_bytes(coded[1:start]) if start > 1 else coded[0])
    return coded[start:end], coded[end:]


def pad(data: bytes, block: int = 8) -> bytes:
    return data + b"\x80" + bytes(-(len(data) + 1) % block)


def des_cbc(key: bytes, data: bytes, icv: bytes = ZERO) -> bytes:
    return Cipher(algorithms.TripleDES(key), modes.CBC(icv)).encryptor().update(data)


def aes_cbc(key: bytes, data: bytes, icv: bytes) -> bytes:
    return Cipher(algorithms.AES(key), modes.CBC(icv)).encryptor().update(data)


def retail_mac(key: bytes, data: bytes, icv: bytes = ZERO) -> bytes:
    """B.1.2.2"""
    padded = pad(data)
    return des_cbc(key, padded[-8:], (icv + des_cbc(key[:8], padded[:-8], icv))[-8:])


def aes_cmac(key: bytes, data: bytes) -> bytes:
    mac = cmac.CMAC(algorithms.AES(key))
    mac.update(data)
    return mac.finalize()


class Scp02:
    """A session with the usual key."""

    def __init__(self, peer: Peer, aid: bytes, level: int = 0x01) -> None:
        self.peer, self.level, self.icv = peer, 0x01, ZERO
        host = bytes(range(8))
        assert self.exchange(bytes.fromhex("00A40400") + ber(aid))[1] == 0x9000
        answer, _ = self.exchange(bytes.fromhex("80502000") + ber(host))
        card = answer[12:20]
        self.mac, self.r_mac, self.dek, self.enc = (
            des_cbc(USUAL_KEY, bytes([1, constant]) + card[:2] + bytes(12))
            for constant in (0x01, 0x02, 0x81, 0x82)
        )
        assert des_cbc(self.enc, pad(host + card))[-8:] == answer[20:]
        opening = self.wrap(bytes([0x80, 0x82, level, 0]), des_cbc(self.enc, pad(card + host))[-8:])
        assert self.exchange(opening) == (b"", 0x9000)
        self.level, self.response_chain = level, opening[-8:]

    def exchange(self, command: bytes) -> tuple[bytes, int]:
        answer = bytes.fromhex(self.peer.transmit(command.hex()))
        while answer[-2] == 0x61:
            answer = answer[:-2] + bytes.fromhex(self.peer.transmit(f"00C00000{answer[-1]:02X}"))
        return answer[:-2], int.from_bytes(answer[-2:])

    def secure(self, header: bytes, data: bytes) -> bytes:
        """The data field (E.4.4, E.4.6; 11.1.5.1 for the length)."""
        length = (len(data) + 8).to_bytes(1 if len(data) + 8 < 256 else 3)
        mac = retail_mac(self.mac, b"\x84" + header[1:] + length + data, self.icv)
        self.icv = des_cbc(self.mac[:8], mac)
        return (des_cbc(self.enc, pad(data)) if self.level & 0x02 else data) + mac

    def wrap(self, header: bytes, data: bytes) -> bytes:
        field = self.secure(header, data)
        return b"\x84" + header[1:] + bytes([len(field)]) + field

    def send(self, header: str, data: bytes = b"") -> tuple[bytes, int]:
        """Long commands go as a chain. The response is as it came."""
        cla, ins, p1, p2 = bytes.fromhex(header)
        field = data
        if self.level & 0x01:
            cla, field = 0x84, self.secure(bytes.fromhex(header), data)
        while len(field) > 255:
            assert self.exchange(bytes([cla, ins, p1 | 0x80, p2, 255]) + field[:255])[1] == 0x9000
            field = field[255:]
        answer, sw = self.exchange(bytes([cla, ins, p1, p2, len(field)]) + field)
        if sw >> 8 == 0x6C:
            answer, sw = self.exchange(bytes([cla, ins, p1, p2, sw & 0xFF]))
        return answer, sw

    def chain_response(self, header: str, data: bytes, response: bytes, sw: int) -> bytes:
        """E.4.5"""
        covered = bytes.fromhex(header) + bytes([len(data)]) + data
        covered += bytes([len(response) % 256]) + response + sw.to_bytes(2)
        self.response_chain = retail_mac(self.r_mac, covered, self.response_chain)
        return self.response_chain

    def put_key(self, version: int, components: dict[int, bytes]) -> None:
        """11.8.2.3, with no check value."""
        field = bytes([version])
        for kind, value in components.items():
            block = value
            if kind not in (0xA0, 0xA1, 0xB0, 0xF0):
                padded = value + bytes(-len(value) % 8)
                blocks = (des_cbc(self.dek, padded[at : at + 8]) for at in range(0, len(padded), 8))
                block = ber(value)[: -len(value)] + b"".join(blocks)
            field += bytes([kind]) + ber(block)
        assert self.send("80D80001", field + b"\0") == (bytes([version]), 0x9000)


@dataclass
class Scheme:
    """A key, as PUT KEY's components for checking and for making signatures."""

    public: dict[int, bytes]
    private: dict[int, bytes]
    sign: Callable[[bytes], bytes]
    check: Callable[[bytes, bytes], object]  # of the signature and the message; raises


def number(value: int) -> bytes:
    return value.to_bytes((value.bit_length() + 7) // 8)


def mac_scheme(kind: int, key: bytes, mac: Callable[[bytes, bytes], bytes]) -> Scheme:
    def check(signature: bytes, message: bytes) -> None:
        assert signature == mac(key, message)

    return Scheme({kind: key}, {kind: key}, lambda message: mac(key, message), check)


def rsa_scheme(bits: int) -> Scheme:
    """B.3.1.1 with the private exponent; B.3.2.1 with the Chinese remainder theorem."""
    key = rsa.generate_private_key(65537, bits)
    parts = key.private_numbers()
    public = {0xA1: number(parts.public_numbers.n), 0xA0: number(65537)}
    how: tuple[padding.AsymmetricPadding, hashes.HashAlgorithm]
    if bits <= 1024:
        how = (padding.PKCS1v15(), hashes.SHA1())
        private = {0xA2: public[0xA1], 0xA3: number(parts.d)}
    else:
        how = (padding.PSS(padding.MGF1(hashes.SHA256()), 32), hashes.SHA256())
        values = (parts.p, parts.q, parts.iqmp, parts.dmp1, parts.dmq1)
        private = dict(enumerate(map(number, values), 0xA4))
    return Scheme(
        public,
        private,
        lambda message: key.sign(message, *how),
        lambda signature, message: key.public_key().verify(signature, message, *how),
    )


def ec_scheme(curve: ec.EllipticCurve, reference: int, digest: hashes.HashAlgorithm) -> Scheme:
    """B.4.3, with the references of table B-2."""
    key = ec.generate_private_key(curve)
    size = (curve.key_size + 7) // 8
    point = key.public_key().public_numbers()

    def sign(message: bytes) -> bytes:
        halves = utils.decode_dss_signature(key.sign(message, ec.ECDSA(digest)))
        return b"".join(half.to_bytes(size) for half in halves)

    def check(signature: bytes, message: bytes) -> None:
        halves = int.from_bytes(signature[:size]), int.from_bytes(signature[size:])
        key.public_key().verify(utils.encode_dss_signature(*halves), message, ec.ECDSA(digest))

    named = {0xF0: bytes([reference])}
    public = {0xB0: b"\x04" + point.x.to_bytes(size) + point.y.to_bytes(size)}
    private = {0xB1: key.private_numbers().private_value.to_bytes(size)}
    return Scheme(public | named, private | named, sign, check)


SCHEMES: dict[str, Callable[[], Scheme]] = {
    "des": lambda: mac_scheme(0x80, bytes(range(16)), retail_mac),
    "aes128": lambda: mac_scheme(0x88, bytes(range(16)), aes_cmac),
    "aes256": lambda: mac_scheme(0x88, bytes(range(32)), aes_cmac),
    "rsa1024": lambda: rsa_scheme(1024),
    "rsa2048": lambda: rsa_scheme(2048),
    "p256": lambda: ec_scheme(ec.SECP256R1(), 0, hashes.SHA256()),
    "p521": lambda: ec_scheme(ec.SECP521R1(), 2, hashes.SHA512()),
    "brainpool384": lambda: ec_scheme(ec.BrainpoolP384R1(), 5, hashes.SHA384()),
}
