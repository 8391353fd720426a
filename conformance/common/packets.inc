include card.inc

ota-options key-version=${OTA_VERSION} cipher=${OTA_CIPHER} kic=${OTA_KIC} kid=${OTA_KID} \
            spi=${OTA_SPI} tar=${TAR_FILES}

# Wrong keys or a wrong counter stop the run here.
must ota 00 A4 00 0C (3F00) => 00 *

set SELECT_ICCID 00 A4 00 0C (2FE2)
set SELECT_NOTHING 00 A4 00 0C (6FFE)
set SELECT_SCRATCH 00 A4 00 0C (${SCRATCH_DF})
00 A4 08 0C (2FE2) => 9000
00 B0 00 00 0A => {ICCID:10} 9000

# 6F01 is transparent, of the given size; 6F02 has 2 records of 4 bytes; 6F03 is cyclic.
define make-scratch
    assume ota ${SELECT_SCRATCH} => 00 01 6A82
    ota 00 E0 00 00 (62 [82 (78 21) 83 (${SCRATCH_DF}) 8A (05) ${RULE_OPEN} ${DF_OBJECTS}]) \
        => 00 01 9000
    set MADE ${SCRATCH_DF}
    ota ${SELECT_SCRATCH} \
        00 E0 00 00 (62 [82 (41 21) 83 (6F01) 8A (05) ${RULE_OPEN} 80 (${1}) 88 ()]) \
        00 E0 00 00 (62 [82 (42 21 0004) 83 (6F02) 8A (05) ${RULE_OPEN} 80 (0008) 88 ()]) \
        00 E0 00 00 (62 [82 (46 21 0002) 83 (6F03) 8A (05) ${RULE_OPEN} 80 (0004) 88 ()]) \
        => 00 04 9000
end

define finally-remove-scratch
    finally
    ota tar=${TAR_FILES} 00 E4 00 00 (${MADE}) => 00 01 9000
end
