from .assessment.checking import check
from .assessment.results import Check, HazardCheck
from .assessment.simulation import Simulation, simulate
from .assessment.timeline import Timeline
from .assessment.validation import Validation, validate
from .errors import InputError, Problem, SystemPlanError, TooLargeError
from .faulttree.analysis import Analysis, HazardAnalysis, analyse
from .faulttree.cut_sets import CutSet
from .faulttree.importance import Importance
from .faulttree.synthesis import fault_tree
from .formats.loading import load
from .formats.schedule_table import load_schedule
from .formats.study_file import load_study
from .maintenance.life import Life, Weibull
from .maintenance.programme import Programme
from .maintenance.studies.degradation import CompoundPoisson, PowerLaw
from .maintenance.studies.kijima import KijimaStudy
from .maintenance.studies.lot_sizing import LotSizingStudy
from .maintenance.studies.production import Product, ProductionStudy
from .maintenance.studies.sequential import SequentialStudy
from .maintenance.studies.stochastic_quality import StochasticQualityStudy
from .maintenance.studies.study import NoScheduleError, StudyResult, solve_study
from .model.schedule import Schedule
from .model.schedule_basis import ScheduleBasis
from .model.system import System
from .planning.front import Front, FrontPoint
from .planning.planner import plan
from .planning.results import Baseline, Plan
from .planning.unreachable import UnreachableError
from .report.html.writing import write_report
from .version import __version__

__all__ = [
    "Analysis",
    "Baseline",
    "Check",
    "CompoundPoisson",
    "CutSet",
    "Front",
    "FrontPoint",
    "HazardAnalysis",
    "HazardCheck",
    "Importance",
    "InputError",
    "KijimaStudy",
    "Life",
    "LotSizingStudy",
    "NoScheduleError",
    "Plan",
    "PowerLaw",
    "Problem",
    "Product",
    "ProductionStudy",
    "Programme",
    "Schedule",
    "ScheduleBasis",
    "SequentialStudy",
    "Simulation",
    "StochasticQualityStudy",
    "StudyResult",
    "System",
    "SystemPlanError",
    "Timeline",
    "TooLargeError",
    "UnreachableError",
    "Validation",
    "Weibull",
    "__version__",
    "analyse",
    "check",
    "fault_tree",
    "load",
    "load_schedule",
    "load_study",
    "plan",
    "simulate",
    "solve_study",
    "validate",
    "write_report",
]
