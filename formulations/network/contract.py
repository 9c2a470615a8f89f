"""The revenue-sharing contract in the average-flow MILP."""

import pyomo.environ as pyo

from ...data.problems.network import flows
from ...data.problems.network.case import NetworkCase

VOLUME_BANDS = 20


def add_contract(model: pyo.ConcreteModel, case: NetworkCase) -> None:
    price, other = case.demand.price, case.subcontractor
    assert other is not None
    model.wholesale_price = pyo.Var(
        within=pyo.NonNegativeReals, doc="Paid to the subcontractor for a unit"
    )
    model.revenue_share = pyo.Var(bounds=(0, 1), doc="Share of the price the manufacturer keeps")
    model.payment = pyo.Expression(
        expr=model.wholesale_price + (1 - model.revenue_share) * price,
        doc="What a subcontracted unit costs the manufacturer",
    )
    model.supplier_margin = pyo.Constraint(
        expr=model.payment - other.unit_cost >= other.min_supplier_margin,
        doc="The subcontractor earns its least margin",
    )
    model.manufacturer_margin = pyo.Constraint(
        expr=price - model.payment >= other.min_manufacturer_margin,
        doc="The manufacturer earns its least margin",
    )
    model.scaling_factor[model.wholesale_price] = 1 / (price or 1)


def add_premium(model: pyo.ConcreteModel, case: NetworkCase) -> None:
    """Payment times volume is bilinear, but the least payment is best at any volume.

    Only a user's edit moves the payment from there. That premium is charged on the middle of the
    band that the volume lies in.
    """
    assert case.subcontractor is not None
    unit, least = case.demand.price or 1, case.subcontractor.least_payment
    model.bands = pyo.RangeSet(VOLUME_BANDS, doc="Equal bands of the subcontracted share")
    model.in_band = pyo.Var(model.bands, within=pyo.Binary, doc="1 for the band of the volume")
    model.premium = pyo.Var(
        model.bands, bounds=(-1, 10), doc="Payment above the least, as a share of the price"
    )
    model.one_band = pyo.Constraint(expr=sum(model.in_band.values()) == 1, doc="One band holds")
    band = sum(b * model.in_band[b] for b in model.bands)
    model.band_of_volume = pyo.Constraint(
        expr=(0, band - VOLUME_BANDS * model.subcontracted_share, 1),
        doc="The subcontracted share lies in its band",
    )
    model.premium_of_payment = pyo.Constraint(
        expr=unit * sum(model.premium.values()) == model.payment - least,
        doc="The premium is the payment above the least",
    )
    model.premium_in_band = pyo.Constraint(
        model.bands,
        rule=lambda _, b: model.premium[b] <= 10 * model.in_band[b],
        doc="A premium falls in the volume's band",
    )
    model.discount_in_band = pyo.Constraint(
        model.bands,
        rule=lambda _, b: model.premium[b] >= -model.in_band[b],
        doc="So does a discount",
    )


def subcontracting_costs(model: pyo.ConcreteModel, case: NetworkCase) -> dict[str, pyo.Expression]:
    """What the orders, and the units in them, cost per unit of time."""
    other = case.subcontractor
    if other is None:
        return {"orders": 0, "subcontracting": 0}
    volume = model.demand * model.subcontracted_share
    premium = sum((b - 0.5) / VOLUME_BANDS * model.premium[b] for b in model.bands)
    return {
        "orders": other.order_cost / flows.mean_order(case) * volume,
        "subcontracting": other.least_payment * volume + case.demand.price * model.demand * premium,
    }
