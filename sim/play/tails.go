package play

// Tails says which of a strategy's figures exist, from the laws. A sample can't tell.
type Tails struct {
	// Moments of the wealth, the ceded loss, the ceded premium and Outcome.Surprise are finite for
	// the orders below these.
	Wealth, CededLoss, CededPremium, Surprise float64
	// Aversion bounds the risk aversions for which the claims' sizes allow a finite exponential utility.
	Aversion float64
	// Offset is the multiple of Outcome.Surprise that takes the largest claims out of the wealth.
	Offset float64
	// Compensated is Wealth for the wealth plus that multiple.
	Compensated float64
	// Unevenness is about log(E U² / (E U)²) for U = exp(-aversion·wealth), from the claims alone.
	// Where it is large, a few paths carry all of E U, and a sample may hold none of them.
	Unevenness float64
	// Explosive says that clusters of claims make E U infinite, though the claims' sizes don't.
	Explosive bool
}

// Unseen is what the largest claims, so rare that a sample has about three of them or fewer, add to
// the standard error of a mean over that sample. The sample can't show it where it has none.
type Unseen struct {
	Kept, KeptSquared, Ceded float64 // for the mean of each
}
