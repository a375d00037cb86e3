"""How a node turns readings and messages into an estimate. Each module here is one estimator."""

from fdinet.estimators.base import Estimator
from fdinet.plugins.registry import Registry

ESTIMATORS = Registry("estimator", __name__, Estimator)
DEFAULT_ESTIMATOR = "consensus"
