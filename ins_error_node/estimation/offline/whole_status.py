"""One account of a recording in which the filter started more than once."""

from __future__ import annotations

from dataclasses import replace

from ins_error_node.aids.status import AidStatus
from ins_error_node.estimation.output.results import Status


class WholeStatus:
    """Gathers what each start of the filter would otherwise erase."""

    def __init__(self) -> None:
        self._counts: dict[str, AidStatus] = {}
        self._warnings: dict[str, None] = {}  # in order, and each once
        self._realignments = 0
        self._was_trusted = True
        self._longest: Status | None = None

    def add_counts(self, aids: dict[str, AidStatus]) -> None:
        """Of a solution that has ended."""
        self._counts |= self._counted(aids)

    def add_part(self, status: Status) -> None:
        """At the end of an unbroken stretch of the IMU's clock."""
        self.add_counts(status.aids)
        self._realignments += status.realignments
        if status.phase != "waiting":
            self._warnings |= dict.fromkeys(status.warnings)
            self._was_trusted &= status.trusted
        self._longest = max(self._longest or status, status, key=_fused)

    def ending_with(self, last: Status) -> Status:
        """What was learned is that of the stretch that had the most to learn from."""
        best = max(last, self._longest or last, key=_fused)
        return replace(
            last,
            trusted=self._was_trusted and (best if last.phase == "waiting" else last).trusted,
            aids=self._counted(last.aids),
            realignments=self._realignments + last.realignments,
            warnings=tuple(self._warnings | dict.fromkeys(last.warnings)),
            learned=best.learned,
            shown=best.shown,
            not_shown=best.not_shown,
        )

    def _counted(self, aids: dict[str, AidStatus]) -> dict[str, AidStatus]:
        return {name: aid.plus(self._counts.get(name, AidStatus())) for name, aid in aids.items()}


def _fused(status: Status) -> int:
    return sum(aid.fused for aid in status.aids.values())
