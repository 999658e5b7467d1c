"""The `Model`: equations, and values for their parameters."""

import copy
import re
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy

from . import names
from .arrays import Array, common_shape, interval, real_array
from .codegen import evaluate
from .display import assignments
from .parser import TIME, parse
from .system import System


class Model:
    """A system of differential equations, with constant delays and diffusion if it has them.

    Parameters
    ----------
    equations
        The right-hand side for each variable, as text or a sympy expression. ``y(t - tau)``
        is a delayed value, ``t`` is time and ``^`` is a power.
    params
        The value of each parameter. Arrays broadcast into a batch of models.
    diffusion
        A coefficient for each variable, ``{"x": "D1", "y": "D2"}``, or nested lists for a full
        matrix, in which row i holds the coefficients in the equation of variable i.
    meanings
        A few words for any variable or parameter, for axes and sliders.
    ranges
        ``(low, high)`` for any parameter, for its slider.

    Examples
    --------
    >>> model = Model({"x": "r*x*(1 - x(t - tau))"}, {"r": 1, "tau": 2})
    >>> model.at(tau=1).params["tau"]
    1.0
    """

    _system: System
    _equations: dict[str, sympy.Expr]
    _latex: dict[str, str]
    _values: dict[str, Any]
    _diffusion: sympy.ImmutableMatrix | None
    _meanings: dict[str, str]
    _ranges: dict[str, tuple[float, float]]

    def __init__(
        self,
        equations: Mapping[Any, Any],
        params: Mapping[Any, Any] | None = None,
        *,
        diffusion: Mapping[Any, Any] | Sequence[Sequence[Any]] | None = None,
        meanings: Mapping[str, str] | None = None,
        ranges: Mapping[str, tuple[float, float]] | None = None,
    ) -> None:
        params = {} if params is None else params
        variables, parameters = _declared(equations, params)
        terms = {
            name: parse(source, variables, parameters, f"in the equation for {name}")
            for name, source in zip(variables, equations.values(), strict=True)
        }
        exprs = {name: term.expr for name, term in terms.items()}
        described = names.by_name(meanings or {}, variables + parameters, "name")
        limits = names.by_name(ranges or {}, parameters, "parameter")
        vars(self).update(
            _system=System.of(exprs, parameters),
            _equations=exprs,
            _latex={name: term.bare for name, term in terms.items()},
            _diffusion=None if diffusion is None else _matrix(diffusion, variables, parameters),
            _meanings={name: str(text) for name, text in described.items()},
            _ranges={name: interval(ends, name) for name, ends in limits.items()},
        )
        self._assign(dict(zip(parameters, params.values(), strict=True)))

    def _assign(self, values: dict[str, Any]) -> None:
        arrays = {name: real_array(v, f"The parameter {name}") for name, v in values.items()}
        vars(self)["_values"] = {name: a if a.ndim else float(a) for name, a in arrays.items()}
        system = self._system
        lags = lag_values(system, value_table(self, self.shape))
        for lag, value in zip(system.lags, lags, strict=True):
            if not (np.isfinite(value) & (value >= 0)).all():
                raise ValueError(
                    f"The delay {lag} is {value.min():g}. A delay cannot be negative or undefined."
                )

    def at(self, values: Mapping[Any, Any] | None = None, /, **more: Any) -> "Model":
        """Return a copy with other parameter values. Arrays broadcast into a batch."""
        changed = dict(self._values)
        for given in ({} if values is None else values, more):
            changed |= names.by_name(given, self._values, "parameter")
        other = copy.copy(self)
        other._assign(changed)
        return other

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the variables, in the order of the equations."""
        return tuple(self._equations)

    @property
    def params(self) -> Mapping[str, Any]:
        """The value of each parameter: a float, or an array in a batch."""
        return MappingProxyType(self._values)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the batch; ``()`` for a single model."""
        return common_shape({name: np.shape(value) for name, value in self._values.items()})

    @property
    def equations(self) -> Mapping[str, sympy.Expr]:
        """The right-hand sides, in plain sympy symbols."""
        return MappingProxyType(self._equations)

    @property
    def diffusion(self) -> sympy.ImmutableMatrix | None:
        """The matrix of diffusion coefficients, or None for a model without space."""
        return self._diffusion

    @property
    def meanings(self) -> Mapping[str, str]:
        """What each variable and parameter stands for, where that was given."""
        return MappingProxyType(self._meanings)

    @property
    def ranges(self) -> Mapping[str, tuple[float, float]]:
        """The range of each parameter's slider, where that was given."""
        return MappingProxyType(self._ranges)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A model cannot be changed. Use model.at(...) to get a changed copy.")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for value in self._values.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Model)
            and list(self._equations.items()) == list(other._equations.items())
            and self._diffusion == other._diffusion
            and self._values.keys() == other._values.keys()
            and all(np.array_equal(v, other._values[name]) for name, v in self._values.items())
        )

    def __hash__(self) -> int:
        return hash(tuple(self._equations.items()))

    def __repr__(self) -> str:
        lines = [f"d{name}/dt = {expr}" for name, expr in self._equations.items()]
        return "\n".join([*lines, assignments(self._values)]).strip()

    def _repr_latex_(self) -> str:
        lines = []
        for i, (name, right) in enumerate(self._latex.items()):
            d = "d" if self._diffusion is None else r"\partial "
            row = [] if self._diffusion is None else self._diffusion.row(i)
            for coefficient, other in zip(row, self.variables, strict=False):
                if coefficient != 0:
                    symbols = {s: names.latex(s.name) for s in coefficient.free_symbols}
                    shown = sympy.latex(coefficient, symbol_names=symbols)
                    if coefficient.is_Add or coefficient.could_extract_minus_sign():
                        shown = rf"\left({shown}\right)"
                    right += rf" + {shown} \nabla^2 {names.latex(other)}"
            lines.append(rf"\frac{{{d}{names.latex(name)}}}{{{d}t}} &= {right}")
        return r"$\displaystyle \begin{aligned}" + r" \\[4pt] ".join(lines) + r"\end{aligned}$"


def value_table(model: Model, shape: tuple[int, ...] = ()) -> Array:
    """Return the parameter values as one array of shape (parameters, *shape)."""
    table = np.empty((len(model.params), *shape))
    for i, value in enumerate(model.params.values()):
        table[i] = value
    return table


def lag_values(system: System, values: Array) -> Array:
    """Return the delays for a table of parameter values."""
    return evaluate(system.lags, (), system.params, np.empty(0), values)


def require_model(model: object, caller: str, *, batch: bool = False) -> None:
    """Refuse anything but a model, and a batch unless `batch` allows it."""
    if not isinstance(model, Model):
        raise TypeError(f"{caller} needs a Model, not {model!r:.60}.")
    arrays = [name for name, value in model.params.items() if np.ndim(value)]
    if arrays and not batch:
        raise ValueError(
            f"{caller} needs a single model, but this is a batch over {', '.join(arrays)}. "
            f"Choose one value, as in model.at({arrays[0]}=...)."
        )


def _declared(equations: object, params: object) -> tuple[list[str], list[str]]:
    """Return the names of the variables and of the parameters, checked."""
    if not isinstance(equations, Mapping) or not equations:
        raise TypeError(
            'The equations must be a dict from variable to right-hand side, as in {"x": "r*x"}, '
            f"not the {type(equations).__name__} {equations!r:.60}."
        )
    if not isinstance(params, Mapping):
        raise TypeError(f'params must be a dict, as in {{"r": 1}}, not {params!r:.60}.')
    variables, parameters = [str(key) for key in equations], [str(key) for key in params]
    seen = set()
    for name in variables + parameters:
        if not re.fullmatch(names.NAME, name):
            raise ValueError(
                f"{name!r:.60} is not a name: use a letter, then letters, digits or underscores."
            )
        if name == "t":
            raise ValueError("The name 't' is kept for time. Choose another.")
        if names.spelling(name) in seen:
            raise ValueError(f"The name {name!r} is used twice. Rename one of the two.")
        seen.add(names.spelling(name))
    return variables, parameters


def _matrix(diffusion: Any, variables: list[str], parameters: list[str]) -> sympy.ImmutableMatrix:
    """Return the diffusion matrix. A variable that a dict leaves out does not move."""
    if isinstance(diffusion, Mapping):
        own = names.by_name(diffusion, variables, "variable")
        diffusion = [[own.get(a, 0) if a == b else 0 for b in variables] for a in variables]
    rows = np.array(diffusion, dtype=object)
    if rows.shape != (len(variables),) * 2:
        raise ValueError(
            "diffusion must be a dict with a coefficient for each variable, "
            f"or {len(variables)} lists of {len(variables)} coefficients."
        )
    where = "in the diffusion coefficients"
    matrix = sympy.ImmutableMatrix(
        [[parse(entry, variables, parameters, where).expr for entry in row] for row in rows]
    )
    if matrix.has(TIME, *map(sympy.Symbol, variables)):
        raise ValueError("Diffusion coefficients may depend on parameters, not on time or state.")
    return matrix
