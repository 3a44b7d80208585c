from freqkit.contracts.plugin import Plugin


class Reader(Plugin):
    pass
