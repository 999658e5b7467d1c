"""From typed equations to a `Model`, and from a model to numerical code."""
