"""The keys of a study file. docs/studies.md gives their meanings."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, FiniteFloat

from fitting.idealization import Rule, Shape
from fitting.paper_rule import PostCap, YieldPoint
from sdof_db.intensity import Measure
from spo2ida.assessment.limits import COLLAPSE_DRIFT
from spo2ida.assessment.shortcut import MAX_REALIZATIONS
from spo2ida.engines.choice import EngineName
from uncertainty.designs import Method, Sampler
from uncertainty.estimators import Estimator

FORMAT_VERSION = 1

Number = FiniteFloat | str
"""A number, or an expression of the variables."""
Places = list[int] | None
"""Storeys, floors, bays or column lines, counted from 1. None is all of them."""


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)


class Analysis(Section):
    method: Method = "lhs"
    samples: Annotated[int, Field(ge=2, le=MAX_REALIZATIONS)] = 200
    sampler: Sampler = "iman-conover"
    seed: Annotated[int, Field(ge=0)] = 0
    tornado: bool = True
    smooth: Annotated[float, Field(gt=0, le=1)] | None = None
    solver: Literal["compiled", "opensees"] | None = None
    pattern: Literal["first-mode", "triangular", "uniform", "worst"] = "first-mode"
    max_roof_drift: Annotated[float, Field(gt=0, le=0.3)] = 0.12
    time_step: Annotated[float, Field(ge=1e-4, le=0.05)] | None = None
    timeout: Annotated[float, Field(gt=0, le=1e6)] = 600
    engine: EngineName | None = None
    database: str | None = None
    records: str | None = None
    shape: Shape = "auto"
    rule: Rule = "capacity"
    yield_point: YieldPoint = "intersection"
    post_cap: PostCap = "least-squares"


class LimitKeys(Section):
    roof_drift: list[float] | float = []
    storey_drift: list[float] | float = []
    roof_displacement: list[float] | float = []
    collapse_drift: float = COLLAPSE_DRIFT
    flatline: bool = False
    demand_at: list[float] | float = []
    intensity: Measure | None = None
    reference_period: float | None = None
    estimator: Estimator = "standard"


class VariableKeys(Section):
    distribution: str = "normal"
    mean: FiniteFloat | None = None
    median: FiniteFloat | None = None
    cov: FiniteFloat | None = None
    std: FiniteFloat | None = None
    beta: FiniteFloat | None = None
    lower: float = float("-inf")
    upper: float = float("inf")
    parameters: dict[str, float] | None = None
    tied_to: str | None = None


class Correlation(Section):
    variables: Annotated[list[str], Field(min_length=2)]
    value: float | None = None
    matrix: list[list[float]] | None = None


class Ordering(Section):
    variables: Annotated[list[str], Field(min_length=2)]


class Pushovers(Section):
    folder: str
    period: Number | None = None
    c0: Number | None = None
    height: Number | None = None
    k_roof: Number | None = None
    mass: Number | None = None
    damping: Number = 0.05
    properties: str | None = None
    length_unit: str | None = None
    force_unit: str | None = None
    columns: list[str] = []
    decimal: Literal["point", "comma"] | None = None


class ScriptKeys(Section):
    file: str
    function: str = "build"
    length_unit: Literal["m", "cm", "mm", "in", "ft"]
    force_unit: Literal["N", "daN", "kN", "MN", "kgf", "tonf", "lbf", "kip"]
    damping: Number = 0.05
    damped: bool = False
    system: Literal["ProfileSPD", "BandGeneral", "UmfPack", "SparseGeneral", "FullGeneral"] = (
        "ProfileSPD"
    )


class Law(Section):
    a_h: Number | None = None
    mu_c: Number | None = None
    a_c: Number | None = None
    r: Number | None = None
    mu_f: Number | None = None
    ductility: list[Number] | None = None
    strength: list[Number] | None = None
    pinch_x: Number = 0.5
    pinch_y: Number = 0.5
    unloading_exponent: Number = 0.0
    flexibility_share: Annotated[float, Field(ge=0.02, le=1)] = 0.1


class Columns(Section):
    storeys: Places = None
    lines: Places = None
    EI: Number
    EA: Number
    law: str | None = None
    moment: Number | None = None


class Beams(Section):
    floors: Places = None
    bays: Places = None
    EI: Number
    law: str | None = None
    moment: Number | None = None
    pinned: Literal["none", "left", "right", "both"] = "none"


class Infills(Section):
    storeys: Places = None
    bays: Places = None
    law: str
    shear: Number
    drift: Number


class FrameKeys(Section):
    storeys: Annotated[list[Number], Field(min_length=1, max_length=40)]
    bays: Annotated[list[Number], Field(min_length=1, max_length=12)]
    masses: list[Number]
    weights: list[Number] | None = None
    p_delta: bool = True
    damping: Number = 0.05
    damped_mode: Annotated[int, Field(ge=2)] | None = None
    base: Literal["fixed", "pinned"] = "fixed"
    basements: Annotated[int, Field(ge=0)] = 0
    columns: list[Columns]
    beams: list[Beams]
    infills: list[Infills] = []


class StudyKeys(Section):
    format_version: int = FORMAT_VERSION
    title: str = ""
    analysis: Analysis = Analysis()
    limits: LimitKeys = LimitKeys()
    variables: dict[str, VariableKeys] = {}
    correlations: list[Correlation] = []
    orderings: list[Ordering] = []
    derived: dict[str, Number] = {}
    pushovers: Pushovers | None = None
    script: ScriptKeys | None = None
    frame: FrameKeys | None = None
    laws: dict[str, Law] = {}
