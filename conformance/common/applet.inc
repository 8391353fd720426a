# A Java Card applet that registers under its instance's AID and answers 9000 to everything, as the
# components of a load file (Java Card VM specification, chapter 6).

default PACKAGE F0767569636354          # nothing on the card starts with it; 7 bytes
set MODULE ${PACKAGE} 01
set INSTANCE ${PACKAGE} 02

set CODE C4 [ \
    # Header and Directory
    01 00 (DECAFFED 01 02 04 00 01 (${PACKAGE})) \
    02 00 (0011 001F 000C 000B 0012 000C 001F 000A 0008 0000 0000  0000 0000 0000  01 01 00) \
    # Import: javacard.framework 1.0
    04 00 (01 00 01 (A0000000620101)) \
    # Applet, and its class, which extends Applet and has process()
    03 00 (01 (${MODULE}) 0008) \
    06 00 (00 8003 00 FF 00 07 01 00 00 001C) \
    # Methods: the constructor; install(), which calls register(); process()
    07 00 (00  01 10 18 8C0000 7A \
           05 30 8F0001 3D 8C0002 18 1D 04 41 18 1D 25 8B0003 7A \
           01 20 7A) \
    # Static fields, constant pool and reference locations
    08 00 (0000 0000 0000 0000 0000) \
    05 00 (0004 06800300 01000000 06000001 03800302) \
    09 00 (0000 0004 05 06 04 0A) \
]
set BLOCK_0 $slice(${CODE}, 00, 50)
set BLOCK_1 $slice(${CODE}, 50)
set FOR_LOAD 80 E6 02 00 ((${PACKAGE}) () () () ())
