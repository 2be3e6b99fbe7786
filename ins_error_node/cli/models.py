"""`ins-error models`: list the error models."""

from __future__ import annotations

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def main(arguments: argparse.Namespace) -> int:
    from ins_error_node.models import MODELS
    from ins_error_node.parameters import Parameters

    width, default = max(map(len, MODELS)), Parameters()["model"]
    for name, model in MODELS.items():
        print(f"{name:{width}}  {model.summary}{'; the default' if name == default else ''}")
    return 0
