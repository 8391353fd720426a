"""pySim's own pySim-shell_test, its code unchanged, against clones of the cards that it needs.

It starts pySim some fifty times, so it runs only with VUICC_SLOW_TESTS=1. The suite's copy differs
in its list of cards, which loses the eUICC: there is no dump of that.
"""

import os
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

import pytest

from harness import Reader, need_data, need_path, run, vuicc

CASES = """
    apdu.test_apdu apdu.test_apdu_legacy apdu.test_apdu_legacy_scp02 ara_m.test authenticate.test
    card_init.test_card_init cardinfo.test chv.test_manage chv.test_unblock export.test_export
    file_admin.test_activate_deactivate file_admin.test_create_delete_df
    file_admin.test_create_resize_delete_transparent_ef
    file_admin.test_create_resize_delete_linear_fixed_ef
    file_content.test_binary_uicc file_content.test_record_uicc file_content.test_ber_tlv_uicc
    file_content.test_binary_sim file_content.test_record_sim
    file_specific.test_update_imsi_plmn file_specific.test_ef_ust file_specific.test_ef_ist
    fsdump.test get_identity.test gp.test_est_scp02_direct gp.test_est_scp02_csv lchan.test
    navigate_fs.test_uicc navigate_fs.test_sim verify_adm.test
"""

# What the dumps lack, from the suite's config.yaml and card_data.csv.
CARDS = {
    "sysmoisim-sja5.script": """
atr: 3B9F96801F878031E073FE211B674A357530350265F8
pins: {adm1: {value: 34173960}, pin1: {value: "0000", puk: 15091909}}
files:  # the real card has this file, but pySim did not know it when the dump was made
  ADF.USIM:
    EF.EARFCNList: {fcp: 621E8202412183026FFDA506D00120D2010F8A01058B036F0606800200808800}
""",
    "sysmoisim-sja2.script": """
atr: 3B9F96801F878031E073FE211B674A4C753034054BA9
pins: {adm1: {value: 67225880}, pin1: {value: 5563, puk: 42936344}}
""",
    "sysmosim-gr1.script": "atr: 3B991800118822334455667760\n",
}


@pytest.fixture(scope="module")
def suite(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """A copy of pySim, because the suite writes beside its own files."""
    need_path("VUICC_SLOW_TESTS", "1")
    copy = tmp_path_factory.mktemp("pysim") / "pysim"
    shutil.copytree(need_path("VUICC_PYSIM", "a checkout of pySim"), copy)
    config = copy / "tests/pySim-shell_test/config.yaml"
    config.write_text(re.sub(r' - name : "sysmoEUICC.*\n.*\n.*\n', "", config.read_text()))
    return copy


@pytest.fixture
def cards(tmp_path: Path) -> Iterator[Reader]:
    options: list[str | Path] = []
    for dump, secrets in CARDS.items():
        profile, card = tmp_path / f"{dump}.yaml", tmp_path / f"{dump}.card"
        profile.write_text(f"extends: {need_data(dump)}\n{secrets}")
        vuicc("create", "--profile", profile, card)
        options += ["--card", card]
    with Reader(*options) as reader:
        yield reader


@pytest.mark.parametrize("case", CASES.split())
def test_case_passes(suite: Path, cards: Reader, case: str, tmp_path: Path) -> None:
    python = Path(shutil.which(os.environ.get("VUICC_PYSIM_PYTHON", "python3")) or "python3")
    env = {
        **cards.env,
        "PATH": f"{python.parent}:{os.environ['PATH']}",
        "PYTHONPATH": str(suite),
        "HOME": str(tmp_path),
    }
    name = case.replace(".", ".test.test_case.")
    run(python, "-m", "unittest", "-b", name, env=env, cwd=suite / "tests/pySim-shell_test")
