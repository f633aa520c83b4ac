"""The entry point: settings that suit a short-lived process, then the command line."""

import atexit
import gc
import os
import signal
import sys
from contextlib import suppress


def run() -> None:
    """Run the command line on `sys.argv`, and exit with its status."""
    # A KeyboardInterrupt inside an import can be swallowed, or come out as another error.
    on_interrupt = signal.getsignal(signal.SIGINT)
    if on_interrupt is signal.default_int_handler:
        signal.signal(signal.SIGINT, _exit_interrupted)
    # Our matrices are small, and BLAS threads would only spin. This must precede numpy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and graphs make many objects and little garbage, so collect it seldom. What the
    # imports make lasts for the whole run, so the collector never needs to look at it.
    gc.set_threshold(50_000)
    gc.disable()
    atexit.register(gc.freeze)
    # A count of cut sets can have more digits than Python prints by default.
    sys.set_int_max_str_digits(100_000)
    try:
        from systemplan.commands import command_named, main

        with suppress(Exception):  # `main` meets the same failure, and reports it
            command_named(sys.argv[1])
    except Exception as error:
        print(f"error: cannot start: {error!r}. Install systemplan again.", file=sys.stderr)
        sys.exit(70)
    finally:
        gc.freeze()
        gc.enable()
    try:
        signal.signal(signal.SIGINT, on_interrupt)
        main(prog_name="systemplan")
    except KeyboardInterrupt:
        _exit_interrupted()
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # only Python's own tidying up is left


def _exit_interrupted(*_: object) -> None:
    os.write(2, b"error: interrupted\n")
    os._exit(130)


if __name__ == "__main__":
    run()
