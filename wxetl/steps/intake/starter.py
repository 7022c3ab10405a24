"""A profile to start from, for a table of no known source."""

import tomli_w

from wxetl.config import ReadOptions
from wxetl.readers.headers import plain_words
from wxetl.readers.shapes import Content


def starter_profile(name: str, content: Content, options: ReadOptions) -> str:
    units = {column.header: column.unit.name for sheet in content.sheets for column in sheet.columns}
    lines = content.sheets[0].lines.tolist() if content.sheets else []
    if not units.keys() & content.roles.keys() or len(lines) > len(set(lines)):
        return ""  # its columns are stations, or days
    columns = {
        header: f"{role} {units.get(header, '')}".strip() for header, role in content.roles.items() if header
    }
    keys = {
        "title": name,
        "header": [
            words for header in columns if not header.isdigit() and (words := " ".join(plain_words(header)))
        ][:4],
        "issuer": "table",
        **options.model_dump(
            include={"missing", "timezone", "date_format", "step", "stamps"}, exclude_defaults=True
        ),
        "columns": columns | dict.fromkeys(content.unused, "ignore"),
    }
    return tomli_w.dumps(keys) if keys["header"] else ""
