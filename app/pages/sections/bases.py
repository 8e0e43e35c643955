"""Bases: a basis's page."""

from fastapi import APIRouter, Response

from ..common.lists import Browsing
from ..common.visit import Here
from . import basis_form, dependents

router = APIRouter()
basis_form.PAGE.add_to(router)


@router.get("/bases")
def bases_page(visit: Here, browsing: Browsing) -> Response:
    return dependents.list_page(visit, "basis", browsing)


@router.get("/bases/{basis}")
def basis_page(basis: str, visit: Here) -> Response:
    item = visit.items.find("basis", basis)
    return visit.page("basis", item=item, dependents=dependents.of(visit, item))
