"""Running the handset, and building plugins for it to meet."""

import re
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from harness import ROOT, TIMEOUT, Arg, Result, run, vuicc

TOOLKIT = ("--profile", "toolkit")
# An envelope with tag 01 holds a proactive command to send; the response is displayed from its
# result on. One with tag 02 holds the next answer to call control. Messages are displayed in hex.
RELAY = """
#include <vuicc/applet.h>
static int install(vuicc_applet *a, struct vuicc_bytes c9)
{
    vuicc_set_event(a, VUICC_EVENT_USER_ACTIVITY);
    vuicc_set_event(a, VUICC_EVENT_UNFORMATTED_SMS_PP_ENV);
    vuicc_set_event(a, VUICC_EVENT_UNFORMATTED_SMS_CB);
    vuicc_set_event(a, VUICC_EVENT_CALL_CONTROL);
    vuicc_timer_allocate(a);
    return vuicc_set_event(a, VUICC_EVENT_UNRECOGNIZED_ENVELOPE);
}
static void display(vuicc_applet *a, struct vuicc_bytes bytes, size_t from)
{
    char hex[201] = "";
    for (size_t i = from; i < bytes.length && i < from + 100; i++)
        sprintf(hex + 2 * (i - from), "%02X", bytes.data[i]);
    vuicc_display_text(a, hex);
}
static void toolkit(vuicc_applet *a, int event)
{
    struct vuicc_bytes bytes;
    uint8_t *verdict = a->session;
    int tag = vuicc_objects(a, VUICC_ENVELOPE, &bytes);
    if (tag == 1) {
        vuicc_append(a, VUICC_PROACTIVE, bytes.data, bytes.length);
        if (vuicc_send(a) >= 0 && vuicc_objects(a, VUICC_PROACTIVE_RESPONSE, &bytes) == 0)
            display(a, bytes, 9);
    } else if (tag == 2) {
        memcpy(verdict + 1, bytes.data, verdict[0] = bytes.length);
    } else if (event == VUICC_EVENT_CALL_CONTROL) {
        vuicc_append(a, VUICC_ENVELOPE_RESPONSE, verdict + 1, verdict[0]);
        vuicc_post(a, 1);
    } else if (vuicc_short_message(a, &bytes) >= 0) {
        display(a, bytes, 0);
    } else {
        vuicc_display_text(a, "event");
    }
}
VUICC_PLUGIN(.name = "relay", .load_file = "F000000001", .module = "F00000000101",
             .session_size = 256, .install = install, .toolkit = toolkit);
"""


def script(lines: list[str]) -> str:
    return "".join(f"{line}\n" for line in lines)


def handset(lines: list[str], *options: Arg, status: int = 0) -> Result:
    return vuicc("handset", *(options or TOOLKIT), input=script(lines), status=status)


def tutorial(language: str) -> str:
    page = (ROOT / "docs/applets.md").read_text()
    return str(re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)[0])


def build(source: str, folder: Path) -> Path:
    folder.mkdir(exist_ok=True)
    include = ROOT / "sim/include"
    run("cc", "-shared", "-fPIC", "-I", include, "-o", folder / "p.so", "-xc", "-", input=source)
    return folder


def make_relay(folder: Path) -> list[Arg]:
    """The options for a card with the relay."""
    profile = tutorial("yaml").replace("toolkit: {", "toolkit: {timers: 1, channels: 1, ")
    (build(RELAY, folder) / "relay.yaml").write_text(profile)
    return ["--plugin-dir", folder, "--profile", folder / "relay.yaml"]


def relayed(objects: bytes) -> str:
    """The envelope that makes the relay send these objects."""
    return f"01{'81' if len(objects) > 127 else ''}{len(objects):02X}{objects.hex()}"


def command(details: str, destination: str, objects: str = "") -> str:
    """The handset's line for that."""
    return "envelope " + relayed(bytes.fromhex(f"810301{details} 820281{destination} {objects}"))


@contextmanager
def server(
    kind: socket.SocketKind, answer: bytes, host: str = "127.0.0.1"
) -> Iterator[tuple[int, list[bytes]]]:
    """Takes one message on loopback and answers it. Gives its port, and what it heard."""
    heard: list[bytes] = []

    def serve() -> None:
        if kind == socket.SOCK_DGRAM:
            message, peer = listener.recvfrom(100)
            heard.append(message)
            listener.sendto(answer, peer)
        else:
            with listener.accept()[0] as connection:
                heard.append(connection.recv(100))
                connection.sendall(answer)

    with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, kind) as listener:
        listener.settimeout(TIMEOUT)
        listener.bind((host, 0))
        if kind == socket.SOCK_STREAM:
            listener.listen()
        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        yield listener.getsockname()[1], heard
        thread.join()
