"""Write the columns of `tables.md` from the tables' schemas: `python docs/columns.py`."""

import re
from itertools import groupby
from pathlib import Path

from detour.io.storage import schemas

PAGE = Path(__file__).with_name("tables.md")


def with_columns(page: str) -> str:
    """Return the page with each of its marked tables written again."""
    said: set[tuple[str, str]] = set()

    def rows(marked: re.Match[str]) -> str:
        lines = ["| Table | Column | Holds |", "|---|---|---|"]
        for table, schema in getattr(schemas, marked[1]).items():
            # A column that means what it did in an earlier table is only named.
            columns = [(name, column.holds) for name, column in schema.columns.items()]
            known = ", ".join(f"`{name}`" for name, holds in columns if (name, holds) in said)
            lines.append(f"| `{table}` | {known} | {schema.holds} |")
            new = [column for column in columns if column not in said]
            for holds, alike in groupby(new, lambda column: column[1]):
                lines.append(f"| | {', '.join(f'`{name}`' for name, _ in alike)} | {holds} |")
            said.update(columns)
        return f"<!-- schemas.{marked[1]} -->\n\n" + "\n".join(lines) + "\n"

    return re.sub(r"<!-- schemas\.(\w+) -->\n\n(?:\|.*\n)+", rows, page)


if __name__ == "__main__":
    PAGE.write_text(with_columns(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
