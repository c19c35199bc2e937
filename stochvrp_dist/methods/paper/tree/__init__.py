"""The paper's ratio oracle: knapsack rank-function orienteering, by an LP on a random tree."""
