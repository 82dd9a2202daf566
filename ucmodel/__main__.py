"""The start of `ucmodel` and of `python -m ucmodel`."""

import signal
import sys


def main() -> None:
    """Load the command line and run it. Ctrl-C ends the loading as quietly as the rest."""
    try:
        from ucmodel import cli
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    cli.main()


if __name__ == "__main__":
    main()
