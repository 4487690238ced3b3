# Any program can be an estimator. This one reads market,seller,price and writes the file named by out.
NR > 1 && $3 + 0 > highest { highest = $3 + 0 }
END { printf "parameter,estimate\nreservation,%.17g\n", highest > out }
