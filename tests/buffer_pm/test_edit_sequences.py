"""Random sequences of edits, each against the same change to the case."""

import pyomo.environ as pyo
import pytest

import maintopt
from support import edits
from support.buffer_pm import NO_PENALTY, random_case


def case(rng):
    drawn = random_case(rng.randint(1, 8), rng.randrange(10**6))
    changes = {"limits.max_buffer": 1e3} | (NO_PENALTY if rng.random() < 0.2 else {})
    return maintopt.load(drawn, changes)


def price(model, rng):
    kind = rng.choice(list(model.KINDS))
    parameter = model.inputs.component(f"costs_{kind}")
    parameter.set_value((parameter.value or 20) * rng.choice([0.2, 0.6, 2, 8]))
    return {f"costs.{kind}": parameter.value}


def replace_floor(model, floor, row=None):
    """Let `floor` be the only one, as the model's own limit or as a row of the user's."""
    model.del_component("my_floor")
    model.inputs.limits_min_availability = 0 if row is not None else floor
    model.min_availability.activate()
    if row is not None:
        model.my_floor = pyo.Constraint(expr=row)
    return {"limits.min_availability": floor}


def near_availability(model, rng):
    return min(pyo.value(model.availability) + rng.choice([-0.05, 0.002, 0.01, 0.03]), 0.999)


def floor_as_an_input(model, rng):
    return replace_floor(model, near_availability(model, rng))


def floor_as_a_row(model, rng):
    floor = near_availability(model, rng)
    rows = [model.availability >= floor, model.run_time >= floor * model.cycle_time]
    return replace_floor(model, floor, rng.choice(rows))


def no_floor(model, rng):
    model.del_component("my_floor")
    model.min_availability.deactivate()
    return {"limits.min_availability": 0}


def limit_the_buffer(model, rng):
    most = (model.buffer.value + 0.5) * rng.choice([0.3, 0.7, 2])
    for name in ("my_space", "spare"):
        model.del_component(name)
    model.buffer.setub(1e3)
    model.inputs.limits_max_buffer = 1e3
    way = rng.randrange(4)
    if way == 0:
        model.inputs.limits_max_buffer = most
    elif way == 1:
        model.buffer.setub(most)
    elif way == 2:
        model.my_space = pyo.Constraint(expr=model.buffer**2 <= most**2)
    else:
        model.spare = pyo.Var(within=pyo.NonNegativeReals)
        model.my_space = pyo.Constraint(expr=model.buffer + model.spare == most)
    return {"limits.max_buffer": most}


def declare_the_objective_again(model, rng):
    model.objective.deactivate()
    model.del_component("mine")
    if rng.random() < 0.5:
        model.mine = pyo.Objective(expr=sum(model.cost.values()))
    else:
        model.mine = pyo.Objective(expr=-sum(model.cost.values()), sense=pyo.maximize)
    return {}


EDITS = [
    *(price, price, floor_as_an_input, floor_as_a_row, no_floor),
    *(limit_the_buffer, limit_the_buffer, declare_the_objective_again),
]
SUBJECT = edits.Nonlinear(case, EDITS, tolerance=0.005)


def test_a_few_sequences():
    edits.run(SUBJECT, (1, 2, 4))


def test_a_slack_variable_with_no_value_does_not_push_ipopt_into_a_worse_basin():
    model = maintopt.build(random_case(4, 478661))
    model.spare = pyo.Var(within=pyo.NonNegativeReals)
    model.space = pyo.Constraint(expr=model.buffer + model.spare == 8.253)
    result = maintopt.solve(model)
    assert result.objective == pytest.approx(6.8191, rel=1e-4)  # Enumeration gives 6.8179.
    assert model.spare.value == pytest.approx(8.253 - result.policy["buffer"], rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, 100, 20))
def test_many_sequences(first):
    edits.run(SUBJECT, range(first, first + 20))
