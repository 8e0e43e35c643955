"""A member file whose personal cells are found nowhere else, and a search for them."""

import re

ID, NAME, BORN, POSTCODE, AMOUNT = "ZQ7741X", "Quorrelwick", "1947-08-23", "XK94 7QZ", "48613.27"
PLANTED = ID, NAME, BORN, POSTCODE, AMOUNT
# Also as a message might write them again, and the date as Excel counts it.
_TRACES = re.compile(r"ZQ7741|Quorrel|1947-08-23|23.08.(?:19)?47|23.Aug|\b17402\b|XK94|48[,.]?613", re.IGNORECASE)


def member_rows(count=12):
    """The first is the planted member."""
    first = {"id": ID, "name": NAME, "sex": "male", "birth_date": BORN, "postcode": POSTCODE, "amount": AMOUNT}
    others = (
        {"id": f"M{n}", "name": f"Person{n}", "sex": ("male", "female")[n % 2], "birth_date": f"{1938 + n % 18}-03-15"}
        | {"postcode": f"AB{n} 1CD", "amount": str(1000 + 10 * n)}
        for n in range(1, count)
    )
    return [first, *others]


def as_text(rows):
    header = list(dict.fromkeys(name for row in rows for name in row))
    return (
        "\n".join(",".join(line) for line in [header, *([row.get(name, "") for name in header] for row in rows)]) + "\n"
    )


def traces(content):
    return _TRACES.findall(content.decode("latin-1") if isinstance(content, bytes) else content)


def files_with_traces(*folders):
    return [path for folder in folders for path in folder.rglob("*") if path.is_file() and traces(path.read_bytes())]
