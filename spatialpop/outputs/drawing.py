"""Everything in a run's folder that is drawn from its tables."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from spatialpop.outputs.choices import DATA_FORMATS, PICTURE_FORMATS, Choices
from spatialpop.outputs.choropleth import write_maps
from spatialpop.outputs.farmland import farmland
from spatialpop.outputs.geopackage import flow_lines, write_geopackage
from spatialpop.outputs.indicators import run_indicators
from spatialpop.outputs.other_formats import write_other_formats
from spatialpop.outputs.population_grid import write_population_rasters
from spatialpop.outputs.qgis_project import write_project
from spatialpop.outputs.qgis_styles import vector_styles
from spatialpop.outputs.report import write_report
from spatialpop.outputs.webmap import build_map
from spatialpop.outputs.words import Words
from spatialpop.outputs.yearly_table import yearly_table
from spatialpop.progress import Progress
from spatialpop.results import Results


def draw(results: Results, folder: Path, choices: Choices, progress: Progress) -> None:
    say = Words(choices.language)
    indicators, land = run_indicators(results, say), farmland(results, say)
    maps, done = sum(len(indicator.captions) for indicator in indicators.values()) + 1, count()

    def advance() -> None:
        progress("Drawing maps", next(done), maps)

    advance()
    pictures = [name for name in choices.formats if name in PICTURE_FORMATS]
    write_maps(results, indicators, land, folder / "maps", say=say, formats=pictures, on_map=advance)
    advance()

    progress("Writing pages", 0, 2)
    webmap = build_map(results, choices.language, choices.basemap, indicators)
    webmap.save(str(folder / "maps" / "index.html"))
    progress("Writing pages", 1, 2)
    write_report(results, indicators, land, folder, say)
    progress("Writing pages", 2, 2)

    progress("Writing GIS files", 0, 3)
    yearly, flows = yearly_table(results, indicators), flow_lines(results)
    styles = vector_styles(results, indicators, flows, land, say)
    with _for_pyogrio(folder) as plain:
        write_geopackage(results, yearly, flows, land, styles, plain / "results.gpkg")
        progress("Writing GIS files", 1, 3)
        if wanted := [name for name in choices.formats if name in DATA_FORMATS]:
            write_other_formats(results, indicators, yearly, wanted, plain / "export")
    progress("Writing GIS files", 2, 3)
    first_cells = write_population_rasters(results, folder / "rasters")
    write_project(results, styles, first_cells, folder / "project.qgz", say)
    progress("Writing GIS files", 3, 3)


@contextmanager
def _for_pyogrio(folder: Path) -> Iterator[Path]:
    """It takes all before a `!` in a path for the name of an archive, and would write somewhere else."""
    if "!" not in str(folder):
        yield folder
        return
    with TemporaryDirectory() as scratch:
        yield Path(scratch)
        for path in list(Path(scratch).iterdir()):
            shutil.move(path, folder)
