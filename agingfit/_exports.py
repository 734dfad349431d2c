"""The public classes and functions, which the package loads when one is first asked for."""

from agingfit._analysis.life import fit_life
from agingfit._analysis.one_test import aging_test
from agingfit._analysis.power import power_table
from agingfit._analysis.profile import aging_profile
from agingfit._analysis.rates import class_membership, failure_rate
from agingfit._analysis.repairs import repair_profile
from agingfit._analysis.replacement import age_replacement
from agingfit._classes.base import HypothesisTest
from agingfit._classes.bathtub import BathtubTest
from agingfit._classes.dmrl import DMRLTest
from agingfit._classes.hnbue import HNBUETest
from agingfit._classes.hnrbue import HNRBUETest
from agingfit._classes.idmrl import IDMRLTest
from agingfit._classes.ifr import IFRTest
from agingfit._classes.ifra import IFRATest
from agingfit._classes.nbrul import NBRULTest
from agingfit._classes.nbu import NBUTest
from agingfit._classes.nbue import NBUETest
from agingfit._classes.nbufr import NBUFRTest
from agingfit._data.lifetimes.survival_data import SurvivalData
from agingfit._data.warranty_charts import read_nevada
from agingfit._inference.nulls.distributions import NullDistribution
from agingfit._inference.planning.power import PowerResult
from agingfit._io.table import read_table
from agingfit._messages import DataError
from agingfit._messages.raising import AgingWarning
from agingfit._report.results.calendar import CalendarCheck
from agingfit._report.results.grouped import GroupedResults
from agingfit._report.results.life import LifeModel
from agingfit._report.results.membership import ClassMembership
from agingfit._report.results.one_test import AgingResults
from agingfit._report.results.profile import AgingProfile
from agingfit._report.results.rates import FailureRate
from agingfit._report.results.repairs import RepairProfile
from agingfit._report.results.replacement import ReplacementResults
from agingfit._theory.classify import classify, is_discrete_nbrul
