"""Read an equation by recursive descent. The text is never evaluated as Python.

sum     = product (("+" | "-") product)*
product = signed (("*" | "/") signed)*
signed  = ("+" | "-") signed | atom [("^" | "**") signed]
atom    = number | name | name "(" sum ("," sum)* ")" | "(" sum ")"
"""

import math
import re
from collections.abc import Callable, Collection
from typing import NamedTuple, NoReturn

import sympy
from sympy.printing.str import StrPrinter

from . import names

MAX_LENGTH = 10_000
MAX_NESTING = 40
MAX_CHOICES = 5  # min and max inside one another: sympy takes exponentially long over them
MAX_EXPONENT = 1_000

TIME = sympy.Symbol("t")
FUNCTIONS: dict[str, Callable[..., sympy.Expr]] = {
    **{name: getattr(sympy, name) for name in ("exp", "log", "ln", "sqrt", "sin", "cos", "tan")},
    **{name: getattr(sympy, name) for name in ("sinh", "cosh", "tanh", "atan")},
    "log10": lambda value: sympy.log(value, 10),
    "abs": sympy.Abs,
    "min": sympy.Min,
    "max": sympy.Max,
}

# One character for one, so that a caret still points at the right place.
_PASTED = str.maketrans(
    "−–—‐‑－×·⋅∙∗＊\u2062÷∕⁄／＋（）ˆ\u200b\ufeff\xad", "------*******////+()^   "
)
_LOWERED = str.maketrans(names.SUPERSCRIPTS + "⁻", "0123456789-")
_TOKEN = re.compile(
    r"(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?)"
    rf"|(?P<name>{names.NAME})|(?P<raised>⁻?[{names.SUPERSCRIPTS}]+)|(?P<sign>\*\*|\S)"
)
_CLOSING = {"(": ")", "[": "]"}
_PLAIN = "Write plain text, not LaTeX: alpha*x^(n + 1)/K."
_INSTEAD = {
    **dict.fromkeys("\\{}", _PLAIN),
    **dict.fromkeys("<>≤≥", "There are no conditions: use min(...) or max(...)."),
    "√": "Write sqrt(...).",
    "|": "Write abs(...).",
}


class Token(NamedTuple):
    kind: str
    text: str
    start: int


class Term(NamedTuple):
    """An expression, and its LaTeX in the order that the author wrote it."""

    expr: sympy.Expr
    latex: str
    unbracketed: str = ""

    @property
    def bare(self) -> str:
        return self.unbracketed or self.latex


class _Text(StrPrinter):
    """Write a sympy expression in the language that the parser reads."""

    def _print_Exp1(self, expr: sympy.Expr) -> str:
        return "exp(1)"

    def _print_ImaginaryUnit(self, expr: sympy.Expr) -> str:
        return "sqrt(-1)"

    def _print_Float(self, expr: sympy.Expr) -> str:
        return repr(float(expr))


def parse(source: object, variables: Collection[str], params: Collection[str], where: str) -> Term:
    """Parse text, a number or a sympy expression. `where` places it in an error message."""
    if isinstance(source, sympy.Expr):
        source = _Text().doprint(source)
    elif not isinstance(source, str):
        try:
            source = repr(float(source))  # type: ignore[arg-type]
        except (TypeError, ValueError):
            raise TypeError(
                f"Expected text, a number or a sympy expression {where}, not {source!r:.60}."
            ) from None
    text = str(source)
    if len(text) > MAX_LENGTH:
        raise ValueError(f"The text {where} is longer than the limit of {MAX_LENGTH} characters.")
    return _Parser(text, variables, params, where).whole()


class _Parser:
    def __init__(
        self, text: str, variables: Collection[str], params: Collection[str], where: str
    ) -> None:
        self.text = re.sub(r"\s", " ", text.translate(_PASTED))
        self.variables, self.where = variables, where
        self.declared = [*variables, *params]
        found = _TOKEN.finditer(self.text)
        self.tokens = [Token(str(match.lastgroup), match[0], match.start()) for match in found]
        self.tokens.append(Token("end", "", len(self.text.rstrip())))
        self.position = self.depth = self.choices = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def take(self) -> Token:
        self.position += 1
        return self.tokens[self.position - 1]

    def fail(self, token: Token, problem: str, remedy: str) -> NoReturn:
        left = max(0, token.start - 60)
        carets = " " * (token.start - left) + "^" * min(max(1, len(token.text)), 40)
        excerpt = self.text[left : token.start + 40]
        raise ValueError(f"{problem} {self.where}:\n    {excerpt}\n    {carets}\n{remedy}")

    def whole(self) -> Term:
        for token in self.tokens:
            if token.text in _INSTEAD:
                self.fail(token, f"Unexpected '{token.text}'", _INSTEAD[token.text])
            if token.text == "=":
                self.fail(token, "Unexpected '='", "Write only the right-hand side.")
        term = self.sum()
        if self.next.kind != "end":
            self.unexpected()
        return term

    def unexpected(self) -> NoReturn:
        """Explain a token that stands where an operator should."""
        before, token = self.tokens[self.position - 1], self.next
        if token.text == "," and before.kind == "number":
            fixed = f"{before.text}.{self.tokens[self.position + 1].text}"
            self.fail(token, "Unexpected comma", f"Decimals take a point: {fixed}")
        if token.kind in ("name", "number") or token.text in _CLOSING:
            self.fail(token, "Missing operator", f"To multiply, write {before.text}*{token.text}")
        if token.text in _CLOSING.values():
            self.fail(token, "Unmatched bracket", "Remove it, or add the opening bracket.")
        self.fail(token, f"Unexpected {token.text!r}", "The operators are + - * / and ^.")

    def checked(self, expr: sympy.Expr, token: Token) -> sympy.Expr:
        """Refuse a constant that is not a float, before sympy builds a larger one from it."""
        if expr.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
            self.fail(token, "Division by zero or an infinite value", "Correct this term.")
        if any(abs(p.exp) > MAX_EXPONENT for p in expr.atoms(sympy.Pow) if p.exp.is_Number):
            self.fail(token, "Exponent too large", f"The limit is {MAX_EXPONENT}.")
        constant = expr.as_independent(*expr.free_symbols, as_Add=False)[0]
        value = complex(constant) if constant.is_number else 0j
        if value.imag or expr.has(sympy.I):
            self.fail(token, "A value that is not real", "Correct this term.")
        digits = (max(abs(r.p), r.q).bit_length() for r in expr.atoms(sympy.Rational))
        if not math.isfinite(value.real) or max(digits, default=0) > 1024:
            self.fail(token, "Number too large", "The limit is that of a float, 1e308.")
        return expr

    def sum(self) -> Term:
        first = self.product()
        parts, latex = [first.expr], first.latex
        while self.next.text in ("+", "-"):
            sign, term = self.take().text, self.product()
            parts.append(term.expr if sign == "+" else -term.expr)
            latex += f" {sign} {term.latex}"
        return first if len(parts) == 1 else Term(sympy.Add(*parts), latex)

    def product(self) -> Term:
        token, term = self.next, self.signed()
        factors = [term.expr]
        while self.next.text in ("*", "/"):
            token, right = self.take(), self.signed()
            if token.text == "/":
                factors.append(self.checked(1 / right.expr, token))
                term = Term(term.expr, rf"\frac{{{term.bare}}}{{{right.bare}}}")
            else:
                factors.append(right.expr)
                gap = r" \cdot " if right.latex[0] in "0123456789.+-" else " "
                term = Term(term.expr, term.latex + gap + right.latex)
        return term._replace(expr=self.checked(sympy.Mul(*factors), token))

    def signed(self) -> Term:
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.fail(self.next, "Nesting too deep", f"The limit is {MAX_NESTING} levels.")
        if self.next.text in ("+", "-"):
            sign, inner = self.take().text, self.signed()
            term = Term(inner.expr if sign == "+" else -inner.expr, sign + inner.latex)
        else:
            term = self.power(self.atom())
        self.depth -= 1
        return term

    def power(self, base: Term) -> Term:
        if self.next.text not in ("^", "**") and self.next.kind != "raised":
            return base
        token = self.take()
        if token.kind == "raised":
            exponent = self.number(token._replace(text=token.text.translate(_LOWERED)))
        else:
            exponent = self.signed()
        if exponent.expr.is_number and abs(exponent.expr) > MAX_EXPONENT:
            self.fail(token, "Exponent too large", f"The limit is {MAX_EXPONENT}.")
        expr = self.checked(base.expr**exponent.expr, token)
        return Term(expr, f"{{{base.latex}}}^{{{exponent.bare}}}")

    def number(self, token: Token) -> Term:
        value = float(token.text)
        if math.isinf(value):
            self.fail(token, "Number too large", "The limit is that of a float, 1e308.")
        whole = value.is_integer() and abs(value) < 1e15
        expr = sympy.Integer(int(value)) if whole else sympy.Float(value)
        return Term(expr, sympy.latex(expr, mul_symbol="times"))

    def atom(self) -> Term:
        token = self.take()
        if token.kind == "number":
            return self.number(token)
        if token.kind == "name":
            return self.name(token)
        if token.text in _CLOSING:
            inner = self.sum()
            self.close(token)
            return Term(inner.expr, rf"\left({inner.latex}\right)", inner.latex)
        problem = "Unfinished expression" if token.kind == "end" else f"Unexpected {token.text!r}"
        self.fail(token, problem, "A number, a name or a bracket should stand here.")

    def close(self, opening: Token) -> None:
        if self.next.kind == "end":
            self.fail(opening, "Unclosed bracket", f"Add the matching '{_CLOSING[opening.text]}'.")
        if self.next.text != _CLOSING[opening.text]:
            self.unexpected()
        self.take()

    def name(self, token: Token) -> Term:
        name = names.find(token.text, self.declared)
        if name in self.variables and self.next.text == "(":
            return self.past_value(token, str(name))
        if name is not None:
            return Term(sympy.Symbol(name), names.latex(name))
        if token.text == "t":
            return Term(TIME, "t")
        if names.spelling(token.text) == "pi":
            return Term(sympy.pi, r"\pi")
        if token.text.lower() in FUNCTIONS:
            return self.call(token)
        self.fail(token, f"Unknown name {token.text!r}", self.suggestion(token.text))

    def suggestion(self, text: str) -> str:
        if text == "e":
            return "For the exponential write exp(...). Otherwise add it to params."
        if self.next.text == ".":
            return "Write a function with no prefix, as in exp(...)."
        for cut in range(1, min(len(text), 20)):
            if text[:cut] in self.declared and text[cut:] in self.declared:
                return f"Did you mean '{text[:cut]}*{text[cut:]}'? Otherwise add it to params."
        called = self.next.text == "("
        guess = names.nearest(text, [*self.variables, *FUNCTIONS] if called else self.declared)
        opening = f"Did you mean {guess!r}? " if guess else ""
        if called:
            return f"{opening}The functions are {', '.join(FUNCTIONS)}."
        return f"{opening}Otherwise add it to params." if guess else "Add it to params."

    def call(self, token: Token) -> Term:
        name = token.text.lower()
        if self.next.text != "(":
            self.fail(token, "A function needs brackets", f"Write {name}(...).")
        chooses = name in ("min", "max")
        self.choices += chooses
        if self.choices > MAX_CHOICES:
            self.fail(token, "min and max nested too deep", f"The limit is {MAX_CHOICES} levels.")
        opening, arguments = self.take(), [self.sum()]
        while self.next.text == "," and chooses:
            if len(arguments) == 10:
                self.fail(self.next, "Too many arguments", "The limit is 10.")
            self.take()
            arguments.append(self.sum())
        self.close(opening)
        self.choices -= chooses
        inside = ", ".join(argument.latex for argument in arguments)
        latex = {
            "exp": f"e^{{{inside}}}",
            "sqrt": rf"\sqrt{{{inside}}}",
            "abs": rf"\left|{inside}\right|",
        }.get(name, rf"\operatorname{{{name}}}\left({inside}\right)")
        return Term(self.checked(FUNCTIONS[name](*(a.expr for a in arguments)), token), latex)

    def past_value(self, token: Token, name: str) -> Term:
        opening, when = self.take(), self.sum()
        self.close(opening)
        lag = TIME - when.expr
        if not when.expr.has(TIME):
            remedy = f"To multiply, write {name}*(...). For a delay, write {name}(t - tau)."
            self.fail(opening, "Missing operator", remedy)
        if lag.has(TIME, *map(sympy.Symbol, self.variables)):
            remedy = "A delay must be constant: a number, or an expression in the parameters."
            self.fail(token, "A time- or state-dependent delay", remedy)
        if lag.is_negative:
            self.fail(token, "A negative delay", f"Look back in time, as in {name}(t - 1).")
        expr = sympy.Symbol(name) if lag == 0 else sympy.Function(name)(when.expr)
        return Term(expr, f"{names.latex(name)}({when.latex})")
