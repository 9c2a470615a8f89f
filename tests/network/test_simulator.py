"""The kernel against SimPy, against the Markov chain, and against figures worked out apart."""

from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import maintopt
from maintopt.data.laws import parse_law
from maintopt.data.problems.network.decisions import split
from maintopt.solvers.reference.network import markov
from maintopt.solvers.reference.network.process import replicate
from maintopt.solvers.simulation.network import layout, packing
from maintopt.solvers.simulation.network import runs as runs_module
from maintopt.solvers.simulation.network.runs import REPORT, Simulator, Trial
from support.networks import (
    dotted,
    exponential,
    in_units,
    one_machine,
    quick,
    random_law,
    random_network,
)


def counted(case, runs=5, threads=None):
    operation, terms = split(case, case.policy)
    simulator = Simulator(case, 1, [terms.subcontract_threshold])
    simulator.threads = threads or simulator.threads
    return simulator.run([Trial(case, operation)], REPORT, range(runs))[0]


def error_of(result, key):
    low, high = dotted(result, result.metrics["intervals"])[key]
    return (high - low) / 2 / stats.t.ppf(0.975, result.metrics["runs"] - 1)


def test_the_example_gives_the_figures_of_an_independent_program():
    result = maintopt.simulate("four-machines", runs=400)
    assert result.objective == pytest.approx(1138.8, abs=3 * np.hypot(2.3, result.std_error))
    expected = {
        "production": 374.4,
        "holding": 205.4,
        "corrective": 23.6,
        "preventive": 13.5,
        "replacement": 30.5,
        "shortage": 44.1,
        "orders": 36.9,
        "subcontracting": 410.3,
    }
    for kind, cost in expected.items():
        slack = 0.05 + 3 * np.sqrt(2) * error_of(result, f"costs.{kind}")
        assert result.costs[kind] == pytest.approx(cost, abs=slack), kind
    assert result.metrics["fill_rate"] == pytest.approx(0.832, abs=0.003)
    assert result.metrics["mechanics"]["utilisation"] == pytest.approx(0.35, abs=0.005)
    assert result.warnings == []


@pytest.mark.parametrize("seed", range(5))
def test_every_figure_agrees_with_simpy_on_a_random_network(seed):
    case, few, many = maintopt.load(random_network(seed)), 20, 400
    theirs = list(islice(replicate(case, seed), few))
    result = maintopt.simulate(case, runs=many)
    ours = dotted(result)
    for key in theirs[0]:
        values = np.array([run[key] for run in theirs])
        spread = max(values.std(ddof=1), error_of(result, key) * np.sqrt(many))
        slack = 4.5 * spread * np.sqrt(1 / few + 1 / many) + 1e-9
        assert ours[key] == pytest.approx(values.mean(), abs=slack), key


@pytest.mark.parametrize("seed", range(25))
def test_without_chance_the_kernel_equals_simpy_tie_for_tie(seed):
    case = maintopt.load(random_network(seed, clockwork=True))
    ours = dotted(maintopt.simulate(case, runs=2))
    theirs = next(replicate(case, 0))
    assert {key: ours[key] for key in theirs} == pytest.approx(theirs, rel=1e-8, abs=1e-9)


@pytest.mark.parametrize(("hedging", "threshold"), [(1, None), (4, None), (9, 0), (3, 1)])
def test_one_machine_agrees_with_its_markov_chain(hedging, threshold):
    data = one_machine(hedging)
    if threshold is not None:
        data["subcontractor"] = {"order_cost": 3, "unit_cost": 10}
        terms = {"subcontract_threshold": threshold, "wholesale_price": 8, "revenue_share": 0.75}
        data["policy"] |= terms
    case = maintopt.load(data)
    assert markov.applies(case)
    result = maintopt.simulate(case, runs=100)
    for key, exact in markov.long_run(case).items():
        assert dotted(result)[key] == pytest.approx(exact, abs=4 * error_of(result, key)), key


def test_the_chain_of_one_place_is_the_one_worked_out_by_hand():
    # Working, down and stocked take 1 : (1/10)/(1/2) : 2/1 of the time.
    exact = markov.long_run(maintopt.load(one_machine(1)))
    assert exact["fill_rate"] == pytest.approx(2 / 3.2)
    assert exact["mechanics.utilisation"] == pytest.approx(0.2 / 3.2)


def test_the_intervals_cover_the_exact_cost_19_times_in_20():
    case = maintopt.load(one_machine(), {"simulation.horizon": 1000})
    exact = markov.long_run(case)["cost_rate"]
    results = (maintopt.simulate(case, seed=seed, runs=5) for seed in range(300))
    intervals = [each.metrics["intervals"]["objective"] for each in results]
    assert 274 <= sum(low <= exact <= high for low, high in intervals) <= 295


@pytest.mark.parametrize("seed", range(10))
def test_pieces_demand_time_and_money_are_conserved(seed):
    case = maintopt.load(random_network(seed), {"simulation.warm_up": 0})
    runs, horizon = counted(case), case.simulation.horizon
    tallies = dict(zip(case.machines, np.moveaxis(runs.machines, 1, 0), strict=True))
    for name, own in tallies.items():
        taken = runs.served * (name == case.order[0])
        for other, machine in case.machines.items():
            taken = taken + machine.inputs.get(name, 0) * tallies[other][:, layout.STARTS]
        assert (own[:, layout.PIECES] == taken + own[:, layout.STOCK]).all()
        assert set(own[:, layout.STARTS] - own[:, layout.PIECES]) <= {0, 1}
        assert (own[:, layout.STOCK] <= case.policy.hedging[name]).all()
        busy = own[:, [layout.WORK_TIME, layout.WAIT_TIME, layout.SERVICE_TIME]]
        assert (busy.sum(axis=1) <= horizon * (1 + 1e-12)).all()
    assert (runs.demanded == runs.served + runs.short[:, :, 2].sum(axis=1)).all()

    result = maintopt.simulate(case, runs=5)
    metrics, contract = result.metrics, result.metrics["contract"]
    shares = [metrics[key] for key in ("fill_rate", "subcontracted_share", "lost_share")]
    assert sum(shares) == pytest.approx(1)
    assert sum(result.costs.values()) == pytest.approx(result.objective)
    served, passed_on, _ = (share * metrics["demand_rate"] for share in shares)
    manufacturer = case.demand.price * (served + passed_on) - result.costs["subcontracting"]
    supplier = contract["supplier_margin"] * passed_on
    assert manufacturer + supplier == pytest.approx(metrics["earnings_rate"])


def test_neither_threads_nor_pauses_change_a_run(monkeypatch):
    case = quick()
    alone = counted(case, 9, threads=1)
    monkeypatch.setattr(runs_module, "_EVENTS_BETWEEN_PAUSES", 97)
    together = counted(case, 9, threads=4)
    for key, values in vars(alone).items():
        assert (values == getattr(together, key)).all(), key


def test_a_seed_fixes_the_result_and_evaluate_uses_the_case_s():
    case = quick()
    assert maintopt.evaluate(case).objective == maintopt.simulate(case, seed=1).objective
    assert maintopt.evaluate(case).objective != maintopt.simulate(case, seed=2).objective


def test_two_policies_meet_the_same_orders():
    assert (counted(quick()).demanded == counted(quick(policy__hedging__D=3)).demanded).all()


@pytest.mark.parametrize(("money", "time"), [(1e8, 3600), (1e-6, 1 / 8760)])
def test_units_do_not_change_a_simulation(money, time):
    usual = maintopt.evaluate(quick())
    scaled = maintopt.evaluate(in_units(quick().to_dict(), money, time))
    assert scaled.objective == pytest.approx(usual.objective * money / time, rel=1e-6)


@pytest.mark.parametrize("kind", range(6))
@pytest.mark.parametrize("seed", [0, 3])
def test_the_kernel_draws_from_each_law(kind, seed):
    from maintopt.solvers.simulation.network.draws import draw

    law = parse_law(random_law(2.0, np.random.default_rng(seed), [kind]))
    table = packing._Table()
    table.add(np.zeros(1), np.zeros(1))
    streams = np.array([packing._stream(law, table)], layout.STREAM)
    streams["state"] = seed
    rows = np.concatenate(table.blocks)
    stream = SimpleNamespace(**dict(zip(layout.STREAM.names, streams[0], strict=True)))
    with np.errstate(over="ignore"):
        values = np.array([draw(stream, rows) for _ in range(5000)])
    points = np.unique(law.ppf(np.linspace(0.01, 0.99, 50)))
    assert (values[:, None] <= points).mean(axis=0) == pytest.approx(law.cdf(points), abs=0.025)


@pytest.mark.parametrize(
    ("life", "failures"),
    [
        ({"law": "weibull", "shape": 0.3, "scale": 1}, 100**0.3),
        ({"law": "weibull", "shape": 2, "scale": 10}, 100),
        ({"law": "gamma", "shape": 2, "scale": 0.1}, 1000 - np.log(1001)),
        ({"law": "uniform", "low": 20, "high": 101}, np.log(81)),
        (exponential(4), 25),
    ],
)
def test_a_machine_that_never_rests_fails_as_its_cumulative_hazard_says(life, failures):
    changes = {"machines.M.life": life, "machines.M.repair_time": 0, "policy.hedging.M": 10_000}
    case = maintopt.load(one_machine(), changes | {"simulation": {"horizon": 100}})
    result = maintopt.simulate(case, runs=1000)
    slack = 4 * np.sqrt(failures / 1000)
    assert result.metrics["machines"]["M"]["failures"] == pytest.approx(failures, abs=slack)


def test_a_machine_at_the_end_of_a_bounded_life_only_fails():
    life = {"law": "uniform", "low": 0, "high": 50}
    result = maintopt.simulate(maintopt.load(one_machine(), {"machines.M.life": life}), runs=2)
    assert result.metrics["fill_rate"] == 0
    assert result.metrics["mechanics"]["utilisation"] == pytest.approx(1)
    assert "Machine M is too slow" in result.warnings[0]


def test_cost_per_profit_divides_every_kind_by_the_joint_earnings():
    cost, ratio = maintopt.evaluate(quick()), maintopt.evaluate(quick(objective="cost-per-profit"))
    assert ratio.objective == pytest.approx(cost.objective / cost.metrics["earnings_rate"])
    assert sum(ratio.costs.values()) == pytest.approx(ratio.objective)


def test_every_cost_and_metric_has_an_interval_around_it():
    result = maintopt.evaluate(quick())
    intervals = dotted(result, result.metrics["intervals"])
    exact = ("contract.", "intervals.", "runs", "seed", "events")
    for key, value in dotted(result).items():
        if not key.startswith(exact):
            assert intervals[key][0] <= value <= intervals[key][1], key
