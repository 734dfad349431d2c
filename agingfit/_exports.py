"""The public classes and functions, which the package loads when one is first asked for."""

from agingfit._analysis.comparison import power_table
from agingfit._analysis.life import fit_life
from agingfit._analysis.profile import aging_profile
from agingfit._analysis.rates import class_membership, failure_rate
from agingfit._analysis.repairs import repair_profile
from agingfit._analysis.replacement import age_replacement
from agingfit._analysis.single import aging_test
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
from agingfit._data.nevada import read_nevada
from agingfit._data.survival import SurvivalData
from agingfit._messages.raising import AgingWarning, DataError
from agingfit._nulls.base import NullDistribution
from agingfit._planning.power import PowerResult
from agingfit._read.table import read_table
from agingfit._results.calendar import CalendarCheck
from agingfit._results.grouped import GroupedResults
from agingfit._results.life import LifeModel
from agingfit._results.membership import ClassMembership
from agingfit._results.profile import AgingProfile
from agingfit._results.rates import FailureRate
from agingfit._results.repairs import RepairProfile
from agingfit._results.replacement import ReplacementResults
from agingfit._results.single import AgingResults
from agingfit._theory.classify import classify
from agingfit._theory.discrete import is_discrete_nbrul
