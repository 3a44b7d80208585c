"""The ``freqkit`` program, which has the process to itself."""

import gc

from freqkit.cli import main

# Imports make a great many lasting objects, and sweeping them again and again is a good part of a short command.
SWEEP_EVERY = 500_000


def run() -> None:
    gc.set_threshold(SWEEP_EVERY)
    try:
        main(prog_name="freqkit")
    finally:
        gc.freeze()


if __name__ == "__main__":
    run()
