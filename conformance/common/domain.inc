include card.inc

define select-isd
    reset
    00 A4 04 00 (${ISD}) 00 => 6F * 9000
end

# Each takes the security level. Wrong keys stop the run.
define open-scp02
    must scp key-version=${SCP02_VERSION} enc=${SCP02_ENC} mac=${SCP02_MAC} level=${1}
end
define open-scp03
    must scp key-version=${SCP03_VERSION} enc=${SCP03_ENC} mac=${SCP03_MAC} level=${1}
end

define authenticate
    must scp key-version=${GP_VERSION} enc=${GP_ENC} mac=${GP_MAC} level=01
end

define open-isd
    select-isd
    authenticate
end

# Takes P1 of GET STATUS and an AID, and sets ENTRY to the value of its registry entry.
define look-up
    secure 80 F2 ${1} 02 (4F (${2})) 00 => {STATUS} 9000
    set ENTRY $tlv(${STATUS}, E3)
end

define state-is
    look-up 40, ${1}
    check $tlv(${ENTRY}, 9F70) => ${2}
end
