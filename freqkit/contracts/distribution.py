from freqkit.contracts.plugin import Plugin


class Distribution(Plugin):
    pass
