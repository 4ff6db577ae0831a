"""`loft`."""


class Loft:
    """Not built yet."""


def loft() -> Loft:
    raise NotImplementedError
