"""report.html: one file that a planner can forward or print."""

import base64
from pathlib import Path

import pandas as pd

from spatialpop.outputs.farmland import Farmland
from spatialpop.outputs.findings import findings
from spatialpop.outputs.indicators import Indicator
from spatialpop.outputs.line_chart import LineChart, line_chart
from spatialpop.outputs.report_tables import Tables
from spatialpop.outputs.templates import filled, font_face
from spatialpop.outputs.webmap_data import MAIN_MODELS
from spatialpop.outputs.words import Words
from spatialpop.results import Results

_CHARTED_REGIONS = 12
_MOST_PRINTED_REGIONS = 400  # about seven pages


def write_report(
    results: Results, indicators: dict[str, Indicator], land: Farmland | None, folder: Path, say: Words
) -> None:
    """`folder` already holds the maps, which the report embeds."""
    first, last = results._years[0], results._years[-1]
    tables = Tables(results, say)
    maps = {f"{key}_{last}": item.label for key, item in indicators.items() if last in item.captions}
    changes = tables.scenario_changes()
    pictures = [*maps, *(["farmland"] if land else []), *(f"scenario_{name}" for name in changes)]

    main = results.comparison[results.comparison["model"].isin(MAIN_MODELS)]
    curves = main.pivot(index=["region", "year"], columns="model", values="population").filter(MAIN_MODELS)
    # A sum over only some of the regions would look like a lower forecast.
    totals = curves.dropna(axis="columns").groupby("year").sum()
    largest = tables.people[first].nlargest(_CHARTED_REGIONS).index
    charts = [(tables.labels[region], _region_chart(results, curves, region)) for region in largest]
    page = filled(
        "report.html",
        say,
        title=results._title,
        footnote=results._footnote,
        footnote_codes=[ord(letter) for letter in results._footnote],
        first=first,
        last=last,
        version=results.record["versions"]["spatialpop"],
        findings=findings(results, land, say),
        totals=tables.totals(),
        maps=maps,
        pictures={name: _embedded(folder / "maps" / f"{name}.png") for name in pictures},
        growing=tables.extremes(1),
        shrinking=tables.extremes(-1),
        farmland=land and tables.farmland(land),
        total_chart=line_chart(totals, None, 720, 220),
        disagreement=tables.disagreement(),
        absent_models=tables.absent_models(),
        scenarios=tables.scenarios(),
        scenario_changes=changes,
        effects=tables.effects(),
        region_charts=charts,
        region_models=dict.fromkeys(model for _, chart in charts for model in chart.curves),
        has_interval="low80" in results.population,
        every_region=tables.every_region(),
        lists_regions=len(results.regions) <= _MOST_PRINTED_REGIONS,
        warnings=tables.warnings(),
        defaults=tables.defaults(),
        settings=tables.settings(),
        inputs=tables.inputs(),
    )
    (folder / "report.html").write_text(
        page.replace("</head>", f"{font_face(page)}</head>", 1), encoding="utf-8"
    )


def _region_chart(results: Results, curves: pd.DataFrame, region: str) -> LineChart:
    rows = results.population[results.population["region"] == region].set_index("year")
    return line_chart(curves.loc[region], rows[["low80", "high80"]] if "low80" in rows else None, 240, 140)


def _embedded(path: Path) -> str:
    return f"data:image/png;base64,{base64.b64encode(path.read_bytes()).decode()}"
