"""The options that say how to read a member file."""

from pathlib import Path
from typing import Annotated

import typer

from .flags import option

MemberFile = Annotated[
    Path, typer.Argument(metavar="PORTFOLIO", help="CSV, Excel or Parquet: sex, age, amount and more.")
]
Mapping = Annotated[Path | None, option("FILE.json", "How to read the portfolio, as `longcast members` saved it.")]
Unit = Annotated[list[str] | None, option("FIELD=UNIT", "Such as amount=month or amount=payment. May be repeated.")]
Default = Annotated[list[str] | None, option("FIELD=VALUE", "For blanks, such as start_age=67. May be repeated.")]
Where = Annotated[list[str] | None, option("COLUMN=VALUE", "Only such members, as in Currency=GBP. May be repeated.")]
MembersOut = Annotated[Path | None, option("FILE", "Write each member's value here: CSV, or .xlsx or .json.")]
BadRows = Annotated[Path | None, option("FILE.csv", "If the file is refused, list every bad cell here.")]
