"""What the five kinds of plugin share."""


class Plugin:
    """A stateless object that the registry finds by ``name`` or by one of its ``aliases``."""

    name: str
    aliases: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {getattr(self, 'name', '')!r}>"
