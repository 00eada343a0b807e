"""How a region's land and industry, and a household's own, bear on moving.

A coefficient is the change in the log of a rate for one unit of an attribute. The defaults are round
assumptions with the signs that Huang et al. observe: industry holds people, and arable land alone does not.
"""

import numpy as np
import pandas as pd

from spatialpop.agents.columns import AGRICULTURE, INDUSTRY, M2_PER_HA, SERVICES
from spatialpop.agents.intrinsics import pick
from spatialpop.compiled import kernel
from spatialpop.study.attributes import attribute, filled

DEFAULTS = {
    "leaving": {"industry_share": -1.0, "agriculture_share": 0.5, "arable_ha": 0.05},
    "attraction": {"industry_share": 1.0, "agriculture_share": -1.5},
}
# Fitted too, from no effect, where a study has flows or history. The last two come from the population.
PREDICTORS = (
    "urban_share",
    "college_share",
    "in_migrant_share",
    "minority_share",
    "density",
    "natural_increase",
)
LOGGED = {"arable_ha": 0.01, "density": 1.0}  # with what is added to keep the log of nothing finite
_STRONGEST = 3.0  # no region's rate is more than e^3 times the mean, or less than e^-3 times

# A household's own chance of leaving, against its neighbours'. All assumptions.
_BY_SECTOR = np.array([1.25, 0.8, 1.0], np.float32)
_WITH_CHILDREN = np.float32(0.6)
_HALF_TIED_M2 = np.float32(0.5 * M2_PER_HA)
_MOST_TIED = np.float32(0.5)


def feature(attributes: pd.DataFrame, name: str, people: np.ndarray) -> np.ndarray:
    """An attribute as it enters the model: itself, or its log. Arable land counts in hectares a resident."""
    values = attribute(attributes, name)
    if name == "arable_ha":
        values = values / np.maximum(people, 1)
    return filled(np.log(values + LOGGED[name]) if name in LOGGED else values, people, 0.0)


def log_effect(effects: dict[str, float], attributes: pd.DataFrame, people: np.ndarray) -> np.ndarray:
    return sum(
        (value * feature(attributes, name, people) for name, value in effects.items()), np.zeros(len(people))
    )


def factor(log: np.ndarray) -> np.ndarray:
    return np.exp(np.clip(log, -_STRONGEST, _STRONGEST))


@kernel
def household_mobility(sector: int, land_m2: int, has_children: bool) -> np.float32:
    """Farming pushes a household out; its own land, a job in industry and children hold it."""
    farming, industry, services = _BY_SECTOR[AGRICULTURE], _BY_SECTOR[INDUSTRY], _BY_SECTOR[SERVICES]
    pushed = pick(sector == AGRICULTURE, farming, pick(sector == INDUSTRY, industry, services))
    tied = np.float32(1) - _MOST_TIED * np.float32(land_m2) / (np.float32(land_m2) + _HALF_TIED_M2)
    return pushed * tied * pick(has_children, _WITH_CHILDREN, np.float32(1))
