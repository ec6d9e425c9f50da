"""tplan in a real pseudo-terminal, as under SSH."""

import fcntl
import os
import re
import select
import struct
import subprocess
import sys
import termios
import time

PATIENCE = 120  # seconds; only a fault waits this long
FRAME_END = b"\x1b[?2026l"
_ESCAPES = re.compile(rb"\x1b\[[0-9;?<>=$]*[A-Za-z]")
_ASKS_FOR_FRAMES, _HAS_FRAMES = b"\x1b[?2026$p", b"\x1b[?2026;2$y"
# Makes the terminal the process's own, so that closing it sends SIGHUP.
_BOOT = "import fcntl, termios; fcntl.ioctl(0, termios.TIOCSCTTY); from tplan.cli.main import main; main()"


class Terminal:
    def __init__(self, *arguments, size=(80, 24), cwd=None, **variables):
        self.master, self.slave = os.openpty()
        fcntl.ioctl(self.slave, termios.TIOCSWINSZ, struct.pack("HHHH", size[1], size[0], 0, 0))
        self.modes = termios.tcgetattr(self.slave)
        unset = ("COLORTERM", "NO_COLOR", "COLUMNS", "LINES")
        environment = {name: value for name, value in os.environ.items() if name not in unset}
        self.output = bytearray()
        self.process = subprocess.Popen(
            [sys.executable, "-c", _BOOT, *map(str, arguments)],
            **dict.fromkeys(("stdin", "stdout", "stderr"), self.slave),
            cwd=cwd,
            env=environment | {"TERM": "xterm-256color", "PYTHONUTF8": "1"} | variables,
            start_new_session=True,
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self.hang_up()
        os.close(self.slave)

    def hang_up(self):
        if self.master is not None:
            os.close(self.master)
            self.master = None

    def type(self, keys):
        os.write(self.master, keys.encode())

    def read(self, seconds):
        """What is sent next, or nothing if that does not begin in time."""
        if not select.select([self.master], [], [], seconds)[0]:
            return b""
        sent = os.read(self.master, 1 << 16)
        self.output += sent
        if _ASKS_FOR_FRAMES in sent:
            os.write(self.master, _HAS_FRAMES)
        return sent

    def until(self, text):
        """Read on until the text has been drawn."""
        start, deadline = len(self.output), time.monotonic() + PATIENCE
        while text.encode() not in words_of(self.output[start:]):
            assert time.monotonic() < deadline, f"no {text!r} in {words_of(self.output[start:])[-2000:]}"
            assert self.read(0.1) or self.process.poll() is None, words_of(self.output)[-4000:].decode()

    def settle(self, seconds=0.3):
        while self.read(seconds):
            pass

    def exit_code(self):
        deadline = time.monotonic() + PATIENCE
        while self.master is not None and (self.read(0.05) or self.process.poll() is None):
            assert time.monotonic() < deadline, "tplan did not end"
        return self.process.wait(PATIENCE)

    @property
    def is_sane(self):
        """Its modes are as they were found: the main screen, a cursor, no mouse reports, echo and line editing."""
        switches = dict(re.findall(rb"\x1b\[\?(\d+)([hl])", bytes(self.output)))
        left_on = {mode for mode, state in switches.items() if state == b"h"}
        return left_on == {b"25", b"7"} and termios.tcgetattr(self.slave) == self.modes


def words_of(output):
    return _ESCAPES.sub(b"", output)
