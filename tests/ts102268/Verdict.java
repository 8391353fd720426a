import java.util.ArrayList;
import java.util.List;
import org.etsi.scp.wg3.uicc.jcapi.userclass.UiccAPITestCardService;
import org.etsi.scp.wg3.uicc.jcapi.userinterface.APDUResponse;

/** The results of one test, and for each that is false, where and what the card said instead. */
abstract class Verdict extends UiccAPITestCardService {
    private final List<String> failures = new ArrayList<>();
    private final List<String> mismatches = new ArrayList<>();
    private int results;
    private boolean allTrue = true;

    /** Unlike the results, these outlast initialiseResults(). */
    List<String> failures() {
        return failures;
    }

    void fail(String why) {
        String place = StackWalker.getInstance().walk(frames -> frames
                .filter(frame -> frame.getClassName().startsWith("uicc.test."))
                .map(frame -> frame.getFileName() + ":" + frame.getLineNumber() + ": ")
                .findFirst().orElse(""));
        failures.add(place + why);
    }

    @Override
    public void initialiseResults() {
        results = 0;
        allTrue = true;
    }

    @Override
    public void addResult(boolean result) {
        results++;
        allTrue &= result;
        if (!result)
            fail(mismatches.isEmpty() ? "the check is false" : String.join("; ", mismatches));
        mismatches.clear();
    }

    @Override
    public boolean getOverallResult() {
        return results > 0 && allTrue;
    }

    /** Whole values. Tests combine and negate these checks, so a mismatch is no failure yet. */
    private boolean matches(String actual, String expected) {
        boolean equal = actual.equals(Hex.clean(expected));
        if (!equal)
            mismatches.add("expected [" + Hex.clean(expected) + "], got [" + actual + "]");
        return equal;
    }

    APDUResponse checkable(Response response) {
        return new APDUResponse() {
            @Override
            public String getStatusWord() {
                return response.sw();
            }

            @Override
            public String getData() {
                return response.data();
            }

            @Override
            public boolean checkSw(String expected) {
                return matches(response.sw(), expected);
            }

            @Override
            public boolean checkData(String expected) {
                return matches(response.data(), expected);
            }
        };
    }
}
