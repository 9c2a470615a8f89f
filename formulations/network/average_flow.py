"""The average-flow MILP: one PM option per machine, the flows it can carry, and the contract.

It sees no random shortfalls, so its policy starts the search on the simulator. Flows are held as
shares of what the whole demand calls for, which keeps the model free of the case's units.
"""

import numpy as np
import pyomo.environ as pyo

from ...data.problems.network import flows
from ...data.problems.network.case import MAX_PM_COUNT, MAX_UNITS, NetworkCase
from .contract import add_contract, add_premium, subcontracting_costs
from .options import Option, pm_options

Options = dict[str, list[Option]]

MAX_STOCK_CUTS = 30
TIE_BREAK = 1e-6


def build(case: NetworkCase) -> pyo.ConcreteModel:
    """The model of a case."""
    options = {m: pm_options(each, case.simulation.horizon) for m, each in case.machines.items()}
    model = pyo.ConcreteModel(name="network", doc="Average flows of a network of machines")
    model.scaling_factor = pyo.Suffix(doc="Brings the variables that have units near to 1")
    _sets(model, case, options)
    _parameters(model, case, options)
    _decisions(model, case)
    _flows(model, options)
    _one_option(model, case)
    _balances(model, case)
    _capacities(model, case)
    _stocks(model, case)
    if case.subcontractor:
        add_contract(model, case)
        add_premium(model, case)
    else:
        model.subcontracted_share.setub(0)
    _limits(model, case)
    _costs(model, case)
    _objective(model, case)
    return model


def _sets(model: pyo.ConcreteModel, case: NetworkCase, options: Options) -> None:
    model.machines = pyo.Set(initialize=list(case.machines), doc="The machines")
    model.options_of = pyo.Set(
        model.machines,
        dimen=3,
        initialize={m: [(m, o.count, o.percent) for o in each] for m, each in options.items()},
        doc="One machine's PM options",
    )
    model.pm_options = pyo.Set(
        dimen=3,
        initialize=[o for m in model.machines for o in model.options_of[m]],
        doc="(machine, PM count, PM level as a percentage of its ceiling)",
    )
    model.stop_kinds = pyo.Set(
        initialize=["corrective", "preventive", "replacement"], doc="Kinds of stop"
    )


def _parameters(model: pyo.ConcreteModel, case: NetworkCase, options: Options) -> None:
    table = {(m, o.count, o.percent): o for m, each in options.items() for o in each}
    required = flows.required_rates(case)

    def by_option(attribute: str, doc: str) -> pyo.Param:
        values = {key: getattr(option, attribute) for key, option in table.items()}
        return pyo.Param(model.pm_options, initialize=values, doc=doc)

    model.demand = pyo.Param(
        initialize=flows.demand_rate(case), doc="Units ordered per unit of time"
    )
    model.required = pyo.Param(
        model.machines, initialize=required, doc="Pieces per unit of time that all demand needs"
    )
    model.full_load = pyo.Param(
        model.machines,
        initialize={m: required[m] * v.cycle_time.expectation for m, v in case.machines.items()},
        doc="Share of time spent working at the required rate",
    )
    model.level = by_option("level", "The option's PM level")
    model.spare_counts = by_option("spare_counts", "PM counts between the option and the next")
    model.survival = by_option("reliability", "Least chance of no failure between planned stops")
    model.downtime = by_option("downtime", "Time with a mechanic per unit of working time")
    model.stop_cost = pyo.Param(
        model.stop_kinds,
        model.pm_options,
        initialize={(k, *key): v for key, o in table.items() for k, v in o.costs.items()},
        doc="Cost of the stops of one kind per unit of working time",
    )


def _decisions(model: pyo.ConcreteModel, case: NetworkCase) -> None:
    machines, whole, real = model.machines, pyo.NonNegativeIntegers, pyo.NonNegativeReals
    model.hedging = pyo.Var(
        machines, within=whole, bounds=(0, MAX_UNITS), doc="Stock at which the machine stops"
    )
    model.pm_count = pyo.Var(
        machines, within=whole, bounds=(0, MAX_PM_COUNT), doc="PMs in a service life"
    )
    model.pm_level = pyo.Var(machines, within=real, doc="The most hazard that one PM removes")
    model.reliability = pyo.Var(
        machines, bounds=(0, 1), doc="Least chance of no failure between two planned stops"
    )
    model.choose = pyo.Var(model.pm_options, within=pyo.Binary, doc="1 for the option taken")
    model.extra_count = pyo.Var(machines, within=real, doc="PMs above the option's count")
    model.extra_level = pyo.Var(
        machines, within=real, doc="PM level above the option's, times the mean life"
    )
    for m, machine in case.machines.items():
        model.scaling_factor[model.pm_level[m]] = machine.life.expectation


def _flows(model: pyo.ConcreteModel, options: Options) -> None:
    usable = {(m, o.count, o.percent): o.usable for m, each in options.items() for o in each}
    model.made = pyo.Var(
        model.pm_options,
        bounds=lambda _, *o: (0, int(usable[o])),
        doc="Share of the required rate that is made under the option",
    )
    model.running = pyo.Var(within=pyo.Binary, doc="1 if the plant makes anything")
    model.fill_rate = pyo.Var(bounds=(0, 1), doc="Share of demand served from stock")
    model.subcontracted_share = pyo.Var(bounds=(0, 1), doc="Share of demand subcontracted")
    model.lost_share = pyo.Var(bounds=(0, 1), doc="Share of demand lost")
    model.production = pyo.Expression(
        model.machines,
        rule=lambda _, m: model.required[m] * sum(model.made[o] for o in model.options_of[m]),
        doc="Pieces made per unit of time",
    )
    model.repair_load = pyo.Expression(
        model.machines,
        rule=lambda _, m: (
            model.full_load[m] * sum(model.downtime[o] * model.made[o] for o in model.options_of[m])
        ),
        doc="Share of time that the machine spends with a mechanic",
    )


def _one_option(model: pyo.ConcreteModel, case: NetworkCase) -> None:
    """A PM plan that a user's constraint puts between options is priced as the option below."""

    def chosen(m: str, values: pyo.Param) -> pyo.Expression:
        return sum(values[o] * model.choose[o] for o in model.options_of[m])

    counts = {o: o[1] for o in model.pm_options}
    life = {m: machine.life.expectation for m, machine in case.machines.items()}
    model.one_option = pyo.Constraint(
        model.machines,
        rule=lambda _, m: sum(model.choose[o] for o in model.options_of[m]) == 1,
        doc="Each machine takes one PM option",
    )
    model.count_of_option = pyo.Constraint(
        model.machines,
        rule=lambda _, m: model.pm_count[m] == chosen(m, counts) + model.extra_count[m],
        doc="The PM count is the option's, or above it",
    )
    model.below_next_option = pyo.Constraint(
        model.machines,
        rule=lambda _, m: model.extra_count[m] <= chosen(m, model.spare_counts),
        doc="The PM count is below the next option's",
    )
    model.level_of_option = pyo.Constraint(
        model.machines,
        rule=lambda _, m: (
            life[m] * (model.pm_level[m] - chosen(m, model.level)) == model.extra_level[m]
        ),
        doc="The PM level is the option's, or above it",
    )
    model.reliability_of_option = pyo.Constraint(
        model.machines,
        rule=lambda _, m: model.reliability[m] == chosen(m, model.survival),
        doc="The reliability is the option's, with its early replacements",
    )
    model.made_if_chosen = pyo.Constraint(
        model.pm_options,
        rule=lambda _, *o: model.made[o] <= model.choose[o],
        doc="Pieces are made only under the option taken",
    )


def _balances(model: pyo.ConcreteModel, case: NetworkCase) -> None:
    fed = flows.customers(case)

    def balance(_: pyo.ConcreteModel, m: str) -> pyo.Expression:
        taken = sum(count * model.production[other] for other, count in fed[m].items())
        sold = 0 if fed[m] else model.demand * model.fill_rate
        return (model.production[m] - taken - sold) / model.required[m] == 0

    model.balance = pyo.Constraint(
        model.machines, rule=balance, doc="A machine makes what the others, or the customers, take"
    )
    model.demand_split = pyo.Constraint(
        expr=model.fill_rate + model.subcontracted_share + model.lost_share == 1,
        doc="Each unit ordered is served, subcontracted or lost",
    )


def _capacities(model: pyo.ConcreteModel, case: NetworkCase) -> None:
    model.capacity = pyo.Constraint(
        model.machines,
        rule=lambda _, m: (
            case.machines[m].cycle_time.expectation * model.production[m] + model.repair_load[m]
            <= 1
        ),
        doc="Work and stops fit in the machine's time",
    )
    model.mechanics = pyo.Constraint(
        expr=sum(model.repair_load.values()) <= case.mechanics,
        doc="All stops fit in the mechanics' time",
    )


def _stocks(model: pyo.ConcreteModel, case: NetworkCase) -> None:
    """An order takes at most the final hedging level, and E[min(size, level)] is concave."""
    least, final = flows.least_hedging(case), case.order[0]
    sizes, chances = flows.order_sizes(case.demand.size)
    quantiles = np.searchsorted(np.cumsum(chances)[:-1], np.linspace(0, 0.9999, MAX_STOCK_CUTS))

    def order_fill(_: pyo.ConcreteModel, size: int) -> pyo.Expression:
        small = sizes < size
        whole_orders, cut_short = float(sizes[small] @ chances[small]), float(chances[~small].sum())
        taken = whole_orders + cut_short * model.hedging[final]
        return flows.mean_order(case) * model.fill_rate <= taken

    model.sizes = pyo.Set(
        initialize=sorted({int(size) for size in sizes[quantiles]}), doc="Sizes of orders"
    )
    model.order_fill = pyo.Constraint(
        model.sizes, rule=order_fill, doc="An order takes no more than the final hedging level"
    )
    model.fill_if_running = pyo.Constraint(
        expr=model.fill_rate <= model.running, doc="Only a running plant serves from stock"
    )
    model.room_for_inputs = pyo.Constraint(
        model.machines,
        rule=lambda _, m: model.hedging[m] >= least[m] * model.running,
        doc="In a running plant, a buffer can hold what one piece takes from it",
    )


def _limits(model: pyo.ConcreteModel, case: NetworkCase) -> None:
    if room := case.limits.max_hedging:
        model.max_hedging = pyo.Constraint(
            list(room), rule=lambda _, m: model.hedging[m] <= room[m], doc="limits.max_hedging"
        )
    if most := case.limits.max_pm_count:
        model.max_pm_count = pyo.Constraint(
            list(most), rule=lambda _, m: model.pm_count[m] <= most[m], doc="limits.max_pm_count"
        )


def _costs(model: pyo.ConcreteModel, case: NetworkCase) -> None:
    prices = {m: machine.costs for m, machine in case.machines.items()}
    costs = {
        "production": sum(prices[m].production * model.production[m] for m in model.machines),
        "holding": sum(prices[m].holding * model.hedging[m] for m in model.machines),
        **{
            kind: sum(
                model.full_load[o[0]] * model.stop_cost[kind, o] * model.made[o]
                for o in model.pm_options
            )
            for kind in model.stop_kinds
        },
        "shortage": case.demand.shortage_cost * model.demand * model.lost_share,
        **subcontracting_costs(model, case),
    }
    model.cost = pyo.Expression(list(costs), initialize=costs, doc="Cost per unit of time, by kind")


def _objective(model: pyo.ConcreteModel, case: NetworkCase) -> None:
    making = sum(each.costs.production * model.required[m] for m, each in case.machines.items())
    typical = making or model.demand * case.demand.shortage_cost
    model.off_option = pyo.Expression(
        expr=sum(model.extra_count.values()) + sum(model.extra_level.values()),
        doc="How far the PM plans lie above their options; 0 unless a constraint forces it",
    )
    model.objective = pyo.Objective(
        expr=sum(model.cost.values()) + TIE_BREAK * typical * model.off_option,
        doc="Cost per unit of time",
    )
