import pytest
import sympy

import popwidgets as pw
from popwidgets.model.model import lag_values, value_table


@pytest.mark.parametrize("name", pw.models.__all__)
def test_every_parameter_is_used_described_and_in_range(name):
    model = getattr(pw.models, name)
    used = sympy.Tuple(*model.equations.values(), *(model.diffusion or [])).free_symbols
    assert all(model.meanings[n] for n in (*model.variables, *model.params))
    for parameter, value in model.params.items():
        assert sympy.Symbol(parameter) in used
        assert model.ranges[parameter][0] <= value <= model.ranges[parameter][1]
    assert not lag_values(model._system, value_table(model)).any()
