#!/bin/sh
# A CI job: APDU scripts and PC/SC programs against a card, with reports in $1 (default: reports).
# It needs vuicc, OpenSC and pytest, and no root.
set -eu
here=$(dirname "$0")
reports=${1:-reports}
mkdir -p "$reports"

# Scripts need no pcscd. The trace opens in Wireshark.
vuicc run --junit "$reports/scripts.xml" --trace "$reports/scripts.pcap" "$here/usim.apdu"

# Any PC/SC program gets a private pcscd, so that jobs on one machine do not meet.
vuicc exec --set imsi=001019876543210 -- opensc-tool --atr

"${PYTHON:-python3}" -m pytest -p no:cacheprovider --junitxml "$reports/pytest.xml" "$here/../pytest"
