"""The report of a validation."""

from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

from spo2ida.assessment.statistics import interval
from spo2ida.ida.comparison import Validation
from spo2ida.reports.assessment import AssessmentReport
from spo2ida.reports.report import Chart, Report, Section, Sheet, sheet_of, span
from uncertainty.drift_check import DemandAndCapacity

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TARGETS = (0.1, 0.06, 0.03)


def _percent(error: float | None, bounds: tuple[float, float] | None) -> str | None:
    if error is None:
        return None
    return f"{error:+.0%}" + (" ({:+.0%} to {:+.0%})".format(*bounds) if bounds else "")


def drift_check_entry(
    fit: DemandAndCapacity, targets: tuple[float, ...] = _TARGETS
) -> dict[str, float]:
    """Return a fit of demand against capacity, with the drift limits of some targets."""
    limits = {f"limit_for_{100 * each:g}%": fit.drift_limit(each) for each in targets}
    return asdict(fit) | {"collapse_probability": fit.collapse_probability} | limits


@dataclass(frozen=True)
class ValidationReport(Report):
    result: Validation
    kind = "validation"

    def _comparison(self) -> list[dict[str, Any]]:
        result, rows = self.result, []
        states = zip(
            result.approximate.limit_states, result.full.limit_states, result.errors, strict=True
        )
        for ours, theirs, error in states:
            ours = replace(ours, median=error.approximate[0], beta_u=error.approximate[1])
            for key in ("median", "beta_u", *(() if result.corrected else ("beta_r", "beta_ru"))):
                low, high = getattr(error, f"{key}_interval", None) or (None, None)
                pair = getattr(ours, key), getattr(theirs, key)
                row = {"limit_state": ours.name, "of": key, "approximate": pair[0], "full": pair[1]}
                plain = pair[0] / pair[1] - 1 if pair[0] is not None and pair[1] else None
                errors = {"error": getattr(error, key, plain), "error_low": low, "error_high": high}
                rows += [row | errors] * (pair != (None, None))
        return rows

    def _corrected(self) -> list[dict[str, Any]]:
        return [
            {
                "name": name,
                "median": float(each.median),
                "median_interval": interval(each.median_interval),
                "beta_u": float(each.beta),
                "beta_u_interval": interval(each.beta_interval),
            }
            for name, each in self.result.corrected.items()
        ]

    def _drift_checks(self) -> list[dict[str, Any]]:
        return [
            {"intensity": at}
            | ({"reason": fit} if isinstance(fit, str) else drift_check_entry(fit))
            for at, fit in self.result.drift_checks.items()
        ]

    def sections(self) -> list[Section]:
        result, rows = self.result, self._comparison()
        for row in rows:
            bounds = row.pop("error_low"), row.pop("error_high")
            row["error (90% interval)"] = _percent(
                row.pop("error"), None if None in bounds else bounds
            )
        count = len(result.full.realizations)
        partly = [f"Both are of the {count} realizations that both ran."] * bool(result.corrected)
        title = f"The shortcut against full IDA, in {result.full.intensity}, g"
        sections = [Section(title, partly, sheet_of(rows))]
        if corrected := self._corrected():
            table = sheet_of(
                {k: span(v) if "interval" in k else v for k, v in row.items()} for row in corrected
            )
            sections.append(
                Section(f"Corrected estimate: every pushover, with {count} full IDAs", (), table)
            )

        runs, other = result.runs, result.if_unconverged_survive
        lines = [
            f"{runs['finished']:,} finished, {runs['collapsed']:,} collapsed, "
            f"{runs['unconverged']:,} unconverged; {runs['resurrections']:,} curves stand again "
            "above their first collapse",
            f"time: {result.seconds['approximate']:.1f} s for the shortcut; "
            f"{result.seconds['full']:,.0f} s of one core for full IDA",
            "damping: {stated:.3f} stated, {measured:.3f} in free vibration".format(
                **result.damping
            ),
        ]
        if other:
            betas = f", beta_U {other.beta_u:.3f}" if other.beta_u is not None else ""
            lines.append(
                "Unconverged runs count as collapses above. If they survived, collapse would be at "
                f"a median of {other.median:.3f} g{betas}."
            )
        sections.append(Section("Runs", lines))
        for row in self._drift_checks():
            title = f"Storey drift demand against capacity at {row.pop('intensity'):g} g"
            sections.append(
                Section(title, (), {"quantity": list(row), "value": list(row.values())})
            )
        for name, part in (("Full IDA", result.full), ("Shortcut", result.approximate)):
            own = AssessmentReport(part).sections()[1:]
            sections += [
                replace(each, title=f"{name}: {each.title[0].lower()}{each.title[1:]}")
                for each in own
            ]
        return sections

    def content(self) -> dict[str, Any]:
        result, other = self.result, self.result.if_unconverged_survive
        return {
            "approximate": AssessmentReport(result.approximate).document(),
            "full": AssessmentReport(result.full).document(),
            "errors": [asdict(each) for each in result.errors],
            "corrected": self._corrected(),
            "drift_checks": self._drift_checks(),
            "runs": result.runs,
            "seconds": result.seconds,
            "damping": result.damping,
            "if_unconverged_survive": other
            and {k: getattr(other, k) for k in ("median", "beta_r", "beta_u")},
        }

    def sheets(self) -> dict[str, Sheet]:
        corrected = [
            {k: v for k, v in row.items() if "interval" not in k}
            | {
                f"{k}_{end}": value
                for k in ("median", "beta_u")
                for end, value in zip(
                    ("low", "high"), row[f"{k}_interval"] or (None, None), strict=True
                )
            }
            for row in self._corrected()
        ]
        own = {
            "comparison": self._comparison(),
            "corrected": corrected,
            "drift_checks": self._drift_checks(),
        }
        return {name: sheet_of(rows) for name, rows in own.items() if rows} | {
            f"{prefix}_{name}": sheet
            for prefix, part in (
                ("full", self.result.full),
                ("approximate", self.result.approximate),
            )
            for name, sheet in AssessmentReport(part).sheets().items()
        }

    def charts(self) -> list[Chart]:
        return [
            replace(each, title=f"{each.title}: {name}", sheet=f"{name}_curves")
            for name in ("full", "approximate")
            for each in AssessmentReport(getattr(self.result, name)).charts()
        ]

    def figure(self) -> "Figure":
        from spo2ida.reports.validation_figure import validation_figure

        return validation_figure(self.result)
