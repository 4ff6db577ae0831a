"""`slim`."""


class SlimReport:
    """Not built yet."""


def slim() -> SlimReport:
    raise NotImplementedError
