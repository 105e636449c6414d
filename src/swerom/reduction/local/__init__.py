"""Local equations: each rate is a short sum of terms, the same at every point of a grid."""
