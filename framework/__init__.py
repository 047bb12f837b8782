"""Describe a discrete problem once, then ask it any question by bucket elimination."""

from typing import TYPE_CHECKING

from .base.lazy import lazy_exports
from .base.version import VERSION

__version__ = VERSION

if TYPE_CHECKING:
    from . import formats as formats
    from . import interop as interop
    from . import kit as kit
    from . import structure as structure
    from . import views as views
    from .base.errors import CheckpointError as CheckpointError
    from .base.errors import EliminantError as EliminantError
    from .base.errors import EliminantWarning as EliminantWarning
    from .base.errors import FormatError as FormatError
    from .base.errors import LimitError as LimitError
    from .base.errors import MissingExtraError as MissingExtraError
    from .base.errors import ModelError as ModelError
    from .base.errors import OperatorError as OperatorError
    from .base.errors import StructureError as StructureError
    from .base.errors import TooLargeError as TooLargeError
    from .compiling.compiled_model import CompiledModel as CompiledModel
    from .compiling.compiled_model import compile as compile
    from .constraints.all_different import AllDifferent as AllDifferent
    from .constraints.carried import Carried as Carried
    from .constraints.carried_check import check_carried as check_carried
    from .constraints.circuit import Circuit as Circuit
    from .constraints.connectivity.statements import Connected as Connected
    from .constraints.connectivity.statements import Contiguous as Contiguous
    from .constraints.connectivity.statements import Forest as Forest
    from .constraints.connectivity.statements import SimplePath as SimplePath
    from .constraints.counting import Cardinality as Cardinality
    from .constraints.counting import CountOf as CountOf
    from .constraints.cumulative import Cumulative as Cumulative
    from .constraints.element import Element as Element
    from .constraints.extremum import Max as Max
    from .constraints.extremum import Min as Min
    from .constraints.inverse import Inverse as Inverse
    from .constraints.lex import LexLess as LexLess
    from .constraints.lex import LexLessEq as LexLessEq
    from .constraints.no_overlap import NoOverlap as NoOverlap
    from .constraints.regular import Regular as Regular
    from .constraints.table import Allowed as Allowed
    from .constraints.table import Forbidden as Forbidden
    from .contract.operator import Bucket as Bucket
    from .contract.operator import EliminationOperator as EliminationOperator
    from .contract.parts import Part as Part
    from .contract.semiring import Semiring as Semiring
    from .formats.reading import read as read
    from .formats.writing import write as write
    from .interop import from_constraint as from_constraint
    from .interop import from_cpmpy as from_cpmpy
    from .interop import from_pgmpy as from_pgmpy
    from .interop import from_pyagrum as from_pyagrum
    from .model.automata import ANY as ANY
    from .model.domains import Integers as Integers
    from .model.evidence import Likelihood as Likelihood
    from .model.evidence import OneOf as OneOf
    from .model.graphs import from_graph as from_graph
    from .model.model import Model as Model
    from .model.parts import Clause as Clause
    from .model.parts import Function as Function
    from .model.parts import Table as Table
    from .solving.bounds import bounds as bounds
    from .solving.conformance import check_operator as check_operator
    from .solving.infeasibility import why_infeasible as why_infeasible
    from .solving.plan import Plan as Plan
    from .solving.planner import plan as plan
    from .solving.registry import tasks as tasks
    from .solving.result import Result as Result
    from .solving.solutions import sample as sample
    from .solving.solutions import solutions as solutions
    from .solving.solve import solve as solve
    from .views.compare import compare as compare
    from .views.comparison import Comparison as Comparison
    from .views.explaining import explain as explain
    from .views.explanation import Explanation as Explanation
else:
    __getattr__, __dir__, __all__ = lazy_exports(__name__)
