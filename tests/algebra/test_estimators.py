"""argmin, solve and recursions, against textbook values and closed forms of the same estimators."""

import pickle

import pytest
import sympy as sp
from models import derivation, toml

import dwsym
from dwsym import Model, k, n
from dwsym.errors import DwsymError

m, phi, alpha, a, b = sp.symbols("m phi alpha a b")
AR, MA = "X[k] = phi*X[k-1] + V[k]", "X[k] = V[k] + m*V[k-1]"
SQUARES = "sum((X[k] - a*X[k-1])^2, k, 1, n)"
SLOPE = "sum(X[k]*X[k-1], k, 1, n)/sum(X[k-1]^2, k, 1, n)"
CSS = "e[k] = X[k] - b*e[k-1]\ne[0] = 0\nT = argmin(sum(e[k]^2, k, 1, n), [b], [m])"


def loaded(model, define="", claim="", **keys):
    extra = 'unknowns = ["a", "b", "c"]\n' + (f'[[claim]]\nsays = "{claim}"' if claim else "")
    return derivation(toml(model, define=define, extra=extra, **keys))


def test_the_report_names_what_is_assumed():
    report = dwsym.load("nonlinear_ls").verify(only="root")
    assert "global minimum" in " ".join(report.claims[0]["rests_on"])
    assert "global minimum" in report.markdown()


def test_invertibility_is_a_condition_unless_it_is_assumed():
    [claim] = loaded(MA, CSS, "avar(T) = 1 - m^2").verify().claims
    assert (claim["verdict"], claim["conditions"]) == ("proved", ["1 - m > 0", "1 + m > 0"])
    assert loaded(MA, CSS).derive("avar(T)", at="m=0") == 1
    reach = loaded(MA, CSS).derive("limsup(sqrt(n/log(log(n)))*(T - m))", at="m=1/2")
    assert reach**2 == 2 * (1 - sp.Rational(1, 4))


@pytest.mark.parametrize(
    ("says", "verdict"),
    [
        ("avar(T) = 1 + m^2", "refuted"),
        ("T = m + Op(1/sqrt(n))", "proved"),
        ("T = m + op(1/sqrt(n))", "refuted"),
        ("sqrt(n)*(T - m) -> normal(0, 1)", "refuted"),
        ("T = m", "undecided"),
        ("bias(T) = 0", "undecided"),
        # The first values add a term of order one to a sum.
        ("sum(r[k]^2, k, 1, n) = sum(V[k]^2, k, 1, n) + op(1)", "undecided"),
        ("sum(r[k]^2, k, 1, n) = sum(V[k]^2, k, 1, n) + op(sqrt(n))", "proved"),
        ("r[2] = X[2] - m*X[1]", "proved"),
        ("r[n] = V[n]", "refuted"),
    ],
)
def test_verdicts(says, verdict):
    define = CSS + "\nr[k] = X[k] - m*r[k-1]\nr[0] = 0"
    assert loaded(MA, define, says).verify().claims[0]["verdict"] == verdict


@pytest.mark.parametrize("operator", ["limit", "avar", "bias"])
def test_an_implicit_estimator_agrees_with_its_closed_form(operator):
    cubed = f"argmin({SQUARES.replace('a*', '(a^3 + a)*')}, [a], [phi])"
    d = loaded(AR.replace("phi", "(phi^3 + phi)"), f"T = {cubed}")
    assert d.derive(f"{operator}(T^3 + T) - {operator}({SLOPE})") == 0


def test_a_moving_average_of_order_two_with_a_mean():
    """Brockwell and Davis, Time Series: Theory and Methods, section 8.8."""
    define = """e[k] = X[k] - c - a*e[k-1] - b*e[k-2]\ne[0] = 0\ne[-1] = 0
        A, B, C = argmin(sum(e[k]^2, k, 1, n), [a, b, c], [1/2, m, 3])"""
    d = loaded("X[k] = 3 + V[k] + V[k-1]/2 + m*V[k-2]", define, noise='{ V = "1" }', assume="[]")
    cross, level = (1 - m) / 2, (sp.Rational(3, 2) + m) ** 2
    expected = sp.Matrix([[1 - m**2, cross, 0], [cross, 1 - m**2, 0], [0, 0, level]])
    assert (d.derive("acov([A, B, C])") - expected).expand().is_zero_matrix


def test_under_arch_noise_the_variance_is_a_sandwich():
    """The score's variance sums m^(2j) times the autocovariances of the squares."""
    model = "X[k] = u[k] + m*u[k-1]\nu[k] = sqrt(1 + alpha*u[k-1]^2)*V[k]"
    d = loaded(model, CSS, noise='{ V = { variance = "1", law = "normal" } }', assume="[]")
    extra = 2 * alpha * (1 - m**2) ** 2 / ((1 - 3 * alpha**2) * (1 - alpha * m**2))
    assert sp.cancel(d.derive("avar(T)") - (1 - m**2) - extra) == 0
    assert d.derive("limit(T)", at="alpha=3/4") == m
    with pytest.raises(DwsymError):
        d.derive("avar(T)", at="alpha=3/4")


def test_a_concentrated_likelihood_has_the_same_minimum():
    d = loaded(MA, CSS)
    assert d.derive("avar(argmin(n*log(sum(e[k]^2, k, 1, n)), [b], [m]))") == 1 - m**2


@pytest.mark.parametrize(
    ("expression", "at", "words"),
    [
        (f"limit(argmin({SQUARES}, [a], [-phi]))", "", "does not solve the limiting equations"),
        (f"limit(argmin(-{SQUARES}, [a], [phi]))", "", "not positive definite"),
        (f"limit(argmin({SQUARES} + log(-a^2), [a], [phi]))", "", "negative"),
        (f"limit(argmin({SQUARES}, [a], [1]))", "phi=1", "stationary models only"),
        (
            "limit(argmin(sum((X[k] - (a + b)*X[k-1])^2, k, 1, n), [a, b], [phi, 0]))",
            "",
            "singular",
        ),
        ("limit(solve([a + sqrt(n)*a^2 - sum(V[k], k, 1, n)/n], [a], [0]))", "", "does not settle"),
        ("limit(argmin(sum(abs(X[k] - a), k, 1, n), [a], [0]))", "", "not a polynomial"),
        ("limit(argmin(sum(log(s[k]) + X[k]^2/s[k], k, 1, n), [a, b], [1, 0]))", "", "GARCH quasi"),
        ("limit(sum(q[k]^2, k, 1, n)/n)", "phi=1/2", "not stable"),
        ("limit(sum(s[k], k, 1, n)/n)", "", "is an unknown"),
        ("limit(sum(q[k-2], k, 1, n)/n)", "phi=1/4", "before the first value"),
        ("limit(sum(X[j], j, 1, sqrt(n)))", "", "bandwidth"),
        ("limit(sum(X[j], j, 1, floor(n^(1/3))))", "", "bandwidth"),
        ("solve([a - X[n], a], [a], [0])", "", "as many equations"),
        (f"argmin({SQUARES}, [phi], [phi])", "", "lists different unknowns"),
        (f"argmin({SQUARES}, [a], [X[0]])", "", "formula in the parameters"),
        (f"argmin({SQUARES} + b, [a], [phi])", "", "must list the unknown b"),
    ],
)
def test_refusals(expression, at, words):
    define = "s[k] = a + X[k-1]^2 + b*s[k-1]\ns[0] = 1\nq[k] = X[k] + 2*phi*q[k-1]\nq[0] = 0"
    with pytest.raises(DwsymError, match=words):
        loaded(AR, define).derive(expression, at=at)


@pytest.mark.parametrize(
    ("define", "words"),
    [
        ("e[k] = X[k] - e[k-1]^2\ne[0] = 0", "must be linear"),
        ("e[k] = X[k]*e[k-1]\ne[0] = 1", "must be linear"),
        ("e[k] = X[k] - b*e[k-2]\ne[0] = 0", r"e\[-1\] = 0"),
        ("e[k] = X[k] - b*e[k]\ne[0] = 0", "circular"),
        ("a = 1", "is an unknown"),
    ],
)
def test_a_bad_recursion_is_refused_when_the_file_is_read(define, words):
    with pytest.raises(DwsymError, match=words):
        loaded(AR, define)


def test_a_file_may_use_the_names_for_itself():
    d = derivation(toml(AR.replace("phi", "solve"), define=f"argmin = {SLOPE}"))
    assert d.derive("limit(argmin)") == sp.Symbol("solve")


def test_the_steps_show_the_equations():
    steps = str(dwsym.load("ma1_css").steps("m_hat"))
    assert "e_b[k] = -e[k-1] - b*e_b[k-1]" in steps
    assert "J = 2*sigma^2/(1 - m^2)" in steps


def test_a_quadratic_form_is_not_multiplied_out_in_the_steps():
    assert len(dwsym.load("gmm").steps("avar(beta_hat)").latex()) < 10_000


def test_a_model_says_the_same_in_sympy():
    X, V, e = map(sp.IndexedBase, "XVe")
    residual = Model.recursion(sp.Eq(e[k], X[k] - b * e[k - 1]), {e[0]: 0})
    [fit] = Model.argmin(sp.Sum(residual[k] ** 2, (k, 1, n)), [b], [m])
    [moments] = Model.solve([sp.Sum(X[k] ** 2 - 1 - b**2, (k, 1, n))], [b], [m])
    model = Model([sp.Eq(X[k], V[k] + m * V[k - 1])], {V: 1}, [abs(m) < 1], plug_in={m: fit})
    fitted = Model.recursion(sp.Eq(e[k], X[k] - fit * e[k - 1]), {e[0]: 0})
    assert model.avar(pickle.loads(pickle.dumps(fit))) == 1 - m**2
    assert model.limit(sp.Sum(fitted[k] ** 2, (k, 1, n)) / n) == 1
    assert model.limit(moments) == m
    assert model.limit(n * model.se(fit) ** 2) == 1 - m**2
    d = dwsym.load("ma1_css")
    assert d.model.avar(d.derive("m_hat")) == 1 - m**2
