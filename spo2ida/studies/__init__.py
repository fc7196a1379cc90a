"""Studies: random variables and a model in one file, and β_U from them."""
