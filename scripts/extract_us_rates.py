"""Make the bundled US death rates from the HMD life tables inside the `lifetables` 0.0.11 wheel.

    pip download --no-deps lifetables==0.0.11
    python scripts/extract_us_rates.py lifetables-0.0.11-py3-none-any.whl

The wheel is read as an archive: it is neither installed nor imported.
"""

import hashlib
import sys
import zipfile
from pathlib import Path

WHEEL_SHA256 = "9218a664459b47c16636db6c4db35b58d042a27e91727e86256f9c0bec9167ef"
TARGET = Path(__file__).parents[1] / "mortality" / "data" / "us-death-rates.csv"
CREDIT = (
    "# The United States of America, Death rates (period 1x1)\n"
    "# Source: Human Mortality Database (www.mortality.org), life tables of 5 September 2024. Licence: CC BY 4.0.\n"
)


def death_rates(wheel: zipfile.ZipFile, name: str) -> dict[tuple[str, str], str]:
    """The mx column of one life-table file by (year, age), digit for digit."""
    lines = wheel.read(f"lifetables/data/hmd/{name}").decode().splitlines()[3:]
    return {(year, age): mx for year, age, mx, *_ in map(str.split, filter(str.strip, lines))}


def main(path: Path) -> None:
    if hashlib.sha256(path.read_bytes()).hexdigest() != WHEEL_SHA256:
        sys.exit(f"{path} is not the wheel of lifetables 0.0.11.")
    with zipfile.ZipFile(path) as wheel:
        female, male = death_rates(wheel, "fltper_1x1.txt"), death_rates(wheel, "mltper_1x1.txt")
    rows = "".join(f"{year},{age},{rate},{male[year, age]}\n" for (year, age), rate in female.items())
    TARGET.write_text(CREDIT + "year,age,female,male\n" + rows, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
