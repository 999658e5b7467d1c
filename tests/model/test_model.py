import pickle

import numpy as np
import pytest
import sympy

import popwidgets as pw
from popwidgets.model import codegen

MODEL = pw.Model({"x": "lambda*x*(1 - x(t - tau)/K)"}, {"lambda": 1, "K": 2, "tau": 0})


def test_at_copies_and_compiles_nothing():
    pw.simulate(MODEL.at(tau=1), {"x": 1}, 1)
    compiled = codegen._source.cache_info().misses
    other = MODEL.at({"lambda": 2}, τ=3)
    pw.simulate(other, {"x": 1}, 1)
    assert codegen._source.cache_info().misses == compiled
    assert other.params == {"lambda": 2, "K": 2, "tau": 3}
    assert MODEL.params["tau"] == 0


def test_arrays_broadcast_into_a_batch():
    assert MODEL.at(K=[[1], [2]], tau=np.arange(3)).shape == (2, 3)
    with pytest.raises(ValueError, match=r"K has shape \(2,\), tau has shape \(3,\)"):
        MODEL.at(K=[1, 2], tau=[1, 2, 3])


def test_a_model_cannot_change():
    values = np.array([1.0, 2.0])
    batch = MODEL.at(K=values)
    values[0] = 9
    assert batch.params["K"][0] == 1
    with pytest.raises(AttributeError, match="model.at"):
        batch.params = {}
    with pytest.raises(TypeError):
        batch.params["K"] = 3
    with pytest.raises(ValueError, match="read-only"):
        batch.params["K"][0] = 3


def test_a_pickled_model_is_the_same_model():
    model = pw.models.variable_capacity.at(tau1=[1, 2])
    again = pickle.loads(pickle.dumps(model))
    assert again == model != model.at(m=1)
    assert hash(again) == hash(model)
    runs = [pw.simulate(m, {"x": 1, "y": 1}, 5)["x"] for m in (model, again)]
    assert np.array_equal(*runs)


def test_latex_keeps_the_order_that_was_written():
    assert (
        r"\frac{dx}{dt} &= \lambda x \left(1 - \frac{x(t - \tau)}{K}\right)" in MODEL._repr_latex_()
    )
    assert r"+ d_{U} \nabla^2 U + d_{1} \nabla^2 P" in pw.models.allee_cannibalism._repr_latex_()


def test_diffusion_as_a_dict_or_a_matrix():
    equations, d = {"x": "-x", "y": "-y"}, sympy.Symbol("D")
    own = pw.Model(equations, {"D": 1}, diffusion={"y": "2*D"})
    full = pw.Model(equations, {"D": 1}, diffusion=[[0, 0], [0, 2 * d]])
    assert own.diffusion == full.diffusion == sympy.diag(0, 2 * d)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: MODEL.at(taus=1), "Unknown parameter 'taus'. Did you mean 'tau'"),
        (lambda: MODEL.at(tau=-1), "delay tau is -1"),
        (lambda: MODEL.at(tau=[1, -2]), "delay tau is -2"),
        (lambda: MODEL.at(K=np.nan), "K must be finite"),
        (lambda: MODEL.at(K="2"), "K must be a real number"),
        (lambda: MODEL.at(K=None), "K must be a real number"),
        (lambda: MODEL.at(K=1j), "K must be a real number"),
        (lambda: MODEL.at(K=[]), "K is empty"),
        (lambda: pw.Model({"x", "r*x"}, {}), "must be a dict.*not the set"),
        (lambda: pw.Model({"x": "x"}, {"x": 1}), "'x' is used twice"),
        (lambda: pw.Model({"x": "x"}, {"α": 1, "alpha": 2}), "used twice"),
        (lambda: pw.Model({"t": "1"}, {}), "kept for time"),
        (lambda: pw.Model({"<b>": "1"}, {}), "not a name"),
        (lambda: pw.Model({"x": "x"}, {}, diffusion={"x": "x"}), "not on time or state"),
        (lambda: pw.Model({"x": "x"}, {}, diffusion=[[1, 2]]), "1 lists of 1"),
        (lambda: pw.Model({"x": "x"}, {}, diffusion={"x": "D"}), "Unknown name 'D' in the diff"),
    ],
)
def test_bad_input_names_its_cause(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()
