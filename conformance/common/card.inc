# What the pack must know of a card. The values are the default card's; give others with --var or
# --vars. A secret is not tried on a card in a reader unless it is given.

secret PIN1 "1234"
secret PIN2 "5678"                      # local to the application
secret PUK2 "87654321"
secret ADM  "11111111"                  # 8 bytes; it may create and delete files in the MF
default ADM_REFERENCE 0A
default USIM A0000000871002             # the start of an ADF's AID

# Cases that write make this DF in the MF and delete it again. They are skipped if it is there.
default SCRATCH_DF 7F5A
default RULE_OPEN AB (80 01 7F 90 00  84 01 D4 90 00  84 01 32 90 00)
default DF_OBJECTS 81 (0800) C6 (90 (00) 83 (01))

default ISD A000000003000000
default SCP02_VERSION 20
secret SCP02_ENC 404142434445464748494A4B4C4D4E4F
secret SCP02_MAC 404142434445464748494A4B4C4D4E4F
default SCP03_VERSION 30
secret SCP03_ENC 404142434445464748494A4B4C4D4E4F
secret SCP03_MAC 404142434445464748494A4B4C4D4E4F
secret SCP03_DEK 404142434445464748494A4B4C4D4E4F
secret SCP02_DEK 404142434445464748494A4B4C4D4E4F
# The channel over which content is managed.
default GP_VERSION ${SCP02_VERSION}
default GP_ENC ${SCP02_ENC}
default GP_MAC ${SCP02_MAC}
default SPARE_KEY_VERSION 2E            # this and the next one are free
default SPARE_OTA_KEY_VERSION 0E
default SD_PACKAGE A0000001515350
default SD_MODULE A000000151535041

default OTA_VERSION 02
default OTA_CIPHER "aes"                # or "3des"
default OTA_SPI 1619                    # asks for a receipt, with the ENVELOPE's response or by SMS
secret OTA_KIC 200102030405060708090A0B0C0D0E0F
secret OTA_KID 201102030405060708090A0B0C0D0E0F
secret OTA_DEK 202102030405060708090A0B0C0D0E0F
default TAR_ISD 000000
default TAR_ISD_EXPANDED B20100
default TAR_FILES B00000
default TAR_FILES_EXPANDED B00120
default TAR_USIM B00001
default TAR_SPARE 7A7A7A                # nothing on the card has it
