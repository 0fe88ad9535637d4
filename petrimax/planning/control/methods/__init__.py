"""The methods of control, and the net that carries a controller out."""
