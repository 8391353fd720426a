"""wpa_supplicant's eapol_test reads the card through pcscd and authenticates to hostapd, whose
vectors come from osmo-auc-gen."""

import secrets
import socket
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path

import pytest

from harness import TIMEOUT, Reader, Result, need_program, run, wait_until
from osmo_auc import milenage

IMSI = "001010000000001"
SQN_STEP = 32


class AuthenticationCentre(threading.Thread):
    """Answers the requests of hostapd's eap_sim_db."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.socket.bind(str(path))
        self.sqn = 0
        self.resynchronised_to: list[int] = []
        self.start()

    def close(self) -> None:
        self.socket.sendto(b"", self.socket.getsockname())
        self.join()
        self.socket.close()

    def run(self) -> None:
        while True:
            request, sender = self.socket.recvfrom(1024)
            if not request:
                return
            if answer := self.answer(*request.decode().split()):
                self.socket.sendto(answer.encode(), sender)

    def answer(self, kind: str, imsi: str, *rest: str) -> str | None:
        if kind == "AKA-AUTS":
            self.sqn = int(milenage("-A", rest[0], "-r", rest[1])["SQN.MS"])
            self.resynchronised_to.append(self.sqn)
            return None
        if imsi != IMSI:
            return f"{kind.replace('REQ', 'RESP')} {imsi} FAILURE"
        if kind == "SIM-REQ-AUTH":
            triplets = ("{Kc}:{SRES}:{RAND}".format_map(milenage()) for _ in range(int(rest[0])))
            return f"SIM-RESP-AUTH {imsi} {' '.join(triplets)}"
        self.sqn += SQN_STEP
        vector = milenage("-s", self.sqn)
        return f"AKA-RESP-AUTH {imsi} " + "{RAND} {AUTN} {IK} {CK} {RES}".format_map(vector)


class Network:
    """hostapd as a RADIUS server. It has no option to bind to one address, so it gets a network
    namespace with nothing but loopback. Where that is denied, it still takes only loopback clients,
    with a secret of this run."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.secret = secrets.token_hex(16)
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        (folder / "clients").write_text(f"127.0.0.1/32 {self.secret}\n")
        (folder / "users").write_text('"0"* AKA\n"1"* SIM\n"6"* AKA\'\n')
        (folder / "hostapd.conf").write_text(
            "driver=none\ninterface=vuicc\neap_server=1\neap_user_file=users\n"
            f"eap_sim_db=unix:{folder / 'centre'}\neap_sim_db_timeout=60\n"
            f"radius_server_clients=clients\nradius_server_auth_port={self.port}\n"
        )
        own_network = ["unshare", "--map-root-user", "--net"]
        own_network += [
            "sh",
            "-c",
            'PATH=$PATH:/usr/sbin:/sbin; ip link set lo up && exec "$@"',
            "sh",
        ]
        self.isolated = run(*own_network, "true", status=None).returncode == 0
        command = [*(own_network if self.isolated else []), need_program("hostapd"), "hostapd.conf"]
        with open(folder / "log", "wb") as log:
            self.hostapd = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
        self.centre = AuthenticationCentre(folder / "centre")

    def ready(self) -> bool:
        log = (self.folder / "log").read_text()
        assert self.hostapd.poll() is None, log
        return "AP-ENABLED" in log

    def close(self) -> None:
        self.hostapd.terminate()
        self.hostapd.wait(TIMEOUT)
        self.centre.close()

    def attach(self, reader: Reader, method: str) -> Result:
        config = self.folder / "supplicant.conf"
        config.write_text(f'network={{\nkey_mgmt=WPA-EAP\neap={method}\npcsc=""\npin="1234"\n}}\n')
        enter = ["nsenter", f"--target={self.hostapd.pid}", "-U", "-n", "--preserve-credentials"]
        return reader.run(
            *(enter if self.isolated else []),
            *(need_program("eapol_test"), "-c", config, "-a", "127.0.0.1", "-p", self.port),
            *("-s", self.secret, "-t", TIMEOUT // 2),
            status=None,
        )


@pytest.fixture
def network() -> Iterator[Network]:
    need_program("osmo-auc-gen")
    # Not tmp_path, which can be too long for the name of a socket.
    with tempfile.TemporaryDirectory() as folder:
        started = Network(Path(folder))
        try:
            wait_until(started.ready, "hostapd is up")
            yield started
        finally:
            started.close()


def assert_attached(result: Result) -> None:
    assert result.returncode == 0, result.stdout[-6000:]
    assert "MPPE keys OK: 1  mismatch: 0" in result.stdout


def test_eap_sim_aka_and_aka_prime_pass(network: Network, reader: Reader) -> None:
    for method in ("SIM", "AKA", "AKA'"):
        assert_attached(network.attach(reader, method))
    assert network.centre.resynchronised_to == []


def test_a_stale_vector_is_resynchronised(network: Network, tmp_path: Path) -> None:
    profile = tmp_path / "locked.yaml"
    profile.write_text("extends: default\npins: {pin1: {enabled: true}}\n")
    with Reader("-v", "--profile", profile, "--set", "sqn=100000") as reader:
        assert_attached(network.attach(reader, "AKA"))
        assert network.centre.resynchronised_to == [100000]
        assert "SQN 32 is stale" in reader.log()
        assert "MAC failure" not in reader.log()


def test_a_wrong_key_fails(network: Network) -> None:
    with Reader("-v", "--set", f"k={'11' * 16}") as reader:
        for method in ("SIM", "AKA", "AKA'"):
            result = network.attach(reader, method)
            assert result.returncode != 0
            assert "CTRL-EVENT-EAP-FAILURE" in result.stdout
        assert reader.log().count("MAC failure") == 2
        assert network.centre.resynchronised_to == []
