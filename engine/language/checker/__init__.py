"""From syntax trees to the typed network: names, types, folding and instantiation."""
