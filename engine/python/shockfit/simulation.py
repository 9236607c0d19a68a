"""A case being run."""

from __future__ import annotations

import json
import math
import operator
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np

from . import _native
from ._arrays import PathLike
from ._mesa import quieten_mesa
from ._progress import ProgressBar
from .case import Case
from .errors import InputError, RunWarning
from .snapshot import Snapshot

Status: TypeAlias = Literal["finished", "converged", "stalled", "step-limit"] | None

_NO_LIMIT = 2**63


class Simulation:
    """A case on a back end. Making one meshes the case and lays its fronts.

    It works on threads of its own, without the GIL. After Ctrl-C it can be read, saved and run on.

    Args:
        case: The problem. Later changes to it do not reach the simulation.
        backend: What runs the flow solver.
        threads: Those of the CPU; by default, one for each core.
        precision: Only a GPU has "f32".
        device: A GPU, by its number in `shockfit devices`.
        profile: Whether to time each system, for `seconds_by_system` and `save`.
        resume: The folder of a run of this case, to go on from its checkpoint.
    """

    def __init__(
        self,
        case: Case,
        *,
        backend: Literal["auto", "cpu", "gpu", "reference"] = "auto",
        threads: int | None = None,
        precision: Literal["f64", "f32"] = "f64",
        device: int | None = None,
        profile: bool = False,
        resume: PathLike | None = None,
    ) -> None:
        if not isinstance(case, Case):
            raise TypeError("a Simulation takes a Case, such as Case.load('cylinder')")
        machine = {
            "backend": backend,
            "threads": threads,
            "precision": precision,
            "device": device,
            "profile": profile,
        }
        quieten_mesa()
        self._native = _native.Simulation(case._native, resume, machine)
        self._name = case.name
        self._is_recording = False

    @classmethod
    def resume(cls, folder: PathLike, **options: Any) -> Simulation:
        """Go on from the checkpoint in the folder of a run, with the `case.toml` there."""
        if not Path(folder, "case.toml").is_file():
            raise InputError(f"{folder}: has no case.toml; name the folder of a run")
        return cls(Case.load(Path(folder, "case.toml")), resume=folder, **options)

    @property
    def steps(self) -> int:
        """The steps taken."""
        return self._native.standing()["steps"]

    @property
    def time(self) -> float:
        """The time reached; zero in a steady run."""
        return self._native.standing()["time"]

    @property
    def residual(self) -> float:
        """The root mean square of the relative change in density over the last step."""
        return self._native.standing()["residual"]

    @property
    def status(self) -> Status:
        """Why the run has ended; None while it can go on."""
        return self._native.standing()["status"]

    @property
    def summary(self) -> dict[str, Any]:
        """What `summary.json` would now hold: the status, the forces, the warnings and so on."""
        summary: dict[str, Any] = json.loads(self._native.summary()[0])
        return summary

    @property
    def notes(self) -> list[str]:
        """What you should know about how the mesh was read, and how the run was set up."""
        return self._native.notes()

    @property
    def events(self) -> list[str]:
        """The fronts that were found, cut or lost so far, in words."""
        return self._native.events()

    @property
    def seconds_by_system(self) -> dict[str, float]:
        """The time spent in each system, with `profile=True`."""
        return dict(self._native.seconds_by_system())

    def snapshot(self) -> Snapshot:
        """Return a copy of the mesh, the flow and the fronts."""
        return Snapshot(self._native.solution())

    def step(self, steps: int = 1) -> None:
        """Take some steps, or as many as are left."""
        self.run(steps, progress=False)

    def run(
        self,
        steps: int | None = None,
        *,
        until: float | None = None,
        callback: Callable[[Simulation], object] | None = None,
        every: int | Literal["frame"] = 1,
        out: PathLike | None = None,
        overwrite: bool = False,
        progress: bool | None = None,
    ) -> Status:
        """Step to the end time or to a steady state, and return `status`.

        A run that ends without converging, or that fails the last check, gives a `RunWarning`.

        Args:
            steps: Stop after this many more.
            until: Stop at this time. The step that would pass it is shortened.
            callback: Is called with the simulation. If it returns True, the run stops.
            every: Call it when the steps are a multiple of this; or with "frame", at each of the
                case's `output.every` and `output.times` that a step reaches.
            out: A folder in which to write frames, checkpoints and results, as the command does.
            overwrite: Whether to replace the results of another run there.
            progress: Whether to show a bar; by default, on a terminal and in a notebook.

        Raises:
            RunError: If a step fails.
        """
        start = self._native.standing()
        last = _NO_LIMIT if steps is None else start["steps"] + _count("steps", steps, least=0)
        stride = None if every == "frame" else _count("every", every, least=1)
        end = _checked_time(until, start)
        with (
            nullcontext() if out is None else self._recording(out, overwrite),
            closing(ProgressBar(start, last, end, progress)) as bar,
        ):
            try:
                for now in self._spells(start, last, end, stride if callback else None):
                    bar.show(now)
                    is_due = now["steps"] % stride == 0 if stride else now["is_at_frame"]
                    if callback and is_due and _is_true(callback(self)):
                        break
            except KeyboardInterrupt:
                self._native.mark_interrupted()
                raise
        status = self.status
        if status and not start["status"]:
            self._warn(status)
        return status

    def _spells(
        self, now: _native.Standing, last: int, end: float, stride: int | None
    ) -> Iterator[_native.Standing]:
        while not now["status"] and now["steps"] < last and now["time"] < end:
            before = now["steps"]
            pause = (before // stride + 1) * stride if stride else last
            now = self._native.advance(min(pause, last, _NO_LIMIT), end)
            if now["steps"] > before:
                yield now

    def _warn(self, status: str) -> None:
        lines = self._native.summary()[1]
        faults = [line.removeprefix("warning: ") for line in lines if line.startswith("warning: ")]
        if status == "step-limit":
            faults.append("not converged within solver.max_steps; raise it, or solver.tolerance")
        for fault in faults:
            warnings.warn(fault, RunWarning, stacklevel=3)

    def save(self, folder: PathLike, *, overwrite: bool = False) -> Path:
        """Write the results, the history, a picture, the case and a checkpoint; return the folder.

        The files are those of the command. Where this simulation was last saved or resumed, they
        go on. The results of another run are replaced only with `overwrite`.
        """
        with self._recording(folder, overwrite):
            return Path(folder)

    @contextmanager
    def _recording(self, folder: PathLike, overwrite: bool) -> Iterator[None]:
        if self._is_recording:
            raise InputError(f"{folder}: the run is writing to its `out`; save after it has ended")
        self._is_recording = True
        try:
            for damage in self._native.open(folder, overwrite):
                warnings.warn(damage, RunWarning, stacklevel=4)
            yield
        finally:
            self._is_recording = False
            self._native.finish()

    def __repr__(self) -> str:
        now = self._native.standing()
        return (
            f"<shockfit.Simulation {self._name!r}: {now['status'] or 'paused'} at {now['words']}>"
        )


def _count(name: str, value: Any, least: int) -> int:
    if not hasattr(value, "__index__") or value < least:
        raise InputError(f"{name}: cannot be {value!r}; give a whole number from {least} up")
    return operator.index(value)


def _checked_time(until: float | None, now: _native.Standing) -> float:
    if until is None:
        return math.inf
    if now["end_time"] is None:
        raise InputError("until: a steady run has no time; give `steps`, or set time.end")
    if not until <= now["end_time"] * (1 + 1e-9):
        raise InputError(
            f"until: {until} is past the case's end, {now['end_time']}; raise time.end"
        )
    # A time that misses the end by round-off would leave a last step of next to no length.
    return math.inf if until > now["end_time"] * (1 - 1e-9) else float(until)


def _is_true(answer: object) -> bool:
    return isinstance(answer, bool | np.bool_) and bool(answer)
