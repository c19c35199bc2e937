"""Routes for known days, by ruin and recreate (Christiaens and Vanden Berghe's SISR, 2020).

Each site gets one visit, and every route fits on each of the days, on which it drives only to the
stops with an order. With one day that is the classic problem.
"""
