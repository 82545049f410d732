"""Lines of unknown number and shape, fitted without a model of the gas."""
