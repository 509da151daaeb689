"""How far the runs have come: a bar in a terminal or notebook, and a line now and then in a log."""

import sys
import time

from tqdm import tqdm

from solvers.core.progress import is_interactive

_LAYOUT = "{percentage:3.0f}%|{bar}| {desc}, {elapsed} gone, {remaining} left"
_BETWEEN_LINES = 30.0  # Seconds.
_COMPILING = (
    "Compiling a solver's inner loops. That is done once, takes up to a minute, "
    "and is charged to no run."
)


class Progress:
    """`total` is the work of all the runs, in any unit."""

    def __init__(self, runs: int, total: float) -> None:
        self._runs, self._total = runs, total
        self._finished, self._done, self._told_of_compiling = 0, 0.0, False
        self._began = self._last_line = time.monotonic()
        self._bar = None
        if is_interactive():
            self._bar = tqdm(desc=f"0/{runs} runs", total=total, bar_format=_LAYOUT, smoothing=0)
        else:
            self._say(f"0/{runs} runs")

    def finished(self, work: float) -> None:
        work = min(work, self._total - self._done)
        self._finished, self._done = self._finished + 1, self._done + work
        count, now = f"{self._finished}/{self._runs} runs", time.monotonic()
        if self._bar is not None:
            self._bar.set_description_str(count, refresh=False)
            self._bar.update(min(work, self._total - self._bar.n))
        elif self._finished == self._runs or now - self._last_line >= _BETWEEN_LINES:
            gone, self._last_line = now - self._began, now
            times = map(tqdm.format_interval, (gone, gone * (self._total / self._done - 1)))
            self._say("{}, {} gone, about {} left".format(count, *times))

    def compiling(self) -> None:
        if not self._told_of_compiling:
            self._told_of_compiling = True
            self._say(_COMPILING)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _say(self, line: str) -> None:
        tqdm.write(line, file=sys.stderr)
        sys.stderr.flush()
