"""A member file whose personal cells are found nowhere else, and a search for them."""

import re

ID, NAME, BORN, POSTCODE, AMOUNT = "ZQ7741X", "Quorrelwick", "1947-08-23", "XKQV94 7QZ", "48613.27"
PLANTED = ID, NAME, BORN, POSTCODE, AMOUNT
# A short number counts only where it stands alone: not in an id, a time, a port, a process's number or a decimal.
_ALONE = r'(?<![\w.])(?<!\d:)(?<!"process": )(?:17402|48[,.]?613)(?![\da-f])'
# Also as a message might write them again, and the date as Excel counts it.
_TRACES = re.compile(
    rf"ZQ7741|Quorrel|XKQV94|1947-08-23|23[-/. ](?:08[-/. ](?:19)?47|Aug)|48[,.]?613[,.]27\b|{_ALONE}", re.IGNORECASE
)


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
    """Each with its first trace and the text around that, for a failure to show."""
    paths = (path for folder in folders for path in folder.rglob("*") if path.is_file())
    found = {path: _TRACES.search(path.read_bytes().decode("latin-1")) for path in paths}
    return {path: hit.string[max(hit.start() - 80, 0) : hit.end() + 80] for path, hit in found.items() if hit}
