"""Authentication vectors from osmo-auc-gen, an implementation that is not ours."""

import re

from default_card import OPC, K
from harness import Arg, need_program, run

RAND = "23553CBE9637A89D218AE64DAE47BF35"


def osmo_auc_gen(*options: Arg) -> dict[str, str]:
    """Its output by name: RAND, AUTN, RES, CK, IK, SRES, Kc, SQN, SQN.MS."""
    output = run(need_program("osmo-auc-gen"), *options).stdout
    return {name: value.upper() for name, value in re.findall(r"^(\S+):\s+(\S+)$", output, re.M)}


def milenage(*options: Arg, k: str = K) -> dict[str, str]:
    """A vector for the default card, with the AMF that EAP-AKA' needs."""
    return osmo_auc_gen("-3", "-a", "MILENAGE", "-k", k, "-o", OPC, "-f", "8000", *options)


def fixed_vector(*options: Arg, k: str = K) -> dict[str, str]:
    """The same for the challenge RAND."""
    return milenage("-r", RAND, *options, k=k)


def authenticate(vector: dict[str, str]) -> str:
    return f"008800812210{vector['RAND']}10{vector['AUTN']}"


def success(vector: dict[str, str]) -> str:
    """The line that `vuicc apdu` prints when a USIM accepts the vector."""
    values = (vector[name] for name in ("RES", "CK", "IK", "Kc"))
    return "DB" + "".join(f"{len(value) // 2:02X}{value}" for value in values) + " 9000"
