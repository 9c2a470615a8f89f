"""What is refused, and what gets a warning."""

import pytest

import maintopt
from support.networks import exponential, one_machine, quick


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"machines.A.inputs": {"D": 1}}, r"inputs: .*cycle: .*D -> A"),
        ({"machines.B.inputs": {"B": 1}}, r"machines.B.inputs: .*cycle: B -> B"),
        ({"machines.B.inputs": {"a": 1}}, r"machines.B.inputs: unknown machine 'a'.*'A'"),
        ({"machines.B.inputs": {"A": 0}}, r"machines.B.inputs.A: must be"),
        ({"machines.D.inputs": {"B": 1}}, r"machines: D and C|machines: C and D feed no other"),
        ({"machines": {}}, r"machines: must have at least 1"),
        ({"subcontractor.min_supplier_margin": 1501}, r"min_supplier_margin.*min_manufacturer"),
        ({"machines.A.cycle_time": 0}, r"machines.A.cycle_time: must have a mean above 0"),
        ({"machines.A.life": 30}, r"machines.A.life: must be a continuous law"),
        ({"demand.interval": 0}, r"demand.interval: must have a mean above 0"),
        ({"demand.size": 2.5}, r"demand.size: must be whole units; got 2.5"),
        ({"demand.size": 0}, r"demand.size: the largest order"),
        ({"demand.size": exponential(1e6)}, r"demand.size: the largest order"),
        ({"mechanics": 0}, r"mechanics: must be"),
        ({"simulation.warm_up": 15840}, r"simulation.warm_up: must be below horizon"),
        ({"policy.hedging.D": None}, r"policy.hedging.D: is missing"),
        ({"policy.hedging.E": 1}, r"policy.hedging: unknown machine 'E'"),
        ({"policy.pm_level": None}, r"policy.pm_level.A: is missing"),
        ({"policy.pm_count.A": 10**6}, r"policy.pm_count.A: must be"),
        ({"policy.revenue_share": None}, r"policy.revenue_share: is missing"),
        ({"limits.max_hedging": {"Z": 1}}, r"limits.max_hedging: unknown machine 'Z'"),
        (
            {"objective": "cost-per-profit", "demand.price": 0, "subcontractor": None},
            r"demand.price: must be above 0",
        ),
    ],
)
def test_bad_input_is_refused_by_name(changes, words):
    with pytest.raises(maintopt.InputError, match=words):
        maintopt.load("four-machines", changes)


@pytest.mark.parametrize("name", ["", " ", "a\nb", "\x1b[31m", "x" * 101])
def test_a_name_that_cannot_be_shown_is_refused(name):
    data = one_machine()
    data["machines"] = {name: data["machines"]["M"]}
    with pytest.raises(maintopt.InputError, match="machines: a name must be"):
        maintopt.load(data)


@pytest.mark.parametrize("verb", [maintopt.evaluate, maintopt.solve])
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"simulation__horizon": 1e15}, "simulation.horizon: one run would take"),
        ({"demand__interval": 1e-9}, "mostly orders"),
        ({"simulation__horizon": 1e8, "simulation__replications": 1000}, "runs would take"),
        ({"machines__A__service_life": 1e-9, "machines__A__pm_time": 0}, "mostly PMs"),
        (
            {
                "machines__A__life": exponential(1e-12),
                "machines__A__repair_time": 0,
                "machines__A__required_reliability": 0,
            },
            "mostly failures of A",
        ),
    ],
)
def test_an_absurd_number_of_events_is_refused(verb, changes, words):
    with pytest.raises(maintopt.InputError, match=words):
        verb(quick(machines__A__replacement_time=0, **changes))


def test_a_law_that_is_nearly_always_zero_does_not_hang():
    case = quick(demand__interval={"law": "gamma", "shape": 1e-15, "scale": 8e15})
    with pytest.raises(maintopt.InputError, match="nearly always 0"):
        maintopt.simulate(case, runs=2)


def test_cost_per_profit_without_earnings_is_refused():
    case = maintopt.load(one_machine(0), {"objective": "cost-per-profit"})
    with pytest.raises(maintopt.InputError, match="cost-per-profit has no value"):
        maintopt.evaluate(case)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"machines__A__cycle_time": 0.3}, "A is too slow for those it feeds (B, C, D): net of"),
        ({"machines__A__cycle_time": 0.15}, "A is too slow for those it feeds (B, C, D) at full"),
        ({"machines__D__cycle_time": 1}, "D is too slow for the customers"),
        ({f"machines__{m}__pm_time": 7 for m in "ABCD"}, "but mechanics is 1"),
        ({"machines__D__inputs__B": 31}, "hedging level of B is 30"),
        ({"policy__pm_count__B": 3}, "A new machine B"),
        ({"limits__max_hedging": {"C": 5}}, "breaks limits.max_hedging: C has 20"),
        ({"limits__max_pm_count": {"C": 5}}, "breaks limits.max_pm_count: C has 88"),
        ({"policy__wholesale_price": 0}, "breaks subcontractor.min_supplier_margin"),
        ({"policy__wholesale_price": 1300}, "breaks subcontractor.min_manufacturer_margin"),
    ],
)
def test_a_doubtful_plant_gets_a_warning(changes, words):
    assert any(words in each for each in maintopt.simulate(quick(**changes), runs=2).warnings)


def test_the_shorter_path_to_the_customer_comes_first_and_then_the_file():
    assert quick().order == ["D", "B", "C", "A"]
    assert quick(machines__C__inputs={"A": 1, "B": 1}).order == ["D", "C", "B", "A"]
