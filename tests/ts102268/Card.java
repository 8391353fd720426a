import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** A fresh card in a `vuicc serve` of its own, to which we are vpcd, and T=0 above that. */
final class Card implements AutoCloseable {
    private static final int TIMEOUT_MS = 20_000;
    private static final String POWER_OFF = "00", POWER_ON = "01", GET_ATR = "04";

    private final Process daemon;
    private final Socket socket;
    private final DataInputStream input;
    private int pending;

    /** `options` are those of the card. What the daemon says goes to `log`. */
    Card(String program, List<String> options, Path control, Path log) throws IOException {
        try (ServerSocket server = new ServerSocket(0, 1, InetAddress.getByName("127.0.0.1"))) {
            List<String> command = new ArrayList<>(List.of(program, "serve", "--connect",
                    "127.0.0.1:" + server.getLocalPort(), "--control", control.toString()));
            command.addAll(options);
            daemon = new ProcessBuilder(command).redirectErrorStream(true)
                    .redirectOutput(log.toFile()).start();
            socket = accept(server);
        }
        socket.setTcpNoDelay(true);
        socket.setSoTimeout(TIMEOUT_MS);
        input = new DataInputStream(new BufferedInputStream(socket.getInputStream()));
    }

    private Socket accept(ServerSocket server) throws IOException {
        try {
            server.setSoTimeout(TIMEOUT_MS);
            return server.accept();
        } catch (SocketTimeoutException e) {
            daemon.destroyForcibly();
            throw new IOException("the card did not start", e);
        }
    }

    private void write(String hex) {
        byte[] body = Hex.bytes(hex);
        ByteBuffer frame = ByteBuffer.allocate(2 + body.length).putShort((short) body.length);
        try {
            socket.getOutputStream().write(frame.put(body).array());
        } catch (IOException e) {
            throw new UncheckedIOException("the card is gone", e);
        }
    }

    private String ask(String hex) {
        write(hex);
        try {
            byte[] answer = new byte[input.readUnsignedShort()];
            input.readFully(answer);
            return Hex.of(answer);
        } catch (IOException e) {
            throw new UncheckedIOException("the card does not answer", e);
        }
    }

    /** Returns the ATR. */
    String reset() {
        pending = 0;
        write(POWER_OFF);
        write(POWER_ON);
        return ask(GET_ATR);
    }

    /** The length of the proactive command that the card has announced, or 0. */
    int pending() {
        return pending;
    }

    private Response exchange(String tpdu) {
        Response response = Response.parse(ask(tpdu));
        if (response.sw1() == 0x6C && tpdu.length() == 10)
            response = Response.parse(ask(tpdu.substring(0, 8) + Hex.u8(response.sw2())));
        if (response.sw1() == 0x91)
            pending = response.sw2() == 0 ? 256 : response.sw2();
        else if (response.sw().equals("9000"))
            pending = 0;
        return response;
    }

    /** Follows 6Cxx and 61xx, and collects what a warning holds back (TS 102 221 7.3.1.1). */
    Response transmit(String command) {
        String tpdu = Hex.clean(command);
        String getResponse = Hex.u8(Hex.at(tpdu, 0) & 0x03) + "C00000";
        Response response = exchange(tpdu);
        String warning = null;

        if ((response.sw1() == 0x62 || response.sw1() == 0x63) && response.data().isEmpty()
                && tpdu.length() > 10) {
            Response held = exchange(getResponse + "00");
            if (held.data().isEmpty())
                return response;
            warning = response.sw();
            response = held;
        }
        String data = response.data();
        while (response.sw1() == 0x61) {
            response = exchange(getResponse + Hex.u8(response.sw2()));
            data += response.data();
        }
        return new Response(data, warning != null ? warning : response.sw());
    }

    /** FETCH and TERMINAL RESPONSE until the card has no more to say. Each command succeeds. */
    Response performProactiveCommands(Response last) {
        for (int served = 0; pending > 0; served++) {
            if (served == 100)
                throw new IllegalStateException("the proactive session does not end");
            String command = transmit("80120000" + Hex.u8(pending)).data();
            String objects = command.substring(Hex.at(command, 1) == 0x81 ? 6 : 4);
            boolean pollInterval = Hex.at(objects, 3) == 0x03;
            last = transmit("80140000" + Hex.lv(objects.substring(0, 10) + "82028281" + "830100"
                    + (pollInterval ? objects.substring(18) : "")));
        }
        return last;
    }

    /** Fails if the daemon does not end well, as after a finding of a sanitizer. */
    @Override
    public void close() throws IOException {
        daemon.destroy();
        boolean ended = daemon.onExit().completeOnTimeout(null, TIMEOUT_MS, TimeUnit.MILLISECONDS)
                .join() != null;
        socket.close();
        if (!ended)
            daemon.destroyForcibly();
        if (!ended || daemon.exitValue() != 0)
            throw new IOException("the card did not end well; see its log");
    }
}
