"""The stages of a fit, each a pure JAX function of one sample that is compiled on its own.

Only ``search`` and ``screen`` depend on the estimator, and then only through the forms of its terms. After
the arguments that describe it, every stage takes a case, what the sample's cases share, and sets of rows.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .._arrays import namespace
from .._data import arrange
from .._data.faults import support_faults, value_faults
from .._data.sample import Sample
from .._distributions.parameter import Params, rescale
from .._distributions.summary import stack_starts
from .._estimators.terms import Form
from .._models.base import Model
from .._runtime.jets import expand
from .._runtime.program import Program, trace
from .._runtime.rows import Rows
from .._solver import newton
from .._solver.coordinates import Box, Coordinates
from .._solver.first_order import descend_with
from .._solver.problem import Problem
from .._solver.standardise import reach, standardise
from .._solver.verdict import judge
from .._status import Status


@dataclass(frozen=True)
class Space:
    """What decides the coordinates of a search.

    Attributes:
        columns: The names of the sample's columns, and ``kinds`` those of its rows.
        spans: Whether the support has to reach every observation, and ``touches`` whether it may end on one.
    """

    model: Model
    fixed: tuple[str, ...]
    columns: tuple[str, ...]
    kinds: tuple[str, ...]
    spans: bool
    touches: bool

    def pick(self, given: Array, names: Sequence[str]) -> dict[str, Array]:
        return {name: given[self.model.names.index(name)] for name in names}

    def on(self, sample: Sample, given: Array) -> Coordinates:
        scaled, data, unit = standardise(self.model, sample)
        ends = reach(scaled) if self.spans else None
        return Coordinates(self.model, self.pick(given, self.fixed), data, unit, ends, self.touches)

    def box(self) -> Box:
        """The limits of the coordinates, which no data change."""
        data: Any = SimpleNamespace(mean=0.0, std=1.0)
        ends = (np.ones(()), np.ones(())) if self.spans else None
        return Coordinates(self.model, dict.fromkeys(self.fixed), data, 1.0, ends, self.touches).box

    def decoder(self) -> tuple[Program, Box]:
        """The map from coordinates and a frame to standardised coefficients, and the limits of the former."""
        found = []

        def run(columns: Any, given: Array) -> None:
            coordinates = self.on(sample_of(Rows(columns, columns["lower"] > 0), self.kinds), given)
            found.append((_decoder(self.model, coordinates)[0], coordinates.box))

        rows = np.ones(2)
        jax.eval_shape(run, dict.fromkeys(self.columns, rows), np.ones(len(self.model.names)))
        return found[0]


def _decoder(model: Model, coordinates: Coordinates) -> tuple[Program, list[Array]]:
    def decode(*u: Array) -> list[Array]:
        values = coordinates.decode(u)
        return [jnp.asarray(values[name], float) for name in model.names]

    return trace(decode, *[np.zeros(())] * len(coordinates.axes)).lifted().detached()


def sample_of(rows: Rows, kinds: tuple[str, ...]) -> Sample:
    weights = jnp.where(rows.used, rows.columns["weights"], 0.0)
    return arrange.from_columns(rows.columns | {"weights": weights}, kinds)


class Prepared(NamedTuple):
    unit: Array
    """What the data are to be divided by."""
    valid: Array
    has_failures: Array
    frame: list[Array]
    """All that the coordinates take from the data and the fixed values."""
    starts: Array | None
    """A row of coordinates for each."""


def prepare(
    space: Space, started: tuple[str, ...] | None, _: None, given: Array, rows: Sequence[Rows]
) -> Prepared:
    """Check a sample, and find its unit and starts. ``started`` is None if there will be no search."""
    sample = sample_of(rows[0], space.kinds)
    coordinates = space.on(sample, given)
    valid = is_valid(space.model, sample, rows[0].used, coordinates.fixed) & coordinates.has_room
    checked = Prepared(jnp.asarray(coordinates.unit, float), valid, sample.failures > 0, [], None)
    if started is None:
        return checked
    model, known = space.model, space.pick(given, space.fixed + started)
    starts = (
        {} if len(known) == len(model.names) else stack_starts(model.starts(coordinates.data, sample.arrays))
    )
    if started:
        starts = {name: values[0] for name, values in starts.items()}
    starts = stack_starts(starts | rescale(model.parameters, known, 1 / coordinates.unit, starts))
    return checked._replace(frame=_decoder(model, coordinates)[1], starts=coordinates.encode(starts))


def is_valid(model: Model, sample: Sample, present: Array, fixed: Params) -> Array:
    # Ends that depend on a free parameter come out NaN, and rule nothing out.
    unknown = dict.fromkeys(model.names, jnp.nan)
    support, widest = (model.law({**unknown, **held}, sample.arrays)._support() for held in (fixed, {}))
    bad = support_faults(*sample.bounds, support, widest[0], model.family._includes_ends) & (
        sample.counts > 0
    )
    for mask, _ in value_faults(**sample.observed):
        bad |= mask & present
    if sample.cause is not None and model.family._causes:
        bad |= (sample.cause > model.family._causes) & present
    allowed = (p.contains(fixed[p.name]) for p in model.parameters if p.name in fixed)
    return functools.reduce(operator.and_, allowed, ~jnp.any(bad) & (sample.n > 0))


class Context(NamedTuple):
    """What an evaluation of the objective needs of a sample, besides its rows."""

    frame: list[Array]
    equation: dict[str, Array] | None
    """The columns of the objective's term that has no rows."""
    size: Array
    """The number of values summed, which sets the level of rounding error."""


def _problem(
    model: Model,
    forms: Sequence[Form],
    decode: Callable[..., Any],
    k: int,
    equation: Any,
    rows: Sequence[Rows],
) -> Problem:
    terms = [*rows, *([Rows(equation, np.True_)] if equation else [])]

    def values(*u: Array) -> list[Array]:
        named = dict(zip(model.names, decode(*u), strict=True))
        return [form(model.law(named, t.columns), t.columns) for form, t in zip(forms, terms, strict=True)]

    return Problem(values, [t.columns["weight"] for t in terms], [t.used for t in terms], k)


def _in_coordinates(space: Space, forms: Sequence[Form], context: Context, rows: Any) -> tuple[Problem, Box]:
    decode, box = space.decoder()
    k = len(box.walls)
    return _problem(space.model, forms, lambda *u: decode(*u, *context.frame), k, context.equation, rows), box


def screen(space: Space, forms: Sequence[Form], start: Array, context: Context, rows: Any) -> Array:
    """The objective at a start."""
    return _in_coordinates(space, forms, context, rows)[0].value(start)


def total(model: Model, forms: Sequence[Form], _: None, shared: tuple[Array, Any], rows: Any) -> Array:
    """The objective at a vector of standardised coefficients."""
    values, equation = shared
    return _problem(model, forms, lambda *u: u, len(values), equation, rows).value(values)


def search(
    space: Space, forms: Sequence[Form], state: newton.State, shared: tuple[Context, Array], rows: Any
) -> tuple[newton.State, Array]:
    """One Newton iteration, and whether to go on before pausing at a given count of them."""
    context, pause = shared
    problem, box = _in_coordinates(space, forms, context, rows)
    state = newton.traced_advance(state, problem.point(state.step.to), box, context.size)
    return state, ~state.done & (state.iterations < pause)


def search_with(
    space: Space,
    forms: Sequence[Form],
    optimiser: Any,
    exact: bool,
    start: Array,
    context: Context,
    rows: Any,
) -> newton.State:
    """A whole search by an optax optimiser, L-BFGS by default. ``exact`` says that there is a Hessian."""
    import optax

    problem, box = _in_coordinates(space, forms, context, rows)
    return newton.ended_at(descend_with(optimiser or optax.lbfgs(), problem, box, start, exact))


class Found(NamedTuple):
    """The outcome of a search or a closed form. ``se`` is for an objective that is minus a log-likelihood."""

    params: Array
    standardised: Array
    status: Array
    value: Array
    settled: Array
    se: Array
    correlation: Array
    suspects: Array
    iterations: Array
    root: Array | None = None
    """The verdict's, where a sweep needs it."""


class Units(NamedTuple):
    """What takes coefficients back to the data's units."""

    unit: Array
    given: Array


def _restated(space: Space, values: Params, units: Units) -> list[Array]:
    model = space.model
    unit = units.unit if model.is_scalable else 1.0
    restored = rescale(model.parameters, values, unit) | space.pick(units.given, space.fixed)
    return [jnp.asarray(table[name], float) for table in (restored, values) for name in model.names]


def conclude(
    space: Space,
    canonical: bool,
    for_sweep: bool,
    case: tuple[newton.State, Array],
    shared: tuple[Any, Array, Units],
    _: Any,
) -> Found:
    """Judge a finished search from its state and its start, and restate it in the data's units."""
    (frame, size, units), (decode, box), model = shared, space.decoder(), space.model
    verdict = judge(newton.path_of(*case), box, size)
    free, k = len(box.walls), len(model.names)

    def restate(*u: Array) -> list[Array]:
        values = dict(zip(model.names, decode(*u, *frame), strict=True))
        return _restated(space, model.canonical(values) if canonical else values, units)

    jets = expand(trace(restate, *[np.zeros(())] * free), list(verdict.u))
    both = jnp.stack([jet.value for jet in jets])
    jacobian = jnp.array([[jet.first.get(i, 0.0) for i in range(free)] for jet in jets[:k]])
    root = jnp.sum(jacobian[:, :, None] * verdict.root, axis=1)
    largest = jnp.max(jnp.abs(root), axis=1)
    on_ridge = verdict.status == int(Status.NOT_IDENTIFIED)
    moves = jnp.where(on_ridge, largest, jnp.sum(jacobian * verdict.drift, axis=1))
    sensitivity = jnp.max(jnp.abs(jacobian), axis=1)
    suspects = jnp.where(sensitivity > 0, moves / sensitivity, 0.0)
    outcome = (verdict.status, verdict.value, verdict.settled)
    return Found(
        both[:k],
        both[k:],
        *outcome,
        *errors_from_root(root),
        suspects,
        verdict.iterations,
        verdict.root if for_sweep else None,
    )


def errors_from_root(root: Array) -> tuple[Array, Array]:
    """Standard errors and correlations, kept apart because a variance overflows long before its root does."""
    xp = namespace(root)

    def products(a: Any, b: Any) -> Any:
        """NumPy is slow to sum along a short axis, and a matrix product would break up compiled code."""
        return np.einsum("...i,...i->...", a, b) if xp is np else jnp.sum(a * b, axis=-1)

    size = products(xp.abs(root), np.ones(root.shape[-1]))
    rows = root / size[..., None]
    norms = xp.sqrt(products(rows, rows))
    rows = rows / norms[..., None]
    return xp.where(size > 0, size * norms, np.nan), products(rows[..., None, :], rows[..., None, :, :])


def solve(
    space: Space, closed_form: Any, _: None, units: Units, rows: Sequence[Rows]
) -> tuple[Array, Array, Array]:
    """The coefficients with no search, as they are and standardised, and whether they are in range."""
    model = space.model
    shrink = 1 / units.unit if model.is_scalable else 1.0
    unknown = dict.fromkeys(model.names, jnp.nan)
    values = rescale(model.parameters, space.pick(units.given, space.fixed), shrink, unknown)
    if closed_form is not None:
        values = closed_form(model.family, sample_of(rows[0], space.kinds), values)
    both, k = jnp.stack(_restated(space, values, units)), len(model.names)
    return both[:k], both[k:], jnp.all(jnp.stack([p.contains(values[p.name]) for p in model.parameters]))
