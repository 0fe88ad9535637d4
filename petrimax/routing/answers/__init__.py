"""A solved problem in the terms of its chain: itineraries, loads, reasons and trade-offs."""
