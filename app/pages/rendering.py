"""Pages as answers, and the words in which they name things."""

from collections.abc import Iterable
from typing import Any

from fastapi import Request, Response
from fastapi.responses import RedirectResponse

from ..outputs.html import render
from ..rest.bodies import MAX_JSON_BYTES, decoded, limited, multipart
from ..rest.responses import html
from ..store import sql_tables
from ..store.names import NAMES
from ..store.schemas import BacktestRequest, Calculation, Comparison, Dataset, Job, LongHedge, StoredFit
from ..store.store import Store


def page(request: Request, template: str, **values: Any) -> Response:
    return html(render(template, key=request.state.key, work=_work, called=_called, **values))


def go_to(path: str) -> Response:
    return RedirectResponse(path, 303)


async def form_of(request: Request, names: Iterable[str]) -> dict[str, str]:
    """Its fields that are not blank."""
    most = dict.fromkeys(names, 1)
    async with multipart(limited(request, MAX_JSON_BYTES, ""), {}, most) as (_, texts):
        return {name: text.strip() for name, text in decoded(texts, most).items() if text.strip()}


def labels_of(store: Store, fits: Iterable[StoredFit]) -> dict[str, str]:
    """By id: each fit's name, or else its dataset's, and when it was made."""
    labels = {}
    with store.database.reading() as connection:
        for fit in fits:
            name = NAMES.newest(connection, sql_tables.names.c.fit == fit.id)
            source = connection.execute(
                sql_tables.datasets.select().where(sql_tables.datasets.c.id == fit.dataset)
            ).first()
            known = name.name if name else source and (source.name or source.about["population"])
            labels[fit.id] = f"{known or 'Unnamed'}, {fit.created:%Y-%m-%d %H:%M:%S}"
    return labels


def _called(dataset: Dataset) -> str:
    return dataset.name or dataset.population or dataset.files[0].name


def _work(job: Job) -> str:
    if isinstance(job.request, Calculation | Comparison):
        return "Calculation" if isinstance(job.request, Calculation) else f"Comparison for {job.request.name}"
    if isinstance(job.request, BacktestRequest | LongHedge):
        return "Backtest" if isinstance(job.request, BacktestRequest) else "Dynamic hedge"
    return f"{'Refit' if job.schedule else 'Fit'}{f' of {job.request.name}' if job.request.name else ''}"
