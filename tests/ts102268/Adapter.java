import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.etsi.scp.wg3.uicc.jcapi.userinterface.APDUResponse;

/** The card service that the suite's tests call; this part is GlobalPlatform 2.3.1 11. */
final class Adapter extends ToolkitAdapter {
    private static final int LOAD_BLOCK_DIGITS = 2 * 240;

    private final Path suite;
    private final Manager manager;

    Adapter(Card card, Path suite) {
        super(card);
        this.suite = suite;
        manager = new Manager(card);
    }

    private APDUResponse manage(String command, boolean testFetches) {
        return checkable(manager.run(List.of(command), testFetches));
    }

    private String packageAid(String path) {
        return CapFile.read(suite, path).aid();
    }

    @Override
    public APDUResponse loadPackage(String path) {
        CapFile cap = CapFile.read(suite, path);
        String file = Hex.tlv("C4", cap.components());
        List<String> commands = new ArrayList<>(List.of("E60200" + Hex.lv(cap.aid()) + "00000000"));

        for (int start = 0; start < file.length(); start += LOAD_BLOCK_DIGITS) {
            int end = Math.min(start + LOAD_BLOCK_DIGITS, file.length());
            commands.add("E8" + (end == file.length() ? "80" : "00")
                    + Hex.u8(start / LOAD_BLOCK_DIGITS) + file.substring(start, end));
        }
        return checkable(manager.run(commands, false));
    }

    /** The tests give what goes inside tag EA (TS 102 226 8.2.1.3.2.2). */
    private String install(String p1, String path, String module, String aid, String parameters) {
        return "E6" + p1 + "00" + Hex.lv(packageAid(path)) + Hex.lv(module) + Hex.lv(aid) + "0100"
                + Hex.lv("C900" + Hex.tlv("EA", parameters)) + "00";
    }

    @Override
    public APDUResponse installApplet(
            String path, String module, String aid, String parameters, boolean testFetches) {
        return manage(install("0C", path, module, aid, parameters), testFetches);
    }

    @Override
    public APDUResponse installInstallApplet(
            String path, String module, String aid, String parameters) {
        return manage(install("04", path, module, aid, parameters), false);
    }

    @Override
    public APDUResponse makeSelectableApplet(String aid, boolean testFetches) {
        return manage("E60800" + "0000" + Hex.lv(aid) + "0100" + "0000", testFetches);
    }

    @Override
    public APDUResponse lockApplication(String aid, boolean testFetches) {
        return manage("F04080" + Hex.clean(aid), testFetches);
    }

    @Override
    public APDUResponse unlockApplication(String aid, boolean testFetches) {
        return manage("F04000" + Hex.clean(aid), testFetches);
    }

    @Override
    public APDUResponse deleteApplet(String aid, boolean testFetches) {
        return manage("E40000" + Hex.tlv("4F", aid), testFetches);
    }

    @Override
    public APDUResponse deletePackage(String path) {
        return manage("E40000" + Hex.tlv("4F", packageAid(path)), false);
    }

    @Override
    public APDUResponse deletePackageAndAllRelatedApplications(String path) {
        return manage("E40080" + Hex.tlv("4F", packageAid(path)), false);
    }
}
