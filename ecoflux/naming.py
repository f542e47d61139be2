"""Names for what ecoflux adds beside a user's own."""

from collections.abc import Container


def unused_name(name: str, *taken: Container[object]) -> str:
    """`name`, with as many underscores after it as make it differ from all that are `taken`.

    >>> from ecoflux.naming import unused_name
    >>> unused_name("period", {"period", "period_"})
    'period__'
    """
    while any(name in names for names in taken):
        name += "_"
    return name
