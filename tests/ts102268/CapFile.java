import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** A package's AID, and its components in the order of loading (Java Card VM 6.3). */
record CapFile(String aid, String components) {
    private static final List<String> ORDER = List.of("Header", "Directory", "Import", "Applet",
            "Class", "Method", "StaticField", "Export", "ConstantPool", "RefLocation",
            "Descriptor");
    private static final int AID_LENGTH_AT = 12;

    /** Some tests spell their path in the wrong case, and some files have capitals. */
    static CapFile read(Path suite, String path) {
        Path folder = suite.resolve(path.toLowerCase(Locale.ROOT)).resolve("javacard");
        try (Stream<Path> files = Files.list(folder);
                ZipFile archive = new ZipFile(files.filter(f -> f.toString().endsWith(".cap"))
                        .findAny().orElseThrow(() -> new IOException("no CAP file")).toFile())) {
            StringBuilder all = new StringBuilder();
            for (String name : ORDER)
                for (ZipEntry entry : Collections.list(archive.entries()))
                    if (entry.getName().endsWith("/" + name + ".cap"))
                        all.append(Hex.of(archive.getInputStream(entry).readAllBytes()));
            String components = all.toString();
            int start = 2 * (AID_LENGTH_AT + 1);
            return new CapFile(
                    components.substring(start, start + 2 * Hex.at(components, AID_LENGTH_AT)),
                    components);
        } catch (IOException e) {
            throw new UncheckedIOException(folder + ": " + e, e);
        }
    }
}
