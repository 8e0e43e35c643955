"""The time to read mortality data, beside pandas; how it grows with the rows; and how soon a hostile file is refused.

    python benchmarks/reading.py DEATHS EXPOSURES

pandas only splits the same files into columns. Each time is the least of five, or of two for workbooks.
"""

import sys
import tempfile
import timeit
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from longcast.mortality import InputError, read_mortality

WRITERS: dict[str, Callable[[pd.DataFrame, Path], object]] = {
    "csv": lambda rows, path: rows.to_csv(path, index=False),
    "footnoted.csv": lambda rows, path: path.write_text(rows.to_csv(sep=";", decimal=",", index=False) + "A note\n"),
    "txt": lambda rows, path: rows.to_csv(path, sep=" ", index=False),
    "parquet": lambda rows, path: rows.to_parquet(path),
    "xlsx": lambda rows, path: rows.to_excel(path, index=False),
}


def seconds(work: Callable[[], object], rounds: int = 5) -> float:
    return min(timeit.repeat(work, number=1, repeat=rounds))


def table(years: int) -> pd.DataFrame:
    labels = {"year": range(2020 - years, 2020), "age": range(111), "sex": ["female", "male", "total"]}
    rows = pd.MultiIndex.from_product(labels.values(), names=list(labels)).to_frame(index=False)
    deaths, exposure = np.random.default_rng(0).uniform([[100], [10_000]], [[200], [20_000]], (2, len(rows))).round(2)
    return rows.assign(deaths=deaths, exposure=exposure)


def hostile_files(folder: Path) -> dict[str, Path]:
    table(1).to_excel(folder / "small.xlsx")
    with (
        zipfile.ZipFile(folder / "small.xlsx") as small,
        zipfile.ZipFile(folder / "large.xlsx", "w", zipfile.ZIP_DEFLATED) as large,
    ):
        for name in small.namelist():
            with large.open(name, "w", force_zip64=True) as part:
                part.write(small.read(name))
                for _ in range(300 * ("sheet1" in name)):
                    part.write(b" " * 10_000_000)
    entities = "".join(f'<!ENTITY a{n + 1} "{f"&a{n};" * 10}">' for n in range(10))
    (folder / "large.xml").write_text(f'<!DOCTYPE XTbML [<!ENTITY a0 "ha">{entities}]><XTbML>&a10;</XTbML>')
    return {"A workbook of 3 GB": folder / "large.xlsx", "XML of 20 GB": folder / "large.xml"}


def refuse(path: Path) -> None:
    try:
        read_mortality(path)
    except InputError:
        return
    raise AssertionError(f"{path} was read")


def main(files: list[str]) -> None:
    ours = seconds(lambda: read_mortality(*files))
    plain = seconds(lambda: [pd.read_csv(file, sep=r"\s+", skiprows=2) for file in files])
    print(f"The files given: {ours:.3f} s, {ours / plain:.1f} times pandas")
    with tempfile.TemporaryDirectory() as folder:
        for ending, write in WRITERS.items():
            times = []
            for years in (90, 900):
                write(table(years), path := Path(folder, f"{years}.{ending}"))
                times.append(seconds(partial(read_mortality, path), 2 if ending == "xlsx" else 5))
            print(f"{ending}: 29,970 rows {times[0]:.2f} s, ten times the rows {times[1] / times[0]:.1f} times that")
        for name, path in hostile_files(Path(folder)).items():
            print(f"{name} is refused in {seconds(partial(refuse, path)):.4f} s")


if __name__ == "__main__":
    main(sys.argv[1:])
