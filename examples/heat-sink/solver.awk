# A rough model of a plate-fin heat sink on a 60 mm square base, cooled by a fan. It stands for any
# simulator that reads an input deck and prints results, and knows nothing of Krige.
!/^#/ { deck[$1] = $2 }

END {
  side = 0.06; fins = deck["fins"]; thickness = deck["thickness"] / 1000; height = deck["height"] / 1000
  conductivity = deck["metal"] == "copper" ? 390 : 200
  density = deck["metal"] == "copper" ? 8960 : 2700

  gap = (side - fins * thickness) / (fins - 1)
  if (gap <= 0) { print "the fins do not fit on the base" > "/dev/stderr"; exit 1 }

  # Narrow channels choke the air, and a thin fin is cooler at its tip than at its root.
  film = 45 * gap ^ 2 / (gap ^ 2 + 0.002 ^ 2)
  reach = height * sqrt(2 * film / (conductivity * thickness))
  efficiency = (1 - exp(-2 * reach)) / (1 + exp(-2 * reach)) / reach

  printf "resistance = %.6f K/W\n", 1 / (film * side * (2 * fins * height * efficiency + (fins - 1) * gap))
  printf "mass = %.3f g\n", 1000 * density * side * (side * 0.003 + fins * thickness * height)
}
