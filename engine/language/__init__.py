"""From a document's text to a typed network, and its plain evaluator."""
