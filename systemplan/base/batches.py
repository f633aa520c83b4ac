"""Working through many rows in memory that does not follow the model's size."""

_VALUES = 2_000_000


def batches(rows: int, values_a_row: int) -> list[slice]:
    size = max(1, _VALUES // max(1, values_a_row))
    return [slice(start, start + size) for start in range(0, rows, size)]
