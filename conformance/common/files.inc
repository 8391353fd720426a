include card.inc

define select
    00 A4 00 0C (${1}) => 9000
end

define select-usim
    00 A4 04 0C (${USIM}) => 9000
end

# The FCP of the current directory, and of a file, without the tag and length.
define current-df-is
    80 F2 00 00 00 => {STATUS} 9000
    check $tlv(${STATUS}, 62, 83) => ${1}
end
define read-fcp
    00 A4 00 04 (${1}) 00 => {RESPONSE} 9000
    set FCP $tlv(${RESPONSE}, 62)
end

# Takes a key reference and a value that should be right. A wrong one stops the run, and the last
# try is never spent.
define verify
    must 00 20 00 ${1} 00 => not 63C1 | 63C0
    must 00 20 00 ${1} (${2}) => 9000
end

define verify-adm
    must check $len(${ADM}) => 08
    verify ${ADM_REFERENCE}, ${ADM}
end

# Leaves the scratch DF current.
define make-scratch
    reset
    assume 00 A4 00 0C (${SCRATCH_DF}) => 6A82
    verify-adm
    00 E0 00 00 (62 [82 (78 21) 83 (${SCRATCH_DF}) 8A (05) ${RULE_OPEN} ${DF_OBJECTS}]) => 9000
    set MADE ${SCRATCH_DF}
    00 A4 08 0C (${SCRATCH_DF}) => 9000
end

define finally-remove-scratch
    finally
    reset
    verify-adm
    00 E4 00 00 (${MADE}) => 9000
end

# Takes the identifier, the descriptor, the size, the SFI object's value and the access rule.
define create-ef
    00 E0 00 00 (62 [82 (${2}) 83 (${1}) 8A (05) ${5} 80 (${3}) 88 (${4})]) => 9000
    select ${1}
end

# SFI 1.
define make-transparent
    make-scratch
    create-ef 6F01, 41 21, ${1}, 08, ${RULE_OPEN}
end

# SFI 2, with no current record.
define make-linear
    make-scratch
    create-ef 6F02, 42 21 0004, 000C, 10, ${RULE_OPEN}
    00 DC 01 04 (11 AA BB 01) => 9000
    00 DC 02 04 (22 CC DD 02) => 9000
    00 DC 03 04 (33 AA BB 03) => 9000
    select 6F02
end

# SFI 3. Record 1 is 0003 and record 3 is 0001.
define make-cyclic
    make-scratch
    create-ef 6F03, 46 21 0002, 0006, 18, ${RULE_OPEN}
    00 DC 00 03 (0001) => 9000
    00 DC 00 03 (0002) => 9000
    00 DC 00 03 (0003) => 9000
end
