"""Solvers that run another solver: from further starts, or in other units."""
