"""Authentication vectors from osmo-auc-gen, an implementation that is not ours."""

import re

from harness import Arg, need_program, run

DEFAULT_K = "465B5CE8B199B49FAA5F0A2EE238A6BC"
DEFAULT_OPC = "E8ED289DEBA952E4283B54E88E6183CA"
SELECT_USIM = "00A4040C07A0000000871002"


def osmo_auc_gen(*options: Arg) -> dict[str, str]:
    """Its output by name: RAND, AUTN, RES, CK, IK, SRES, Kc, SQN, SQN.MS."""
    output = run(need_program("osmo-auc-gen"), *options).stdout
    return {name: value.upper() for name, value in re.findall(r"^(\S+):\s+(\S+)$", output, re.M)}


def milenage(*options: Arg, k: str = DEFAULT_K) -> dict[str, str]:
    """A vector for the default card, with the AMF that EAP-AKA' needs."""
    return osmo_auc_gen("-3", "-a", "MILENAGE", "-k", k, "-o", DEFAULT_OPC, "-f", "8000", *options)


def authenticate(vector: dict[str, str]) -> str:
    return f"008800812210{vector['RAND']}10{vector['AUTN']}"


def success(vector: dict[str, str]) -> str:
    """The line that `vuicc apdu` prints when a USIM accepts the vector."""
    values = (vector[name] for name in ("RES", "CK", "IK", "Kc"))
    return "DB" + "".join(f"{len(value) // 2:02X}{value}" for value in values) + " 9000"
