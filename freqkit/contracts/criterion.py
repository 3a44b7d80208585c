from freqkit.contracts.plugin import Plugin


class Criterion(Plugin):
    pass
