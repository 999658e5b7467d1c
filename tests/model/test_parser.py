import re

import pytest
import sympy

import popwidgets as pw

PARAMS = {"alpha": 1, "r0": 2, "tau": 1}
x, y, alpha, r0, t, tau = sympy.symbols("x y alpha r0 t tau")


def rate(text):
    return pw.Model({"x": text, "y": "-y"}, PARAMS).equations["x"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -(x**2)),
        ("x^-2*y", y / x**2),
        ("2^3^2", 512),
        ("x/y/alpha", x / (y * alpha)),
        ("x - y - alpha", x - y - alpha),
        ("x**2 + x² + x⁻¹", 2 * x**2 + 1 / x),
        ("α·x − r₀×y", alpha * x - r0 * y),
        ("x\u00a0+\n\ty\r\n", x + y),
        ("ln(x) + [1 - y]*x", sympy.log(x) + (1 - y) * x),
        ("1e-3*x + .5 + 2.0*y", 0.001 * x + 0.5 + 2 * y),
        ("x(t)", x),
        ("𝛼＊（𝑥－ｙ）\u2062x\xad", alpha * (x - y) * x),
        ("y(t-τ)", sympy.Function("y")(t - tau)),
        ("sin(2*pi*t)", sympy.sin(2 * sympy.pi * t)),
        (sympy.E * sympy.Abs(x) + sympy.Rational(1, 3), sympy.E * sympy.Abs(x) + sympy.S(1) / 3),
        (
            sympy.Symbol("x", positive=True) * sympy.Function("y")(t - 2),
            x * sympy.Function("y")(t - 2),
        ),
        (0, 0),
    ],
)
def test_spellings(text, expected):
    assert rate(text) == expected


def test_names_that_sympy_or_python_reserve_are_ordinary():
    params = {"N": 2, "beta": 3, "gamma": 5, "lambda": 7, "E": 11, "pi": 13, "β1": 17}
    model = pw.Model({"S": "N*beta*gamma*lambda", "I": "E*pi*β1"}, params)
    run = pw.simulate(model, {"S": 0, "I": 0}, 1)
    assert [run["S"][-1], run["I"][-1]] == pytest.approx([210, 2431])


def test_a_typo_is_pointed_at():
    with pytest.raises(ValueError) as caught:
        rate("y*alhpa*x")
    assert str(caught.value) == (
        "Unknown name 'alhpa' in the equation for x:\n"
        "    y*alhpa*x\n"
        "      ^^^^^\n"
        "Did you mean 'alpha'? Otherwise add it to params."
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2x", "write 2*x"),
        ("xy", "Did you mean 'x*y'"),
        ("0,5*x", "point: 0.5"),
        ("x(1 - x)", "write x*(...)"),
        ("alpha(1 - x)", "write alpha*("),
        ("x*(1 - y", "Unclosed bracket"),
        ("x)", "Unmatched bracket"),
        ("x +", "Unfinished"),
        ("", "Unfinished"),
        ("dx/dt = 1", "only the right-hand side"),
        (r"\frac{x}{y}", "not LaTeX"),
        ("x^{2}", "not LaTeX"),
        ("√x", "Write sqrt(...)"),
        ("|x|", "Write abs(...)"),
        ("x if x > 1 else 0", "use min(...) or max(...)"),
        ("np.exp(x)", "no prefix"),
        ("min(y, 2*max(r0, 3*" * 9 + "x" + "))" * 9, "limit is 5"),
        ("epx(x)", "Did you mean 'exp'"),
        ("e^x", "exp(...)"),
        ("x(t + 1)", "negative delay"),
        ("x(t - y)", "state-dependent delay"),
        ("x(2*t)", "state-dependent delay"),
        ("x(t - x(t - 1))", "state-dependent delay"),
        ("x/0", "Division by zero"),
        ("sqrt(-1)*x", "not real"),
        ("9^9^9^9", "limit is 1000"),
        ("((2*x)^999)^999", "limit"),
        ("exp(exp(exp(exp(9))))", "limit"),
        ("1e999", "limit"),
        ("(" * 500 + "x" + ")" * 500, "limit is 40"),
        ("-" * 5000 + "x", "limit is 40"),
        ("x+" * 9000 + "x", "limit of 10000"),
    ],
    ids=lambda value: value[:20],
)
def test_mistakes_name_their_cause(text, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        rate(text)


@pytest.mark.parametrize(
    "text", ["open({!r}, 'w')", "__import__('pathlib').Path({!r}).touch()", "x.func({!r})"]
)
def test_python_is_refused_and_never_runs(text, tmp_path):
    code = text.format(str(tmp_path / "made"))
    for source in (code, sympy.Symbol(code)):
        with pytest.raises(ValueError, match="Unknown name|Unexpected"):
            rate(source)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", pw.models.__all__)
def test_printed_equations_parse_to_the_same_model(name):
    model = getattr(pw.models, name)
    again = pw.Model({k: str(v) for k, v in model.equations.items()}, model.params)
    for variable, expr in model.equations.items():
        assert sympy.cancel(again.equations[variable] - expr) == 0
