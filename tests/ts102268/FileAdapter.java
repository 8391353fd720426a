import org.etsi.scp.wg3.uicc.jcapi.userinterface.APDUResponse;

/** The suite's file, PIN and channel commands (TS 102 221, TS 102 222). */
abstract class FileAdapter extends Verdict {
    protected final Card card;

    FileAdapter(Card card) {
        this.card = card;
    }

    private APDUResponse iso(String channel, String rest) {
        return sendApdu(channel + rest);
    }

    private APDUResponse uicc(String channel, String rest) {
        return sendApdu(Hex.u8(0x80 | Hex.at(channel, 0)) + rest);
    }

    @Override
    public String reset() {
        return card.reset();
    }

    @Override
    public APDUResponse sendApdu(String command) {
        return checkable(card.transmit(command));
    }

    @Override
    public APDUResponse selectFile(String id) {
        return selectFile(BASIC_CHANNEL, id);
    }

    @Override
    public APDUResponse selectFile(String channel, String id) {
        return iso(channel, "A40004" + Hex.lv(id));
    }

    @Override
    public APDUResponse selectApplication(String aid) {
        return selectApplication(BASIC_CHANNEL, aid);
    }

    @Override
    public APDUResponse selectApplication(String channel, String aid) {
        return iso(channel, "A40400" + Hex.lv(aid));
    }

    @Override
    public APDUResponse selectForActivation(String name) {
        return selectForActivation(BASIC_CHANNEL, name);
    }

    @Override
    public APDUResponse selectForActivation(String channel, String name) {
        return iso(channel, "A40404" + Hex.lv(name));
    }

    @Override
    public APDUResponse selectForTermination(String name) {
        return selectForTermination(BASIC_CHANNEL, name);
    }

    @Override
    public APDUResponse selectForTermination(String channel, String name) {
        return iso(channel, "A40444" + Hex.lv(name));
    }

    @Override
    public APDUResponse activate(String id) {
        return activate(BASIC_CHANNEL, id);
    }

    @Override
    public APDUResponse activate(String channel, String id) {
        return iso(channel, "440000" + Hex.lv(id));
    }

    @Override
    public APDUResponse deactivate(String id) {
        return deactivate(BASIC_CHANNEL, id);
    }

    @Override
    public APDUResponse deactivate(String channel, String id) {
        return iso(channel, "040000" + Hex.lv(id));
    }

    @Override
    public APDUResponse manageChannel(String p1, String p2) {
        return manageChannel(BASIC_CHANNEL, p1, p2);
    }

    @Override
    public APDUResponse manageChannel(String channel, String p1, String p2) {
        return iso(channel, "70" + p1 + p2 + (p1.equals("00") && p2.equals("00") ? "01" : "00"));
    }

    @Override
    public APDUResponse status(String p1, String p2, String length) {
        return status(BASIC_CHANNEL, p1, p2, length);
    }

    @Override
    public APDUResponse status(String channel, String p1, String p2, String length) {
        return uicc(channel, "F2" + p1 + p2 + length);
    }

    @Override
    public APDUResponse readBinary(String offset, String length) {
        return readBinary(BASIC_CHANNEL, offset, length);
    }

    @Override
    public APDUResponse readBinary(String channel, String offset, String length) {
        return iso(channel, "B0" + offset + length);
    }

    @Override
    public APDUResponse updateBinary(String offset, String data) {
        return updateBinary(BASIC_CHANNEL, offset, data);
    }

    @Override
    public APDUResponse updateBinary(String channel, String offset, String data) {
        return iso(channel, "D6" + offset + Hex.lv(data));
    }

    @Override
    public APDUResponse readRecord(String number, String mode, String length) {
        return readRecord(BASIC_CHANNEL, number, mode, length);
    }

    @Override
    public APDUResponse readRecord(String channel, String number, String mode, String length) {
        return iso(channel, "B2" + number + mode + length);
    }

    @Override
    public APDUResponse updateRecord(String number, String mode, String data) {
        return updateRecord(BASIC_CHANNEL, number, mode, data);
    }

    @Override
    public APDUResponse updateRecord(String channel, String number, String mode, String data) {
        return iso(channel, "DC" + number + mode + Hex.lv(data));
    }

    @Override
    public APDUResponse increase(String value) {
        return increase(BASIC_CHANNEL, value);
    }

    @Override
    public APDUResponse increase(String channel, String value) {
        return uicc(channel, "320000" + Hex.lv(value));
    }

    @Override
    public APDUResponse verifyPIN(String key, String pin) {
        return verifyPIN(BASIC_CHANNEL, key, pin);
    }

    @Override
    public APDUResponse verifyPIN(String channel, String key, String pin) {
        return iso(channel, "2000" + key + Hex.lv(pin));
    }

    @Override
    public APDUResponse changePIN(String key, String pin, String newPin) {
        return changePIN(BASIC_CHANNEL, key, pin, newPin);
    }

    @Override
    public APDUResponse changePIN(String channel, String key, String pin, String newPin) {
        return iso(channel, "2400" + key + Hex.lv(pin + newPin));
    }

    @Override
    public APDUResponse disablePIN(String key, String pin) {
        return disablePIN(BASIC_CHANNEL, key, pin);
    }

    @Override
    public APDUResponse disablePIN(String channel, String key, String pin) {
        return iso(channel, "2600" + key + Hex.lv(pin));
    }

    @Override
    public APDUResponse enablePIN(String key, String pin) {
        return enablePIN(BASIC_CHANNEL, key, pin);
    }

    @Override
    public APDUResponse enablePIN(String channel, String key, String pin) {
        return iso(channel, "2800" + key + Hex.lv(pin));
    }

    @Override
    public APDUResponse unblockPIN(String key, String puk, String pin) {
        return unblockPIN(BASIC_CHANNEL, key, puk, pin);
    }

    @Override
    public APDUResponse unblockPIN(String channel, String key, String puk, String pin) {
        return iso(channel, "2C00" + key + Hex.lv(puk + pin));
    }

    @Override
    public APDUResponse createFile(String fcp) {
        return createFile(BASIC_CHANNEL, fcp);
    }

    @Override
    public APDUResponse createFile(String channel, String fcp) {
        return iso(channel, "E00000" + Hex.lv(Hex.tlv("62", fcp)));
    }

    @Override
    public APDUResponse deleteFile(String id) {
        return deleteFile(BASIC_CHANNEL, id);
    }

    @Override
    public APDUResponse deleteFile(String channel, String id) {
        return iso(channel, "E40000" + Hex.lv(id));
    }

    @Override
    public APDUResponse resizeFile(String id, String size) {
        return resizeFile(BASIC_CHANNEL, id, size);
    }

    @Override
    public APDUResponse resizeFile(String channel, String id, String size) {
        return uicc(channel,
                "D40000" + Hex.lv(Hex.tlv("62", Hex.tlv("83", id) + Hex.tlv("80", size))));
    }
}
