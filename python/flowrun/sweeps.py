"""Sweeping a flow, with the results as tables."""

import csv
import os
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt

from ._inputs import keep_inputs
from ._program import call
from ._settings import blocks_among, is_signal, set_flags, several, text_of
from .block import Block
from .formats import Array, Format


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """A sweep's tables, as structured arrays, which pandas.DataFrame takes as they are.

    Each has a column for each varied key, and then figure, value, low and high.
    An empty cell is NaN in a column of numbers.
    """

    results: Array
    #: Each other point less its baseline, trial by trial. It is None with no baseline.
    differences: Array | None


def sweep(
    flow: str | os.PathLike[str], *, vary: Mapping[str, Any] | None = None,
    set: Mapping[str, Any] | None = None, baseline: Mapping[str, Any] | None = None,
    figures: Iterable[str] = (), errors: int | None = None, precision: float | None = None,
    min_trials: int | None = None, max_trials: int | None = None, stop_on: str | None = None,
    out: str | os.PathLike[str] | None = None, rerun_changed: bool = False,
    inputs: Mapping[str, npt.ArrayLike] | None = None, formats: Mapping[str, Format] | None = None,
    blocks: Iterable[type[Block]] = (), seed: int | None = None, flags: Iterable[str] = (),
) -> Sweep:
    """Does what `flowrun sweep` does, and takes the rest of its arguments as run() does.

    vary gives each key a list of values, or the text of --vary. baseline is one key and its value.
    With out, the trials and plots are kept there, and a second call goes on from them.
    It runs again the points that use classes of the caller's, which may have changed.
    """
    settings = dict(set or {})
    axes = {key: _values(key, values) for key, values in (vary or {}).items()}
    varied = [value for values in axes.values() for value in values]
    classes = [*several(blocks), *blocks_among([*settings.values(), *varied])]
    if baseline is not None and len(baseline) != 1:
        raise ValueError('baseline is one key and its value, such as {"receiver": "grake"}')
    flags = several(flags)
    if any(flag.partition("=")[0] == "--shard" for flag in flags):
        raise ValueError("a shard has no tables; run it from the command line, or use --slurm")
    with tempfile.TemporaryDirectory(prefix="flowrun-") as name:
        folder = Path(name)
        kept = folder / "sweep" if out is None else Path(out)
        if inputs or formats:
            settings |= keep_inputs(inputs or {}, formats or {}, kept, replacing=rerun_changed)
        arguments = ["sweep", os.fspath(flow), f"--out={kept}", *set_flags(settings)]
        for key, values in axes.items():
            arguments.append(f"--vary={key}=" + ",".join(text_of(key, v) for v in values))
        arguments += [f"--baseline={k}={text_of(k, v)}" for k, v in (baseline or {}).items()]
        arguments += [f"--figure={figure}" for figure in several(figures)]
        options = {
            "errors": errors, "precision": precision, "seed": seed,
            "min-trials": min_trials, "max-trials": max_trials, "stop-on": stop_on,
        }
        arguments += [f"--{flag}={value}" for flag, value in options.items() if value is not None]
        if rerun_changed or classes:  # each call serves them anew, as a changed plugin
            arguments.append("--rerun-changed")
        call([*arguments, *flags], classes, folder)
        differences = kept / "differences.csv"
        return Sweep(
            results=_read_table(kept / "results.csv"),
            differences=_read_table(differences) if differences.exists() else None,
        )


def _values(key: str, given: Any) -> list[Any]:
    is_several = isinstance(given, Iterable) and not isinstance(given, str)
    values = list(given) if is_several else [given]
    if any(map(is_signal, values)):
        raise TypeError(f"{key} is varied over signals; np.save each, and vary it over those files")
    return values


def _read_table(path: Path) -> Array:
    with open(path, newline="", encoding="utf-8") as file:
        names, *rows = csv.reader(file)
    columns = [_column([row[i] for row in rows]) for i in range(len(names))]
    table = np.empty(len(rows), [(name, column.dtype) for name, column in zip(names, columns)])
    for name, column in zip(names, columns):
        table[name] = column
    return table


def _column(cells: list[str]) -> Array:
    try:
        return np.array([float(cell or "nan") for cell in cells])
    except ValueError:
        guarded = tuple("'" + sign for sign in "=+-@\t\r")  # against spreadsheets
        return np.array([cell[1:] if cell.startswith(guarded) else cell for cell in cells])
