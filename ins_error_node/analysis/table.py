"""A result as rows, to be read on a terminal or written as CSV."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ins_error_node.recordings.output import atomic_output


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def __str__(self) -> str:
        """Aligned columns: words to the left, numbers to the right."""
        lines = [list(self.header), *([_shown(cell) for cell in row] for row in self.rows)]
        for column in range(len(self.header)):
            width = max(len(line[column]) for line in lines)
            words = all(isinstance(row[column], str) for row in self.rows)
            for line in lines:
                line[column] = line[column].ljust(width) if words else line[column].rjust(width)
        return "\n".join("  ".join(line).rstrip() for line in lines)

    def write_csv(self, path: Path | str) -> None:
        with atomic_output(path) as draft, open(draft, "w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(self.header)
            writer.writerows([_stored(cell) for cell in row] for row in self.rows)


def _shown(cell: Any) -> str:
    if not isinstance(cell, float):
        return str(cell)
    if cell != cell:
        return "-"
    return f"{cell:.0f}" if 100 <= abs(cell) < 1e7 else f"{cell:.3g}"


def _stored(cell: Any) -> str:
    return f"{cell:.9g}" if isinstance(cell, float) else str(cell)
