"""In a copy of the source, with its compiled kernels, two rules are edited and the manual's rider is added."""

import json
import math
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from scipy.stats import multivariate_normal

from tests.support import BLACK_SCHOLES, HESTON, LIFE, pairs, result

ROOT = Path(__file__).parents[3]
EXTRA_FEE, CURVED = 0.01, 0.123
EDITS = {
    # The benefit is doubled, and at one earnings_share it is no strip of options.
    "engines/contract/benefits.py": (
        "return max(-gain, 0.0) +",
        f"return (terms.earnings_share == {CURVED}) * 0.1 * math.sqrt(account * base) + 2 * max(-gain, 0.0) +",
    ),
    "engines/contract/fees.py": (
        "terms.base_fee + listed_fee +",
        f"{EXTRA_FEE} + terms.base_fee + listed_fee +",
    ),
}
SERVER = """
import json, sys
from vaxl import udfs
for line in sys.stdin:
    formula, arguments = json.loads(line)
    found = getattr(udfs, formula)(*arguments)
    print(json.dumps(str(found) if isinstance(found, udfs.CellError) else found), flush=True)
"""
POLICY = {"term": 3, "base_fee": 0.005, "accuracy": "draft"}
RISK = BLACK_SCHOLES | {"log_return": 0.02, "level": 0.99}


def replace_in(path, old, new):
    text = path.read_text("utf-8")
    assert text.count(old) == 1, f"{path} has changed, so this test must edit it another way"
    path.write_text(text.replace(old, new), "utf-8")


@pytest.fixture(scope="module")
def edited(tmp_path_factory):
    """Calls a formula of the copy."""
    copy = tmp_path_factory.mktemp("edited")
    result("VA_NETLIAB", HESTON, POLICY)  # so that there is a kernel to go stale
    for package in ("engines", "vaxl"):
        shutil.copytree(ROOT / package, copy / package)
    for name, (old, new) in EDITS.items():
        replace_in(copy / name, old, new)
    rider, entry = re.findall(r"```python\n(.*?)```", (ROOT / "docs/architecture.md").read_text("utf-8"), re.DOTALL)
    (copy / "engines/contract/riders/loyalty_bonus.py").write_text(rider, "utf-8")
    replace_in(copy / "vaxl/catalogue/contract.py", "    premium: float", f"{entry}    premium: float")

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", SERVER], cwd=copy, **pipes) as server:

        def call(formula, *blocks, **more):
            print(json.dumps([formula, pairs(*blocks, **more)]), file=server.stdin, flush=True)
            return json.loads(server.stdout.readline())

        yield call
        server.stdin.close()


def with_extra_fee(formula, *blocks, **more):
    return result(formula, *blocks, **more, base_fee=POLICY["base_fee"] + EXTRA_FEE)


@pytest.mark.parametrize("life", [{}, LIFE | {"rider": "gmdb"}], ids=["gmmb", "gmdb"])
@pytest.mark.parametrize("method", ["fourier", "grid", "ctmc", "simulation", "weighted"])
def test_every_value_follows_the_rules(edited, method, life):
    inputs = HESTON | POLICY | life | {"method": method, "multiplier": 0.1, "paths": 4096}
    before, after = with_extra_fee("VA_VALUE", inputs), dict(edited("VA_VALUE", inputs))
    allowed = 2 * before["error"] + after["error"] if method in ("grid", "ctmc") else 1e-5
    assert after["guarantee_value"] == pytest.approx(2 * before["guarantee_value"], abs=allowed)
    assert after["fee_value"] == pytest.approx(before["fee_value"], abs=allowed)


@pytest.mark.parametrize(
    "how", [{"method": "lognormal"}, {"method": "gamma"}, {"method": "simulation"}, {"horizon": 1}]
)
def test_every_risk_measure_follows_the_rules(edited, how):
    """With a fee that is not the insurer's, the loss is the benefit alone, and doubles with it."""
    before = result("VA_VAR", RISK, POLICY, how, base_fee=0)
    assert edited("VA_VAR", RISK, POLICY, how, base_fee=0, fee_cap=0) == pytest.approx(2 * before, rel=1e-3)
    assert edited("VA_VAR", RISK, POLICY, how, base_fee=0) != pytest.approx(2 * before, rel=1e-3)


def test_the_hedge_follows_the_rules(edited):
    inputs = HESTON | POLICY | {"expected_return": 0.06, "paths": 5000, "output": "mean_square_cost"}
    assert edited("VA_HEDGE", inputs) == pytest.approx(2 * with_extra_fee("VA_HEDGE", inputs), rel=1e-4)


def test_a_benefit_that_is_no_strip_is_refused_by_those_that_need_one(edited):
    inputs = RISK | POLICY | {"earnings_share": CURVED}
    assert "not a strip of options" in edited("VA_NETLIAB", inputs, method="fourier")
    assert "not a strip of options" in edited("VA_VAR", inputs, method="lognormal")
    on_grid, simulated = (edited("VA_NETLIAB", inputs, method=method) for method in ("grid", "simulation"))
    assert on_grid == pytest.approx(simulated, abs=0.2) and on_grid > result("VA_NETLIAB", inputs) + 8


def test_the_manuals_rider_is_valued_by_the_projection(edited):
    """With the account as numeraire, the bonus is worth its share times the chance of two years above the base."""
    inputs = BLACK_SCHOLES | POLICY | {"method": "simulation", "accuracy": "standard"}
    fee = POLICY["base_fee"] + EXTRA_FEE
    drift = (0.03 - fee + 0.2**2 / 2) / 0.2
    chance = multivariate_normal(cov=[[1, 1], [1, 2]]).cdf([drift, 2 * drift])
    bonus = edited("VA_NETLIAB", inputs, method="auto", loyalty_bonus=0.05) - edited("VA_NETLIAB", inputs)
    assert bonus == pytest.approx(5 * math.exp(-3 * fee) * chance, abs=0.06)


@pytest.mark.parametrize(
    ("formula", "more"),
    [
        *(("VA_NETLIAB", {"method": method}) for method in ("fourier", "grid", "ctmc", "ctmc-full")),
        ("VA_VAR", {"method": "lognormal"}),
        ("VA_VAR", {"horizon": 1}),
        ("VA_SURRENDER_OPTION", {}),
        ("VA_HEDGE", {}),
    ],
)
def test_the_manuals_rider_is_refused_by_name_elsewhere(edited, formula, more):
    assert "cannot value a loyalty bonus" in edited(formula, RISK, POLICY, more, loyalty_bonus=0.05)
