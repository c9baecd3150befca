"""The model can only start from a year that obeys its rules. Where the sample does not, the rule gives way."""

import numpy as np

from kram.arrays import Array, pool_sum, ratio, shares
from kram.calibration.steady_state import base_ration, observe, total
from kram.inputs.scenario import Change
from kram.inputs.schema import FARM, PARAMETERS, TABLES
from kram.methods.farm_accounts.draft import Draft
from kram.methods.farm_accounts.norms import ORGANIC, Norms
from kram.submodels.farming.fertilising import NITROGEN

# The share of the manure within its reach that an organic group may count on.
_WITHIN_REACH = 0.98


def ease_land_rules(draft: Draft, new: Norms) -> None:
    """These are the law, so they are back in the first projected year."""
    layout = new.layout
    area = new.by_group("base_level")[:, layout.crops]
    cropping = shares(area, np.nan)
    room = cropping @ (new["catch_crop_suited"] * (1 - new["green_cover"]))
    needed = cropping @ new["catch_crop_need"]
    (crop,) = draft.positions("crops", "crop")
    for parameter, observed in {
        "set_aside_share": (cropping @ new["fallow"] + new["catch_crop_fallow"] * room)[:, None],
        "catch_crop_share": np.maximum(room - needed, 0.0)[:, None],
        "catch_crop_need": ratio(room, needed, np.nan)[:, None] * new["catch_crop_need"][crop],
        "ecological_share": (cropping @ new["ecological"])[:, None],
        "max_rotation_share": cropping @ layout.matrix(layout.crop_family, "family"),
    }.items():
        _ease(draft, parameter, observed, for_good=False)


def ease_ration_limits(draft: Draft, new: Norms) -> None:
    layout, limits = new.layout, draft.tables["ration_limits"]
    kept = new.by_group("base_level")[:, layout.animals] > 0
    dry = base_ration(new.inputs) * new["dry_matter"]
    matter = np.where(kept, dry.sum(axis=-1), np.nan)
    fibre = ratio(dry @ new["fibre"], matter, np.nan)
    # A variant without a row is under its parent's.
    animals, listed = np.array(layout.names["animal"]), limits["animal"].to_numpy(str)
    parents = np.array(layout.names["activity"])[layout.parent[layout.animals]]
    under = np.equal.outer(np.where(np.isin(animals, listed), animals, parents), listed)
    for parameter, observed in {"min_dry_matter": matter, "max_dry_matter": matter, "min_fibre": fibre}.items():
        by_row = np.where(under, observed[..., None], np.nan)
        _ease(draft, parameter, by_row.reshape(observed.size, listed.size), for_good=True)


def mark_organic(draft: Draft) -> None:
    organic = (draft.survey.kinds["system"] == ORGANIC).to_numpy()
    draft.derive("organic", organic.astype(np.float64), "The farms' system")


def fit_organic_groups(draft: Draft, new: Norms) -> None:
    """They have their region's rations, so their feed may be less home-grown than on the farms."""
    organic, base = new.by_group("organic") > 0, observe(new.inputs)
    if not organic.any():
        return
    eaten = np.einsum("fa,fap->fp", base.level[:, new.layout.animals], base_ration(new.inputs))
    grown = np.minimum(eaten, total(base, base.output) * new["feed_energy"]) @ new.layout.held
    _ease(draft, "organic_home_feed", ratio(grown, eaten.sum(axis=1), np.nan)[organic, None], for_good=True)

    layout, rows = new.layout, draft.tables["base_year"]
    factor = np.ones(base.level.shape)
    factor[organic, layout.crops] = _doses_that_manure_allows(new)[organic]
    group, activity = draft.positions("base_year", "farm", "activity")
    cut = (factor[group, activity] < 1) & (rows["base_intensity"] > 0).to_numpy()
    if cut.any():
        doses = rows["base_intensity"].to_numpy() * factor[group, activity]
        lost = (rows["base_intensity"] - doses) @ rows["base_level"]
        rows["base_intensity"] = doses
        draft.remark("base_intensity", "; in organic groups no more than manure can give")
        crops, groups = rows["activity"][cut].unique(), len(rows[list(FARM)][cut].drop_duplicates())
        what = f"Cut by {lost:,.0f} kg N in {groups} of the organic groups, where manure cannot give it."
        draft.adjustments.append(("base_intensity", " ".join(crops), what))


def _doses_that_manure_allows(new: Norms) -> Array:
    """By group and crop, the share of its dose that the region's mix of manures can give within the harmony limit."""
    layout, base, region = new.layout, observe(new.inputs), new.layout.farm_position("region")
    area, member = base.level[:, layout.crops], layout.matrix(layout.crop_group, "fertiliser_group")
    made = np.einsum("fa,fam->fm", base.level[:, layout.animals], base.manure) * new["manure_nitrogen"]
    utilised = shares(pool_sum(made, region)) @ new["nitrogen_utilisation"].max(axis=1, initial=0.0)
    left = new.left_in_soil(base.level, new.by_group("base_yield"))[:, [NITROGEN]] * base.group_share
    need = (area * new.by_group("base_intensity")[:, layout.crops]) @ member
    wanted = ratio(np.maximum(need - left, 0.0), utilised).sum(axis=1) * new.by_group("organic")
    room = new.by_group("harmony_limit") * (area @ member @ layout.listed("spreading").any(axis=(0, 1)))
    in_region = ratio(pool_sum(made.sum(axis=1), region), pool_sum(wanted, region), np.inf)
    share = np.minimum(ratio(room, wanted, np.inf), in_region)
    return np.asarray(np.minimum(_WITHIN_REACH * share, 1.0)[:, None] * ((utilised > 0) @ member.T))


def _ease(draft: Draft, parameter: str, observed: Array, for_good: bool) -> None:
    """`observed` is by group and row of the parameter's table, and NaN where the rule does not apply."""
    table, sign = TABLES[PARAMETERS[parameter].table], -1 if parameter.startswith("max_") else 1
    rows = draft.tables[table.name]
    for row, rule in enumerate(rows[parameter].tolist()):
        breaking = observed[:, row][sign * observed[:, row] < sign * rule]
        # A most of zero is no limit.
        if not breaking.size or rule == 0:
            continue
        eased = min(abs(float(np.floor((sign * breaking).min() * 1e4))) / 1e4, PARAMETERS[parameter].most)
        labels = [rows[key][row] for key in table.keys]
        draft.derive(parameter, eased, "What every group obeys in the base year", np.arange(len(rows)) == row)
        what = f"Eased from {rule:g} to {eased:g}, as {breaking.size} of the groups miss it."
        if not for_good:
            source = "The rule in the norms, which not every group obeys in the base year"
            draft.changes.insert(0, Change(parameter=parameter, labels=labels, value=rule, source=source))
            what += " It is back after the base year."
        draft.adjustments.append((parameter, " ".join(labels), what))
