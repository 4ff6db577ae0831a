"""An export's report, as a short table and a few lines."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from .. import CurveReport, Report
from ..jobs.report import in_unit
from .console import CHECK_FAILED, DONE, Outcome, Table, number


def outcome_of(report: Report) -> Outcome:
    """What the command says of one export."""
    headings = [
        "curve",
        "segments",
        "poles before",
        "poles",
        "degree",
        "continuity",
        f"bound ({report.unit})",
    ]
    rows = [_row(curve, report.unit) for curve in report.curves]
    table = Table([*headings, "checks"], rows, _total(report))
    count = f"{len(rows):,} curve{'s' * (len(rows) > 1)}"
    last = f"Wrote {count} to {report.output}, in {report.unit}." if report.ok else "Nothing was written."
    summary: list[Table | str] = [table, "", *_checks(report), last]
    return Outcome(DONE if report.ok else CHECK_FAILED, report.to_dict(), summary, list(report.problems))


def pole_counts(curves: Sequence[CurveReport]) -> list[str]:
    """The poles before and after."""
    before = sum(curve.result.poles_before for curve in curves)
    return [f"{before:,}", f"{sum(len(curve.result.curve.poles) for curve in curves):,}"]


def largest(distances: Iterable[float | None], unit: str) -> str:
    """The largest of some distances in millimetres, shown in `unit`."""
    return number(in_unit(max((value for value in distances if value is not None), default=None), unit))


def _row(curve: CurveReport, unit: str) -> list[str]:
    result, spline = curve.result, curve.result.curve
    return [
        spline.name,
        f"{result.segments:,}",
        *pole_counts([curve]),
        f"{spline.degree}{' rational' * spline.rational}",
        f"{curve.continuity.replace('CN', 'no joint')}{' closed' * spline.closed}",
        "unchanged" if result.carried_over else largest([result.bound], unit),
        "skipped" if curve.check is None else "ok" if curve.check.ok else "FAILED",
    ]


def _total(report: Report) -> list[str]:
    results = [curve.result for curve in report.curves]
    segments, bound = sum(r.segments for r in results), largest((r.bound for r in results), report.unit)
    return ["total", f"{segments:,}", *pole_counts(report.curves), "", "", bound]


def _checks(report: Report) -> list[str]:
    checks, unit = [curve.check for curve in report.curves if curve.check is not None], report.unit
    if not checks:
        return []
    deviation = largest((check.deviation for check in checks), unit)
    lines = [f"OpenCascade's evaluation: at most {deviation} {unit} from the source."]
    if any(check.occ_poles is not None for check in checks):
        poles = sum(c.check.occ_poles or len(c.result.curve.poles) for c in report.curves if c.check)
        distance = largest((check.occ_removal_deviation for check in checks), unit)
        strays = ", which is more than it was allowed" * any(check.occ_faithful is False for check in checks)
        lines.append(
            f"OpenCascade's own knot removal: {poles:,} poles, {distance} {unit} from the source{strays}."
        )
    deviations = [curve.file_deviation for curve in report.curves]
    if None not in deviations:
        same = f"at most {largest(deviations, unit)} {unit} off" if any(deviations) else "bit for bit"
        lines.append(f"The file read back: {same}.")
    return lines
