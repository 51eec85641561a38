"""Textbook and published values, none of which the engine produced."""

import pytest
import sympy as sp
from models import AR1, derivation, toml

import dwsym
from dwsym import paper

theta, rho, sigma, a1, a2 = sp.symbols("theta rho sigma a1 a2")
R = sp.Rational
STAR = (theta + rho) / (1 + theta * rho)
ELL = sigma**2 * (1 + theta * rho) / ((1 - theta**2) * (1 - theta * rho) * (1 - rho**2))
VAR_THETA = (1 - theta**2) * (1 - theta * rho) * (1 - rho**2) / (1 + theta * rho) ** 3
C = (theta + rho) ** 2 * (1 + theta * rho) ** 2 + (theta * rho) ** 2 * (1 - theta**2) * (1 - rho**2)
VAR_RHO = (1 - theta * rho) * C / (1 + theta * rho) ** 3
PAPER = {
    "ell": ELL,
    "ell_1": STAR * ELL,
    "ell_2": ELL * ((theta + rho) ** 2 / (1 + theta * rho) - theta * rho),
    "theta_star": STAR,
    "rho_star": theta * rho * STAR,
    "D_star": 2 * (1 - theta * rho * STAR),
    "var_theta": VAR_THETA,
    "var_rho": VAR_RHO,
    "var_D": 4 * VAR_RHO,
    "A": sp.Matrix([[1 - STAR**2, 0], [theta * rho + STAR**2, -(theta + rho)]])
    / (ELL * (1 + theta * rho) * (1 - STAR**2)),
    "L": sigma**2 * ELL * sp.Matrix([[1, STAR], [STAR, 1]]),
    "Gamma": sp.Matrix([[VAR_THETA, theta * rho * VAR_THETA], [theta * rho * VAR_THETA, VAR_RHO]]),
    "det_Gamma": VAR_THETA * (theta + rho) ** 2 * (1 - theta * rho) / (1 + theta * rho),
}


def same(a, b):
    return all(sp.cancel(sp.together(x)) == 0 for x in sp.Matrix([a]) - sp.Matrix([b]))


@pytest.mark.parametrize("name", PAPER)
def test_the_papers_results(name):
    assert same(getattr(paper, name), PAPER[name])


def test_results_come_out_as_a_person_writes_them():
    assert paper.var_theta == VAR_THETA
    assert paper.ell == ELL
    assert paper.theta == theta


def test_every_result_follows_a_changed_model():
    text = dwsym.load()._file.document.lines
    changed = derivation(
        "\n".join(text).replace("eps[k] = rho*eps[k-1]", "eps[k] = -rho^3*eps[k-1]")
    )
    for name, value in PAPER.items():
        assert same(changed.derive(name), value.subs(rho, -(rho**3))), name


@pytest.mark.parametrize(
    ("file", "expression", "at", "expected"),
    [
        ("ar1", "theta_hat", "c=0", -2 * theta),
        ("ar1", "theta_ols", "", -(1 + 3 * theta)),
        ("ar1", "r1", "", -(1 + 4 * theta)),
        ("ar2", "[a1_hat, a2_hat]", "", sp.Matrix([-a1, -(1 + 3 * a2)])),
        ("ar2", "[a1_ols, a2_ols]", "", sp.Matrix([-(1 + a1 + a2), -(2 + 4 * a2)])),
    ],
)
def test_textbook_biases(file, expression, at, expected):
    assert same(dwsym.load(file).derive(f"bias({expression})", at), expected)


@pytest.mark.parametrize(
    ("file", "statistic", "at", "expected"),
    [
        ("bercu_proia", "theta_hat", "theta=1/2,rho=0.3,sigma=1", "16/23 4641/12167 -544/529"),
        ("bercu_proia", "rho_hat", "theta=1/2,rho=3/10", "12/115 2343977/4866800 6296/240695"),
        ("arma11", "slope", "theta=1/2,m=3/10", "92/139 152631957/373301041 -2539384/2685619"),
        (
            "measurement_error",
            "slope",
            "theta=1/2,sigma=1,tau=1,kappa3_V=0,kappa4_V=0,kappa3_W=2,kappa4_W=6",
            "2/7 2763/2401 -120/343",
        ),
        (
            "var1",
            "a11_hat",
            "a11=1/2,a12=1/5,a21=-3/10,a22=2/5,sigma=1,tau=sqrt(2)",
            "1/2 90243/132100 -8419/7926",
        ),
    ],
)
def test_limit_variance_and_bias(file, statistic, at, expected):
    found = [dwsym.load(file).derive(f"{op}({statistic})", at) for op in ("limit", "avar", "bias")]
    assert found == [R(x) for x in expected.split()]


def test_residual_autocorrelation_of_an_ar2_matches_bartletts_formula():
    d, at = dwsym.load("ar2_ar1"), "a1=1/2,a2=-1/4,rho=3/10"
    assert float(d.derive("rho_star", at)) == pytest.approx(0.02564424890006, abs=1e-13)
    assert float(d.derive("var_rho", at)) == pytest.approx(0.12084510494971, abs=1e-13)


kappa3, kappa4, h = *sp.symbols("kappa3_V kappa4_V"), sp.Symbol("h", integer=True)
GAMMA0 = sigma**2 / (1 - theta**2)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("avar(sum(V[k]^2, k, 1, n)/n)", kappa4 + 2 * sigma**4),
        ("acov(sum(V[k], k, 1, n)/n, sum(V[k]^2, k, 1, n)/n)", kappa3),
        ("mean(X[k]^3)", kappa3 / (1 - theta**3)),
        ("mean(X[k]^4)", 3 * GAMMA0**2 + kappa4 / (1 - theta**4)),
        ("cov(X[k], X[k-h])", GAMMA0 * theta ** abs(h)),
        ("avar(log((1 + slope)/(1 - slope))/2)", 1 / (1 - theta**2)),
        ("avar(exp(m))", sigma**2 / (1 - theta) ** 2),
        ("bias(m^2)", sigma**2 / (1 - theta) ** 2),
        ("bias(S[n]/n)", GAMMA0),
        ("bias((S[n] - X[n]^2 - X[0]*X[1])/n)", -theta * GAMMA0),
        ("limit(sqrt(S[n]/n))^2", GAMMA0),
        ("limit(X[n]/n^(1/4))", 0),
    ],
)
def test_ar1_by_hand(expression, expected):
    assert same(derivation(AR1).derive(expression), expected)


def test_a_formula_in_a_lag_holds_on_both_sides():
    found = derivation(AR1).derive("cov(X[k], V[k-h])")
    assert [found.subs(h, lag) for lag in (-1, 0, 2)] == [0, sigma**2, sigma**2 * theta**2]


def test_divergence_has_its_sign():
    assert derivation(AR1).derive("limit(-S[n])") == -sp.oo


def test_laws():
    normal, chi2 = sp.Function("normal"), sp.Function("chi2")
    d = derivation(AR1)
    assert d.derive("law(sqrt(n)*(slope - theta))") == normal(0, 1 - theta**2)
    assert d.derive("law(n*slope^2)", at="theta=0") == chi2(1)


def test_a_seasonal_lag():
    d = derivation(
        toml(
            "X[k] = Phi*X[k-12] + V[k]",
            define="b = ols(X[k], [X[k-12]], k, 12, n)",
        )
    )
    assert same(d.derive("avar(b)"), 1 - sp.Symbol("Phi") ** 2)
    assert d.derive("cov(X[k], X[k-5])") == 0


def test_an_exogenous_regressor_with_correlated_errors():
    d = derivation(
        toml(
            "Y[k] = beta*X[k] + u[k]\nu[k] = rho*u[k-1] + V[k]\nX[k] = theta*X[k-1] + W[k]",
            noise='{ V = "1", W = "1" }',
            assume="[]",
            define="b = ols(Y[k], [X[k]], k, 1, n)",
        )
    )
    expected = (1 - theta**2) / (1 - rho**2) * (1 + theta * rho) / (1 - theta * rho)
    assert same(d.derive("avar(b)"), expected)


def test_a_divisor_that_cancels_is_still_a_condition():
    d = dwsym.load("arma11")
    assert d.derive("limit(theta_iv)") == theta
    assert d.conditions("limit(theta_iv)") == [sp.Ne(theta + sp.Symbol("m"), 0)]
    assert d.conditions("avar(slope)") == []


def test_special_names_are_ordinary():
    d = derivation(
        toml(
            "N[k] = beta*N[k-1] + gamma + lambda*E*I*S[k]",
            noise='{ S = "1" }',
            assume="[]",
            define="",
        )
    )
    beta, gamma, lam, e, i = map(sp.Symbol, ["beta", "gamma", "lambda", "E", "I"])
    assert same(d.derive("mean(N[k])"), gamma / (1 - beta))
    assert same(d.derive("var(N[k])"), (lam * e * i) ** 2 / (1 - beta**2))


def autoregression(order, noise):
    lags = [f"X[k-{i}]" for i in range(1, order + 1)]
    past, fitted = (" + ".join(f"{c}{i}*{x}" for i, x in enumerate(lags, 1)) for c in "ab")
    names = ", ".join(f"b{i}" for i in range(1, order + 1))
    define = f"""{names} = ols(X[k], [{", ".join(lags)}], k, {order}, n)
res[k] = X[k] - ({fitted})
r = sum(res[k]*res[k-1], k, {order + 1}, n)/sum(res[k]^2, k, {order}, n)"""
    return derivation(toml(f"X[k] = {past} + u[k]\nu[k] = {noise}", define=define))


def test_a_long_autoregression_has_the_textbook_variances_and_bias():
    d, a5 = autoregression(5, "V[k]"), sp.Symbol("a5")
    assert same(d.derive("avar(b5)"), 1 - a5**2)
    assert same(d.derive("avar(r)"), a5**2)  # Box and Pierce (1970)
    assert same(d.derive("bias(b5)"), -6 * a5)  # Shaman and Stine (1988): -(p + 1) a_p at odd p


@pytest.mark.parametrize("question", ["avar(r)", "acov(b1, b3)", "limit(b2)"])
def test_symbols_and_numbers_agree_in_a_long_autoregression(question):
    """With numbers, nothing goes through the partial autocorrelations."""
    d = autoregression(5, "rho*u[k-1] + V[k]")
    at = {"a1": R(1, 3), "a2": R(-1, 4), "a3": R(1, 5), "a4": 0, "a5": R(1, 7), "rho": R(2, 5)}
    numbers = d.derive(question, ",".join(f"{name}={x}" for name, x in at.items()))
    assert d.derive(question).subs(at) == numbers


def test_factors_may_have_long_coefficients():
    d = derivation(toml("X[k] = (theta + 10^-12)*X[k-1] + V[k]"))
    assert same(d.derive("var(X[k])"), sigma**2 / (1 - (theta + R(1, 10**12)) ** 2))
