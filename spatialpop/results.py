"""The tables of a run."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd

from spatialpop.ages import AGE, AGES, SEXES
from spatialpop.errors import InputError

if TYPE_CHECKING:
    import folium
    from matplotlib.figure import Figure

    from spatialpop.synthesis.places.surface import Surface


@dataclass(kw_only=True, eq=False, repr=False)
class Results:
    """What `run` and `load_results` return. Each table is the file of its name; see docs/outputs.md."""

    regions: gpd.GeoDataFrame
    population: pd.DataFrame
    indicators: pd.DataFrame
    land: pd.DataFrame
    flows: pd.DataFrame
    comparison: pd.DataFrame
    grey_diagnostics: pd.DataFrame
    grey_series: pd.DataFrame
    scenarios: pd.DataFrame
    migration_effects: pd.DataFrame
    households: gpd.GeoDataFrame
    record: dict[str, Any]  # run.json
    _people: np.ndarray  # [year, region, sex, age]
    _surface: "Surface"

    def __repr__(self) -> str:
        return f"<Results {self._title!r}: {len(self.regions):,} regions, {self._years[0]}-{self._years[-1]}>"

    @cached_property
    def age_sex(self) -> pd.DataFrame:
        """People by year, region, sex and single age. It is large, so it is built when first asked for."""
        return pd.concat([self._age_sex(year) for year in self._years], ignore_index=True)

    def to_geodataframe(self, year: int) -> gpd.GeoDataFrame:
        """One year of `population`, with each region's polygon."""
        if year not in self._years:
            raise InputError(
                f"The run has no year {year!r}. Choose one from {self._years[0]} to {self._years[-1]}."
            )
        rows = self.population[self.population["year"] == year].reset_index(drop=True)
        return gpd.GeoDataFrame(
            rows, geometry=self.regions.set_index("region").geometry[rows["region"]].array
        )

    def plot(self, year: int, indicator: str = "population", *, language: str = "en") -> "Figure":
        """That year's choropleth. An indicator is named as in the files of maps/."""
        from spatialpop.outputs.choropleth import plot_year

        return plot_year(self, year, indicator, language)

    def explore(self, *, language: str = "en", basemap: str | None = None) -> "folium.Map":
        """The interactive map."""
        from spatialpop.outputs.webmap import build_map

        return build_map(self, language, basemap)

    def overlay(
        self,
        zones: gpd.GeoDataFrame | str | os.PathLike[str],
        *,
        by: str | None = None,
        layer: str | None = None,
    ) -> pd.DataFrame:
        """Yearly people and households in polygons, named by the column `by`, or in a raster's classes."""
        from spatialpop.outputs.overlay import overlay

        return overlay(self, zones, by, layer)

    def save(
        self,
        folder: str | os.PathLike[str],
        *,
        tables_only: bool = False,
        language: str = "en",
        formats: Iterable[str] = (),
        basemap: str | None = None,
    ) -> None:
        """Write the run's folder. An earlier run in it is replaced, and only once this one is whole."""
        from spatialpop.outputs.choices import Choices
        from spatialpop.outputs.folder import save_results
        from spatialpop.outputs.staging import run_folder

        choices = Choices(language, formats, basemap)
        save_results(self, run_folder(folder), tables_only=tables_only, choices=choices)

    def _repr_html_(self) -> str:
        from spatialpop.outputs.notebook import summary_html

        return summary_html(self)

    @property
    def _years(self) -> range:
        return range(self.record["settings"]["start"], self.record["settings"]["end"] + 1)

    @property
    def _title(self) -> str:
        settings = self.record["settings"]
        return settings["name"] + (
            f": {settings['scenario']}" if settings["scenario"] in settings["scenarios"] else ""
        )

    @property
    def _footnote(self) -> str:
        return self.record["settings"]["footnote"]

    @property
    def _names(self) -> pd.Series:
        """By region, for a sentence: with the id where several regions share the name."""
        ids, names = self.regions["region"], self.regions["name"]
        return names.where(~names.duplicated(keep=False), names + " (" + ids + ")").set_axis(ids)

    def _age_sex(self, year: int) -> pd.DataFrame:
        people = self._people[year - self._years[0]]
        regions = len(self.regions)
        return pd.DataFrame(
            {
                "year": year,
                "region": pd.Categorical.from_codes(
                    np.repeat(np.arange(regions, dtype=np.int32), 2 * AGES), self.regions["region"]
                ),
                "sex": pd.Categorical.from_codes(
                    np.tile(np.repeat([0, 1], AGES).astype(np.int8), regions), list(SEXES)
                ),
                "age": np.tile(AGE.astype(np.int16), 2 * regions),
                "population": people.ravel().astype(np.result_type(people.dtype, np.int64)),
            },
            copy=False,
        )
