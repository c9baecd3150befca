"""Make the weighted sample a year that the model can start from. Areas, herds and yields stay as they are."""

import numpy as np

from kram.arrays import pool_sum, ratio, shares
from kram.calibration.steady_state import observe, total
from kram.inputs.schema import PARAMETERS
from kram.methods.farm_accounts import rules
from kram.methods.farm_accounts.draft import Draft, close_outlets
from kram.methods.farm_accounts.norms import Norms

# The most that a need is changed to clear a market, as a share of it.
_MOST_RESCALED = 0.25
# As a share of the market's turnover.
_CLEARED = 1e-7


def reconcile(draft: Draft) -> None:
    rules.mark_organic(draft)
    # No step changes what a later one reads.
    new = Norms(draft.data)
    for step in (rules.ease_land_rules, rules.ease_ration_limits, rules.fit_organic_groups, _clear_markets):
        step(draft, new)


def _clear_markets(draft: Draft, new: Norms) -> None:
    """A sample never makes just the young stock that it uses. The fixed needs give way, or else the market opens."""
    old, products = draft.survey.norms, draft.tables["products"]
    layout, base = new.layout, observe(new.inputs)
    surplus, turnover = total(base, base.surplus), total(base, base.output + base.use)
    needed = base.level @ new["input_need"]
    needed += (base.level[:, layout.animals] * new["replacement_rate"]) @ layout.matrix(layout.replacement, "product")
    needed *= 1 + new["stored_share"] * new["storage_loss"] / (1 - new["storage_loss"])

    before = observe(old.inputs)
    share = np.minimum(ratio(old["contracted_sales"], total(before, before.surplus).sum(axis=0)), 1.0)
    contracted = share * np.maximum(surplus.sum(axis=0), 0.0)
    method = "The same share of what farms have to spare as in the norms"
    draft.derive("contracted_sales", contracted, method, old["contracted_sales"] > 0)

    delivered = new.by_group("outlet_share").sum(axis=1) * total(base, base.output)  # farm, product
    for product, (name, market) in enumerate(zip(layout.names["product"], layout.markets, strict=True)):
        pool = layout.farm_position("region") * layout.regional[product]
        left = pool_sum(surplus[:, product] - delivered[:, product] - contracted[product] * shares(base.land), pool)
        wrong = {"internal": np.abs(left), "export": -left, "import": left}.get(market, 0.0)
        if not (wrong > _CLEARED * pool_sum(turnover[:, product], pool)).any():
            continue
        change = float(ratio(left[0], needed[:, product].sum(), np.inf))
        if pool.any() or abs(change) > _MOST_RESCALED:
            products.loc[product, "market"], products.loc[product, "contracted_sales"] = "open", 0.0
            draft.adjustments.append(("market", name, f"Opened, as the sample does not clear an {market} market."))
            close_outlets(draft, name)
            continue
        for parameter, column in (("input_need", "product"), ("replacement_rate", "replacement")):
            rows = draft.tables[PARAMETERS[parameter].table]
            if (uses := (rows[column] == name).to_numpy()).any():
                need = np.minimum(rows[parameter].to_numpy() * (1 + change), PARAMETERS[parameter].most)
                draft.derive(parameter, need, f"{1 + change:.4f} x the norm, at which {name} balance", uses)
                draft.adjustments.append((parameter, name, f"Changed by {change:+.1%}, to clear its {market} market."))
