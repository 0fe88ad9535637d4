"""What every kind of model shares: errors, values, time, tables, results and searches."""
