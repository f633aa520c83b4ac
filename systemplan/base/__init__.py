"""What every layer uses: types, parameters, batches, compiled loops and the Pareto filter."""
