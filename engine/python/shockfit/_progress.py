"""The progress bar."""

import sys

from tqdm import tqdm

from . import _native


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class ProgressBar:
    """Shows a run from where it stands to its goal, its `last` step or a time."""

    def __init__(self, start: "_native.Standing", last: int, until: float, shown: bool | None):
        self._start, self._last, self._until = start, last, until
        self._bar = tqdm(
            total=1.0,
            bar_format="{percentage:3.0f}%|{bar:30}| {elapsed}  {desc}",
            disable=not (_is_watched() if shown is None else shown),
            delay=0.5 if shown is None else 0.0,
            miniters=0,
        )

    def show(self, now: "_native.Standing") -> None:
        """Move the bar on."""
        start = self._start
        of_steps = (now["steps"] - start["steps"]) / (self._last - start["steps"])
        of_time = (now["time"] - start["time"]) / (self._until - start["time"])
        self._bar.set_description_str(now["words"], refresh=False)
        self._bar.update(max(min(max(now["share_done"], of_steps, of_time), 1) - self._bar.n, 0))

    def close(self) -> None:
        """Leave the bar as it is."""
        self._bar.close()
