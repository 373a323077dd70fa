"""The point sets of the main tables.

A third is set aside, and its mean is printed by itself. Tune on the others.
"""

UNIFORM = ["uniform2", "uniform3", "uniform8-100000"]
TUNED = [
    *UNIFORM,
    "plummer3",
    "blobs3-300000",
    "walk2-300000",
    "places2",
    "places3",
    "borders2",
    "scan3",
    "pixels3",
    "cat3",
    "flights5",
    "diamonds7",
    "blobs2-300000",
    "walk3-300000",
    "postcodes3",
    "borders3",
    "temple3",
    "coffee5",
    "weather7",
]
HELD_OUT = [
    "clumps3-300000",
    "blobs5-200000",
    "walk4-300000",
    "postcodes2",
    "edges2",
    "flower3",
    "tissue3",
    "rocket5",
    "storms4",
    "films4",
]
LOW = TUNED + HELD_OUT

KNN = [(points, 10) for points in LOW] + [
    ("lattice3", 10),
    ("uniform3", 50),
    *((points, 1) for points in ["uniform2", "uniform3", "scan3", "places3", "walk3-300000"]),
]

HIGH = ["patches75", "sift128", "clothes784", "clothes50", "sentences384", "sentences50"]
