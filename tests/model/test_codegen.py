import numpy as np
import pytest
import sympy

import popwidgets as pw
from popwidgets.model.codegen import compiled

EVERY_FUNCTION = pw.Model(
    {
        "x": "exp(-a*x)*log(y) - sqrt(x/a) + x^a/(1 + y^2.5)^2 - 3/(a*x)^2 + log10(a + y) - 2^x",
        "y": "sin(x)*cos(a)/tan(y) + tanh(sinh(x) - cosh(y))*atan(a*x) + abs(x^a - y)",
        "z": "min(x, a, y)*max(1, a*y) - (a - 1)*(x - a) - a",
    },
    {"a": 1},
)


@pytest.mark.parametrize(
    "model", [EVERY_FUNCTION, *(getattr(pw.models, n) for n in pw.models.__all__)]
)
def test_floats_and_arrays_agree_with_sympy(model):
    system, random = model._system, np.random.default_rng(0)
    exprs = [*system.rates, *(rate.diff(system.state[0]) for rate in system.rates)]
    at, values = (random.uniform(0.2, 0.9, (len(s), 3)) for s in (system.arguments, system.params))
    arrays = compiled(exprs, system.arguments, system.params)(*values)(*at)
    for i in range(3):
        bind = compiled(exprs, system.arguments, system.params, floats=True)
        point = zip((*system.arguments, *system.params), (*at[:, i], *values[:, i]), strict=True)
        exact = [float(value) for value in sympy.Tuple(*exprs).subs(dict(point))]
        assert bind(*values[:, i].tolist())(*at[:, i].tolist()) == pytest.approx(exact, rel=1e-11)
        assert [np.broadcast_to(a, 3)[i] for a in arrays] == pytest.approx(exact, rel=1e-11)
