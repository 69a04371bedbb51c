"""The `paretofolio` command."""

import signal
import sys

from . import _core


def main() -> None:
    # Python's own handler would only note Ctrl-C, and the command never returns to it.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_core.main(sys.argv[1:]))


if __name__ == "__main__":
    main()
