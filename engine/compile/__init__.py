"""From a typed network to tables and native code."""
