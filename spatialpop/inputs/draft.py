"""A first study file, worked out from the user's own files, with every guess written beside its key."""

import datetime
import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import rasterio

from spatialpop.errors import InputError
from spatialpop.inputs import draft_regions, toml_text
from spatialpop.inputs.attributes import meaning
from spatialpop.inputs.boundaries import is_boundary_file
from spatialpop.inputs.columns import label_columns
from spatialpop.inputs.joins import LEAVE_OUT
from spatialpop.inputs.kinds import kind_of
from spatialpop.inputs.labels import years_in
from spatialpop.inputs.opening import open_table
from spatialpop.inputs.reading import Reading
from spatialpop.inputs.study_file import Loader
from spatialpop.inputs.study_keys import TABLE_KEYS
from spatialpop.inputs.table import Table
from spatialpop.inputs.tidy import tidied, within_memory
from spatialpop.inputs.titles import other_measure, stated_year
from spatialpop.notes import Notes
from spatialpop.study import Study
from spatialpop.study.faults import Faults

_YEARS_AHEAD = 15
_CENSUS_FLOW_YEARS = 5  # most censuses ask where people lived five years earlier
_SECTIONS = ("study", "regions", "population", "rates", "migration", "land")
_HINTS = {
    "population": {"history": 'history = "earlier.csv"  # earlier totals, for trends'},
    "rates": {
        "fertility": 'fertility = "fertility.csv"  # age, rate. Without it, the UN\'s for the country',
        "mortality": 'mortality = "mortality.csv"  # age, rate, and optionally sex. Likewise',
    },
    "migration": {"flows": 'flows = "flows.csv"  # origin, destination, migrants; with flow_years'},
    "land": {"cropland": 'cropland = "cropland.tif"  # the share of each cell; or land cover, with classes'},
}


class Draft:
    """`study` is None if `problems` remain that only the user can settle."""

    def __init__(
        self,
        files: Sequence[Path],
        out: Path,
        *,
        crs: str | None = None,
        start: int | None = None,
        country: str | None = None,
        flow_years: float | None = None,
    ) -> None:
        self.out = out
        self.keys: dict[str, dict[str, Any]] = {name: {} for name in _SECTIONS}
        self.reads: dict[str, dict[str, Any]] = defaultdict(dict)
        self.remarks: dict[str, dict[str, str]] = defaultdict(dict)
        self.roles: dict[str, Table] = {}
        self.doubts: list[str] = []
        self.notes = Notes()
        self.study: Study | None = None
        self.problems: list[str] = []

        boundaries, year = self._sort(files, start)
        people = self.roles.get("population") or self.roles["roster"]
        self._set("study", "name", people.reading.path.stem)
        self._set_years(start, year)
        found_country: str | None = "CHN"
        if boundaries is None:
            keys = draft_regions.builtin_regions(people)
        else:
            keys, found_country = draft_regions.own_regions(boundaries, people, crs)
            keys = {"file": self._relative(boundaries), **keys}
        why = {
            "builtin": "the table's regions match these polygons, which are for map display only",
            "layer": "the layer that matches the table best",
            "id": "tells the regions apart; tables may use it or the name",
            "parents": "larger areas, smallest first",
        }
        for key, value in keys.items():
            self._set("regions", key, value, why.get(key, ""))
        if country or found_country:
            self._set(
                "study",
                "country",
                country or found_country,
                "picks the national rates" + ("" if country else "; from where the regions lie"),
            )
        else:
            self.doubts.append(
                "The country is not known, so no national rates can be picked. Set country under [study], "
                'such as "NZL".'
            )
        self._name_tables(flow_years)
        self._settle()

    def _set(self, section: str, key: str, value: object, remark: str = "") -> None:
        self.keys[section][key], self.remarks[section][key] = value, remark

    def _relative(self, path: Path) -> str:
        try:
            return Path(os.path.relpath(path.resolve(), self.out.resolve().parent)).as_posix()
        except ValueError:  # on another drive
            return path.resolve().as_posix()

    def _sort(self, files: Sequence[Path], start: int | None) -> tuple[Path | None, int | None]:
        """Give each file its role. Returns the boundaries, and the latest year of the population."""
        boundaries, faults = [], Faults()
        tables: dict[str, list[Table]] = defaultdict(list)
        for path in dict.fromkeys(files):
            with faults.gather():
                if not path.exists():
                    raise InputError(f"{path}: there is no such file. Check the path.")
                if path.suffix.lower() in (".tif", ".tiff"):
                    self._add_raster(path)
                elif is_boundary_file(path):
                    boundaries.append(path)
                else:
                    table = _opened(path)
                    tables[kind_of(table)].append(table)
        faults.raise_any()
        for path in boundaries[1:]:
            self.doubts.append(f"{path} is not used: the regions come from {boundaries[0]}.")
        if not tables["population"] and not tables["roster"]:
            tables["population"] = [_last_resort(boundaries, tables["attributes"])]

        years = {id(table): _latest_year(table) for table in tables["population"]}
        # The start year's table, or else the latest; of two for one year, the more detailed.
        censuses = sorted(
            tables.pop("population"),
            key=lambda table: (
                years[id(table)] == start,
                years[id(table)] or 0,
                len(table.rows) * len(table.columns),
            ),
            reverse=True,
        )
        year = None
        if tables["roster"]:
            year = stated_year(tables["roster"][0])
        else:
            self.roles["population"], year = censuses[0], years[id(censuses[0])]
            censuses = censuses[1:]
        tables["history"] = [table for table in censuses if years[id(table)]]
        for table in censuses:
            if not years[id(table)]:
                self.doubts.append(
                    f"{table.reading.path} is not used: it has no year, which a history needs."
                )
        for kind, (first, *others) in ((kind, found) for kind, found in tables.items() if found):
            self.roles[kind] = first
            for table in others:
                self.doubts.append(
                    f"{table.reading.path} is not used: {first.reading.path} is the {kind} table."
                )
        return boundaries[0] if boundaries else None, year

    def _add_raster(self, path: Path) -> None:
        try:
            with rasterio.open(path) as raster:
                cells = raster.read(
                    1, out_shape=(min(raster.height, 500), min(raster.width, 500)), masked=True
                )
        except rasterio.errors.RasterioError as error:
            raise InputError(
                f"{path}: this raster cannot be read ({error}). Export it as a GeoTIFF."
            ) from None
        if not self.keys["land"] and np.ma.masked_invalid(cells).max() <= 1:
            self._set(
                "land",
                "cropland",
                self._relative(path),
                "its cells lie between 0 and 1: taken as the share of cropland",
            )
        else:
            self.doubts.append(
                f"{path} is not used yet. If it is land cover, set cropland = "
                f"{toml_text.toml_value(self._relative(path))} "
                "under [land], and list the classes of cropland in classes."
            )

    def _set_years(self, given: int | None, found: int | None) -> None:
        start = given or found or datetime.date.today().year
        if not (given or found):
            self.doubts.append(
                f"No year is stated for the population, so {start} is assumed. Set start under [study]."
            )
        self._set(
            "study",
            "start",
            start,
            "" if given else "the population's latest year" if found else "an assumption",
        )
        self._set("study", "end", start + _YEARS_AHEAD)

    def _name_tables(self, flow_years: float | None) -> None:
        if crosswalk := self.roles.pop("crosswalk", None):
            role = "history" if "history" in self.roles else "population"
            self.reads[role]["crosswalk"] = self._relative(crosswalk.reading.path)
            self.doubts.append(f"{crosswalk.reading.path} is taken as the crosswalk of the {role} table.")
        population = self.roles.get("population")
        if (
            population
            and "attributes" not in self.roles
            and not label_columns(population, ("sex", "age"))
            and not is_boundary_file(population.reading.path)
        ):
            known = {name: column.name for column in population.columns[::-1] if (name := meaning(column))}
            year = label_columns(population, ["year"]).get("year")
            if known and (year is None or len(year.distinct) == 1):
                self.roles["attributes"], self.reads["attributes"]["columns"] = population, known
        if roster := self.roles.get("roster"):
            sex = label_columns(roster, ["sex"]).get("sex")
            if sex and set(sex.distinct) == {"1", "2"}:
                self.reads["roster"]["labels"] = {"sex": {"1": "male", "2": "female"}}
                self.doubts.append(
                    "The roster's sexes are codes: 1 is taken as male and 2 as female. Check labels under "
                    "[read.roster]."
                )
        for role, table in self.roles.items():
            self._set(*TABLE_KEYS[role], self._relative(table.reading.path), f"taken as the {role} table")
        if flows := self.roles.get("flows"):
            years = flow_years or _period(flows)
            if years is None:
                self.doubts.append(
                    f"The flows are assumed to cover {_CENSUS_FLOW_YEARS} years. Check flow_years under "
                    "[migration]."
                )
            self._set(
                "migration", "flow_years", years or _CENSUS_FLOW_YEARS, "the period that the counts cover"
            )

    def _settle(self) -> None:
        """Load the study. If it fails, give way on joins, then on optional tables, and say so."""
        self._load()
        if any(LEAVE_OUT in problem for problem in self.problems):
            self._set(
                "regions", "unmatched", "leave-out", "the rows and polygons listed at the top have no partner"
            )
            self._load()
        people = self.roles.get("population") or self.roles["roster"]
        for role, table in list(self.roles.items()):
            path = str(self.out.parent / self._relative(table.reading.path))
            own = [problem for problem in self.problems if problem.startswith(path)]
            if own and role not in ("population", "roster"):
                section, key = TABLE_KEYS[role]
                line = f"{key} = {toml_text.toml_value(self.keys[section].pop(key))}"
                self.reads.pop(role, None)
                del self.roles[role]
                if table is not people:
                    self.doubts.append(
                        f"The {role} table is not used yet. Mend this, then put {line} under [{section}]:\n"
                        + "\n".join(own)
                    )
                self._load()

    def _load(self) -> None:
        faults = Faults()
        self.study = None
        with faults.gather():
            loader = Loader(self.out, {**self.keys, "read": dict(self.reads)})
            self.notes = loader.notes
            self.study = loader.study()
            self.notes = self.study._notes
        self.problems = faults.found

    def text(self) -> str:
        top = toml_text.comment(
            "Written by spatialpop init. Paths are relative to this file, and each guess can be changed here."
        )
        for title, texts in (("Problem", self.problems), ("Check", [*self.doubts, *self.notes.warnings])):
            top += [line for text in texts for line in ["#", *toml_text.comment(f"{title}: {text}")]]
        parts = ["\n".join(top) + "\n"]
        for name, keys in self.keys.items():
            after = [hint for key, hint in _HINTS.get(name, {}).items() if key not in keys]
            parts.append(toml_text.section(name, keys, self.remarks[name], [*self._guesses(name), *after]))
        for role in self.roles:
            guesses = self._guesses(f"read.{role}")
            if guesses or self.reads.get(role):
                parts.append(toml_text.section(f"read.{role}", self.reads.get(role, {}), after=guesses))
        return "\n".join(parts)

    def _guesses(self, section: str) -> list[str]:
        keys = {
            key.removeprefix(f"{section}."): text
            for key, text in self.notes.defaults.items()
            if key.startswith(f"{section}.")
        }
        return [f"{key}: {text}" for key, text in keys.items()]


def _opened(path: Path) -> Table:
    # As a roster, until it is known not to be one: so nothing in it is quoted.
    reading = Reading(path, "roster")
    with within_memory(reading):
        try:
            table = open_table(reading)
        except InputError as error:
            raise InputError(str(error).replace("[read.roster]", "[read.TABLE] in a study file")) from None
        return table if kind_of(table) == "roster" else open_table(Reading(path))


def _last_resort(boundaries: list[Path], others: list[Table]) -> Table:
    """People in the polygons' own columns, or in a table whose one figure has an unknown heading."""
    for table in others:
        if not other_measure(table) and _reads(table):
            others.remove(table)
            return table
    if boundaries and kind_of(table := _opened(boundaries[0])) == "population":
        return table
    names = ", ".join(str(table.reading.path) for table in others) or str(
        boundaries[0] if boundaries else "the files"
    )
    raise InputError(
        f"{names}: no population is found. Give a table of people by region, with a column named "
        "'population'."
    )


def _reads(table: Table) -> bool:
    try:
        return not tidied(replace(table, reading=Reading(table.reading.path)), None).empty
    except InputError:
        return False


def _latest_year(table: Table) -> int | None:
    try:
        frame = tidied(replace(table, reading=Reading(table.reading.path)), None)
    except InputError:  # loading the study will report it
        return stated_year(table)
    return int(frame["year"].max()) if "year" in frame and len(frame) else stated_year(table)


def _period(flows: Table) -> int | None:
    text = " ".join([flows.reading.path.stem, *flows.titles, *(column.name for column in flows.columns[:3])])
    if found := re.search(r"(?<!\d)(\d\d?)[ _-]?(?:yr|years?|年前|年間)", text):
        return int(found[1]) or None
    years = years_in(text)
    return _CENSUS_FLOW_YEARS if "五年前" in text else max(years) - min(years) if len(years) == 2 else None
