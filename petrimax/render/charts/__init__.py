"""What every chart is built from."""
