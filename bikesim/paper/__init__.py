"""The experiments of Fiez et al. (2018), and a verdict on each claim that rests on them."""
