"""Exact draws from the stationary law, and the compiled kernels behind them."""
