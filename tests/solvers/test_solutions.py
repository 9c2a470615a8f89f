"""Solution files, as the solvers themselves write them for our exports."""

import subprocess
from pathlib import Path

import highspy
import pyomo.environ as pyo
import pytest

import maintopt
from maintopt.solvers.backends import cbc
from maintopt.solvers.solutions import read_solution
from support.solvers import each, solve_file

STORED = Path(__file__).parent / "ipopt_solutions"
WRITERS = ("highs", "scip", "cbc", "gurobi", "cplex")
NAMES = ["Pump A/1", "Pump A-1", "پمپ"]
BEST = [0, 1, 1, 1 / 3, 2]


def plant(names=NAMES):
    """Its variables hold values that are no solution."""
    m = pyo.ConcreteModel()
    m.buy = pyo.Var(names, within=pyo.Binary, initialize=1)
    m.end = pyo.Var(bounds=(0, 9), initialize=7)
    m.crews = pyo.Var(initialize=2)
    m.crews.fix()
    m.two = pyo.Constraint(expr=sum(m.buy.values()) == m.crews)
    m.third = pyo.Constraint(expr=3 * m.end >= m.buy[names[1]])
    cost = 9 * m.buy[names[0]] + m.end + 5
    m.objective = pyo.Objective(expr=cost)
    m.scaling_factor = pyo.Suffix()
    m.scaling_factor[m.end] = 1000
    return m


def values(model):
    return [each.value for each in model.component_data_objects(pyo.Var)]


def solved(solver, model, path):
    solve_file(solver, maintopt.export(model, path)[0], solution := path.with_suffix(".sol"))
    return solution


@each(*WRITERS)
@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_a_solution_is_read(solver, suffix, tmp_path):
    read_solution(model := plant(), solved(solver, plant(), tmp_path / f"plant.{suffix}"))
    assert values(model) == pytest.approx(BEST, abs=1e-8)


def test_highs_sparse_style_and_cbc_with_rows(tmp_path):
    [path], solution = maintopt.export(plant(), tmp_path / "plant.lp"), tmp_path / "plant.sol"
    highs = highspy.Highs()
    highs.readModel(str(path))
    highs.run()
    highs.writeSolution(str(solution), 4)
    read_solution(model := plant(), solution)
    assert values(model) == pytest.approx(BEST)
    command = [cbc._program(), path, "-solve", "-printingOptions", "all", "-solution", solution]
    subprocess.check_output(command)
    read_solution(model := plant(), solution)
    assert values(model) == pytest.approx(BEST)


def test_scips_solution_of_a_scaled_nl_file(tmp_path):
    model = plant()
    model.objective.expr += model.end**2
    read_solution(model, solved("scip", model, tmp_path / "plant.nl"))
    assert values(model) == pytest.approx(BEST)


@pytest.mark.parametrize("suffix", ["nl", "lp", "mps"])
@pytest.mark.parametrize(("price", "factor"), [(2, 1000), (2, 0.001), (0, 1000)])
def test_scips_names_do_not_tell_whether_scalar_variables_were_scaled(
    price, factor, suffix, tmp_path
):
    m = pyo.ConcreteModel()
    m.stock, m.crews = pyo.Var(bounds=(0, 9)), pyo.Var(within=pyo.NonNegativeIntegers)
    m.cover = pyo.Constraint(expr=m.stock + m.crews >= 3.5)
    m.room = pyo.Constraint(expr=m.stock <= 1.5)
    m.profit = pyo.Objective(expr=-price * m.stock - 3 * m.crews, sense=pyo.maximize)
    m.scaling_factor = pyo.Suffix()
    m.scaling_factor[m.stock] = factor
    result = maintopt.load_solution(m, solved("scip", m, tmp_path / f"plant.{suffix}"))
    assert result.policy == pytest.approx({"stock": 1.5, "crews": 2})


def test_an_ampl_solvers_solution_of_a_scaled_nl_file():
    # `ipopt plant.nl -AMPL` wrote both files, the second with end ≤ 0.1 and no Pump A/1.
    read_solution(model := plant(), STORED / "optimal.sol")
    assert values(model) == pytest.approx(BEST)
    with pytest.raises(maintopt.InputError, match=r"another model, of 4 variables.*has 3"):
        read_solution(plant(NAMES[:2]), STORED / "optimal.sol")
    with pytest.raises(maintopt.InputError, match=r"holds no solution.*locally infeasible"):
        read_solution(model, STORED / "infeasible.sol")


@each(*WRITERS)
def test_another_models_solution_is_refused(solver, tmp_path):
    solution = solved(solver, plant(["a", "b", "c"]), tmp_path / "plant.lp")
    model = plant(["a", "b"])
    with pytest.raises(maintopt.InputError, match=r"plant.sol: .* no variable 'buy\(c\)'"):
        read_solution(model, solution)
    assert values(model) == [1, 1, 7, 2]
    if solver not in ("scip", "cbc"):  # These leave out zeros, so nothing is ever missing.
        with pytest.raises(maintopt.InputError, match=r"no value for buy\[d\]"):
            read_solution(plant(list("abcd")), solution)
    model = plant(list("abc"))
    model.crews.fix(3)
    with pytest.raises(maintopt.InputError, match="crews is 2 in it, but is fixed at 3"):
        read_solution(model, solution)


@each("highs", "cbc")
def test_a_file_that_says_infeasible_is_refused(solver, tmp_path):
    model = plant()
    model.crews.fix(5)
    with pytest.raises(maintopt.InputError, match=r"holds no solution.*nfeasible"):
        read_solution(model, solved(solver, model, tmp_path / "plant.mps"))
    assert values(model) == [1, 1, 1, 7, 5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not a solution file"),
        ("Dear colleague, here it is", "begins with 'Dear colleague"),
        ("crews nan", "'crews' is 'nan', which is no finite number"),
        ("crews 2\ncrews 2", "two values for 'crews'"),
        ("solution status: infeasible\nno solution available", "holds no solution"),
        ("ok\n\nOptions\n3\n1\n1\n0\n2\n0\n4\n4\n1\n", "ends before the value of"),
        ("ok\n\nOptions\n3\n1", "cannot be read"),
    ],
)
def test_a_broken_file_is_refused(text, message, tmp_path):
    (path := tmp_path / "plant.sol").write_text(text)
    with pytest.raises(maintopt.InputError, match=message):
        read_solution(plant(), path)
