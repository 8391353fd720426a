import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import javax.xml.stream.XMLOutputFactory;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamWriter;
import org.etsi.scp.wg3.uicc.jcapi.userclass.UiccAPITestCardService;
import org.etsi.scp.wg3.uicc.jcapi.userclass.UiccTestModel;

/** Runs each test of ETSI's TS 102 268 suite on a fresh card. scripts/ts102268 starts it. */
final class Runner {
    private static final String USAGE = "usage: scripts/ts102268 FOLDER [--junit FILE] "
            + "[--logs DIR] [--profile NAME|FILE] [--vuicc PROGRAM] [PART-OF-NAME...]";
    private static final String LIBRARY = "uicc/test/util";

    private record Outcome(String className, List<String> failures, double seconds) {}

    private final PrintStream out = System.out;
    private final List<String> filters = new ArrayList<>();
    private final Path suite, scratch;
    private Path junit, logs;
    private String profile = "ts102268", program;

    /** The script gives a scratch folder, the program and the suite, and then the user's words. */
    private Runner(String[] args) {
        scratch = Path.of(args[0]);
        program = args[1];
        suite = Path.of(args[2]);
        for (int i = 3; i < args.length; i++) {
            if (!args[i].startsWith("-")) {
                filters.add(args[i].toLowerCase(Locale.ROOT));
                continue;
            }
            switch (i + 1 < args.length ? args[i++] : "") {
                case "--junit" -> junit = Path.of(args[i]);
                case "--logs" -> logs = Path.of(args[i]);
                case "--profile" -> profile = args[i];
                case "--vuicc" -> program = args[i];
                default -> throw new IllegalArgumentException(USAGE);
            }
        }
    }

    private static String shortName(String className) {
        return className.substring(className.lastIndexOf(".Test_") + ".Test_".length());
    }

    private boolean isWanted(String className) {
        return filters.isEmpty()
                || filters.stream().anyMatch(className.toLowerCase(Locale.ROOT)::contains);
    }

    private List<String> findTests() throws IOException {
        try (Stream<Path> files = Files.walk(suite.resolve("uicc/test"))) {
            return files.filter(file -> file.getFileName().toString().matches("Test_\\w+\\.class"))
                    .map(file -> suite.relativize(file).toString().replace(File.separatorChar, '.'))
                    .map(name -> name.substring(0, name.length() - ".class".length()))
                    .filter(this::isWanted).sorted().toList();
        }
    }

    /** As the card itself has them, so that those of an extended profile count too. */
    private String quirks() throws IOException, InterruptedException {
        Process export = new ProcessBuilder(program, "export", "--profile", profile)
                .redirectError(ProcessBuilder.Redirect.INHERIT).start();
        String yaml = new String(export.getInputStream().readAllBytes());

        if (export.waitFor() != 0)
            throw new IllegalArgumentException("the profile " + profile + " makes no card");
        return yaml.lines().filter(line -> line.startsWith("quirks:"))
                .map(line -> line.replaceAll("^quirks:|[\\[\\]\"]", "").trim())
                .filter(list -> !list.isEmpty()).findAny().orElse("none");
    }

    private void runOn(Card card, String className, List<String> failures) throws Exception {
        Adapter adapter = new Adapter(card, suite);

        UiccAPITestCardService.TestReference = adapter;
        try {
            adapter.reset();
            if (!adapter.loadPackage(LIBRARY).checkSw("9000"))
                throw new IllegalStateException("the card refuses " + LIBRARY);
            Object test = Class.forName(className).getConstructor().newInstance();
            if (!((UiccTestModel) test).run() && adapter.failures().isEmpty())
                adapter.fail("the test returned false");
        } finally {
            failures.addAll(adapter.failures());
        }
    }

    private Outcome runTest(String className) {
        List<String> failures = new ArrayList<>();
        List<String> options = new ArrayList<>(List.of("--profile", profile));
        Path log = (logs != null ? logs : scratch).resolve(shortName(className) + ".log");
        long start = System.nanoTime();

        if (logs != null)
            options.add("-v");
        try (Card card = new Card(program, options, scratch.resolve("control"), log)) {
            runOn(card, className, failures);
        } catch (Exception | LinkageError e) {
            failures.add(e.toString());
        }
        out.println((failures.isEmpty() ? "PASS " : "FAIL ") + shortName(className));
        failures.forEach(failure -> out.println("     " + failure));
        return new Outcome(className, failures, (System.nanoTime() - start) / 1e9);
    }

    private static void writeCase(XMLStreamWriter xml, Outcome outcome) throws XMLStreamException {
        xml.writeStartElement("testcase");
        xml.writeAttribute("classname", outcome.className());
        xml.writeAttribute("name", shortName(outcome.className()));
        xml.writeAttribute("time", String.format(Locale.ROOT, "%.3f", outcome.seconds()));
        if (!outcome.failures().isEmpty()) {
            xml.writeStartElement("failure");
            xml.writeAttribute("message", outcome.failures().get(0));
            xml.writeCharacters(String.join("\n", outcome.failures()));
            xml.writeEndElement();
        }
        xml.writeEndElement();
        xml.writeCharacters("\n");
    }

    private void writeJunit(List<Outcome> outcomes, long failed, String quirks)
            throws IOException, XMLStreamException {
        try (OutputStream file = Files.newOutputStream(junit)) {
            XMLStreamWriter xml =
                    XMLOutputFactory.newInstance().createXMLStreamWriter(file, "UTF-8");
            xml.writeStartDocument("UTF-8", "1.0");
            xml.writeStartElement("testsuite");
            xml.writeAttribute("name", "TS 102 268");
            xml.writeAttribute("tests", Integer.toString(outcomes.size()));
            xml.writeAttribute("failures", Long.toString(failed));
            xml.writeStartElement("properties");
            xml.writeEmptyElement("property");
            xml.writeAttribute("name", "quirks");
            xml.writeAttribute("value", quirks);
            xml.writeEndElement();
            for (Outcome outcome : outcomes)
                writeCase(xml, outcome);
            xml.writeEndDocument();
            xml.close();
        }
    }

    private boolean runAll() throws IOException, InterruptedException, XMLStreamException {
        List<String> tests = findTests();
        String quirks = quirks();

        if (tests.isEmpty())
            throw new IllegalArgumentException(suite + " has no such test");
        if (logs != null)
            Files.createDirectories(logs);
        /* Some tests print. */
        System.setOut(new PrintStream(OutputStream.nullOutputStream()));
        List<Outcome> outcomes = tests.stream().map(this::runTest).toList();
        long failed = outcomes.stream().filter(outcome -> !outcome.failures().isEmpty()).count();
        out.printf("%d of %d tests pass; quirks: %s%n", outcomes.size() - failed, outcomes.size(),
                quirks);
        if (junit != null)
            writeJunit(outcomes, failed, quirks);
        return failed == 0;
    }

    public static void main(String[] args) throws InterruptedException {
        try {
            System.exit(new Runner(args).runAll() ? 0 : 1);
        } catch (IllegalArgumentException e) {
            System.err.println("ts102268: " + e.getMessage());
        } catch (IOException | XMLStreamException e) {
            System.err.println("ts102268: " + e);
        }
        System.exit(2);
    }
}
