"""The command line. Exit status: 0 done, 2 bad input, 1 anything else."""

import atexit
import gc
import os
import pkgutil
import signal
import socket
import sys
import threading
import time
from importlib import import_module

import typer

from notchlife import commands
from notchlife.core.notes import Conversion, collected_notes

app = typer.Typer(
    help="From geometry to fatigue life.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for module in pkgutil.iter_modules(commands.__path__):
    app.command()(getattr(import_module(f".{module.name}", commands.__name__), module.name))


def _exit_soon_after_ctrl_c() -> None:
    """Python answers a signal only between calls, and a mesh or a factor can take minutes.

    Results are replaced as a whole, so the process may end anywhere.
    """
    listener, waker = socket.socketpair()
    waker.setblocking(False)
    signal.set_wakeup_fd(waker.fileno())

    def watch(_keep_open: socket.socket = waker) -> None:
        while listener.recv(1)[0] != signal.SIGINT:
            pass
        time.sleep(1.5)
        if sys.stderr.isatty():
            os.write(2, b"\x1b[?25h\n")  # the progress bar has hidden the cursor
        os._exit(130)

    threading.Thread(target=watch, daemon=True).start()


def _run_command() -> None:
    """A note from a reader that no result has taken up is printed."""
    with collected_notes() as notes:
        try:
            app()
        finally:
            for note in notes:
                if not isinstance(note, Conversion):
                    print(f"Warning: {note}", file=sys.stderr)


def main() -> None:
    _exit_soon_after_ctrl_c()
    # Full collections walk every object of the imported libraries: a second in all, with the exit.
    gc.set_threshold(2000, 10, 300)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        # A legacy Windows code page has no Greek letters.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        _run_command()
    except Exception as error:
        from notchlife.core.errors import InputError, NotchlifeError

        if isinstance(error, MemoryError):
            sys.exit("Error: out of memory. Use a coarser mesh or fewer frames.")
        if not isinstance(error, NotchlifeError):
            raise
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
