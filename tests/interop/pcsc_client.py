"""A PC/SC client on pyscard, for the reader whose number is its argument.

Each line of input is a request and gets one line in answer, or "error: CAUSE":
    transmit HEX      the data and status word; connects first, if need be
    reset, power      a warm or a cold reset; the ATR
    wait present      waits for a card, and forgets the connection to the last; the ATR
    wait empty        waits until there is none
"""

import sys
import time
from typing import Any

from smartcard import scard

TIMEOUT = 60


class PcscError(Exception):
    pass


def checked(result: int, *values: Any) -> Any:
    if result != scard.SCARD_S_SUCCESS:
        raise PcscError(scard.SCardGetErrorMessage(result))
    return values


class Client:
    def __init__(self, number: int) -> None:
        (self.context,) = checked(*scard.SCardEstablishContext(scard.SCARD_SCOPE_USER))
        self.reader = checked(*scard.SCardListReaders(self.context, []))[0][number]
        self.mode = (scard.SCARD_SHARE_SHARED, scard.SCARD_PROTOCOL_T0)
        self.handle = None

    def card(self) -> Any:
        if self.handle is None:
            self.handle, _ = checked(*scard.SCardConnect(self.context, self.reader, *self.mode))
        return self.handle

    def transmit(self, tpdu: str) -> list[int]:
        command = list(bytes.fromhex(tpdu))
        (response,) = checked(*scard.SCardTransmit(self.card(), scard.SCARD_PCI_T0, command))
        if len(response) < 2:
            raise PcscError("no status word")
        return list(response)

    def reconnect(self, how: int) -> list[int]:
        checked(*scard.SCardReconnect(self.card(), *self.mode, how))
        return list(checked(*scard.SCardStatus(self.card()))[3])

    def wait(self, wanted: int) -> list[int]:
        self.handle = None
        state = scard.SCARD_STATE_UNAWARE
        deadline = time.monotonic() + TIMEOUT
        while time.monotonic() < deadline:
            result, states = scard.SCardGetStatusChange(self.context, 1000, [(self.reader, state)])
            if result == scard.SCARD_S_SUCCESS:
                _, state, atr = states[0]
                if state & wanted:
                    return list(atr)
        raise PcscError("timed out")

    def answer(self, verb: str, argument: str) -> list[int]:
        if verb == "transmit":
            return self.transmit(argument)
        if verb == "wait":
            states = {"present": scard.SCARD_STATE_PRESENT, "empty": scard.SCARD_STATE_EMPTY}
            return self.wait(states[argument])
        resets = {"reset": scard.SCARD_RESET_CARD, "power": scard.SCARD_UNPOWER_CARD}
        return self.reconnect(resets[verb])


def main() -> None:
    client = Client(int(sys.argv[1]))
    for line in sys.stdin:
        verb, _, argument = line.strip().partition(" ")
        try:
            print(bytes(client.answer(verb, argument)).hex().upper(), flush=True)
        except PcscError as error:
            print(f"error: {error}", flush=True)


if __name__ == "__main__":
    main()
