"""Predictive laws in closed form or by quadrature."""
