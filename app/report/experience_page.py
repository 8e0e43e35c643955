"""An experience study as one HTML file that needs nothing else."""

from functools import partial

from ...hedging import Experience
from ..outputs.html import render
from ..outputs.results import experience as shown
from .plots.experience_plots import experience_chart, graduation_chart
from .plots.figures import pictures

_MOST_ROWS = 500


def experience_page(study: Experience, template: str = "experience.html") -> str:
    """The template `experience_section.html` gives the same without a page around it."""
    sexes = shown.studied_sexes(study.graduation) if study.graduation else []
    return render(
        template,
        study=study,
        summary=shown.summary(study),
        reference=shown.reference_lines(study),
        level=shown.level(study),
        percent=shown.percent,
        plots=pictures(partial(experience_chart, study, by) for by in study.margins),
        tables=shown.shown_tables(study, _MOST_ROWS),
        most_rows=_MOST_ROWS,
        graduated_plots=pictures(partial(graduation_chart, study, sex) for sex in sexes),
        graduated_tables=shown.graduated_tables(study),
    )
