"""Where each public name comes from."""
# ruff: noqa: F401

from fitting.backbone import Backbone
from fitting.errors import InputError
from fitting.idealization import Fit, FitOptions, fit
from fitting.pushover import Pushover
from sdof_db.oscillator import Hysteresis
from sdof_db.records import Record
from sdof_db.synthetic import synthetic_records
from spo2ida.assessment.building import Building
from spo2ida.assessment.limits import Limits
from spo2ida.assessment.result import Assessment
from spo2ida.assessment.shortcut import assess
from spo2ida.databases.building import build_database, extend_database
from spo2ida.engines.curves import ida_curves
from spo2ida.engines.database import Database
from spo2ida.engines.direct import Direct
from spo2ida.engines.n2 import N2
from spo2ida.engines.published import Fema440, Relations
from spo2ida.files.columns import ReadOptions
from spo2ida.files.pushovers import read_pushovers
from spo2ida.files.records import read_records
from spo2ida.ida.plan import IdaPlan
from spo2ida.ida.validation import validate
from spo2ida.parallel.workers import Workers
from spo2ida.reports.output import plot, save, summary, tables
from spo2ida.studies.running import run_study
from spo2ida.studies.study import load_study
