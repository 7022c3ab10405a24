"""Limits on input, far above real use, so that a wrong file is refused quickly."""

MAX_BYTES = 4_000_000_000
#: Weather text packs about 10 to 1, and a file of nothing but missing codes about 300 to 1.
MAX_PACKING_RATIO = 900
MAX_ARCHIVE_MEMBERS = 200_000
MAX_LINE_BYTES = 1_000_000
MAX_COLUMNS = 20_000
FIRST_YEAR, LAST_YEAR = 1650, 2200
#: Steps from a series' first reading to its last: 95 years of minutes.
MAX_STEPS = 50_000_000
#: How far down a header is looked for.
HEAD_LINES = 200
#: Two positions further apart than this are two stations.
MAX_MOVE_KM = 25.0
