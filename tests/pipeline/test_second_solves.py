"""An NLP that is solved again keeps much of its work, and still finds an optimum that jumps."""

import pyomo.environ as pyo
from pytest import approx

import maintopt
from support.buffer_pm import SMALL, line
from support.delay_time import engine


def again(model, case, key, value):
    """Solve after a new price, and require what a new model gives."""
    model.inputs.component(key.replace(".", "_")).set_value(value)
    result, fresh = maintopt.solve(model), maintopt.solve(maintopt.load(case, {key: value}))
    assert result.status == "locally_optimal"
    assert result.objective == approx(fresh.objective, rel=1e-7)
    assert result.model_objective == approx(fresh.model_objective, rel=5e-6)
    return result, fresh


def test_the_count_of_inspections_follows_a_price_and_the_first_intervals_stay():
    model = maintopt.build(case := engine(costs__inspection=1500))
    counts, first = [len(maintopt.solve(model).policy["times"])], model.quadrature.start[1]
    for price in (1000, 1700, 1e5):
        result, fresh = again(model, case, "costs.inspection", price)
        assert result.policy["times"] == approx(fresh.policy["times"], rel=1e-5)
        counts.append(len(model.time))
        assert not model.time or model.quadrature.start[1] is first
    assert counts[1] > counts[0] > counts[2] > counts[3] == 0


def test_the_best_pm_age_jumps_to_never():
    model = maintopt.build(case := line(SMALL, {"limits.min_availability": 0}))
    assert maintopt.solve(model).policy["pm_age"] < 100
    model.inputs.costs_preventive = 1e5
    result, dear = maintopt.solve(model), maintopt.load(case, {"costs.preventive": 1e5})
    assert (result.status, result.policy["pm_age"]) == ("locally_optimal", None)
    assert result.costs == approx(maintopt.evaluate(dear, result).costs)


def test_the_best_interval_moves_in_its_range_and_then_jumps_to_never():
    life = {"law": "weibull", "shape": 8, "scale": 1000}
    case = maintopt.load("pump-seal", {"rule": "block", "life": life, "discount_rate": 1e-4})
    model = maintopt.build(case)
    before, cycle = maintopt.solve(model).policy["interval"], model.cycle
    result, _ = again(model, case, "costs.corrective", 7)
    assert model.cycle is cycle and result.policy["interval"] < 0.98 * before
    assert result.solver["iterations"] <= 3
    assert again(model, case, "costs.corrective", 1.1)[0].policy["interval"] is None


def test_a_lifted_limit_is_not_answered_from_the_last_scan():
    model = maintopt.build(maintopt.load("pump-seal", {"limits.max_interval": 450}))
    assert maintopt.solve(model).policy["interval"] == approx(450)
    model.max_interval.deactivate()
    assert maintopt.solve(model).policy["interval"] == approx(493.047, rel=1e-5)
    model.late = pyo.Constraint(expr=model.interval >= 500)
    model.max_interval.activate()
    assert maintopt.solve(model).status == "infeasible"
