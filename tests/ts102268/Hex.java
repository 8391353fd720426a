import java.util.HexFormat;
import java.util.Locale;

/** Bytes as upper-case hex without spaces, which is how the suite's tests cut them up. */
final class Hex {
    private Hex() {}

    static String clean(String hex) {
        return hex.replaceAll("\\s", "").toUpperCase(Locale.ROOT);
    }

    static String of(byte[] bytes) {
        return HexFormat.of().withUpperCase().formatHex(bytes);
    }

    static byte[] bytes(String hex) {
        return HexFormat.of().parseHex(clean(hex));
    }

    static int at(String hex, int index) {
        return HexFormat.fromHexDigits(hex, 2 * index, 2 * index + 2);
    }

    static String u8(int value) {
        return of(new byte[] {(byte) value});
    }

    /** A length byte and the value. */
    static String lv(String value) {
        int length = bytes(value).length;
        if (length > 0xFF)
            throw new IllegalArgumentException(length + " bytes do not fit a command");
        return u8(length) + clean(value);
    }

    /** A BER-TLV object. */
    static String tlv(String tag, String value) {
        int length = bytes(value).length;
        String prefix = length > 0xFF ? "82" + u8(length >> 8) : length > 0x7F ? "81" : "";
        return tag + prefix + u8(length) + clean(value);
    }
}
