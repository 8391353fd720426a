import org.etsi.scp.wg3.uicc.jcapi.userinterface.APDUResponse;

/** The suite's toolkit commands (TS 102 223). A terminal profile is sent as the test gives it. */
abstract class ToolkitAdapter extends FileAdapter {
    private static final String DISPLAY = "02", TERMINAL = "82", NETWORK = "83";

    ToolkitAdapter(Card card) {
        super(card);
    }

    private APDUResponse envelope(String tag, String objects) {
        return sendApdu("80C20000" + Hex.lv(Hex.tlv(tag, objects)));
    }

    private APDUResponse download(String event, String source, String objects) {
        return envelope("D6", "9901" + event + "8202" + source + "81" + objects);
    }

    @Override
    public APDUResponse fetch(String length) {
        int pending = card.pending();

        if (pending == 0)
            fail("FETCH of " + length + " bytes, but no command is pending");
        else if (!Hex.u8(pending).equals(Hex.clean(length)))
            fail("FETCH of " + length + " bytes, but " + Hex.u8(pending) + " are pending");
        return sendApdu("80120000" + (pending > 0 ? Hex.u8(pending) : length));
    }

    @Override
    public APDUResponse terminalProfile(String profile) {
        return sendApdu("80100000" + Hex.lv(profile));
    }

    @Override
    public APDUResponse terminalProfileExact(String profile) {
        return terminalProfile(profile);
    }

    @Override
    public APDUResponse terminalProfileSession(String profile) {
        return checkable(
                card.performProactiveCommands(card.transmit("80100000" + Hex.lv(profile))));
    }

    @Override
    public APDUResponse terminalProfileSessionExact(String profile) {
        return terminalProfileSession(profile);
    }

    @Override
    public APDUResponse terminalResponse(String objects) {
        return sendApdu("80140000" + Hex.lv(objects));
    }

    @Override
    public APDUResponse envelopeMenuSelection(String item, String help) {
        return envelope("D3", "82020181" + item + help);
    }

    @Override
    public APDUResponse envelopeCallControlByNAA() {
        return envelope("D4", "82028281 86028101 930781F2A334057667");
    }

    @Override
    public APDUResponse envelopeTimerExpiration(String timer) {
        return envelope("D7", "82028281" + timer + "2503000000");
    }

    @Override
    public APDUResponse unrecognizedEnvelope() {
        return envelope("01", "82028381 FF0101");
    }

    @Override
    public APDUResponse envelopeEventDownloadMTCall() {
        return download("00", NETWORK, "9C0101");
    }

    @Override
    public APDUResponse envelopeEventDownloadCallConnected() {
        return download("01", TERMINAL, "9C0101");
    }

    @Override
    public APDUResponse envelopeEventDownloadCallDisconnected() {
        return download("02", TERMINAL, "9C0101");
    }

    @Override
    public APDUResponse envelopeEventDownloadLocationStatus() {
        return download("03", TERMINAL, "1B0101");
    }

    @Override
    public APDUResponse envelopeEventDownloadUserActivity() {
        return download("04", TERMINAL, "");
    }

    @Override
    public APDUResponse envelopeEventDownloadIdleScreenAvailable() {
        return download("05", DISPLAY, "");
    }

    @Override
    public APDUResponse envelopeEventDownloadCardReaderStatus() {
        return download("06", TERMINAL, "2001FF");
    }

    @Override
    public APDUResponse envelopeEventDownloadLanguageSelection() {
        return download("07", TERMINAL, "2D024652");
    }

    @Override
    public APDUResponse envelopeEventDownloadBrowserTermination() {
        return download("08", TERMINAL, "340100");
    }

    @Override
    public APDUResponse envelopeEventDownloadDataAvailable(String status) {
        return download("09", TERMINAL, status + "37010A");
    }

    @Override
    public APDUResponse envelopeEventDownloadChannelStatus(String status) {
        return download("0A", TERMINAL, status);
    }

    @Override
    public APDUResponse envelopeEventDownloadAccessTechnologyChange() {
        return download("0B", TERMINAL, "BF0100");
    }

    @Override
    public APDUResponse envelopeEventDownloadDisplayParametersChanged() {
        return download("0C", TERMINAL, "C003101001");
    }

    @Override
    public APDUResponse envelopeEventDownloadLocalConnection(String service) {
        return download("0D", NETWORK, service);
    }

    @Override
    public APDUResponse envelopeEventDownloadNetworkSearchModeChange() {
        return download("0E", TERMINAL, "E50100");
    }

    @Override
    public APDUResponse envelopeEventDownloadBrowsingStatus() {
        return download("0F", TERMINAL, "E40100");
    }

    @Override
    public APDUResponse envelopeEventDownloadFramesInformationChanged() {
        return download("10", NETWORK, "E703010203");
    }

    @Override
    public APDUResponse envelopeEventDownloadHCIConnectivity() {
        return download("13", TERMINAL, "");
    }

    @Override
    public APDUResponse envelopeEventProactiveHandlerAvailable() {
        throw new UnsupportedOperationException("the suite does not define this envelope");
    }
}
