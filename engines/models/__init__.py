"""Market models. Each is a factor process, and a map from that factor to the index's variance."""

from engines.models.base import Jumps, Model
from engines.models.black_scholes import BlackScholes
from engines.models.heston import Bates, Heston

MODELS: dict[str, type[Model]] = {model.name: model for model in (BlackScholes, Heston, Bates)}

__all__ = ["MODELS", "Bates", "BlackScholes", "Heston", "Jumps", "Model"]
