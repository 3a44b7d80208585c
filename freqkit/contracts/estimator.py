from freqkit.contracts.plugin import Plugin


class Estimator(Plugin):
    pass
