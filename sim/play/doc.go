// Package play has what a simulation is asked for and what it gives: paths, their outcomes, and
// changes of measure. It is plain data, which package sim names again. It imports portfolio.
package play
