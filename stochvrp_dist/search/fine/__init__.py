"""The fine search. It keeps a true answer for each of many days, and prices moves by repair."""
