"""The published and the independently computed values, by every way to a solution."""

import pytest

import maintopt
from support.inspection_plan import LONG, bare_optimum, turbine

FREE = {"inspection.cost": 0, "inspection.duration": 0, "maintenance.duration": [0] * 5}
PRINTED = [
    ({}, 81_403, [1, 3, 5]),
    ({"initial_state": 1}, 92_835, [1, 2, 4]),
    ({"demand": None, "initial_demand": None}, 101_987, [1, 3, 5]),
]
COMPUTED = [
    ({"limits.no_inspection": [3]}, 88_102.99, [1, 4]),
    ({"limits.max_inspections": 2}, 83_338.90, [1, 3]),
    ({"limits.no_maintenance": [2, 3]}, 125_303.44, [1, 5]),
]
WAYS = [{}, {"formulation": "flow"}, {"solver": "dp"}, {"solver": "enumeration"}]


@pytest.mark.parametrize("way", WAYS, ids=str)
@pytest.mark.parametrize(("changes", "cost", "plan"), PRINTED + COMPUTED, ids=str)
def test_the_example_and_its_variants(changes, cost, plan, way):
    result = maintopt.solve(turbine(changes), **way)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(cost, abs=0.5 if isinstance(cost, int) else 0.005)
    assert result.policy["inspections"] == plan
    assert sum(result.costs.values()) == pytest.approx(result.objective, rel=1e-12)
    assert result.gap <= 1e-7


@pytest.mark.parametrize("formulation", ["age-flow", "flow"])
@pytest.mark.parametrize(("changes", "cost"), [row[:2] for row in PRINTED + COMPUTED], ids=str)
def test_the_models_need_no_help_from_a_reference(changes, cost, formulation):
    model = maintopt.build(turbine(changes), formulation)
    assert bare_optimum(model) == pytest.approx(cost, abs=0.5)


def test_big_m_gives_the_paper_s_first_model():
    result = maintopt.solve(turbine(PRINTED[2][0]), formulation="big-m")
    assert (result.status, result.policy["inspections"]) == ("optimal", [1, 3, 5])
    assert result.bound == pytest.approx(101_987, abs=0.5)


@pytest.mark.parametrize(
    ("state", "cost"), list(enumerate([23_635, 27_135, 58_635, 413_635, 464_035]))
)
def test_free_inspections(state, cost):
    result = maintopt.solve(turbine(FREE, initial_state=state))
    assert result.objective == pytest.approx(cost, abs=0.5)
    assert result.metrics["saving"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("solver", [None, "dp"])
def test_the_adaptive_schedule(solver):
    result = maintopt.solve(turbine(schedule="adaptive"), solver)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(79_535.07, abs=0.005)
    assert "inspections" not in result.policy
    assert len(result.policy["next_inspection"]) == len(result.policy["maintenance"])


@pytest.mark.parametrize("solver", [None, "dp"])
@pytest.mark.parametrize(("periods", "cost"), [(24, 154_864.74), (52, 301_014.71)])
def test_long_horizons(periods, cost, solver):
    result = maintopt.solve(turbine(LONG, periods=periods), solver)
    assert (result.status, result.solver["name"]) == ("optimal", solver or "highs")
    assert result.objective == pytest.approx(cost, abs=0.005)


def test_the_transition_matrix_is_the_printed_one():
    matrix = maintopt.load("wind-turbine").transition_matrix()
    assert matrix[0] == pytest.approx([0.8451, 0.1152, 0.0262, 0.0069, 0.0066], abs=5e-5)
    same = turbine({"machine.rates": None, "machine.transition": matrix.tolist()})
    assert maintopt.solve(same).objective == pytest.approx(81_403, abs=0.5)


def test_the_relaxation_of_flow_is_the_adaptive_schedule():
    model = maintopt.build("wind-turbine", "flow")
    for each in model.inspect.values():
        each.domain, each.bounds = model.gap[1, 2].domain, (0, 1)
    assert bare_optimum(model) == pytest.approx(79_535.07, abs=0.005)
