"""Generalized gamma margins joined by a copula, and cost per unit of effect (Chen)."""
