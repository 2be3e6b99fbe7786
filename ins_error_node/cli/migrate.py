"""`ins-error migrate`: robot_localization's parameter files, as ours."""

from __future__ import annotations

import argparse
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from ins_error_node.cli import options

if TYPE_CHECKING:
    from ins_error_node.migration.ledger import Ledger


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        metavar="FILE.yaml",
        type=Path,
        nargs="+",
        help="the files of one robot's filters and navsat_transform",
    )
    options.add_output(
        parser, "--out", metavar="FILE.yaml", required=True, help="the node's parameter file"
    )
    parser.add_argument(
        "--set",
        metavar="NAME=VALUE",
        action="append",
        default=[],
        help="one of our parameters that those files cannot tell, as vehicle=boat",
    )


def main(arguments: argparse.Namespace) -> int:
    from ins_error_node.migration import migrate
    from ins_error_node.parameters.files import load_parameters, write_parameters

    ledger = migrate(arguments.files, load_parameters(sets=arguments.set).given)
    write_parameters(arguments.out, ledger.values, ledger.is_simulated)
    for line in _account(ledger, arguments.out):
        print(options.printable(line))
    return 0


def _account(ledger: Ledger, output: Path) -> Iterator[str]:
    from ins_error_node.migration.ledger import FATES

    counts: Counter[str] = Counter()
    for section in ledger.sections:
        yield section.title
        outcomes = sorted(ledger.outcomes(section), key=lambda each: FATES.index(each[1].fate))
        for name, (fate, reason) in outcomes:
            counts[fate] += 1
            yield f"  {fate:12}  {name:23}  {reason}"
        yield ""
    for section in ledger.others:
        yield f"{section.title} is another node's, and stays as it is\n"
    yield f"{output}: " + ", ".join(f"{counts[fate]} {fate}" for fate in FATES)
    yield from (f"- {line}" for line in ledger.advice)
