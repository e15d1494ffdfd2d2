"""Evolve a network for the yearly sunspot numbers, and see what it found."""

import taef

net = taef.TAEF(seed=0).fit("sunspots")

print("Lags:", net.lags_, "| hidden units:", net.hidden_, "| trainer:", net.trainer_)
print(f"Phase: {net.phase_} (p = {net.p_value_:.2g})")
print(net.history_.tail(3))
print("The next 11 years:", net.predict(11).round())
