"""The Model: a study with every default taken and every table turned into arrays."""

import math
from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from spatialpop.agents.draws import Draws
from spatialpop.arithmetic import apportion, safe_ratio
from spatialpop.calibration.fit import KINDS, Calibration
from spatialpop.calibration.steering import Steering
from spatialpop.demography.base import base_population
from spatialpop.demography.national import known_country, life_settings, national_population
from spatialpop.demography.vital import VitalRates, Vitals
from spatialpop.inputs.land import arable_ha
from spatialpop.migration import effects
from spatialpop.migration.destinations import Destinations
from spatialpop.migration.expectation import Expectation
from spatialpop.migration.rates import MigrationRates
from spatialpop.model.conditions import BirthLimits, Conditions
from spatialpop.model.controls import Controls
from spatialpop.model.scenario import ChangesInForce, warn_of_idle_changes
from spatialpop.notes import listing
from spatialpop.study import Study
from spatialpop.study.attributes import attribute
from spatialpop.study.settings import Change
from spatialpop.synthesis import roster
from spatialpop.synthesis.makeup import region_makeup, sector_shares
from spatialpop.synthesis.population import Synthesiser

MOST_AGENTS = 10_000_000  # where the study sets no sample
_FEW_AGENTS = 50
_WHOLE_COUNTRY = 0.9  # of the UN's figure


class Model:
    def __init__(self, study: Study) -> None:
        self.study, self.geography, self.years = study, study._geography, study._years
        self.notes = notes = deepcopy(study._notes)
        self.country = known_country(study.country, study._source, notes)
        self.life = life_settings(study.life, self.country, notes)
        nation = national_population(self.country, self.years[0])

        self.roster = None if study.roster is None else roster.in_order(study.roster, self.geography.ids)
        self.base = self._base(nation)  # people [region, sex, age]
        self.people = self.base.sum(axis=(1, 2))
        self.weight = self._weight()  # people an agent
        self.remainder = self.people % self.weight  # too few for one more agent: carried along unchanged

        self.attributes = self._attributes()
        self.makeup = region_makeup(self.attributes, self.base, notes)
        self.vitals = Vitals(study, self.country, notes)
        self.whole_country = self.people.sum() >= _WHOLE_COUNTRY * nation.sum()
        self.vitals.adapt(study, self.base, self.makeup.urban_share, self.whole_country, notes)
        self._derive_attributes()
        self.calibration = Calibration(
            study, self.base, self.attributes, self.vital_rates, nation, self.whole_country, notes
        )
        self.coefficients = {kind: self.calibration.values(kind) for kind in KINDS}
        trend = self.calibration.trend
        self._steering = None if trend is None else Steering(self.calibration.rates, trend)

        self.controls = None
        if study.controls is not None:
            self.controls = Controls(study.controls, self.geography, self.years[0], self.people, notes)
        no_change = ChangesInForce((), self.years[0], self.geography)
        self.synthesiser = Synthesiser(self.makeup, self.life, self._retirement_age(no_change), self.weight)
        effective = {name for values in self.coefficients.values() for name, value in values.items() if value}
        warn_of_idle_changes(study, effective, self.makeup.arable_ha, notes)

    def agents(self, regions: range, draws: Draws) -> np.ndarray:
        """A systematic sample [region, sex, age] of these regions' people."""
        base = self.base[regions.start : regions.stop]
        if self.weight == 1:
            return base
        cells = base.reshape(len(base), -1)
        return apportion(cells.sum(axis=1) // self.weight, cells, draws.each()[:, None]).reshape(base.shape)

    def urban_share(self, year: int) -> np.ndarray:
        return expit(logit(self.makeup.urban_share) + self.life.urbanisation * (year - self.years[0]))

    def vital_rates(self, year: int, scenario: Sequence[Change] = ()) -> VitalRates:
        changes = ChangesInForce(scenario, year, self.geography)
        return self.vitals.year(
            year, self.urban_share(year), changes.setting("fertility"), changes.setting("mortality")
        )

    def solve_migration(self) -> None:
        """Bend every year's flows to the trend, if that is still to do. After this the model is only read."""
        if self._steering is not None and not self._steering.solved:
            self._steering.solve(self.base, map(self.vital_rates, self.years[1:]))

    def migration_rates(self, year: int, scenario: Sequence[Change] = ()) -> MigrationRates:
        rates = self.calibration.rates
        if self._steering is not None and year > self.years[0]:
            self.solve_migration()
            rates = self._steering.rates(year - self.years[0])
        changes = ChangesInForce(scenario, year, self.geography)
        if not changes:
            return rates
        no_change = ChangesInForce((), year, self.geography)
        changed, unchanged = (
            one.attributes(self.attributes, self.people, self.makeup.sector_shares)
            for one in (changes, no_change)
        )
        push, pull = (
            effects.factor(
                effects.log_effect(values, changed, self.people)
                - effects.log_effect(values, unchanged, self.people)
            )
            for values in self.coefficients.values()
        )
        return rates.scaled(push * changes.setting("migration"), pull, changes.setting("immigration"))

    def conditions(self, year: int, scenario: Sequence[Change] = ()) -> Conditions:
        changes, makeup = ChangesInForce(scenario, year, self.geography), self.makeup
        migration = self.migration_rates(year, scenario)
        limits = BirthLimits.in_force(self.life.policy, year, len(self.geography))
        return Conditions(
            year=year,
            vital=self.vital_rates(year, scenario),
            fertility_differentials=self.vitals.fertility_differentials(year),
            mortality_differentials=self.vitals.mortality_differentials(year),
            migration=migration,
            destinations=Destinations.of(migration),
            life=self.life,
            birth_limits=replace(limits, children=changes.setting("children", limits.children)),
            retirement_age=self._retirement_age(changes),
            urban_share=self.urban_share(year),
            collective_share=safe_ratio(makeup.collective_population, self.people),
            sector_shares=sector_shares(*changes.sectors(makeup.sector_shares)),
            arable_factor=safe_ratio(
                changes.attribute("arable_ha", makeup.arable_ha), makeup.arable_ha, empty=1.0
            ),
        )

    def expectation(self, scenario: Sequence[Change] = ()) -> Iterator[np.ndarray]:
        """What the agents do on average: people [region, sex, age] at the start, and then in each year."""
        stocks = Expectation(self.base)
        yield stocks.residents
        for year in self.years[1:]:
            yield stocks.advance(self.vital_rates(year, scenario), self.migration_rates(year, scenario))

    def _base(self, nation: np.ndarray) -> np.ndarray:
        if self.roster is not None:
            return roster.roster_counts(self.roster, len(self.geography))
        male_share = attribute(self.study._attributes, "male_share")
        return base_population(self.study._start_rows, self.geography.ids, nation, male_share, self.notes)

    def _weight(self) -> int:
        sample = self.study.sample
        if sample is None:
            weight = 1 if self.roster is not None else max(math.ceil(self.people.sum() / MOST_AGENTS), 1)
            self.notes.default(
                "study.sample", f"one agent for {weight}, to stay within {MOST_AGENTS:,} agents"
            )
        else:
            weight = round(1 / sample)
            if not math.isclose(weight * sample, 1, rel_tol=0.001):
                self.notes.warn(
                    f"An agent stands for a whole number of people: sample {sample:g} is taken as 1/{weight}."
                )
        few = (self.people > 0) & (self.people < _FEW_AGENTS * weight) & (weight > 1)
        if few.any():
            self.notes.warn(
                f"Fewer than {_FEW_AGENTS} agents stand for {listing(self.geography.ids[few])}, "
                "so figures there are coarse. Raise sample to refine them."
            )
        return weight

    def _attributes(self) -> pd.DataFrame:
        attributes, land = self.study._attributes.copy(), self.study.land
        if land.cropland is not None:
            measured = arable_ha(land, self.geography, self.notes)
            given = attribute(attributes, "arable_ha")
            if np.isfinite(given).any():
                self.notes.warn(
                    f"Where arable_ha is given it stands, and {land.cropland} fills only the blanks."
                )
            attributes["arable_ha"] = np.where(np.isfinite(given), given, measured)
        if self.roster is not None:
            homes = roster.listed_households(self.roster)
            attributes["households"] = np.bincount(homes["region"], minlength=len(attributes))
            if "land_ha" in homes:
                listed = np.bincount(homes["region"], homes["land_ha"].fillna(0), len(attributes))
                attributes["arable_ha"] = np.fmax(attribute(attributes, "arable_ha"), listed)
        return attributes

    def _derive_attributes(self) -> None:
        """Add what the migration model can read off the population itself."""
        after_a_year = self.vital_rates(self.years[0]).advance(self.base.astype(float)).sum(axis=(1, 2))
        derived = {
            "density": self.people / self.geography.area_km2,
            "natural_increase": safe_ratio(after_a_year, self.people, empty=1.0) - 1,
        }
        lacking = {name: values for name, values in derived.items() if name not in self.attributes}
        self.attributes = self.attributes.assign(**lacking)

    def _retirement_age(self, changes: ChangesInForce) -> np.ndarray:
        keys = "retirement_age_men", "retirement_age_women"
        ages = [changes.setting(key, getattr(self.life, key)) for key in keys]
        return np.column_stack(ages).astype(np.uint8)
