"""Reading a study file, and everything that it names."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from spatialpop.errors import InputError
from spatialpop.inputs import china_boundaries, regions
from spatialpop.inputs.boundaries import read_features
from spatialpop.inputs.crosswalks import read_crosswalk
from spatialpop.inputs.files import Files
from spatialpop.inputs.gazetteer import Gazetteer
from spatialpop.inputs.joins import LEAVE_OUT, Join
from spatialpop.inputs.opening import open_table
from spatialpop.inputs.reading import Read, Reading
from spatialpop.inputs.study_keys import StudyFile, checked_keys, read_keys
from spatialpop.inputs.table import Table
from spatialpop.inputs.tidy import tidied, within_memory
from spatialpop.notes import Notes, listing
from spatialpop.study import Study, limits, tables
from spatialpop.study.attributes import region_attributes
from spatialpop.study.checker import SOURCE, as_text, source_of
from spatialpop.study.faults import Faults
from spatialpop.study.geography import Geography

_CROSSWALKED = ("population", "history", "flows", "observed")


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read a study file and all that it names. Raises one InputError for all the faults that it finds."""
    try:
        return Loader(Path(path)).study()
    except MemoryError:
        raise InputError(
            f"{path}: its tables do not fit in the memory. Use fewer regions, years or ages."
        ) from None


def read_observed(path: str | os.PathLike[str], study: Study) -> pd.DataFrame:
    """A checked population table with the study's own ids: what a back-test is scored against."""
    path, geography = Path(path), study._geography
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Give a population table.")
    origin = study._origin if isinstance(study._origin, _Origin) else None
    keys = Read()
    if origin and origin.ids == list(geography.ids):
        gazetteer = origin.gazetteer
    else:
        texts = geography.parents.reset_index(drop=True).assign(_id=geography.ids, _name=geography.names)
        gazetteer = Gazetteer(texts, "_id", "_name", list(geography.parents))
    if origin:
        same_file = origin.population is not None and origin.population == path.resolve()
        given = "observed" in origin.keys.read.model_fields_set
        keys = origin.keys.read.population if same_file and not given else origin.keys.read.observed
    reading = Reading(path, "observed", keys, study._notes)
    leave_out = bool(origin and origin.keys.regions.unmatched == "leave-out")
    with within_memory(reading):
        join = _join(reading, gazetteer, leave_out, Files(Path(study._source)))
        frame = tidied(open_table(reading), join)
    reading.faults.raise_any()
    return tables.counts(frame, "population", geography, study._notes)


@dataclass(frozen=True)
class _Origin:
    """What a study remembers of its file, so that one more table can be read the same way."""

    keys: StudyFile
    gazetteer: Gazetteer
    ids: list[str]
    population: Path | None


def _join(reading: Reading, gazetteer: Gazetteer, leave_out: bool, files: Files) -> Join:
    if reading.keys.crosswalk is None:
        return Join(gazetteer, leave_out)
    if reading.role not in _CROSSWALKED:
        reading.fail(
            f"only counts of people can pass through a crosswalk. Use labels under {reading.section}."
        )
    crosswalk = read_crosswalk(Reading(files.find(reading.keys.crosswalk), "crosswalk"), gazetteer)
    return Join(gazetteer, leave_out, crosswalk)


class Loader:
    """Reads one study's files. `notes` holds the guesses made, even when the study cannot be built."""

    def __init__(self, path: Path, keys: dict[str, Any] | None = None) -> None:
        """`keys` stand for a study file that is not written yet."""
        self.path, self.faults, self.notes = path, Faults(), Notes()
        self.keys = (
            read_keys(path, self.faults, self.notes)
            if keys is None
            else checked_keys(keys, str(path), self.faults)
        )
        self.files = Files(path)
        self.leave_out = self.keys.regions.unmatched == "leave-out"
        self.frames: dict[str, pd.DataFrame] = {}

    def study(self) -> Study:
        keys, faults = self.keys, self.faults
        opened: dict[str, Table] = {}
        for role, name in keys.tables().items():
            with faults.gather():
                reading = Reading(self.files.find(name), role, getattr(keys.read, role), self.notes, faults)
                with within_memory(reading):
                    opened[role] = open_table(reading)
        for role in keys.read.model_fields_set - {*keys.tables(), "observed"}:
            self.notes.warn(f"{self.path}: [read.{role}] is not used, because the study names no such table.")
        land = keys.land.model_dump(exclude_unset=True)
        for key, name in land.items():
            if isinstance(name, Path):
                with faults.gather():
                    land[key] = self.files.find(name, limited=False)

        features = None
        with faults.gather():
            features = self._regions(opened.get("population") or opened.get("roster"))
        for role in list(opened):
            table = opened.pop(role)
            with faults.gather(), within_memory(table.reading):
                join = (
                    None
                    if features is None
                    else _join(table.reading, self.gazetteer, self.leave_out, self.files)
                )
                self.frames[role] = frame = tidied(table, join)
                if features is not None and role in ("population", "roster") and len(frame):
                    features = self._inhabited(features, frame)
        if faults.found:
            if features is not None:
                self._check_what_was_read(features)
            faults.raise_any()
        return self._built(features, land)

    def _regions(self, people: Table | None) -> gpd.GeoDataFrame | None:
        keys = self.keys.regions
        if (keys.file is None) == (keys.builtin is None):
            raise InputError(f"{self.path}: set either file or builtin under [regions], and not both.")
        if keys.file is not None:
            features = read_features(
                self.files.find(keys.file),
                keys.layer,
                keys.crs,
                keys.encoding,
                self.notes,
                limits.MOST_REGIONS,
            )
        else:
            features = (
                china_boundaries.china_provinces()
                if keys.builtin == "china-provinces"
                else china_boundaries.china_counties()
            )
            features.attrs[SOURCE] = f"the built-in {str(keys.builtin).removeprefix('china-')}"
            self.notes.default("regions.file", f"built-in polygons. {china_boundaries.TERMS}")
        id, name = keys.id or ("code" if keys.builtin else None), keys.name
        if id is None:
            if people is None:
                if not self.faults.found:
                    raise InputError(
                        f"{self.path}: give either a population table or a roster under [population]."
                    )
                return None
            id, found = regions.find_id_and_name(features, people)
            name = name or found
            self.notes.default("regions.id", f"'{id}', the column that matches the {people.reading.role}")
        self.id, self.name = id, name or regions.find_name(regions.label_texts(features))
        if self.name not in (keys.name, "name", None, id):
            self.notes.default("regions.name", f"'{self.name}'")
        labels = [column for column in (self.name, *keys.parents) if column and column != id]
        source = source_of(features, "regions")
        features = regions.one_row_each(features, id, labels, self.leave_out, self.notes)
        features.attrs[SOURCE] = source

        texts = regions.label_texts(features).assign(
            **{column: as_text(features[column]) for column in (id, *labels) if column in features}
        )
        parents = keys.parents or [
            level for level in ("prefecture", "province") if keys.builtin and level in features
        ]
        self.gazetteer = Gazetteer(
            texts,
            id,
            self.name,
            parents,
            china_boundaries.parent_names() if keys.builtin and parents else None,
        )
        self.ids, self.has_parents = texts[id], bool(keys.parents)
        return features

    def _inhabited(self, features: gpd.GeoDataFrame, people: pd.DataFrame) -> gpd.GeoDataFrame:
        """The polygons that have rows. A roster may leave a region empty."""
        start, source = self.keys.study.start, source_of(features, "regions")
        if self.leave_out and "year" in people:
            people = people[
                people["year"] == (start if start in set(people["year"]) else people["year"].max())
            ]
        listed = self.ids.isin(people["region"].unique())
        if not listed.any():
            raise InputError(
                f"{people.attrs[SOURCE]}: its rows are all of larger areas than {source}. "
                "Give polygons of the table's own level."
            )
        names = listing(map(self.gazetteer.title, self.ids[~listed]), 20)
        if self.keys.regions.builtin or self.leave_out:
            if not self.keys.regions.builtin and not listed.all():
                self.notes.warn(
                    f"{source}: {(~listed).sum():,} polygons have no population, and are left out: {names}."
                )
            features = features[listed]
            self.gazetteer.keep(self.ids[listed], parents=self.has_parents)
        elif not listed.all() and "household" not in people:
            self.faults.add(
                f"{people.attrs[SOURCE]}: there is no population for {names}. Add rows (0 if nobody lives "
                "there), "
                f"take the regions out of {source}, or set {LEAVE_OUT}."
            )
        return features

    def _check_what_was_read(self, features: gpd.GeoDataFrame) -> None:
        """The study cannot be built, but its tables may hold more faults."""
        with self.faults.gather():
            geography = Geography(features, self.id, self.name, self.keys.regions.parents, self.notes)
            for role, frame in self.frames.items():
                with self.faults.gather():
                    if len(frame) and role == "attributes":
                        region_attributes(geography, frame, [], self.notes)
                    elif len(frame):
                        tables.check(frame, role, geography, self.notes)

    def _built(self, features: gpd.GeoDataFrame, land: dict[str, object]) -> Study:
        keys = self.keys
        basics = keys.study.model_dump(exclude_unset=True)
        if keys.regions.builtin:
            basics.setdefault("footnote", china_boundaries.TERMS)
        population = self.frames.get("population")
        path = None if population is None else Path(population.attrs[SOURCE]).resolve()
        return Study(
            **{"name": self.path.stem, **basics, **self.frames},
            regions=features,
            region_id=self.id,
            region_name=self.name,
            parents=keys.regions.parents,
            rates=keys.rates.model_dump(exclude_unset=True, exclude={"fertility", "mortality"}),
            migration=keys.migration.model_dump(exclude_unset=True, exclude={"flows"}),
            land=land,
            life=keys.life,
            scenarios=keys.scenario,
            _source=str(self.path),
            _hashes=self.files.hashes,
            _notes=self.notes,
            _origin=_Origin(keys, self.gazetteer, sorted(self.ids[features.index]), path),
        )
