"""Random walks over concrete states, which look for a witness (Kiviriga, Larsen and Nyman, FMICS 2021)."""
