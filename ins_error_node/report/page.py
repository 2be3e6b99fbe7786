"""The report: one HTML page that needs no other file, no network and no script."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from importlib.resources import files
from pathlib import Path

from ins_error_node import __version__
from ins_error_node.analysis.table import Table
from ins_error_node.checks.finding import Checkup
from ins_error_node.estimation.output.results import Status
from ins_error_node.parameters.files import as_yaml
from ins_error_node.recordings.output import atomic_output
from ins_error_node.report import figures, onboard, summary
from ins_error_node.report.panels import Panels
from ins_error_node.report.trace import Trace

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def write_report(
    path: Path | str,
    title: str,
    trace: Trace,
    status: Status | None = None,
    checkup: Checkup | None = None,
    notes: Sequence[str] = (),
) -> None:
    """Write the page, with the parts that the filter's last `status` and a `checkup` allow."""
    findings = checkup.findings if checkup else []
    level, headline, sentences = summary.verdict(trace, status, findings)
    urgent = [str(f) for f in findings if f.fault] + list(status.warnings if status else ())
    sections = dict(_sections(trace, status, checkup, notes))
    anchors = {name: name.split()[0].lower().removesuffix("'s") for name in sections}
    lines = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<title>{escape(title)}: navigation report</title>",
        f"<style>\n{files(__package__).joinpath('page.css').read_text()}</style></head><body>",
        f"<h1>Navigation report: {escape(title)}</h1>",
        f'<section id="verdict" class="{level}"><p><strong>{escape(headline)}</strong></p>',
        f"{_list(urgent)}<p>{escape(' '.join(sentences))}</p></section>",
        "<nav>",
        *(f'<a href="#{anchors[name]}">{name}</a>' for name in sections),
        "</nav>",
        *(f'<h2 id="{anchors[name]}">{name}</h2>\n{body}' for name, body in sections.items()),
        _caption(f"Made by ins_error_node {__version__}.") + "</body></html>\n",
    ]
    with atomic_output(path) as draft:
        draft.write_text("\n".join(lines), encoding="utf-8", errors="replace")


def _sections(
    trace: Trace, status: Status | None, checkup: Checkup | None, notes: Sequence[str]
) -> Iterator[tuple[str, str]]:
    panels = Panels(trace)
    latitude, longitude = panels.solution["lat"][0], panels.solution["lon"][0]
    caption = (
        f"The start is at latitude {latitude:.6f}°, longitude {longitude:.6f}° and "
        f"t = {panels.start:.3f} s. The solution is the IMU's and the fixes are the antenna's."
    )
    yield "Track", _figure(figures.track(trace), caption)
    if image := figures.errors(panels):
        caption = (
            "Solution minus truth, with the filter's 3-sigma band. The truth's errors count too."
        )
        yield "Errors", _figure(image, caption)
    if trace.onboard and (found := onboard.differences(panels.solution, trace.onboard)):
        caption = (
            f"How far {trace.onboard.autopilot}'s own estimate is from this solution. It is no "
            "truth: where they part, either may be wrong, and the innovations below tell more."
        )
        moments = _table(onboard.moments_table(panels.solution, found))
        yield (
            "Autopilot's estimate",
            _figure(figures.beside_onboard(panels, found), caption) + moments,
        )
    shading = " Orange marks the times without fixes." if len(panels.outages) else ""
    caption = f"The solution, and how sure the filter is of it.{shading}"
    yield "Velocity and attitude", _figure(figures.motion(panels), caption)
    if status:
        yield "Learned figures", _learned(panels, status)
        caption = (
            "Predicted minus measured, with the largest off the scale. "
            "A measurement whose test ratio is above 1 was rejected."
        )
        plots = _figure(figures.innovations(panels), caption)
        yield "Innovations", _table(summary.aid_table(status)) + plots
    remarks = [*notes, *(summary.losses(status) if status else ())]
    if checkup or remarks:
        yield "Findings of check", (_findings(checkup) if checkup else "") + _list(remarks)
    given = [(name, as_yaml(value)) for name, value in trace.parameters.given.items()]
    yield (
        "Parameters",
        _table(Table(("name", "value"), given))
        + _caption("All others have their defaults." if given else "All have their defaults."),
    )


def _learned(panels: Panels, status: Status) -> str:
    unseen = ", ".join(name for name, figure in status.learned.items() if not figure.observed)
    caption = "Biases, clock offset and the rest as the filter found them, with 1-sigma bands."
    return (
        _table(summary.learned_table(status))
        + (_caption(f"This recording says little about {unseen}.") if unseen else "")
        + _figure(figures.learned(panels, status), caption)
    )


def _findings(checkup: Checkup) -> str:
    rows = [("fault" if f.fault else "note", f.text, f.advice) for f in checkup.findings]
    found = _table(Table(("kind", "finding", "what to do"), rows)) or "<p>No finding.</p>"
    return found + _table(Table(("subject", "what was seen"), list(checkup.facts.items())))


def _figure(image: bytes | None, caption: str) -> str:
    if image is None:
        return ""
    source = f"data:image/png;base64,{base64.b64encode(image).decode()}"
    return f'{_caption(caption)}\n<img alt="{escape(caption)}" src="{source}">\n'


def _caption(text: str) -> str:
    return f'<p class="caption">{escape(text)}</p>'


def _list(items: Sequence[str]) -> str:
    return f"<ul>{_each('li', items)}</ul>" if items else ""


def _table(table: Table) -> str:
    if not table.rows:
        return ""
    rows = [_each("th", table.header), *(_each("td", row) for row in table.rows)]
    return '<div class="table"><table><tr>' + "</tr>\n<tr>".join(rows) + "</tr></table></div>\n"


def _each(tag: str, texts: Iterable[object]) -> str:
    return "".join(f"<{tag}>{escape(str(text))}</{tag}>" for text in texts)
