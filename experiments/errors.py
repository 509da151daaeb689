"""How a command ends on an error."""

import os
import sys
from collections.abc import Callable


def guarded(action: Callable[[], int]) -> int:
    """The exit code of `action`, with a one-line message for bad input or Ctrl-C."""
    try:
        return action()
    except KeyboardInterrupt:
        print(
            "\nInterrupted. Finished runs are stored: repeat the command to go on.", file=sys.stderr
        )
        return 130
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        return 0
    except (ValueError, OSError, ImportError) as error:
        told = str(error)
        if isinstance(error, OSError) and error.filename:
            told = f"{error.filename}: {error.strerror}"
        print(f"error: {told}", file=sys.stderr)
        return 2
