c three stations
p ring 3 4
a 1 2 5 0
a 2 3 3 1
a 3 1 1 1
a 2 2 3 1
