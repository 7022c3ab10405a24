from wxetl.outputs.report.blocks import Section
from wxetl.warehouse.store import Store


def spatial_sections(store: Store) -> list[Section]:
    return []
