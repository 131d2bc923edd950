"""The folder of results. Each file appears whole, and is the record that its work is done."""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from matplotlib import pyplot
from matplotlib.figure import Figure

from elastrata._files import staged


@dataclass(frozen=True)
class Folder:
    path: Path
    build: Path
    quick: bool

    def has(self, *names: str) -> bool:
        return all((self.path / name).is_file() for name in names)

    def write(self, name: str, text: str) -> None:
        with staged(self.path / name) as staging:
            staging.write_text(text, encoding="utf-8")
        print(self.path / name, flush=True)

    def remembered(self, name: str, compute: Callable[[], Any]) -> Any:
        """What `compute` gave, in this run or an earlier one."""
        file = f"rows/{name}.json"
        if not self.has(file):
            self.write(file, json.dumps(compute()))
        return json.loads((self.path / file).read_text(encoding="utf-8"))

    def figure(self, name: str, draw: Callable[[], Figure]) -> None:
        if self.has(f"{name}.png"):
            return
        figure = draw()
        with staged(self.path / f"{name}.png") as staging:
            figure.savefig(staging, dpi=110)
        pyplot.close(figure)
        print(self.path / f"{name}.png", flush=True)

    def table(self, name: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        lines = [headings, ["---"] * len(headings), *rows]
        self.write(f"{name}.md", "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines))

    def points_along(self, count: int) -> int:
        """For one axis of a picture's grid."""
        return count // 4 if self.quick else count


def short(value: float) -> str:
    """Such as 2e-7."""
    return f"{value:.0e}".replace("e-0", "e-").replace("e+00", "").replace("e+0", "e")
