import numpy as np
import pytest

import popwidgets as pw
from popwidgets.solvers.sweep import FEW


@pytest.fixture(params=["floats", "arrays"])
def solve(request):
    """simulate, through the plain-float stepper or through the vectorised one."""

    def solve(equations, start, t_end, **options):
        copies = 1 if request.param == "floats" else FEW
        model = pw.Model(equations, {"unused": np.arange(copies)})
        run = pw.simulate(model, start, t_end, **options)
        return run.t, *(run[name][:, -1] for name in equations)

    return solve
