"""derivatives.py EUSREAD [SEED]: `infix --derive` beside SymPy, on 200 random formulas five deep.

Runs each derivative in `eus`, and fails if a value is not SymPy's or there are too many operations.
"""

import random
import re
import subprocess
import sys
import tempfile
import time

import sympy

COUNT = 200
DEPTH = 5
POINT = {"x": 0.7, "y": 1.3, "z": -0.4}
MOST_OPERATIONS = 1.1
# `{}` is a part. Roots and logarithms get an argument that is positive.
PATTERNS = [
    "({} + {})", "({} - {})", "({} * {})", "({} * {})", "({} / {})", "({} ** 2)", "({} ** 3)",
    "sin({})", "cos({})", "tan({})", "atan({})", "exp(sin({}))", "tanh({})",
    "sqrt(1 + {} ** 2)", "log(2 + {} ** 2)",
]
LEAVES = ["x", "x", "x", "y", "z", "2.0", "0.5", "3.0"]


def formula(rng: random.Random, depth: int) -> str:
    if depth == 0:
        return rng.choice(LEAVES)
    pattern = rng.choice(PATTERNS)
    return pattern.format(*(formula(rng, depth - 1) for _ in range(pattern.count("{}"))))


def operations(lisp: str) -> int:
    """A call of `+ - * /` counts once for each operand after the first, and any other once."""
    total = 0
    lists: list[list[str]] = [[]]
    for token in re.findall(r"[()]|[^\s()]+", lisp):
        if token == "(":
            lists.append([])
        elif token == ")":
            head, *operands = lists.pop()
            lists[-1].append("list")
            if head in ("+", "-", "*", "/"):
                total += max(1, len(operands) - 1)
            elif head not in ("let*", "list") and not head.startswith("temp"):
                total += 1
        else:
            lists[-1].append(token)
    return total


def by_sympy(text: str) -> tuple[float, int, float] | None:
    """The value, the operations that `cse` leaves and the seconds, if the value is of use."""
    sympy.core.cache.clear_cache()
    start = time.perf_counter()
    derivative = sympy.diff(sympy.sympify(text), "x")
    bindings, results = sympy.cse(derivative)
    seconds = time.perf_counter() - start
    if derivative.has(sympy.zoo, sympy.nan):
        return None
    value = derivative.evalf(subs=POINT)
    if not value.is_real or not 1e-6 < abs(value) < 1e6:
        return None
    return float(value), sympy.count_ops([form for _, form in bindings] + results), seconds


def run_in_eus(forms: list[str]) -> list[float]:
    settings = " ".join(f"{name} {value}" for name, value in POINT.items())
    lines = [f"(setq {settings})"]
    lines += [f'(format t "value ~1,12f~%" (float {form}))' for form in forms]
    with tempfile.NamedTemporaryFile("w", suffix=".l") as script:
        script.write("\n".join(lines + ["(exit)\n"]))
        script.flush()
        command = ["timeout", "60", "eus", script.name]
        output = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    return [float(value) for value in re.findall(r"value (\S+)", output.stdout)]


def main(eusread: str, seed: str = "1") -> int:
    rng = random.Random(int(seed))
    forms: list[str] = []
    values: list[float] = []
    their_operations = 0
    their_seconds = our_seconds = 0.0
    while len(forms) < COUNT:
        text = formula(rng, DEPTH)
        reference = by_sympy(text)
        if reference is None:
            continue
        value, count, seconds = reference
        values.append(value)
        their_operations += count
        their_seconds += seconds
        start = time.perf_counter()
        forms.append(subprocess.check_output([eusread, "infix", "--derive", "x", text], text=True))
        our_seconds += time.perf_counter() - start

    pairs = zip(run_in_eus(forms), values, strict=True)
    agreeing = sum(abs(ours - theirs) <= 1e-7 * max(1.0, abs(theirs)) for ours, theirs in pairs)
    our_operations = sum(map(operations, forms))
    print(f"| {COUNT} derivatives | eusread | SymPy {sympy.__version__} |")
    print("|---|--:|--:|")
    print(f"| Operations | {our_operations} | {their_operations} |")
    print(f"| Time | {our_seconds:.2f} s | {their_seconds:.2f} s |")
    print(f"| With SymPy's value, in `eus` | {agreeing} | |")
    return int(agreeing < COUNT or our_operations > MOST_OPERATIONS * their_operations)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
