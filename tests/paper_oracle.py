"""The value of a piece of the Bercu–Proïa paper's LaTeX, in floats and without dwsym."""

import math
import re

_LOOKS = re.compile(r"\\(left|right|[bB]ig[lr]?|displaystyle)(?![a-z])|\\[,! ]|\s")
_TOKEN = re.compile(
    r"\\frac|\\sqrt|\d+|(?:\\wh\{\\?\w+\}|\\widetilde\{\\?\w+\}|\\[a-z]+|[A-Za-z])"
    r"(?:\^\{\*\}|\^2(?=_))?(?:_(?:\{[^{}]*\}|\\[a-z]+|\w))?(?:\^[PQIJ])?(?:(?<=R_n)\(\\\w+\))?|."
)


def point(line):
    """Theta, rho and rho0, under the hypothesis that the text makes at this line."""
    if 160 <= line <= 165 or 286 <= line <= 287:
        return 0.43, 0.0, 0.0
    if 280 <= line <= 285 or 440 <= line <= 449:
        return 0.43, -0.43, 0.17
    if 497 <= line <= 506 or 1686 <= line <= 1717:
        return 0.43, 0.29, 0.29
    return 0.43, 0.29, 0.17


def symbols(line):
    t, r, r0 = point(line)
    s, n = 1.3, 6
    noise = [None, 0.7, -1.1, 0.4, 1.9, -0.6, 0.8]
    x, eps = [1.2], [-0.5]
    for k in range(1, n + 1):
        eps.append(r * eps[-1] + noise[k])
        x.append(t * x[-1] + eps[-1])

    def lagged(lag, end):
        return sum(x[k] * x[k - lag] for k in range(lag, end + 1))

    ts = (t + r) / (1 + t * r)
    rs = t * r * ts
    ell = s**2 * (1 + t * r) / ((1 - t**2) * (1 - t * r) * (1 - r**2))
    c = (t + r) ** 2 * (1 + t * r) ** 2 + (t * r) ** 2 * (1 - t**2) * (1 - r**2)
    th = lagged(1, n) / lagged(0, n - 1)
    res = [x[0]] + [x[k] - th * x[k - 1] for k in range(1, n + 1)]
    i_n, j_n = sum(res[k] * res[k - 1] for k in range(1, n + 1)), sum(v**2 for v in res)
    rh = i_n / (j_n - res[n] ** 2)
    m, nn = (sum(x[k - d] * noise[k] for k in range(d, n + 1)) for d in (1, 2))
    remainder = t * r * x[n] * x[n - 1] + r * x[0] * (eps[0] - x[0])
    xi_p = remainder - (t + r) * x[n] ** 2
    xi_q = ts * xi_p - (t + r) * x[n] * x[n - 1] + t * r * (x[n] ** 2 + x[n - 1] ** 2)
    xi_1 = (1 - 2 * t * r - r**2) * x[0] ** 2 + r**2 * eps[0] ** 2 + 2 * t * r * x[0] * eps[0]
    xi_1 += 2 * r * (eps[0] - x[0]) * noise[1]
    a = (t + r) / (t * r + ts**2) if 1355 < line < 1485 else math.nan
    tilde = th + rh - r0
    var_rho = (1 - t * r) * c / (1 + t * r) ** 3
    return {
        "n": n, "a": a, "b": 1 - 2 * a * ts + a**2, "c": c,
        r"\theta": t, r"\rho": r, r"\rho_0": r0, r"\sigma": s,
        r"\theta^*": ts, r"\rho^*": rs, "D^*": 2 * (1 - rs),
        r"\ell": ell, r"\ell_1": ts * ell, r"\ell_2": ((t + r) * ts - t * r) * ell,
        r"\sigma^2_\theta": s**2 / (ell * (1 + t * r) ** 2),
        r"\sigma^2_\rho": var_rho, r"\sigma^2_D": 4 * var_rho,
        "X_0": x[0], "X_n": x[n], "X_n-1": x[n - 1], "X_n-2": x[n - 2],
        r"\veps_0": eps[0], "V_n": noise[n], "M_n": m, "N_n": nn,
        "S_n": lagged(0, n), "S_n-1": lagged(0, n - 1), "S_n-2": lagged(0, n - 2),
        "P_n": lagged(1, n), "P_n-1": lagged(1, n - 1), "Q_n": lagged(2, n),
        "I_n": i_n, "J_n": j_n, "J_n-1": j_n - res[n] ** 2,
        "L_n": sum(v**2 for v in noise[1:]) if line < 1000 else math.nan,
        "R_n": remainder, r"R_n(\theta)": remainder,
        r"\xi_1": xi_1, r"\xi_n^P": xi_p, r"\xi_n^Q": xi_q,
        r"\xi_n": (res[n] ** 2 - res[0] ** 2) / j_n,
        "f_n": res[n] ** 2 / j_n if line > 1500 else math.nan,
        r"\wh\theta_n": th, r"\wh\rho_n": rh, r"\wh\veps_n": res[n], r"\wh\veps_0": res[0],
        r"\widetilde\theta_n": tilde,
        r"\widetilde\rho_n": r0 * tilde * (tilde + r0) / (1 + r0 * tilde),
    }  # fmt: skip


def evaluate(latex, line):
    """NaN for anything beyond arithmetic on the symbols above."""
    values = symbols(line)
    spaced = re.sub(r"(\\(?:theta|rho|sigma|ell))\s+(?=[A-Za-z])", r"\1{}", latex)
    tokens = [*_TOKEN.findall(_LOOKS.sub("", spaced)), ""]
    tokens = [
        x
        for i, x in enumerate(tokens)
        if "{}" not in (x + "".join(tokens[i + 1 : i + 2]), tokens[i - 1] + x)
    ]

    def terms():
        total = 0 if tokens[0] in ("+", "-") else product()
        while tokens[0] in ("+", "-"):
            total += product() if tokens.pop(0) == "+" else -product()
        return total

    def product():
        value = power()
        while tokens[0] not in ("+", "-", ")", "}", ""):
            value *= power()
        return value

    def power():
        value = atom()
        return value ** atom() if tokens[0] == "^" and tokens.pop(0) else value

    def atom():
        token = tokens.pop(0)
        if token in ("(", "{"):
            value = terms()
            return value if token + tokens.pop(0) in ("()", "{}") else math.nan
        if token == r"\frac":
            return atom() / atom()
        if token == r"\sqrt":
            return math.sqrt(atom())
        return int(token) if token.isdigit() else values[re.sub("[{}]", "", token)]

    try:
        value = terms()
    except (KeyError, IndexError, ValueError, ZeroDivisionError):
        return math.nan
    return value if tokens == [""] else math.nan
