from freqkit.contracts.plugin import Plugin


class Process(Plugin):
    pass
