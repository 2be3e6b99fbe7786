"""From robot_localization's parameter files to ours, with an account of every setting."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ins_error_node.migration import settings, sources
from ins_error_node.migration.ledger import Ledger
from ins_error_node.migration.sections import read_sections


def migrate(files: Iterable[Path], given: Mapping[str, Any]) -> Ledger:
    """`given` are parameters of ours, which overrule the files and guide the choices."""
    ledger = Ledger(*read_sections(files), given)
    sources.carry_over(ledger)
    settings.carry_over(ledger)
    return ledger
