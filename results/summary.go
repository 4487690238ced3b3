package results

// Z95 is the normal quantile of a two-sided 95% interval.
const Z95 = 1.9599639845400536
