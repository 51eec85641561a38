"""A free lag, horizon or length inside limits, sums and forecasts: two ways to one quantity."""

from soundness import draw
from soundness.case import Case
from soundness.formulas import formula


def case(r):
    model = draw.model(r, symbols=0.4)
    left, right, on = r.choice([sums, sums, limits, limits, forecasts, signs])(r, model)
    op = r.choice([">=", "<=", ">", "!="]) if on == "signs" else "="
    if draw.chance(r, 0.2):
        right += f" + {draw.late(r, 'h')}"
    elif draw.chance(r, 0.25):
        right = draw.slip(r, right)
    first = r.choice([0, 0, 1, 1, 2, 3, -1])
    where = (f"h >= {first}", *r.choice([(), (), (), ("h != 5",)]), *draw.degenerate(r, model))
    says = f"{left} {op} {right}"
    if on == "paths":
        return Case(model, says, (*where, "n >= 3"), integers=("n", "h"), on=on)
    return Case(model, says, where, integers=("h",), is_about_where=on == "signs")


def sums(r, model):
    x, y = draw.value(r, model, "k"), draw.value(r, model, "k")
    gamma = f"cov({x}, {y.replace('k', 'k-j')})"
    c, total = draw.coefficient(r, model), f"sum({x}, k, 1, h)"
    near = f"cov({total}, sum({y}, k, 1, h))"
    return *r.choice([
        (near, f"sum((h - abs(j))*{gamma}, j, -h, h)"),
        (f"cov({total}, sum({y}, k, 1, 2*h))", f"cov({total}, sum({y}, k, h+1, 2*h)) + {near}"),
        (f"mean(sum(({x} - {total}/h)^2, k, 1, h))", f"h*var({x}) - var({total})/h"),
        (f"cov({x}, sum({c}^j*{y.replace('k', 'k-j')}, j, 0, h))", f"sum({c}^j*{gamma}, j, 0, h)"),
        (f"var({total})", f"h*var({x})"),
        (f"mean(sum({x}*{y}, k, 1, h))", f"h*mean({x}*{y})"),
    ]), "numbers"  # fmt: skip


def limits(r, model):
    x, y = draw.value(r, model), draw.value(r, model, "k-h")
    slope = f"(sum({x}*{y}, k, h+2, n)/sum({y}^2, k, h+2, n))"
    mean, window = f"(sum({x}^2, k, 1, n)/n)", f"sum({x.replace('k', 'k-j')}, j, 1, h)"
    limit, variance = (formula(model, f"{name}({mean})") for name in ("limit", "avar"))
    instrument = f"sum(X[k]*{y}, k, 1, n)/sum(X[k-1]*{y}, k, 1, n)"
    return *r.choice([
        (f"limit({slope})", f"mean({x}*{y})/mean({y}^2)"),
        (f"limit({instrument})", f"mean(X[k]*{y})/mean(X[k-1]*{y})"),
        (f"limit({instrument})", model.ar[0] if model.ar else "0"),
        (f"avar({slope})", f"avar(ols({x}, [{y}], k, 1, n))"),
        (f"avar({slope})", formula(model, f"avar({slope.replace('h', '4')})")),
        (f"avar({mean}^h)", f"h^2*{limit}^(2*h - 2)*{variance}"),
        (f"avar(sum({window}, k, 1, n)/n)", f"h^2*avar(sum({x}, k, 1, n)/n)"),
        (f"bias(sum({x}*{y}, k, h, n)/n)", f"(1 - h)*mean({x}*{y})"),
        (f"bias({slope})", f"bias(ols({x}, [{y}], k, 1, n))"),
    ]), "numbers"  # fmt: skip


def forecasts(r, model):
    a = model.ar[0] if model.ar else "0"
    x = draw.value(r, model, "n+h", (0,))
    return *r.choice([
        (f"given({x}, n)", f"({a})^h*{x.replace('+h', '')}"),
        (f"given({x}, n)", f"({a})^(h - 1)*given({x.replace('+h', '+1')}, n)"),
        (f"given({x}, n)", f"({a})*given({x.replace('+h', '+h-1')}, n)"),
        (f"given({x}^2, n) - given({x}, n)^2", f"given({x}^2, n) - given({x}, n)*given({x}, n)"),
        (f"given(sum({x.replace('+h', '+j')}, j, 1, h), n)", f"h*given({x}, n)"),
    ]), "paths"  # fmt: skip


def signs(r, model):
    x = draw.value(r, model, lags=(0,))
    gamma, total = f"cov({x}, {x.replace('k', 'k-h')})", f"var(sum({x}, k, 1, h))"
    return *r.choice([
        (gamma, "0"),
        (f"{gamma}^2", f"var({x})^2"),
        (f"abs({gamma})", f"var({x})/{r.choice([1, 2, 50])}"),
        (total, r.choice(["0", f"h*var({x})", f"h^2*var({x})", "10"])),
    ]), "signs"  # fmt: skip
