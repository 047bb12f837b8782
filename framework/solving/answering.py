"""From a session to its result: a start from the hint, the choice of components, tables or flat model, and stops."""

import itertools
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..base import tuning, watch
from ..base.errors import EliminantWarning, LimitError, ModelError, TooLargeError
from ..base.work import attempt
from ..lowering.normal import UnboundedError
from ..methods.options import Options
from ..model.model import Model, internals
from .components import Component, components, joined
from .flat_route import FlatRoute, is_open_to_cp_sat, sought_sign, why_not_cp_sat
from .listing import Lister, Listing
from .result import Result, merged_names, without_proof
from .session import Session
from .watching import relative_gap

Follower = Callable[[Result], None]
"""Hears a stopped result whenever its solution or its bounds improve. It may raise Stopped."""

_ANY_SOLUTION = math.inf  # as a gap


def answered(session: Session, follower: Follower | None = None, gap: float | None = None) -> Result:
    """At a time limit, on Ctrl-C, or once the bounds are within the `gap`, the result has the status "stopped"."""
    with session.within_memory():
        return _Answering(session, follower, gap).run()


class _Answering:
    def __init__(self, session: Session, follower: Follower | None, gap: float | None, *, splits: bool = True) -> None:
        self._session, self._options, self._splits = session, session.options, splits
        self._follower, self._gap, self._is_enough = follower, gap, False
        self._sign = sought_sign(session.task, internals(session.model).statements)
        self._flat: FlatRoute | None = None
        self._known = Result(task=session.name, status="stopped", bounds=(None, None))
        """The best solution and bounds that have been told so far."""

    def run(self, start: Result | None = None, work: float = math.inf) -> Result:
        """Stop after this much work. `start` is a stopped result to go on from; by default, one from the hint."""
        try:
            with attempt(work):
                return self._solved_from(self._from_hint() if start is None else start)
            return self._stopped()
        except (watch.Stopped, KeyboardInterrupt) as stop:
            result = replace(self._stopped(), _interrupted=isinstance(stop, KeyboardInterrupt))
            is_proved = self._gap is not None and self._sign is not None and relative_gap(result) == 0
            return replace(result, status="solved", bounds=None) if is_proved else result
        except TooLargeError as error:
            has_progress = self._session.has_progress() or (self._flat and self._flat.has_solution)
            has_progress = has_progress or self._known.assignment is not None
            if self._options.method != "auto" or not has_progress:
                raise
            warnings.warn(f"{error}; these are the bounds that were reached", EliminantWarning, stacklevel=4)
        return self._stopped()

    def _solved_from(self, start: Result | None) -> Result:
        if start is None:
            return self._solved()
        self._session.hint = {**self._session.hint, **hint_by_index(self._session.model, start)}
        self._tell(start)
        if self._sign == 0 and start.assignment is not None:
            return replace(start, status="solved", bounds=None)
        result = self._solved()
        if result.status == "stopped":
            return _better(result, self._known, self._sign) if result.solutions is None else result
        is_optimal = result.status == "solved" and self._sign and result.value == start.value
        return replace(result, assignment=start.assignment, broken=start.broken) if is_optimal else result

    def _solved(self) -> Result:
        session, options = self._session, self._options
        try:
            normal = session.normal
        except UnboundedError:
            if not self._sign or options.distributed:
                raise
            return self._over_open_domains(self._sign)
        if isinstance(session.task, Listing) and type(session.task).ask is Listing.ask:
            session.hint = {}
            return Lister(session, answered).result()
        if self._is_watched:
            session.options = replace(options, improved=self._improved)
        if self._sign is not None and not options.distributed:
            may_split = options.method == "auto" and options.given_order is None and options.simplify
            if may_split and self._splits and (parts := components(normal, terms=bool(self._sign))):
                return self._by_components(parts)
            if is_open_to_cp_sat(normal, options):
                self._flat = FlatRoute(session, self._sign)
                return self._flat.result()
        if options.method == "cp-sat" and not normal.infeasible:
            raise ModelError(f"the method 'cp-sat' cannot be used: {why_not_cp_sat(options)}")
        return session.asked()

    # Progress

    @property
    def _is_watched(self) -> bool:
        return self._follower is not None or self._gap is not None

    def _stopped(self, *, solution: bool = True) -> Result:
        result = self._session.stopped(solution=solution)
        if self._flat and (flat := self._flat.stopped(solution=solution)) is not None:
            result = _better(flat, result, self._sign)
        return _better(result, self._known, self._sign)

    def _improved(self, is_solution: bool) -> None:
        self._tell(self._stopped(solution=is_solution))

    def _tell(self, news: Result) -> None:
        """Once it has raised Stopped it does so every time, since the solve of a part may have caught that."""
        before = self._known
        self._known = known = _better(news, before, self._sign)
        is_new = (known.bounds, known.value) != (before.bounds, before.value) or known.assignment != before.assignment
        try:
            if self._follower and is_new and not self._is_enough:
                self._follower(known)
        except watch.Stopped:
            self._is_enough = True
        is_close = self._gap is not None and known.assignment is not None and relative_gap(known) <= self._gap
        if self._is_enough or is_close:
            raise watch.Stopped

    # Other models in this one's place

    def _twin(self, model: Model, evidence: Mapping[Any, Any] | None) -> Session:
        session = self._session.with_model(model, self._session.task)
        session.evidence, session.options = evidence, self._options
        return session

    def _from_hint(self) -> Result | None:
        """The first solution that agrees with the hint, if one is soon found. A whole hint is always checked."""
        session, inner = self._session, internals(self._session.model)
        observed = {inner.index(variable): value for variable, value in (session.evidence or {}).items()}
        hinted = {at: value for at, value in session.hint.items() if value in inner.variables.domains[at]}
        if not hinted:
            return None
        values = hinted | observed
        is_whole = {*np.flatnonzero(inner.variables.sizes > 1).tolist()} <= {*values, *inner.determined.tolist()}
        twin = self._twin(session.model, {session.model.labels[at]: value for at, value in values.items()})
        twin.hint, twin.options = {}, Options(outside_solvers=self._options.outside_solvers, seed=self._options.seed)
        found = None
        with suppress(LimitError), watch.without_time_limit() if is_whole else attempt(tuning.COMPLETING_HINT):
            found = _Answering(twin, None, _ANY_SOLUTION).run()
        if found is not None and found._interrupted:
            raise KeyboardInterrupt
        if found is None or found.assignment is None or found.solutions is not None:
            return None
        shown = {at: value for at, value in hinted.items() if session.model.labels[at] in found.assignment}
        if self._sign is None and len(shown) < len(hinted):  # its value must add up all values of the hidden variables
            session.hint = shown
            return self._from_hint()
        return replace(without_proof(found, self._sign), method="hint", count=None)

    def _over_open_domains(self, sign: int) -> Result:
        from .unbounded import optimum

        evidence, use_solver = self._session.evidence or {}, self._options.outside_solvers

        def hear(result: Result) -> None:
            self._tell(replace(result, bounds=(None, None)))  # a bound within a box says nothing of the whole

        def within_box(model: Model) -> Result:
            return _Answering(self._twin(model, evidence), hear if self._is_watched else None, None).run()

        return optimum(self._session.model, evidence, sign, within_box, use_solver=use_solver)

    def _by_components(self, parts: Sequence[Component]) -> Result:
        """A solution of the whole needs one of each component. Where that may be wanted before the end, they are solved
        in rounds: to a first solution, then to the gap or for a short turn under a time limit, and then to the end."""
        results: dict[int, Result] = {}

        def hear(at: int, result: Result) -> None:
            known = [*(results | {at: result}).values()]
            if self._is_watched and len(known) == len(parts) and any(each.status == "stopped" for each in known):
                self._tell(joined(self._session, parts, known))

        turn = tuning.FIRST_TURNS_OF_COMPONENTS * watch.time_allowed() / len(parts)
        rounds = [(_ANY_SOLUTION, turn)] * self._is_watched + [(self._gap, turn), (None, math.inf)]
        for (gap, work), (at, part) in itertools.product(dict.fromkeys(rounds), enumerate(parts)):
            if (earlier := results.get(at)) is None or (earlier.status == "stopped" and watch.remaining() > 0):
                twin, follower = self._twin(part.model, part.evidence), partial(hear, at) if self._is_watched else None
                results[at] = found = _Answering(twin, follower, gap, splits=False).run(earlier, work)
                if found.status == "infeasible" or found._interrupted:
                    break
                hear(at, found)
        return joined(self._session, parts, [*results.values()])


def hint_by_index(model: Model, hint: Any) -> dict[int, Any]:
    """A hint is a mapping from variables to values, or a result."""
    hint = (hint.assignment or {}) if isinstance(hint, Result) else hint
    if not hasattr(hint, "items"):
        raise ModelError(f"a hint maps variables to values, as in {{'x': 1}}, and {hint!r} does not")
    return {internals(model).index(variable): value for variable, value in hint.items()}


def _is_worse(first: Result, second: Result, sign: int | None) -> bool:
    if first.assignment is None or second.assignment is None:
        return second.assignment is not None
    if sign is not None:
        return bool(sign * second.value <= sign * first.value)
    return first.log10 is not None and second.log10 is not None and second.log10 >= first.log10


def _better(first: Result, second: Result, sign: int | None) -> Result:
    """Of two stopped results, the one with the better solution, and the tighter of their bounds.

    A tie goes to the second. Where nothing tells which is better, the first is taken to be the later.
    """
    lowers, uppers = (
        [end for end in ends if end is not None] for ends in zip(first.bounds or (), second.bounds or (), strict=True)
    )
    if sign is None:  # a user's `answer` may give values that have another order, or none
        lowers, uppers = lowers[:1], uppers[:1]
    return replace(
        second if _is_worse(first, second, sign) else first,
        bounds=(max(lowers, default=None), min(uppers, default=None)),
        method=merged_names([first.method, second.method]),
        _interrupted=first._interrupted or second._interrupted,
    )
