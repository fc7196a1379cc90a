"""Where each public name comes from."""
# ruff: noqa: F401

from fitting.backbone import Backbone
from fitting.errors import InputError
from fitting.idealization import Fit, FitOptions, fit
from fitting.pushover import Pushover
from sdof_db.oscillator import Hysteresis
from sdof_db.records import Record
from spo2ida.assessment.building import Building
from spo2ida.assessment.limits import Limits
from spo2ida.assessment.result import Assessment
from spo2ida.assessment.shortcut import assess
from spo2ida.engines.curves import ida_curves
from spo2ida.engines.direct import Direct
from spo2ida.engines.published import Fema440, Relations
from spo2ida.files.columns import ReadOptions
from spo2ida.files.pushovers import read_pushovers
from spo2ida.files.records import read_records
from spo2ida.reports.output import plot, save, summary, tables
