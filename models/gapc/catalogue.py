"""The models of the family, and the members of the average. docs/models.md gives each in its usual notation."""

from .priors import SCALES, VAGUE
from .specification import Component, Loading, Size, Structure, Term

STOCHASTIC_DRIFT, LONG_TERM_SD = 0.004, 0.05


def _size(scale: str, times: float = 1.0) -> Size:
    return Size(times, (scale,))


def _walk(name: str, loading: Loading, is_regressed: bool = False) -> Term:
    """A random walk with a constant drift for each series, and shocks that the series partly share."""
    unit = SCALES[name][0] / SCALES["level"][0]
    components = (
        Component("walk", _size(name), Size(1, (name, "own_share"))),
        Component("drift", own=Size(VAGUE * unit), prior="improvement_tilt" if is_regressed else "improvement"),
    )
    return Term(name, loading, components, is_regressed=is_regressed)


_LEVEL, _FREE = _walk("level", "level"), _walk("level", "free")
_SLOPE, _YOUTH = _walk("slope", "slope", is_regressed=True), _walk("youth", "youth", is_regressed=True)
_CURVATURE = _walk("curvature", "curvature", is_regressed=True)
_COHORT = Term(
    "cohort",
    "level",
    (
        Component("arima", _size("cohort_trend"), _size("cohort_trend", 0.5)),
        Component("transitory", _size("birth_year"), _size("birth_year", 0.3)),
    ),
)
_COMMON = Term(
    "common",
    "free",
    (Component("walk", _size("level")), Component("drift", Size(VAGUE), prior="improvement")),
    is_common=True,
)
# Li and Lee give each deviation a free loading. Its posterior often has several modes, so here it is a line over age.
_DEVIATION = Term("deviation", "level", (Component("reverting", own=_size("deviation")),), is_balanced=True)
_TILT = Term("tilt", "slope", (Component("reverting", own=_size("tilt")),), is_balanced=True)


# A transitory shock, a random walk, a stochastic drift and a constant one. Only the last is the same for both sexes,
# so a gap between them stops changing in the end.
_LEVEL_COMPONENTS = (
    Component("transitory", _size("transitory"), _size("transitory", 0.3)),
    Component("walk", _size("shock"), _size("shock", 0.5)),
    Component("stochastic_drift", Size(STOCHASTIC_DRIFT), Size(0.0028), prior="stochastic_drift"),
    Component("drift", Size(LONG_TERM_SD), prior="long_term_rate"),
)
_SHAPE_COMPONENTS = (
    Component("transitory", _size("transitory", 0.7), _size("transitory", 0.2)),
    Component("walk", _size("shock", 0.5), _size("shock", 0.25)),
    Component("stochastic_drift", Size(0.002), Size(0.001), prior="stochastic_drift"),
    Component("drift", Size(0.003)),
)

STRUCTURES = {
    "lc": Structure("Lee-Carter", True, (_FREE,)),
    "cbd": Structure("CBD", False, (_LEVEL, _SLOPE)),
    "apc": Structure("Age-period-cohort", True, (_LEVEL,), _COHORT),
    "rh": Structure("Renshaw-Haberman", True, (_FREE,), _COHORT, has_level_cohorts=True),
    "m6": Structure("M6", False, (_LEVEL, _SLOPE), _COHORT),
    "m7": Structure("M7", False, (_LEVEL, _SLOPE, _CURVATURE), _COHORT),
    "plat": Structure("Plat", True, (_LEVEL, _SLOPE, _YOUTH), _COHORT),
    "li-lee": Structure("Li-Lee", True, (_COMMON, _DEVIATION, _TILT)),
}
# The models of `average`, and their weights before it has seen the data.
MEMBERS = {
    "apci": Structure(
        "Improvement by age and cohort",
        True,
        (Term("level", "level", _LEVEL_COMPONENTS), Term("shape", "shapes", _SHAPE_COMPONENTS)),
        _COHORT,
        is_smooth=True,
    ),
    "rh": STRUCTURES["rh"]._replace(terms=(Term("level", "free", _LEVEL_COMPONENTS),), is_smooth=True),
    "lc": STRUCTURES["lc"]._replace(is_smooth=True),
    "cbd": STRUCTURES["cbd"]._replace(has_alpha=True, is_smooth=True),
}
MEMBER_PRIORS = {"apci": 5.0, "rh": 5.0, "lc": 1.0, "cbd": 1.0}
# Every model once. Three members share their names in a fit with other models, so here they have their own.
NAMED = STRUCTURES | {f"average-{name}" if name in STRUCTURES else name: each for name, each in MEMBERS.items()}


def structures_of(model: str) -> dict[str, Structure]:
    return MEMBERS if model == "average" else {model: NAMED[model]}
