"""The paper's answer to a day: the outlier-VRP LP, and its rounding."""
