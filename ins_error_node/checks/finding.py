"""What the checks report."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ins_error_node.parameters.files import as_yaml


@dataclass(frozen=True)
class Finding:
    """Something about the inputs that their owner should know."""

    code: str  # the same for every finding of its kind, such as "imu_mounting"
    fault: bool  # it would spoil the solution; otherwise a note, and the filter copes
    text: str  # what was seen
    mend: str = ""  # what to do, apart from the parameters
    parameters: Mapping[str, Any] = field(default_factory=dict)  # the values that mend it

    @property
    def advice(self) -> str:
        settings = [f"{name}: {as_yaml(value)}" for name, value in self.parameters.items()]
        steps = [f"set {' and '.join(settings)}"] if settings else []
        return "; ".join(steps + [self.mend] * bool(self.mend))

    def __str__(self) -> str:
        return f"{self.text}; {self.advice}" if self.advice else self.text


@dataclass(frozen=True)
class Checkup:
    """All that is known of a recording."""

    facts: dict[str, str]  # by subject, such as "IMU" or "clocks"
    findings: list[Finding]  # faults first

    @property
    def faults(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.fault]

    @property
    def mends(self) -> dict[str, Any]:
        return mends_of(self.findings)


def mends_of(findings: list[Finding]) -> dict[str, Any]:
    return {name: value for finding in findings for name, value in finding.parameters.items()}


def faults_first(findings: list[Finding]) -> list[Finding]:
    return sorted(findings, key=lambda finding: not finding.fault)
