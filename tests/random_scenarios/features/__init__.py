"""The parts of a random scenario. Each module has a STAGE and a function `add(rng, draft)`.

0   run      the period, the length and the seed
10  plant    the equation and its devices
20  network  the nodes, their sensors and the graph
30  links    every link setting
40  events   every action
90  gains    random matrices of the shapes that the scenario has by then
"""
