"""`profile`."""


class Profile:
    """Not built yet."""


def profile() -> Profile:
    raise NotImplementedError
