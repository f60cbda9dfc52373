"""An audit as one HTML page that needs no other file, no script and no network."""

from contextlib import suppress
from importlib.resources import files
from typing import Any

import jinja2

from min2mix._version import __version__
from min2mix.audit import figures
from min2mix.audit.checks import CHECKS, Finding
from min2mix.audit.person import Person
from min2mix.audit.verdict import remarks, score_text, status, verdict
from min2mix.data import Dataset
from min2mix.report.canvas import NothingToPlot, as_address

_PLOTS = {
    "quality": figures.plot_quality,
    "time_frequency": figures.plot_time_frequency,
    "accuracy": figures.plot_accuracy,
    "scalp": figures.plot_scalp,
    "waveform": figures.plot_waveform,
}


class Page:
    """Collects one person after another, and keeps their figures but not their signals."""

    def __init__(self, dataset: Dataset) -> None:
        self._dataset = dataset
        self._people: list[dict[str, Any]] = []

    def add(self, person: Person, findings: list[Finding]) -> None:
        drawn = {}
        for name, plot in _PLOTS.items():
            with suppress(NothingToPlot):
                drawn[name] = as_address(plot(person))
        words = {"name": person.name, "verdict": verdict(findings), "remarks": remarks(person)}
        self._people.append({**words, "findings": findings, "figures": drawn})

    def render(self, left_out: list[str]) -> str:
        template = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
        environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
        return environment.from_string(template).render(
            style=files("min2mix.report").joinpath("page.css").read_text(encoding="utf-8"),
            dataset=self._dataset,
            people=self._people,
            left_out=left_out,
            checks=CHECKS,
            score_text=score_text,
            status=status,
            version=__version__,
        )
