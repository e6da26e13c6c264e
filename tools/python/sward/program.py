"""Starts the program `sward`, passes its progress on, and turns its failure into an error."""

import codecs
import ctypes
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from .errors import InputError, RunError

EXIT_BAD_INPUT = 2
EXIT_STOPPED = 75
PR_SET_PDEATHSIG = 1
ERROR_LINE = re.compile("sward: (?!warning: |stopped )")
ERASE_TO_END_OF_LINE = "\033[K"


def _find_program() -> str:
    """On the PATH, or else where this package was installed or checked out."""
    python_folder = Path(__file__).resolve().parents[1]
    beside = (python_folder / "../../../bin", python_folder / "../../build/bin")
    for folder in (None, *beside):
        if found := shutil.which("sward", path=folder):
            return found
    raise InputError("the program sward is not on the PATH")


def _launcher(ranks: int) -> list[str]:
    if ranks == 1:
        return []
    words = shlex.split(os.environ.get("SWARD_MPIEXEC", "")) or ["mpirun"]
    if not shutil.which(words[0]):
        raise InputError(f"{ranks} ranks need {words[0]}, which is not on the PATH; "
                         "SWARD_MPIEXEC names another launcher")
    return [*words, "-n", str(ranks)]


class _Log:
    """Shows what the program says as it comes, but keeps an error back to be raised."""

    def __init__(self) -> None:
        self._decoder = codecs.getincrementaldecoder("utf-8")(errors="replace")
        self._unfinished = ""
        self._bar_width = 0
        self._shown: list[str] = []
        self._error: list[str] = []

    def read_to_end(self, descriptor: int) -> None:
        while True:
            try:
                data = os.read(descriptor, 1 << 16)
            except OSError:  # how a terminal ends
                data = b""
            text = self._unfinished + self._decoder.decode(data) + ("" if data else "\n")
            *lines, self._unfinished = re.split("(?<=\n)|(?<=\033\\[K)", text)
            for line in lines:
                self._take(line)
            if not data:
                return

    def _take(self, line: str) -> None:
        if line.endswith(ERASE_TO_END_OF_LINE):
            # A notebook cannot erase, so the last bar is covered with spaces.
            bar = line.removesuffix(ERASE_TO_END_OF_LINE).lstrip("\r")
            sys.stderr.write("\r" + bar.ljust(self._bar_width) + ("" if bar else "\r"))
            self._bar_width = len(bar)
        elif self._error or ERROR_LINE.match(line):
            self._error.append(line)
        elif line.strip():
            self._shown.append(line)
            sys.stderr.write(line)
        sys.stderr.flush()

    def has_error(self) -> bool:
        return bool(self._error)

    def message(self, exit_code: int) -> str:
        if not self._error:  # the launcher failed, or the program was killed
            return f"sward ended with exit code {exit_code}\n{''.join(self._shown[-30:])}".strip()
        # mpirun adds remarks of its own, between rules.
        own = re.split("^-{20,}$", "".join(self._error), flags=re.MULTILINE)[0]
        return own.removeprefix("sward: ").strip()


def _open_channel() -> tuple[int, int]:
    """A terminal if someone is watching, as the program then draws a bar; otherwise a pipe."""
    if not (sys.stderr.isatty() or "ipykernel" in sys.modules):
        return os.pipe()
    import tty  # Windows lacks it, and can still read results

    ours, theirs = os.openpty()
    tty.setraw(theirs)
    return ours, theirs


def _start(words: list[str], stderr: int) -> "subprocess.Popen[bytes]":
    # In a session of its own, since Ctrl-C would make mpirun kill the ranks before they have saved
    # their work. It is still told to stop if Python dies, as when a notebook is restarted. Its
    # messages then have no reader, so it keeps Python's way of ignoring SIGPIPE.
    prctl = ctypes.CDLL(None).prctl
    return subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
                            stderr=stderr, start_new_session=True, restore_signals=False,
                            preexec_fn=lambda: prctl(PR_SET_PDEATHSIG, int(signal.SIGUSR1)))


def call(arguments: list[str], ranks: int) -> None:
    """An interruption stops the run cleanly and is then passed on; a second one does not wait."""
    words = [*_launcher(ranks), _find_program(), *arguments]
    log = _Log()
    ours, theirs = _open_channel()
    with open(ours, "rb"):
        with open(theirs, "wb"):
            process = _start(words, theirs)
        try:
            log.read_to_end(ours)
            process.wait()
        except KeyboardInterrupt:
            process.send_signal(signal.SIGUSR1)
            log.read_to_end(ours)
            process.wait()
            raise
        finally:
            process.terminate()
    # A run that was stopped while it started has no result, and an earlier one may lie there.
    if process.returncode != 0 and (process.returncode != EXIT_STOPPED or log.has_error()):
        error = InputError if process.returncode == EXIT_BAD_INPUT else RunError
        raise error(log.message(process.returncode))
