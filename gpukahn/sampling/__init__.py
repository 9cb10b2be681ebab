"""Hard-core distributions on matchings: samples, marginals, partition function, activities."""
