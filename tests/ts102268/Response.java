/** What the card answered. */
record Response(String data, String sw) {
    static Response parse(String hex) {
        return new Response(hex.substring(0, hex.length() - 4), hex.substring(hex.length() - 4));
    }

    int sw1() {
        return Hex.at(sw, 0);
    }

    int sw2() {
        return Hex.at(sw, 1);
    }
}
